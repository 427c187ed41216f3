"""Finds the cables that a file's edges stand for: how many there are, and the capacity of each."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from algorithms.errors import InputError
from algorithms.model.speeds import PREFIXES, parse_speed
from algorithms.options import check_count
from topogen.topologies.source import Row, Source, and_more, describe_edge, plugs_of

# Attributes and columns, in lower case and without punctuation. The first that an edge has is used.
CAPACITY_NAMES = ("capacity", "linkspeedraw", "linkspeed", "speed", "bandwidth", "bw", "datarate", "linkrate")
COUNT_NAMES = ("multiplicity", "cables", "parallellinks", "numlinks", "linkcount", "numcables", "cablecount")
# A name may end in its unit, as in speed_gbps or "Capacity (Mbit/s)".
CAPACITY_NAME = re.compile(
    rf"(?:link)??({'|'.join(CAPACITY_NAMES)}|(?=[kmgt]bps))(?:([kmgt]?)(?:bps|bits?|bs))?"
)
MOST_CABLES = 10_000  # In one edge. A larger count is something else, and would fill the memory.


@lru_cache(maxsize=1024)
def plain_name(name: object) -> str:
    return re.sub(r"[^a-z0-9]", "", str(name).lower())


@lru_cache(maxsize=1024)
def capacity_name(name: object) -> tuple[int, float] | None:
    """The rank of an attribute among the names for a capacity, and its unit in bits per second."""
    match = CAPACITY_NAME.fullmatch(plain_name(name))
    if not match:
        return None
    return (*CAPACITY_NAMES, "").index(match[1]), 1000.0 ** PREFIXES.index((match[2] or "").upper())


def is_count_name(name: object) -> bool:
    return plain_name(name) in COUNT_NAMES


def whole(value: Any) -> Any:
    """Turn 4.0 and "4" into 4, and leave any other value for the caller to refuse."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,15}(\.[0-9]*)?([eE]\+?[0-9]{1,2})?", value):
        value = float(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def is_blank(value: Any) -> bool:
    return (
        value is None
        or (isinstance(value, str) and not value)
        or (isinstance(value, float) and value != value)
    )


def read_capacities(edges: Sequence[Row], source: Source) -> list[float]:
    """The capacity of each edge, or NaN. A zero is kept: hops do not need it, and the link loads refuse it."""
    capacities, unusable = [], []
    for edge in edges:
        names = [name for name in edge if capacity_name(name) and not is_blank(edge[name])]
        if not names:
            capacities.append(math.nan)
            continue
        name = min(names, key=lambda name: capacity_name(name) or ())
        try:
            capacities.append(_capacity(edge, name))
        except InputError:
            # Other tools use a name such as 'speed' for free text too, and their files must still open.
            if name == "capacity":
                raise
            capacities.append(0.0)
        if capacities[-1] == 0:
            unusable.append(f"{name!r} of {describe_edge(edge)} is {edge[name]!r}")
    if unusable:
        source.warn(
            f"{unusable[0]}{and_more(len(unusable))}, which is not a speed above zero, "
            "so link loads cannot be computed; write it like 100G"
        )
    return capacities


def _capacity(edge: Row, name: str) -> float:
    value, (_, unit) = edge[name], capacity_name(name) or (0, 1.0)
    if re.fullmatch(r"0+\.?0* ?([kmgt](bps)?)?", str(value), re.IGNORECASE):
        return 0.0
    if name == "LinkSpeed":  # The Topology Zoo has the unit in another attribute.
        value = f"{value}{edge.get('LinkSpeedUnits', '')}"
    speed = parse_speed(f"{name!r} of {describe_edge(edge)}", value)
    return speed if str(value).strip()[-1].isalpha() else speed * unit


def find_cables(edges: Sequence[Row], directed: bool | None, source: Source) -> list[Row]:
    """Return one edge for each cable. ``directed`` is None if the file does not say whether it lists directions."""
    loops = [edge for edge in edges if str(edge["source"]) == str(edge["target"])]
    if loops:
        others = f", like {len(loops) - 1:,} more" if len(loops) > 1 else ""
        source.warn(f"{describe_edge(loops[0])} joins a switch to itself, so it is left out{others}")
        edges = [edge for edge in edges if str(edge["source"]) != str(edge["target"])]
    for name in ("count", "links"):
        if any(edge.get(name, 1) not in (1, "1") for edge in edges):
            source.warn(f"{name!r} is not used; if it is the number of cables of a link, call it cables")
    cables: list[Row] = []
    for edge, capacity in zip(edges, read_capacities(edges, source), strict=True):
        cables += [{**edge, "capacity": capacity}] * _multiplicity(edge)
    if directed or (directed is None and _lists_both_directions(cables, source)):
        return _join_directions(cables, source)
    if directed is False and cables and is_blank(cables[0].get("source_port")) and _is_symmetric(cables):
        source.warn(
            "it is not a directed graph, so a link that is listed in both directions counts as two cables, "
            "and every link is; if they are one cable, mark the graph as directed"
        )
    return cables


def _multiplicity(edge: Row) -> int:
    for name, value in edge.items():
        if is_count_name(name) and not is_blank(value):
            return check_count(f"{name!r} of {describe_edge(edge)}", whole(value), 1, MOST_CABLES)
    return 1


def _ends(edge: Row) -> tuple[str, str]:
    return str(edge["source"]), str(edge["target"])


def _is_symmetric(edges: Sequence[Row]) -> bool:
    counts = Counter(map(_ends, edges))
    return all(counts[ends[::-1]] == count for ends, count in counts.items())


def _lists_both_directions(edges: Sequence[Row], source: Source) -> bool:
    listed = set(map(_ends, edges))
    mirrored = [edge for edge in edges if _ends(edge)[::-1] in listed]
    if not mirrored:
        return False
    if _is_symmetric(edges):
        source.note(
            f"every link is listed in both directions, so {len(edges):,} entries are "
            f"{len(edges) // 2:,} cables"
        )
        return True
    source.warn(
        f"{describe_edge(mirrored[0])} is listed in both directions, but not every link is, so each entry "
        "counts as a cable of its own; if they are one cable, remove one of them"
    )
    return False


def _join_directions(edges: Sequence[Row], source: Source) -> list[Row]:
    """Make one cable of an edge and an edge in the other direction. Like capacities are joined first."""
    ways: dict[tuple[object, ...], list[Row]] = defaultdict(list)
    for edge in edges:
        plugs = plugs_of(edge)
        # Edges between other named ports are other cables. NetworkX copies numbers to both directions unturned.
        has_names = all(isinstance(port, str) for _, port in plugs)
        ways[tuple(plugs) if has_names else _ends(edge)].append(edge)
    cables: list[Row] = []
    uneven = []
    for ends in list(ways):
        there, back = ways.pop(ends, []), ways.pop(ends[::-1], [])
        unpaired = Counter(str(edge["capacity"]) for edge in back)
        alone: list[Row] = []
        for edge in there:
            unpaired[str(edge["capacity"])] -= 1
            (cables if unpaired[str(edge["capacity"])] >= 0 else alone).append(edge)
        rest = []
        for edge in back:
            unpaired[str(edge["capacity"])] -= 1
            if unpaired[str(edge["capacity"])] >= 0:
                rest.append(edge)
        for one, other in zip(alone, rest, strict=False):
            known = [edge["capacity"] for edge in (one, other) if not math.isnan(edge["capacity"])]
            cables.append({**one, "capacity": min(known)})
            uneven += [one] * (len(known) == 2)
        cables += alone[len(rest) :] + rest[len(alone) :]
    if uneven:
        source.warn(
            f"{describe_edge(uneven[0])}{and_more(len(uneven))} has another capacity in the other direction; "
            "a cable has one speed, so the lower is used"
        )
    return cables
