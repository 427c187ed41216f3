"""The parts that ``evaluate`` adds: the traffic with no path, the busiest link, and the worst failures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.formatting import MOST_NAMED, Row, counted, finite, format_epl, format_share
from algorithms.model.network import Network
from algorithms.routing import COMMON_FAILURES
from topogen.results.worst_loss import WorstLoss

if TYPE_CHECKING:
    from algorithms.paths.failures import Failure
    from algorithms.routing.routes import Routes
    from topogen.results.evaluation import Evaluation

# The diameter, the link loads and the failures need a search from nearly every switch.
MOST_SWITCHES_TIMES_LINKS = 2e10


def is_huge(network: Network) -> bool:
    return network.switches * len(network.links) > MOST_SWITCHES_TIMES_LINKS


class Reach(NamedTuple):
    evaluation: "Evaluation"

    def as_json(self) -> dict[str, Any]:
        """From `evaluate`: the traffic that has no path.

        Keys:
            matched_by: What the trace's labels matched: the switches' `ids`, `names`, `short names` or `hosts`.
            unreachable_pairs: The number of pairs whose switches have no path between them.
            unreachable_share: Their share of the traffic.
            unreachable_examples: The first few of them.
            unknown_pairs: The number of pairs with a node that has no host in the topology.
            unknown_share: Their share of the traffic.
            unknown_endpoints: Those nodes.
            reachable_epl: The EPL of the remaining traffic.
        """
        evaluation, demand = self.evaluation, self.evaluation.demand
        unreachable, unknown = evaluation.unreachable, evaluation.unknown
        return {
            "matched_by": evaluation.matched_by,
            "unreachable_pairs": int(unreachable.sum()),
            "unreachable_share": float(demand.weights[unreachable].sum()),
            "unreachable_examples": [
                [demand.labels[demand.sources[pair]], demand.labels[demand.targets[pair]]]
                for pair in unreachable.nonzero()[0][:MOST_NAMED]
            ],
            "unknown_pairs": int(unknown.sum()),
            "unknown_share": float(demand.weights[unknown].sum()),
            "unknown_endpoints": evaluation.unknown_endpoints,
            "reachable_epl": finite(evaluation.reachable_epl),
        }

    def rows(self) -> list[Row]:
        found, rows = self.as_json(), []
        for key, title, examples in (
            ("unreachable", "No path", [" to ".join(pair) for pair in found["unreachable_examples"]]),
            ("unknown", "Unknown endpoint", found["unknown_endpoints"][:MOST_NAMED]),
        ):
            if examples:
                pairs, share = counted(found[f"{key}_pairs"], "pair"), format_share(found[f"{key}_share"])
                rows.append((title, f"{pairs}, {share} of the traffic, such as {', '.join(examples)}"))
        if math.isinf(self.evaluation.epl) and found["reachable_epl"] is not None:
            rows.append(("EPL of the rest", format_epl(found["reachable_epl"])))
        return rows


class Connectivity(NamedTuple):
    evaluation: "Evaluation"

    def as_json(self) -> dict[str, Any]:
        """From `evaluate`, and from `design` and `run` with `--from` or `--min-connectivity`.

        Keys:
            edge_connectivity: The fewest cables whose loss splits the endpoints.
        """
        return {"edge_connectivity": self.evaluation.edge_connectivity}

    def rows(self) -> list[Row]:
        count = self.evaluation.edge_connectivity
        meanings = {0: "the endpoints are split already", 1: "losing one cable can split the endpoints"}
        meaning = meanings.get(count, f"it takes {count} lost cables to split the endpoints")
        return [("Connectivity", f"{count}: {meaning}")]


@dataclass(frozen=True)
class WeakPoints:
    evaluation: "Evaluation"

    def as_json(self) -> dict[str, Any]:
        """From `evaluate`: the weak points. All four are null for a huge network.

        Keys:
            diameter: The most hops between any two switches. Null if the network is not connected.
            most_loaded_link: Its `source` and `target`, and as `load` its share of the traffic, in both directions.
                With a routing, it is the link with the peak load. Without one, each pair's traffic is split evenly
                over its shortest paths.
            worst_link: The cable whose loss hurts most: `source`, `target`, `cut_off_share`, `added_hops`, `epl` (of
                the remaining traffic), `tried` and `exact`. With a routing it is the worst by load, and has the
                `peak_load` after the loss.
            worst_switch: The same for a `switch`. Null if no traffic passes through a switch.
        """
        evaluation = self.evaluation
        if is_huge(evaluation.network):
            return dict.fromkeys(("diameter", "most_loaded_link", "worst_link", "worst_switch"))
        return {
            "diameter": evaluation.diameter,
            "most_loaded_link": self._most_loaded_link,
            "worst_link": self._with_load(evaluation.worst_link, "cables"),
            "worst_switch": self._with_load(evaluation.worst_switch, "switches"),
        }

    def _with_load(self, failure: "Failure | None", kind: str) -> dict[str, Any] | None:
        loss = self.evaluation.quick_losses.get(kind)
        return failure and failure.as_json() | ({"peak_load": loss.peak_load} if loss else {})

    def harms(self) -> Iterator[tuple[str, tuple[str, ...], str]]:
        """The worst cable and the worst switch: each one's noun, its switches, and the effect of its loss."""
        evaluation = self.evaluation
        for kind, failure in zip(
            COMMON_FAILURES, (evaluation.worst_link, evaluation.worst_switch), strict=True
        ):
            if failure:
                loss = evaluation.quick_losses.get(kind)
                yield (
                    COMMON_FAILURES[kind].noun,
                    failure.switches,
                    WorstLoss(evaluation, loss).harm if loss else failure.harm,
                )

    def rows(self) -> list[Row]:
        evaluation = self.evaluation
        if is_huge(evaluation.network):
            return [("Diameter", "left out")]
        rows = [("Diameter", str(evaluation.diameter or "none: not connected"))]
        if link := self._most_loaded_link:
            share = format_share(link["load"])
            rows.append(("Most loaded link", f"{link['source']} to {link['target']}, {share} of the traffic"))
        for noun, switches, harm in self.harms():
            rows.append((f"Worst {noun}", f"{' to '.join(switches)}: without it, {harm}"))
        return rows

    @cached_property
    def _most_loaded_link(self) -> dict[str, Any] | None:
        evaluation, network = self.evaluation, self.evaluation.network
        if routes := evaluation.fixed_routes:
            link, side = divmod(int(routes.loads.argmax()), 2)
            share = routes.traffic[link].sum() / evaluation.demand.total
        elif evaluation.link_loads.any():
            link, side = int(evaluation.link_loads.argmax()), 0
            share = evaluation.link_loads[link]
        else:
            return None
        source, target = (network.labels[network.links[link, end]] for end in (side, 1 - side))
        return {"source": source, "target": target, "load": float(share)}


class LinkLoads(NamedTuple):
    routes: "Routes"

    def as_json(self) -> dict[str, Any]:
        """From `evaluate`, with a routing.

        Keys:
            link_loads: For each direction of each cable: `source`, `target`, `source_port`, `traffic` and `load`.
        """
        routes, network = self.routes, self.routes.network
        arrays = network.links, network.links[:, ::-1], network.link_ports, routes.traffic, routes.loads
        directions = [
            {
                "source": network.labels[source],
                "target": network.labels[target],
                "source_port": port,
                "traffic": traffic,
                "load": load,
            }
            for source, target, port, traffic, load in zip(
                *(each.ravel().tolist() for each in arrays), strict=True
            )
        ]
        return {"link_loads": directions}

    def rows(self) -> list[Row]:
        return []
