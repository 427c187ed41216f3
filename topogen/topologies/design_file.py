"""A design, and its file: NetworkX node-link JSON."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from algorithms.model.network import Network
from topogen.files import StrPath, atomic_path

if TYPE_CHECKING:
    import networkx as nx

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Design:
    """A network and how it was made. ``algorithm`` and ``seed`` are None for a topology from elsewhere.

    ``seconds`` is the algorithm's running time, and ``interrupted`` says that Ctrl-C cut the search short.
    Neither is saved.
    """

    network: Network
    algorithm: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    seconds: float = 0.0
    interrupted: bool = False

    def to_networkx(self) -> "nx.Graph[str]":
        """The graph that ``networkx.node_link_graph`` makes of the design file."""
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(**self._provenance())
        for label, kind, ports in self._switches():
            graph.add_node(label, kind=kind, ports=ports)
        labels = self.network.labels
        for source, target, source_port, target_port in self._links():
            graph.add_edge(labels[source], labels[target], source_port=source_port, target_port=target_port)
        return graph

    def save(self, path: StrPath) -> None:
        """Write the design file, one switch or link a line. The same design gives the same bytes."""
        quoted = [json.dumps(label) for label in self.network.labels]
        nodes = (
            f'{{"id": {json.dumps(label)}, "kind": "{kind}", "ports": {ports}}}'
            for label, kind, ports in self._switches()
        )
        edges = (
            f'{{"source": {quoted[source]}, "target": {quoted[target]}, '
            f'"source_port": {source_port}, "target_port": {target_port}}}'
            for source, target, source_port, target_port in self._links()
        )
        with atomic_path(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
            file.write(
                f'{{"directed": false, "multigraph": false,\n"graph": {json.dumps(self._provenance())}'
            )
            for name, rows in (("nodes", nodes), ("edges", edges)):
                file.write(f',\n"{name}": [')
                file.writelines(f"{',' if index else ''}\n  {row}" for index, row in enumerate(rows))
                file.write("\n]")
            file.write("}\n")

    def _provenance(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "algorithm": self.algorithm,
            "parameters": dict(self.parameters),
            "seed": self.seed,
        }

    def _switches(self) -> Iterator[tuple[str, str, int]]:
        network = self.network
        for switch, (label, ports) in enumerate(zip(network.labels, network.ports.tolist(), strict=True)):
            yield label, "endpoint" if switch < network.endpoints else "steiner", ports

    def _links(self) -> Iterator[tuple[int, int, int, int]]:
        links, ports, batch = self.network.links, self.network.link_ports, 65536
        for start in range(0, len(links), batch):
            rows = slice(start, start + batch)
            yield from zip(*links[rows].T.tolist(), *ports[rows].T.tolist(), strict=True)
