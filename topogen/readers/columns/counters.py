"""Finds a flow's packet and byte counters by their names.

A name has a unit, such as ``pkts``, and may have a side, such as ``fwd``. Forward is from the source to the
target, and backward is the reply. A name with no side is the total.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from topogen.readers.columns.column_names import simplify

PACKETS = "packets?|pkts?|frames"
BYTES = "bytes?|byts?|octets?|oct|flowsize|sizebytes"
# These words may stand before or after the unit, and do not change its meaning.
BEFORE = "delta|total|tot|sum|numberof|number|num|no|nr|nb|n|flow|ip|count"
AFTER = "total|tot|sum|delta|count|cnt|transferred"

# A side may stand before or after the unit. If it has a *, the unit must stand there.
FORWARD = (
    *("fwd", "forward", "src", "source", "orig", "originator", "initiator", "client", "cli", "request"),
    *("src2dst", "srctodst", "s2d", "srcdst", "sourcetodestination", "fromsrc", "fromsource", "todst"),
    *("toserver", "fromclient", "c2s", "cli2srv", "clienttoserver", "*ab", "atob", "a2b", "up", "upload"),
    *("uplink", "upstream", "s*"),
)
BACKWARD = (
    *("bwd", "backward", "bkwd", "dst", "dest", "destination", "resp", "responder", "server", "srv"),
    *("response", "reply", "dst2src", "dsttosrc", "d2s", "dstsrc", "destinationtosource", "fromdst"),
    *("fromdestination", "tosrc", "toclient", "fromserver", "s2c", "srv2cli", "servertoclient", "*ba"),
    *("btoa", "b2a", "down", "download", "downlink", "downstream"),
)
# IPFIX gives the forward counter no side: packetDeltaCount and reversePacketDeltaCount.
REVERSE = ("reverse", "rev", "r*")
BOTH_WAYS = ("bidirectional", "bidir", "biflow", "both")
# These are two sides only when the table has both. Alone, each counts from the source to the target.
SENT, RECEIVED = ("sent", "send", "tx", "transmitted"), ("received", "rcvd", "recv", "recvd", "rx")
IN, OUT = ("in*", "i*", "*out", "outbound"), ("out*", "o*", "*in", "inbound", "d*")
# A table with such a column counts the same packets twice: when they are sent, and when they arrive.
LOSSES = re.compile("lost|loss|drop|delaysum|deliver")

SIDES = (*FORWARD, *BACKWARD, *REVERSE, *BOTH_WAYS, *SENT, *RECEIVED, *IN, *OUT)
PREFIXES, SUFFIXES = (
    "|".join(side.strip("*") for side in SIDES if "*" not in side or side[star] == "*") for star in (-1, 0)
)
# CICFlowMeter calls its bytes "Total Length of Fwd Packets".
LENGTH_OF_PACKETS = re.compile(r"tot(?:al)?len(?:gth)?(?:of)?(\w+?)(?:packets?|pkts)")


class Counters(NamedTuple):
    """The columns of one unit. ``two_way`` says that the total is known to count both directions.

    ``doubtful`` says that the backward counter may count the forward packets again, as they arrive.
    """

    total: int | None = None
    forward: int | None = None
    backward: int | None = None
    two_way: bool = False
    doubtful: bool = False

    @property
    def added(self) -> tuple[int, ...]:
        """The columns that add up to the traffic of both directions."""
        columns = (self.forward, self.backward) if self.total is None else (self.total,)
        return tuple(column for column in columns if column is not None)


def find_counters(header: Sequence[str], unit: str) -> Counters:
    """Find the counters of ``PACKETS`` or of ``BYTES``.

    >>> find_counters(["Tot Bwd Pkts", "Fwd Pkts/s", "Tot Fwd Pkts"], PACKETS).added
    (2, 0)
    """
    sides = _sides(header, unit)

    def first(*wanted: str) -> int | None:
        return next((sides[side] for side in wanted if side in sides), None)

    both_ways, plain = first(*BOTH_WAYS), first("")
    total = plain if both_ways is None else both_ways
    forward, backward = first(*FORWARD), first(*BACKWARD, *REVERSE)
    if forward is None and plain is not None and first(*REVERSE) is not None:
        return Counters(both_ways, plain, backward, True)
    if forward is not None or backward is not None:
        forward = first(*SENT, *IN) if forward is None else forward
        backward = first(*RECEIVED, *OUT) if backward is None else backward
        return Counters(total, forward, backward, True)
    if first(*IN) is not None and first(*OUT) is not None:
        return Counters(total, first(*IN), first(*OUT), True)
    same_packets = any(LOSSES.search(name.casefold()) for name in header)
    if first(*SENT) is not None and first(*RECEIVED) is not None and not same_packets:
        return Counters(total, first(*SENT), first(*RECEIVED), True, doubtful=total is None)
    if total is None and first(*SENT) is not None:
        return Counters(forward=first(*SENT))
    return Counters(first(*IN, *RECEIVED, *OUT) if total is None else total, two_way=both_ways is not None)


def _sides(header: Sequence[str], unit: str) -> dict[str, int]:
    """Return the column of each side that the header has. The key of a name with no side is empty."""
    before, after = f"(?:{BEFORE}){{0,3}}", f"(?:{AFTER}){{0,3}}"
    pattern = re.compile(f"{before}({PREFIXES})??{before}(?:{unit}){after}({SUFFIXES})?{after}")
    names = [_simplified(name) for name in header]
    sides: dict[str, int] = {}

    def preference(column: int) -> tuple[bool, ...]:
        """A total beside a delta runs on from report to report. Whole IP packets are better than their payload."""
        name = names[column]
        return "delta" not in name, not re.fullmatch(unit, name), "ip" not in name

    for column in sorted(range(len(names)), key=preference):
        # A column that is named just "packet" numbers the packets.
        if (
            names[column] != "packet"
            and (match := pattern.fullmatch(names[column]))
            and not all(match.groups())
        ):
            word = match[1] or match[2] or ""
            sides.setdefault(word if word in ("", *SIDES) else f"{word}*" if match[1] else f"*{word}", column)
    return sides


def _simplified(name: str) -> str:
    name = re.sub(r"\bA ?(←|<-) ?B\b", "BA", name)
    # Keep a side that is in brackets, as in "Packets (fwd)". Leave out a rate, as in "Bytes (per second)".
    name = simplify(
        re.sub(r"[(\[]", " ", name) if re.search(rf"[(\[]({SUFFIXES}|per\b.*|/s)[)\]]", name, re.I) else name
    )
    return f"{match[1]}bytes" if (match := LENGTH_OF_PACKETS.fullmatch(name)) else name
