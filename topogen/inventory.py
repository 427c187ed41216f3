"""Decides which switches a design has, and their hosts and ports, from the trace and the user's inventory."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from algorithms.arrays import Ints
from algorithms.errors import InputError
from algorithms.formatting import counted, name_some
from algorithms.model.demand import label_order
from algorithms.observer import WARNING_PREFIX, Observer
from algorithms.option_names import option
from algorithms.options import check_count
from topogen.files import StrPath
from topogen.hardware import FARTHEST, Hardware
from topogen.options.design import MAPPED
from topogen.port_names import expand_pattern
from topogen.python_tables import python_rows
from topogen.trace import Trace, reading_option

TOTALS = re.compile(r"((sub|grand)[ -]?)?totals?:?|sum:?|all", re.IGNORECASE)


class ListedSwitch(NamedTuple):
    """One row of an inventory. A count that the row leaves out is None. ``row`` says where it is, for errors."""

    label: str
    ports: int | None
    hosts: int | None
    row: str
    position: tuple[float, float] | None = None
    port_names: tuple[str, ...] = ()

    def added_to(self, hardware: Hardware) -> Hardware:
        """A position replaces the known one. Known port names stay: ``with_listed_names`` fits those to the row."""
        names = hardware.port_names or dict(enumerate(self.port_names, 1))
        return replace(hardware, position=self.position or hardware.position, port_names=names)


@dataclass(frozen=True)
class Inventory:
    """The switches that the user has. ``name`` is the file, for errors."""

    name: str
    switches: tuple[ListedSwitch, ...]
    inputs: tuple[StrPath, ...] = ()


SwitchTable: TypeAlias = StrPath | Inventory | Mapping[Any, Mapping[str, int]] | Iterable[Any]


@dataclass(frozen=True, eq=False)
class Switches:
    """The switches that a design must have. The endpoints come first, and the spare switches follow.

    ``host_counts`` is None if each has one host. ``ports``, ``rows`` and ``listed`` are from the inventory.
    Without ``must_connect``, an algorithm may leave groups apart that exchange no traffic. The ``retired`` switches
    are in an old network, and must not be in the new one.
    """

    labels: tuple[str, ...]
    host_counts: Ints | None = None
    ports: Mapping[str, int] = field(default_factory=dict)
    rows: Mapping[str, str] = field(default_factory=dict)
    must_connect: bool = False
    listed: Mapping[str, ListedSwitch] = field(default_factory=dict)
    retired: tuple[str, ...] = ()

    def check_all_have_ports(self, ports: Mapping[str, int]) -> None:
        for label, row in self.rows.items():
            if label not in ports:
                raise InputError(
                    f"{row}: {label!r} has no port count; fill it in, or add {option('ports', metavar='P')}"
                )


def read_inventory(table: SwitchTable) -> Inventory:
    """Read an inventory, and check all that does not depend on the trace."""
    if isinstance(table, Inventory):
        return table
    if isinstance(table, str | os.PathLike):
        inventory = Inventory(str(table), tuple(_file_rows(table)), (table,))
    else:
        inventory = Inventory("the inventory", tuple(_python_rows(table)))
    _refuse_totals(inventory.switches)
    by_label(inventory.switches)
    for label, ports, hosts, row, *_ in inventory.switches:
        if ports is not None and hosts is not None and hosts > ports:
            raise InputError(
                f"{row}: switch {label!r} has {hosts} hosts but only {ports} ports; correct one of the numbers"
            )
    for each in inventory.switches:
        if 0 < len(each.port_names) < (each.ports or 0):
            raise InputError(
                f"{each.row}: switch {each.label!r} has {each.ports} ports, but its pattern gives only "
                f"{counted(len(each.port_names), 'name')}; name every port"
            )
    return inventory


def _refuse_totals(switches: tuple[ListedSwitch, ...]) -> None:
    """A spreadsheet's row of sums would become a large switch. A real switch may have such a name too."""
    plain = [each for each in switches if not TOTALS.fullmatch(each.label)]
    most_ports = max((each.ports or 0 for each in plain), default=math.inf)
    most_hosts = max((each.hosts or 0 for each in plain), default=math.inf)
    for label, ports, hosts, row, *_ in switches:
        if (ports or 0) > most_ports or (hosts or 0) > most_hosts:
            raise InputError(f"{row}: {label!r} looks like a row of sums, and not a switch; remove the row")


def _file_rows(path: StrPath) -> Iterator[ListedSwitch]:
    from topogen.readers.side_tables import HOSTS, PORT_NAMES, PORTS, SWITCH, X, Y, read_table

    for row in read_table(path, (SWITCH, PORT_NAMES, replace(PORTS, required=False), HOSTS, X, Y)):
        counts = row.counts.get("ports"), row.counts.get("hosts")
        where = f"{path}, line {row.line}"
        names = _port_names(row.labels.get(PORT_NAMES.name), where)
        yield ListedSwitch(row.labels["switch"], *counts, where, _position(row.labels, where), names)


def _port_names(cell: Any, row: str) -> tuple[str, ...]:
    """In Python, the cell may be a list of names too."""
    pattern = ",".join(map(str, cell)) if isinstance(cell, list | tuple) else cell
    return () if pattern in (None, "") else expand_pattern(str(pattern), row)


def _position(cells: Mapping[str, Any], row: str) -> tuple[float, float] | None:
    if all(cells.get(name) in (None, "") for name in "xy"):
        return None

    def metres(name: str) -> float:
        cell = cells.get(name)
        with suppress(ValueError):
            if abs(value := float(str(cell).replace(",", "."))) < FARTHEST:
                return value
        raise InputError(f"{row}: {name} is {cell or ''!r}; give both x and y, as numbers of metres")

    return metres("x"), metres("y")


def _python_rows(table: Any) -> Iterator[ListedSwitch]:
    if isinstance(table, Mapping):
        if not all(isinstance(cells, Mapping) for cells in table.values()):
            raise InputError(
                f"{option('switches')} has a value that is not a mapping; "
                "write {'a': {'ports': 8, 'hosts': 4}}"
            )
        table = [{**cells, "switch": label} for label, cells in table.items()]
    for row, cells in python_rows(table, "switches", "the inventory"):
        if cells.get("switch") in (None, ""):
            raise InputError(f"{row}: the switch has no name; give it in the column 'switch'")
        ports, hosts = (
            None if cells.get(name) is None else check_count(f"{row}: {name}", cells[name], 0)
            for name in ("ports", "hosts")
        )
        names = _port_names(cells.get("port_names"), row)
        yield ListedSwitch(str(cells["switch"]), ports, hosts, row, _position(cells, row), names)


def by_label(switches: Iterable[ListedSwitch]) -> dict[str, ListedSwitch]:
    listed: dict[str, ListedSwitch] = {}
    for switch in switches:
        if (first := listed.setdefault(switch.label, switch)) is not switch:
            earlier = first.row.rpartition(", ")[2]
            raise InputError(f"{switch.row}: {switch.label!r} is already listed on {earlier}; keep one row")
    return listed


def choose_switches(
    trace: Trace, inventory: Inventory | None, hosts: int | str, observer: Observer
) -> Switches:
    """The switches are those of the inventory. Without one, they are the trace's nodes and any mapped racks."""
    busy = trace.demand.labels
    if inventory is None and hosts == 1:
        return Switches(busy)
    usual = 0 if hosts == MAPPED else int(hosts)
    counts = dict.fromkeys(busy, max(usual, 1)) | (_mapped_hosts(trace) if hosts == MAPPED else {})
    listed: dict[str, ListedSwitch] = {}
    if inventory is not None:
        listed = _match(inventory, counts, busy)
        if hosts == MAPPED:
            _compare_with_mapping(inventory.name, listed, counts, observer)
        counts = {
            label: counts.get(label, usual) if switch.hosts is None else switch.hosts
            for label, switch in listed.items()
        }
    # The nodes with traffic keep the demand's order, which is label order.
    labels = tuple(sorted(counts, key=lambda label: (counts[label] == 0, label_order(label))))
    host_counts = np.array([counts[label] for label in labels], np.int64)
    return Switches(
        labels,
        None if (host_counts == 1).all() else host_counts,
        {label: switch.ports for label, switch in listed.items() if switch.ports is not None},
        {label: switch.row for label, switch in listed.items()},
        must_connect=inventory is not None or hosts == MAPPED,
        listed=listed,
    )


def _mapped_hosts(trace: Trace) -> dict[str, int]:
    if not trace.hosts:
        raise InputError(
            f"{option('hosts', MAPPED)} counts the hosts of each rack, but the trace is not grouped into racks; "
            f"add {reading_option('mapping')}, {reading_option('prefix')} or {reading_option('group_by')}, "
            f"or give {option('hosts')} a number"
        )
    # A prefix with no address in the trace is still a rack, and not a spare switch.
    return {label: max(count, 1) for label, count in trace.hosts.items()}


def _match(inventory: Inventory, known: Iterable[str], busy: Iterable[str]) -> dict[str, ListedSwitch]:
    """Spell each listed switch as the trace does. Check that all traffic is between listed switches with hosts."""
    from topogen.readers.spellings import KnownLabels

    spelling = KnownLabels(known)
    listed = by_label(
        each._replace(label=spelling.find(each.label) or each.label) for each in inventory.switches
    )
    if unlisted := [label for label in busy if label not in listed]:
        raise InputError(
            f"{inventory.name} does not list {name_some(unlisted)}, which the trace has traffic for; "
            f"add a row for each, or group the trace's hosts into the listed switches with {reading_option('mapping')}"
        )
    for label in busy:
        if listed[label].hosts == 0:
            raise InputError(f"{listed[label].row}: {label!r} has traffic but no hosts; give it at least one")
    return listed


def _compare_with_mapping(
    name: str, listed: Mapping[str, ListedSwitch], mapped: Mapping[str, int], observer: Observer
) -> None:
    if left_out := [label for label in mapped if label not in listed]:
        observer.note(
            f"{WARNING_PREFIX}the design leaves out idle racks that {name} does not list: {name_some(left_out)}"
        )
    short = [
        label
        for label, each in listed.items()
        if each.hosts is not None and each.hosts < mapped.get(label, 0)
    ]
    if short:
        observer.note(
            f"{WARNING_PREFIX}{name} gives {name_some(short)} fewer host ports than the mapping has hosts; "
            "the design follows the inventory"
        )
