"""A design, and how it is saved as NetworkX node-link JSON."""

import itertools
import json
import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from algorithms.arrays import Floats, Ints
from algorithms.formatting import Row, finite
from algorithms.model.demand import label_order
from algorithms.model.network import Network
from topogen.escaping import html_table, visible
from topogen.files import StrPath, atomic_path, protecting
from topogen.hardware import Hardware, cable_lengths, fibres_of_links
from topogen.results import Part, WrittenFiles, joined_json, joined_rows
from topogen.results.connectivity import ConnectivityCost
from topogen.results.holdout import Holdout, UnseenShare
from topogen.results.placement import Placement, Placing
from topogen.results.rewiring import Rewiring
from topogen.results.summary import Size
from topogen.results.table import Table
from topogen.results.weak_points import Connectivity

if TYPE_CHECKING:
    import networkx as nx

    from topogen.results.evaluation import Evaluation

# Format 2 adds hosts, parallel links and capacities. A design that has none of them is saved as format 1.
# Format 3 adds positions, port names, fibres and a placement, and is used only for those.
FORMAT_VERSIONS = (1, 2, 3)


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A network, and how it was made. ``design`` and ``load_design`` return one.

    Attributes:
        network: The switches and their links.
        algorithm: The name of the algorithm. It is None for a topology from another tool.
        parameters: The settings that the algorithm used.
        seed: The random seed. It is None for a topology from another tool.
        seconds: The running time of the algorithm. It is not saved.
        interrupted: Whether Ctrl-C stopped the search early. It is not saved.
        original_nodes: The NetworkX node behind each label, if the traffic or the topology was a graph.
            It is not saved.
        scorer: Evaluates a network for the traffic that this one was designed for. It is not saved.
        matched_by: Whether the labels of the switches are the "ids" or the "names" in a topology file.
        other_labels: The file's other ways to name the switches. A trace may use one of them instead.
        inputs: The files that the design was made from. Nothing that is given the design writes over them.
        unseen_share: The estimated share of traffic between pairs that the trace missed; see ``Trace``.
        holdout: How the design does on the later traffic, if it was made with ``holdout``.
        rewiring: What changes from the old design, if it was made with ``from_design``.
        connectivity: What ``min_connectivity`` cost, if that was given. None of these last five is saved.
        ports_assumed: Whether the topology stated no port counts, so that a switch has only those it uses.
        files: The files that ``design`` wrote.
        hosts_assumed: Whether the topology did not say which switches have hosts, so that each got one.
        port_numbers_assumed: Whether topogen numbered the ports of a topology from another tool.
        with_hosts: If the file names its hosts, the same switches followed by each host as a switch of its own.
        hardware: For each switch, its position, port names and fibres. It is empty if no switch has any.
        placing: The bound, and the EPL before, if the nodes were placed on a fixed network. It is not saved.

    Examples:
        >>> import topogen
        >>> topogen.design("examples/example.csv", degree=3, algorithm="steiner").algorithm
        'steiner'
    """

    network: Network
    algorithm: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    seconds: float = 0.0
    interrupted: bool = False
    original_nodes: Mapping[str, Hashable] | None = None
    scorer: "Callable[[Network], Evaluation] | None" = None
    matched_by: str = "ids"
    other_labels: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    inputs: tuple[StrPath, ...] = ()
    unseen_share: float | None = None
    holdout: Holdout | None = None
    rewiring: Rewiring | None = None
    connectivity: ConnectivityCost | None = None
    ports_assumed: bool = False
    files: tuple[Path, ...] = ()
    hosts_assumed: bool = False
    port_numbers_assumed: bool = False
    with_hosts: "Design | None" = None
    hardware: tuple[Hardware, ...] = ()
    placing: Placing | None = None

    @cached_property
    def evaluation(self) -> "Evaluation | None":
        """Its figures for the traffic that it was designed for. It is None for a design from a file."""
        return None if self.scorer is None else self.scorer(self.network)

    @property
    def epl(self) -> float | None:
        """The EPL for the traffic that this was designed for. It is None for a design from a file."""
        return None if self.evaluation is None else self.evaluation.epl

    @property
    def lower_bound(self) -> float | None:
        """No wiring of these switches and ports has a lower EPL. It is None for a design from a file."""
        return None if self.evaluation is None else self.evaluation.lower_bound

    @property
    def placement(self) -> dict[str, str] | None:
        """Each node's switch in the topology that it was placed on, in label order. None if it was not placed."""
        places = {
            label: each.place
            for label, each in zip(self.network.labels, self.hardware, strict=False)
            if each.place
        }
        return {label: places[label] for label in sorted(places, key=label_order)} or None

    @property
    def names_no_ports(self) -> bool:
        """Whether the topology did not say which ports its cables are on, by number or by name."""
        return self.port_numbers_assumed and not any(each.port_names for each in self.hardware)

    @property
    def max_length(self) -> float | None:
        """The longest cable that the design was allowed, in metres, or None."""
        given = self.parameters.get("max_length")
        return float(given) if isinstance(given, int | float) and 0 < given < math.inf else None

    def __repr__(self) -> str:
        made = f" by {visible(self.algorithm)}" if self.algorithm else ""
        return f"<Design{made}: {self.network.switches:,} switches, {len(self.network.links):,} links>"

    def _repr_html_(self) -> str:
        from topogen.drawing.images import picture_in_html

        return picture_in_html(self) + html_table("Design", self.rows())

    def as_json(self) -> dict[str, Any]:
        """From `design`. A design from a file has only the keys of its network, and these.

        Keys:
            seconds: The algorithm's running time, without the time to compile it on first use.
            interrupted: Whether Ctrl-C stopped the search.
        """
        parts = [*self.result_parts(), self.evaluation and self.evaluation.window_list]
        return joined_json(parts) | {"seconds": self.seconds, "interrupted": self.interrupted}

    def rows(self) -> list[Row]:
        """The names and values that `topogen design` prints."""
        timed = f" (designed in {self.seconds:.1f} s)"
        written = [(name, paths + timed) for name, paths in WrittenFiles(self.files).rows()]
        return joined_rows(self.result_parts()) + written

    def result_parts(self, with_histogram: bool = True) -> list[Part | None]:
        """The parts that the result of `run` has too."""
        if self.evaluation is None:
            return [Size(self.network, self.algorithm, self.seed)]
        return [
            *self.evaluation.summary_parts(with_histogram),
            Placement(self.placement or {}, self.placing, self.evaluation.epl) if self.placing else None,
            None if self.unseen_share is None else UnseenShare(self.unseen_share),
            self.holdout,
            Connectivity(self.evaluation) if self.rewiring or self.connectivity else None,
            self.connectivity,
            self.rewiring,
        ]

    def cable_table(self) -> Table:
        """Return one row for each cable between two switches, as columns that pandas and Polars accept.

        They are `switch_a`, `port_a`, `switch_b` and `port_b`. If the design has them, there are also `capacity`,
        `length` in metres, `port_name_a`, `port_name_b` and `circuit_switch`.
        """
        network, hardware = self.network, self.hardware
        table: dict[str, Sequence[Any]] = {}
        for end, switches, ports in zip(
            "ab", network.links.T.tolist(), network.link_ports.T.tolist(), strict=True
        ):
            table[f"switch_{end}"] = [network.labels[switch] for switch in switches]
            table[f"port_{end}"] = ports
            if any(each.port_names for each in hardware):
                plugs = zip(switches, ports, strict=True)
                table[f"port_name_{end}"] = [hardware[switch].port_name(port) for switch, port in plugs]
        if network.speeds:
            table["capacity"] = [finite(capacity) for *_, capacity in self._links()]
        if lengths := cable_lengths(network, hardware):
            table["length"] = lengths
        if any(each.fibres for each in hardware):
            table["circuit_switch"] = [
                near.circuit_switch if near and far and near.can_join(far) else None
                for near, far in fibres_of_links(network, hardware)
            ]
        return Table(table)

    def to_networkx(self) -> "nx.Graph[Any]":
        """Convert the design to a NetworkX graph.

        Returns:
            A graph with the attributes of the design file. It is a MultiGraph if some links are parallel.
            Nodes that came from a NetworkX graph come back as they were, for example as integers.
            ``source_port`` is the port of the end that ``graph.edges`` lists first.

        Examples:
            >>> import topogen
            >>> result = topogen.design("examples/example.csv", degree=3, algorithm="steiner")
            >>> result.to_networkx().nodes["0"]["kind"]
            'endpoint'
        """
        import networkx as nx

        kind = nx.MultiGraph if self.network.has_parallel_links else nx.Graph
        graph: nx.Graph[Any] = kind(**self._graph_attributes())
        nodes = [(self.original_nodes or {}).get(label, label) for label in self.network.labels]
        graph.add_nodes_from(zip(nodes, self._switches(), strict=True))
        for source, target, source_port, target_port, capacity in self._links():
            # A graph forgets which end was the source, and lists the earlier node first.
            near, far = (source_port, target_port) if source < target else (target_port, source_port)
            speed = {} if math.isnan(capacity) else {"capacity": capacity}
            graph.add_edge(nodes[source], nodes[target], source_port=near, target_port=far, **speed)
        return graph

    def save(self, path: StrPath) -> None:
        """Write the design file. The same design always gives the same bytes.

        Args:
            path: The file to write. An existing file is replaced.

        Raises:
            InputError: The file cannot be written, or the design was made from it.

        Examples:
            >>> import tempfile, topogen
            >>> result = topogen.design("examples/example.csv", degree=3, algorithm="steiner")
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     result.save(f"{folder}/design.json")
            ...     topogen.load_design(f"{folder}/design.json").algorithm
            'steiner'
        """
        quoted = [json.dumps(label) for label in self.network.labels]
        hosts = _json_members("hosts", self.network.hosts if has_racks(self.network) else None)
        members = (json.dumps(each.as_attributes())[1:-1] for each in self.hardware)
        hardware = itertools.chain((text and f", {text}" for text in members), itertools.repeat(""))
        nodes = (
            f'{{"id": {label}, "kind": "{about["kind"]}", "ports": {about["ports"]}{more}{real}}}'
            for label, about, more, real in zip(quoted, self._switches(), hosts, hardware, strict=False)
        )
        capacities = _json_members("capacity", self.network.capacities)
        edges = (
            f'{{"source": {quoted[source]}, "target": {quoted[target]}, '
            f'"source_port": {source_port}, "target_port": {target_port}{more}}}'
            for (source, target, source_port, target_port, _), more in zip(
                self._links(), capacities, strict=False
            )
        )
        with (
            protecting(self),
            atomic_path(path) as scratch,
            scratch.open("w", encoding="ascii", newline="\n") as file,
        ):
            file.write(f'{{"directed": false, "multigraph": {json.dumps(self.network.has_parallel_links)},\n')
            file.write(f'"graph": {json.dumps(self._graph_attributes())}')
            for name, rows in (("nodes", nodes), ("edges", edges)):
                file.write(f',\n"{name}": [')
                file.writelines(f"{',' if index else ''}\n  {row}" for index, row in enumerate(rows))
                file.write("\n]")
            file.write("}\n")

    def _graph_attributes(self) -> dict[str, Any]:
        network = self.network
        needs_format_2 = has_racks(network) or network.has_parallel_links or network.speeds
        return {
            "format_version": 3 if self.hardware else 2 if needs_format_2 else 1,
            "algorithm": self.algorithm,
            "parameters": dict(self.parameters),
            "seed": self.seed,
        }

    def _switches(self) -> Iterator[dict[str, Any]]:
        network, with_hosts = self.network, has_racks(self.network)
        for switch, (ports, hosts) in enumerate(
            zip(network.ports.tolist(), network.hosts.tolist(), strict=True)
        ):
            about: dict[str, Any] = {
                "kind": "endpoint" if switch < network.endpoints else "steiner",
                "ports": ports,
            }
            about |= {"hosts": hosts} if with_hosts else {}
            yield about | (self.hardware[switch].as_attributes() if self.hardware else {})

    def _links(self) -> Iterator[tuple[int, int, int, int, float]]:
        network, batch = self.network, 65536
        links, ports, capacities = network.links, network.link_ports, network.capacities
        for start in range(0, len(links), batch):
            rows = slice(start, start + batch)
            speeds = [math.nan] * len(links[rows]) if capacities is None else capacities[rows].tolist()
            yield from zip(*links[rows].T.tolist(), *ports[rows].T.tolist(), speeds, strict=True)


def _json_members(key: str, values: Ints | Floats | None) -> Iterator[str]:
    """The text that adds each value to a JSON object. It is empty for a value that is not known."""
    if values is None:
        return itertools.repeat("")
    return ("" if math.isnan(value) else f', "{key}": {value!r}' for value in values.tolist())


def has_racks(network: Network) -> bool:
    """Whether any endpoint has a number of hosts other than one."""
    return bool((network.hosts[: network.endpoints] != 1).any())
