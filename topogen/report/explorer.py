"""The explorer's script, and the data that it reads. script/network.js describes the form of the data."""

import base64
import hashlib
import json
import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from algorithms.arrays import Floats
from algorithms.formatting import format_load
from algorithms.model.speeds import format_speed
from algorithms.routing import CONTROLLER_ROUTING
from algorithms.routing.window_loads import Carrier
from topogen.drawing.positions import Layout
from topogen.drawing.topology import LOAD_COLOURS, load_norm
from topogen.escaping import visible
from topogen.hardware import Hardware, cable_lengths, fibres_of_links
from topogen.report.heat_map import HeatMap
from topogen.report.views import View, Wiring
from topogen.results.evaluation import Evaluation

if TYPE_CHECKING:
    from emulation.measurement import Measurement

# Each comes after those that it imports.
MODULES = (
    "text",
    "network",
    "moment",
    "routes",
    "scenes",
    "camera",
    "picture",
    "details",
    "heat_map",
    "explorer",
)
# With these limits, the pairs take at most 3 MB of the page, and one routing's weights 2 MB.
MOST_PAIRS, MOST_WEIGHTS = 100_000, 200_000
COLOURS = 24


class Script(NamedTuple):
    """The page's policy lets only a script with this ``digest`` run."""

    text: str
    digest: str


@cache
def script() -> Script:
    """The modules as one, since a page that is a single file cannot import them."""
    folder = files("topogen.report") / "script"
    joined = "".join((folder / f"{name}.js").read_text(encoding="utf-8") for name in MODULES)
    text = re.sub(r'^import \{[^}]*\} from "[^"]*";\n|^export ', "", joined, flags=re.MULTILINE)
    return Script(text, base64.b64encode(hashlib.sha256(text.encode()).digest()).decode())


class ExplorerData(NamedTuple):
    evaluation: Evaluation
    measurement: "Measurement | None"
    hardware: Sequence[Hardware]
    wiring: Wiring
    layout: Layout
    views: Sequence[View]
    heat_map: HeatMap

    def as_text(self) -> str:
        """JSON that is safe inside a script element, whatever the labels are."""
        network, wiring = self.evaluation.network, self.wiring
        routings = {id(view.carrier): view for view in self.views}
        cells = np.full(len(wiring.labels), -1)
        known = self.evaluation.places >= 0
        cells[self.evaluation.places[known]] = self.heat_map.cells[known]
        data = {
            "labels": list(map(visible, wiring.labels)),
            "switches": network.switches,
            "arrays": self._arrays(),
            "isFloorPlan": self.layout.metres is not None,
            "spacing": self.layout.spacing,
            "positions": [
                each.position and "x = {:g} m, y = {:g} m".format(*each.position) for each in self.hardware
            ],
            "portNames": [
                {port: visible(name) for port, name in each.port_names.items()} for each in self.hardware
            ],
            "linkColumns": self._link_columns(),
            "pairs": self._pairs(),
            "heatMap": {"cells": _packed(cells, "<i4"), "side": self.heat_map.side, "box": self.heat_map.box},
            "emulation": self.measurement and _emulation_in_words(self.measurement),
            "routings": [self._routing(view.routing, view.carrier) for view in routings.values()],
            "views": [self._view(view, list(routings).index(id(view.carrier))) for view in self.views],
            "colours": [to_hex(colour) for colour in LOAD_COLOURS(np.linspace(0, 1, COLOURS))],
        }
        return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")

    def _arrays(self) -> dict[str, str]:
        evaluation, network, demand = self.evaluation, self.evaluation.network, self.evaluation.demand
        retired = len(self.wiring.labels) - network.switches
        ends = evaluation.places[np.append(demand.sources, demand.targets)]
        shares = np.bincount(ends + 1, np.tile(demand.weights, 2), len(self.wiring.labels) + 1)[1:]
        # Switches that are gone have no place in the layout, so they stand in a row above it.
        above = np.full(retired, self.layout.points[:, 1].max() + 0.2)
        row = np.column_stack((np.linspace(-1, 1, retired + 2)[1:-1], above))
        return {
            "hosts": _packed(np.pad(network.hosts, (0, retired)), "<i4"),
            "ports": _packed(np.pad(network.ports, (0, retired)), "<i4"),
            "points": _packed(np.vstack((self.layout.points, row)), "<f4"),
            "shares": _packed(shares, "<f4"),
            "ends": _packed(self.wiring.links, "<i4"),
            "endPorts": _packed(self.wiring.link_ports, "<i4"),
        }

    def _link_columns(self) -> dict[str, list[str | None]]:
        """What else is known of the cables, with one text for each direction."""
        network = self.evaluation.network
        columns: dict[str, list[str | None]] = {}
        if network.speeds and network.capacities is not None:
            texts = {speed: format_speed(speed) for speed in network.speeds}
            columns["Speed"] = [texts.get(speed) for speed in network.capacities.repeat(2).tolist()]
        if lengths := cable_lengths(network, self.hardware):
            columns["Length"] = [f"{format_load(length)} m" for length in lengths for _ in range(2)]
        if any(each.fibres for each in self.hardware):
            columns["Circuit switch"] = [
                visible(f"{near.circuit_switch}: {near.circuit_port} to {far.circuit_port}")
                if near and far and near.can_join(far)
                else None
                for fibres in fibres_of_links(network, self.hardware)
                for near, far in (fibres, fibres[::-1])
            ]
        return columns

    def _pairs(self) -> dict[str, Any]:
        evaluation, demand = self.evaluation, self.evaluation.demand
        known = np.flatnonzero(~evaluation.unknown)
        chosen = known[np.argsort(-demand.weights[known], kind="stable")[:MOST_PAIRS]]
        ends = np.column_stack((demand.sources[chosen], demand.targets[chosen]))
        measured = []
        if self.measurement:
            found, labels = self.measurement.pair_hops, demand.labels
            measured = [found.get((labels[one], labels[other]), (-1, -1)) for one, other in ends.tolist()]
        return {
            "ends": _packed(evaluation.places[ends], "<i4"),
            "shares": _packed(demand.weights[chosen], "<f4"),
            "forward": _packed(
                np.full(len(chosen), 0.5) if demand.forward is None else demand.forward[chosen], "<f4"
            ),
            "measured": _packed(measured, "<i4"),
            "leftOut": len(known) - len(chosen),
        }

    def _routing(self, name: str, carrier: Carrier) -> dict[str, Any]:
        ties = carrier.tie_breakers
        return {
            "name": name,
            "tieBreakers": _packed(ties, "<f8") if len(ties) else None,
            "weights": self._weights(carrier) if len(carrier.forwarding.starts) else None,
        }

    def _weights(self, carrier: Carrier) -> dict[str, Any]:
        """If there are too many, only those for the destinations that receive the most."""
        starts, arcs, amounts = carrier.forwarding
        counts = np.diff(starts)
        _, receivers, traffic = self.evaluation.demand.directed()
        order = np.argsort(
            -np.bincount(self.evaluation.places[receivers], traffic, len(counts)), kind="stable"
        )
        left_out = order[(np.cumsum(counts[order]) > MOST_WEIGHTS) & (counts[order] > 0)]
        destinations = np.arange(len(counts)).repeat(counts)
        kept = ~np.isin(destinations, left_out) & (amounts > 0)
        # As shares of what a switch sends to a destination, the amounts fit in single precision.
        senders = np.unique(destinations * len(counts) + carrier.fabric.tails[arcs], return_inverse=True)[1][
            kept
        ]
        shares = amounts[kept] / np.bincount(senders, amounts[kept])[senders]
        return {
            "starts": _packed(np.searchsorted(destinations[kept], np.arange(len(starts))), "<i4"),
            "arcs": _packed(arcs[kept], "<i4"),
            "weights": _packed(shares.clip(min=1e-30), "<f4"),
            "leftOut": left_out.tolist(),
        }

    def _view(self, view: View, routing: int) -> dict[str, Any]:
        unplugged = range(len(self.evaluation.network.links), len(self.wiring.links))
        loads, note = None, view.note
        if view.loads is not None and (peak := float(view.loads.max(initial=0))):
            unit, factor = view.scale.shown_unit
            top = peak * factor
            if view.scale.has_speeds and not unit:
                # A weight of no unit over bits per second is a tiny number that means nothing.
                unit, top = "%", 1.0
                note += " The loads are in percent of the highest, because the trace has no unit (--unit)."
            loads = {"top": top, "unit": unit, **_relative(view.loads / peak, 2 * len(unplugged))}
        return {
            "name": view.name,
            "note": visible(note),
            "routing": routing,
            "loads": loads,
            "windows": list(view.windows),
            "absent": list(unplugged if view.absent is None else view.absent),
            "down": list(view.down),
            "lostSwitch": view.lost_switch,
            "plugged": list(view.plugged),
            "unplugged": list(view.unplugged),
        }


def _relative(loads: Floats, more_arcs: int) -> dict[str, Any]:
    return {
        "values": _packed(np.pad(loads, ((0, more_arcs), (0, 0))).T, "<f4"),
        "gamma": load_norm(loads.max(axis=1).reshape(-1, 2).max(axis=1)).gamma,
    }


def _emulation_in_words(measurement: "Measurement") -> str:
    routes = (
        "your controller"
        if measurement.third_party
        else f"{measurement.routing or CONTROLLER_ROUTING} routing"
    )
    return f"in Mininet, with {routes}" + ", after the link failures" * bool(measurement.failed_links)


def _packed(values: ArrayLike, kind: str) -> str:
    return base64.b64encode(np.asarray(values, kind).tobytes()).decode()
