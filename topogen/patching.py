"""Says which circuit switch each port has a fibre to: from the user's patching table, or in turn."""

import itertools
import os
import re
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from algorithms.arrays import Flags, Ints
from algorithms.errors import InputError
from algorithms.model.network import Network
from algorithms.option_names import option
from topogen.files import StrPath
from topogen.hardware import SIDES, Fibre, Hardware
from topogen.port_names import as_port
from topogen.python_tables import python_rows

COLUMNS = ("switch", "port", "circuit_switch", "circuit_port")
# Spreadsheets and pandas write 4 as 4.0, which a circuit switch would not know.
WHOLE_DECIMAL = re.compile(r"^([0-9]+)\.0+$")


class PatchedPort(NamedTuple):
    """One row of a patching table. ``row`` says where it is, for errors."""

    switch: str
    port: str
    fibre: Fibre
    row: str


@dataclass(frozen=True)
class Patching:
    name: str
    ports: tuple[PatchedPort, ...]
    inputs: tuple[StrPath, ...] = ()


PatchingTable: TypeAlias = StrPath | Patching | Iterable[Any]


def read_patching(table: PatchingTable) -> Patching:
    """Read a patching table, and check all that does not depend on the switches."""
    if isinstance(table, Patching):
        return table
    if isinstance(table, str | os.PathLike):
        patching = Patching(str(table), tuple(itertools.starmap(_patched_port, _file_rows(table))), (table,))
    else:
        rows = python_rows(table, "patching", "the patching table")
        patching = Patching("the patching table", tuple(itertools.starmap(_patched_port, rows)))
    if not patching.ports:
        raise InputError(f"{patching.name} has no rows; give one for each fibre")
    by_fibre: dict[Fibre, PatchedPort] = {}
    by_circuit_switch: dict[str, PatchedPort] = {}
    for each in patching.ports:
        name, number, side = each.fibre
        advice = (
            "keep one row" if side else "keep one row, or tell the two apart by A and B in the column side"
        )
        _add_once(by_fibre, each.fibre, each, f"port {number} of circuit switch {name!r}", advice)
        if ((first := by_circuit_switch.setdefault(name, each)).fibre.side is None) != (side is None):
            raise InputError(
                f"{each.row}: circuit switch {name!r} has a side here or on {_place(first)}, but not on both; "
                "give all of its ports a side, or none"
            )
    return patching


def _file_rows(path: StrPath) -> Iterator[tuple[str, Mapping[str, Any]]]:
    from topogen.readers.side_tables import PATCHING_COLUMNS, read_table

    return ((f"{path}, line {row.line}", row.labels) for row in read_table(path, PATCHING_COLUMNS))


def _patched_port(row: str, cells: Mapping[str, Any]) -> PatchedPort:
    for name in COLUMNS:
        if cells.get(name) in (None, ""):
            raise InputError(f"{row}: the {name} cell is empty; give {', '.join(COLUMNS)}")
    side = str(cells.get("side") or "").upper() or None
    if side not in (None, *SIDES):
        raise InputError(f"{row}: the side is {cells['side']!r}; write A or B, or leave it empty")
    switch, port, *far_end = (str(cells[name]) for name in COLUMNS)
    circuit_switch, circuit_port = (WHOLE_DECIMAL.sub(r"\1", each) for each in far_end)
    return PatchedPort(switch, port, Fibre(circuit_switch, circuit_port, side), row)


def _add_once(
    seen: dict[Any, PatchedPort], key: object, each: PatchedPort, what: str, advice: str = "keep one row"
) -> None:
    if (first := seen.setdefault(key, each)) is not each:
        raise InputError(f"{each.row}: {what} is already listed on {_place(first)}; {advice}")


def _place(each: PatchedPort) -> str:
    return each.row.rpartition(", ")[2]


def patched(
    network: Network, hardware: Sequence[Hardware], patching: Patching, highest: Ints, may_add_switches: bool
) -> list[Hardware]:
    """Replace all fibres. ``highest`` has each switch's highest port number. New names avoid the ports in use."""
    from topogen.readers.spellings import KnownLabels

    spelling, rows = KnownLabels(network.labels), defaultdict(list)
    for each in patching.ports:
        if (label := spelling.find(each.switch)) is None:
            advice = f", or list the switch in {option('switches')}" if may_add_switches else ""
            raise InputError(
                f"{each.row}: there is no switch {each.switch!r}; correct or remove the row{advice}"
            )
        rows[label].append(each)
    found = []
    for label, known, used, hosts, most in zip(
        network.labels,
        hardware,
        ports_of_links(network),
        network.hosts.tolist(),
        highest.tolist(),
        strict=True,
    ):
        in_use = used | _lowest_free(used, hosts)
        named, numbers = replace(known, fibres={}).with_ports(
            [each.port for each in rows[label]], in_use, most
        )
        by_number: dict[int, PatchedPort] = {}
        for number, each in zip(numbers, rows[label], strict=True):
            if as_port(each.port) == 0:
                raise InputError(
                    f"{each.row}: port numbers begin at 1; add 1 to each, or write names such as Ethernet0"
                )
            if number is None:
                raise InputError(
                    f"{each.row}: switch {label!r} has no port {each.port}; correct the row, or its ports"
                )
            _add_once(by_number, number, each, f"port {each.port} of switch {label!r}")
        found.append(replace(named, fibres={number: each.fibre for number, each in by_number.items()}))
    return found


def in_turn(
    network: Network, hardware: Sequence[Hardware], circuit_switches: int, degrees: Ints, is_fixed: Flags
) -> list[Hardware]:
    """Give each switch ``degrees`` link ports, and lead those that have no fibre yet to the circuit switches in turn.

    The ports of hosts, and those of the cables that are fixed, are left out of the turn.
    """
    counts = Counter(fibre.circuit_switch for each in hardware for fibre in each.fibres.values())
    given = {fibre for each in hardware for fibre in each.fibres.values()}

    def new_fibre(turn: int) -> Fibre:
        name = f"ocs{turn % circuit_switches + 1}"
        counts[name] += 1
        return new_fibre(turn) if (fibre := Fibre(name, str(counts[name]))) in given else fibre

    found = []
    uplinks = _uplink_ports(network, degrees, is_fixed)
    ports = ports_of_links(network), ports_of_links(network, is_fixed)
    for known, used, fixed, hosts, degree in zip(
        hardware, *ports, network.hosts.tolist(), degrees.tolist(), strict=True
    ):
        fixed -= known.fibres.keys()
        used |= known.fibres.keys()
        left_out = sorted(fixed | _lowest_free(used, hosts))
        wanted = max(degree - len(fixed), 0)
        chosen = sorted(used - fixed)[:wanted]
        chosen += [port for port in uplinks if port not in used and port not in left_out][
            : wanted - len(chosen)
        ]
        chosen += sorted(_lowest_free({*used, *left_out, *chosen}, wanted - len(chosen)))
        turns = {port: uplinks.get(port, len(uplinks) + port - 1 - bisect(left_out, port)) for port in chosen}
        fibres = {port: known.fibres.get(port) or new_fibre(turn) for port, turn in turns.items()}
        found.append(replace(known, fibres=fibres))
    return found


def _uplink_ports(network: Network, degrees: Ints, is_fixed: Flags) -> dict[int, int]:
    """If all links are on ports far above the hosts, such as 49 to 52, or 96, 100 and 104: the turn of each port."""
    ends, ports = network.links[~is_fixed].ravel(), network.link_ports[~is_fixed].ravel()
    ends, ports = ends[degrees[ends] > 0], ports[degrees[ends] > 0]
    if (ports <= (network.hosts + degrees)[ends]).any():
        return {}
    return {port: turn for turn, port in enumerate(sorted(set(ports.tolist())))}


def ports_of_links(network: Network, chosen: Flags | slice = slice(None)) -> list[set[int]]:
    """The ports on each switch that have one of the chosen links."""
    ports: list[set[int]] = [set() for _ in network.labels]
    for switch, port in zip(
        network.links[chosen].ravel().tolist(), network.link_ports[chosen].ravel().tolist(), strict=True
    ):
        ports[switch].add(port)
    return ports


def _lowest_free(taken: set[int], count: int) -> set[int]:
    return set(itertools.islice((port for port in itertools.count(1) if port not in taken), count))
