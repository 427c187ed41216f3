"""Fills the report's template."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import jinja2
import numpy as np

from algorithms.designers.own import row_of
from algorithms.formatting import Row, counted, format_count, format_epl, format_load, format_share
from algorithms.model.network import Network, simple_links
from algorithms.model.speeds import format_speed
from algorithms.observer import WARNINGS_ONLY, Observer
from algorithms.routing import routing_has_weights
from topogen.designing.holdout import TOO_MUCH_UNSEEN
from topogen.drawing.images import data_url
from topogen.drawing.style import styled
from topogen.drawing.topology import Picture, draw_figure, hardware_of, shown_labels
from topogen.escaping import shortened, visible
from topogen.files import StrPath, check_writable, write_text
from topogen.given_networks import Topologies, name_topologies, read_topologies
from topogen.report.bars import hop_bars, port_bars
from topogen.report.baselines import SEEDS, baselines, given_baselines
from topogen.report.change_figures import draw_gains, draw_windows
from topogen.report.explorer import ExplorerData, script
from topogen.report.heat_map import MOST_LABELLED, draw_demand
from topogen.report.load_figures import draw_measured_loads, draw_sorted_loads, draw_throughputs, draw_trials
from topogen.report.loads import common_routing, compute_loads
from topogen.report.standing import Standing, as_shown
from topogen.report.views import Views, Wiring
from topogen.results import joined_rows
from topogen.results.connectivity import ConnectivityCost
from topogen.results.evaluation import Evaluation
from topogen.results.holdout import Holdout
from topogen.results.rewiring import Rewiring
from topogen.results.run import Baseline
from topogen.results.summary import Loads, PathLengths, Size
from topogen.results.weak_points import Connectivity, WeakPoints
from topogen.results.windows import WindowList, WindowPeaks
from topogen.results.worst_loss import WorstLoss
from topogen.topologies.design_file import Design, has_racks

if TYPE_CHECKING:
    from emulation.measurement import Measurement

MOST_LINKS_LISTED = 8
MOST_PAIRS_LISTED = 25
# The parts of a result that have their own place in the report. Any other is listed by its rows.
SHOWN_ELSEWHERE = {
    *(Size, PathLengths, Loads, WindowPeaks, WindowList, WorstLoss),
    *(Holdout, Connectivity, ConnectivityCost, WeakPoints, Rewiring),
}


class BusyLink(NamedTuple):
    """A row of the table of the busiest links.

    ``share`` is of all the traffic, in both directions. ``load`` is of the busier direction under a routing.
    ``packets`` is what the two switches counted; None unless the packets were in proportion to the demand.
    """

    source: str
    target: str
    share: float
    load: float | None
    packets: int | None
    speed: str | None


def write_report(
    path: StrPath,
    design: Design,
    evaluation: Evaluation,
    measurement: "Measurement | None" = None,
    *,
    title: str = "Design",
    topologies: Topologies = (),
    observer: Observer = WARNINGS_ONLY,
) -> None:
    """Write a report on a design, as one HTML file.

    Args:
        path: The file to write.
        design: The design to report on.
        evaluation: The result of `evaluate` for this design. If it has a routing, the link loads follow that.
        measurement: The result of `emulate`. Without it, the report says that nothing was emulated.
        title: The heading of the report.
        topologies: Existing networks to show beside the design: files, or a dictionary from names to topologies.
        observer: Receives warnings about the topologies.

    Raises:
        InputError: `path` cannot be written, or a topology cannot be read or has none of the traffic.

    Examples:
        >>> import pathlib, tempfile, topogen
        >>> demand = topogen.synthesize("uniform", 4)
        >>> ring = topogen.design(demand, degree=2, algorithm="ring")
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     write_report(f"{folder}/ring.html", ring, topogen.evaluate(ring, demand), title="Ring")
        ...     b"<h1>Ring</h1>" in pathlib.Path(folder, "ring.html").read_bytes()
        True
    """
    named = name_topologies(topologies)
    check_writable(path, [named, design])
    place = bool(design.parameters.get("place"))
    given = given_baselines(read_topologies(named, None, observer), evaluation.demand, place, observer)
    write_text(
        path, render_report(design, evaluation, measurement, title, baselines(evaluation, given, place))
    )


def render_report(
    design: Design,
    evaluation: Evaluation,
    measurement: "Measurement | None",
    title: str,
    others: Sequence[Baseline],
) -> str:
    network, demand, loads = evaluation.network, evaluation.demand, compute_loads(evaluation)
    common = loads.routes.get(common_routing(evaluation)) if loads else None
    others = list(map(as_shown, others))
    own = evaluation.routes or common
    standing = Standing(evaluation, own.throughput if own else None, others)
    picture = Picture.of(design, evaluation, evaluation.fixed_routes)
    labels = [*shown_labels(network), *(demand.labels if demand.nodes <= MOST_LABELLED else ())]
    with styled([*labels, *(other.name for other in others)], viewer_has_fonts=True) as letter:
        heat_map = draw_demand(demand, letter)
        figures = {"demand": heat_map.figure, "topology": draw_figure(picture, letter)}
        if loads:
            figures["sorted_loads"] = draw_sorted_loads(loads, evaluation.whole_scale)
        if common:
            figures["throughputs"] = draw_throughputs(evaluation.epl, common, others, letter)
        if measurement and measurement.direction_loads:
            figures["measured_loads"] = draw_measured_loads(measurement)
        if measurement and measurement.throughput_trials:
            figures["trials"] = draw_trials(measurement)
        if evaluation.window_list:
            figures["windows"] = draw_windows(evaluation.window_list)
        if design.rewiring:
            figures["gains"] = draw_gains(design.rewiring)
        embedded = {name: data_url(figure) for name, figure in figures.items()}
    shares = (
        [measurement.computed_shares, measurement.measured_shares] if measurement else [evaluation.hop_shares]
    )
    wiring, hardware = Wiring.of(network, design.rewiring), hardware_of(design, network)
    views = list(Views(evaluation, loads, wiring))
    explorer = ExplorerData(evaluation, measurement, hardware, wiring, picture.layout, views, heat_map)
    return _template().render(
        title=title,
        design=design,
        network=network,
        fabric=_fabric_sentences(network),
        demand=demand,
        evaluation=evaluation,
        connected=math.isfinite(evaluation.epl),
        has_some_speeds=network.speeds
        and network.capacities is not None
        and np.isnan(network.capacities).any(),
        stranded_share=float(demand.weights[evaluation.hops < 0].sum()),
        is_short=(design.unseen_share or 0) >= TOO_MUCH_UNSEEN,
        summed=evaluation.trace and evaluation.trace.summed_in_words("loads and throughputs"),
        worst_loss=evaluation.worst_loss and WorstLoss(evaluation, evaluation.worst_loss),
        weak_points=WeakPoints(evaluation),
        measurement=measurement,
        standing=standing,
        leaf_spine=next(other for other in others if other.algorithm and row_of(other.algorithm).is_clos),
        baseline_seeds=SEEDS,
        fixed=[other for other in others if other.placed is not None and other.epl],
        loads=loads,
        common=common,
        own=own,
        throughput=standing.format_throughput,
        figures=embedded,
        hop_bars=hop_bars(*shares),
        port_bars=port_bars(network),
        busy_links=_busy_links(evaluation, measurement),
        other_rows=_other_rows(design, evaluation),
        most_pairs=MOST_PAIRS_LISTED,
        script=script(),
        explorer_data=explorer.as_text(),
    )


def _other_rows(design: Design, evaluation: Evaluation) -> list[Row]:
    """The rows of every part of the result that the report does not show in a way of its own."""
    scored = replace(design, scorer=lambda _: evaluation)
    parts = {type(part): part for part in [*scored.result_parts(), *evaluation.all_parts()]}
    return joined_rows(part for kind, part in parts.items() if kind not in SHOWN_ELSEWHERE)


def _fabric_sentences(network: Network) -> list[str]:
    """What the network has beyond one host for each switch and one link of no stated speed for each pair."""
    sentences = []
    if has_racks(network):
        sentences.append(
            f"It has {network.hosts.sum():,} hosts, at most {network.hosts.max():,} on a switch."
        )
    if parallel := len(network.links) - len(simple_links(network.links, network.switches)):
        sentences.append(f"{parallel:,} of the cables {'are' if parallel > 1 else 'is'} parallel to another.")
    if speeds := network.speeds:
        span = " to ".join(map(format_speed, sorted({speeds[0], speeds[-1]})))
        sentences.append(f"The link speed is {span}.")
    return sentences


def _busy_links(evaluation: Evaluation, measurement: "Measurement | None") -> list[BusyLink]:
    network, routes = evaluation.network, evaluation.fixed_routes
    shares = routes.traffic.sum(axis=1) / evaluation.demand.total if routes else evaluation.link_loads
    loads = routes.loads.max(axis=1) if routes else shares
    counted = measurement.link_loads if measurement and measurement.method != "pairs" else None
    speeds = np.full(len(loads), np.nan) if network.capacities is None else network.capacities
    return [
        BusyLink(
            network.labels[network.links[link, 0]],
            network.labels[network.links[link, 1]],
            float(shares[link]),
            float(loads[link]) if routes else None,
            counted[link].packets if counted else None,
            None if np.isnan(speeds[link]) else format_speed(speeds[link]),
        )
        for link in np.argsort(-loads, kind="stable")[:MOST_LINKS_LISTED].tolist()
        if loads[link] > 0
    ]


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("topogen.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        label=lambda text: shortened(visible(str(text)), 100),
        visible=visible,
        count=format_count,
        counted=counted,
        epl=format_epl,
        load=format_load,
        share=format_share,
    )
    environment.tests["weighted"] = routing_has_weights
    return environment.get_template("report.html.jinja")
