"""A design, and how it is saved as NetworkX node-link JSON."""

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
    """A network, and how it was made. ``design`` and ``load_design`` return one.

    Attributes:
        network: The switches and their links.
        algorithm: The name of the algorithm. It is None for a topology from another tool.
        parameters: The settings that the algorithm used.
        seed: The random seed. It is None for a topology from another tool.
        seconds: The running time of the algorithm. It is not saved.
        interrupted: Whether Ctrl-C stopped the search early. It is not saved.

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

    def to_networkx(self) -> "nx.Graph[str]":
        """Convert the design to a NetworkX graph.

        Returns:
            The same graph that ``networkx.node_link_graph`` makes from the design file.

        Examples:
            >>> import topogen
            >>> result = topogen.design("examples/example.csv", degree=3, algorithm="steiner")
            >>> result.to_networkx().nodes["0"]["kind"]
            'endpoint'
        """
        import networkx as nx

        graph: nx.Graph[str] = nx.Graph(**self._graph_attributes())
        for label, kind, ports in self._switches():
            graph.add_node(label, kind=kind, ports=ports)
        labels = self.network.labels
        for source, target, source_port, target_port in self._links():
            graph.add_edge(labels[source], labels[target], source_port=source_port, target_port=target_port)
        return graph

    def save(self, path: StrPath) -> None:
        """Write the design file. The same design always gives the same bytes.

        Args:
            path: The file to write. An existing file is replaced.

        Raises:
            InputError: The file cannot be written.

        Examples:
            >>> import tempfile, topogen
            >>> result = topogen.design("examples/example.csv", degree=3, algorithm="steiner")
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     result.save(f"{folder}/design.json")
            ...     topogen.load_design(f"{folder}/design.json").algorithm
            'steiner'
        """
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
                f'{{"directed": false, "multigraph": false,\n"graph": {json.dumps(self._graph_attributes())}'
            )
            for name, rows in (("nodes", nodes), ("edges", edges)):
                file.write(f',\n"{name}": [')
                file.writelines(f"{',' if index else ''}\n  {row}" for index, row in enumerate(rows))
                file.write("\n]")
            file.write("}\n")

    def _graph_attributes(self) -> dict[str, Any]:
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
