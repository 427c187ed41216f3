"""Reads the switches' port counters. The messages are defined in OpenFlow 1.3, section 7.3.5.6."""

import struct
from collections.abc import Sequence

from algorithms.observer import Observer
from controller.plan import switch_name
from emulation.sandbox.management import ask, statistics_request

_PORT = struct.Struct("!I12xQ88x")  # The port's number and the packets that it sent.
_PORT_STATISTICS = 4


def packets_sent(switches: Sequence[int], observer: Observer) -> dict[tuple[int, int], int]:
    """The number of packets that each port has sent, by switch and port number."""
    counts = {}
    observer.progress("Reading counters", 0, len(switches))
    answers = ask([(switch_name(switch), statistics_request(_PORT_STATISTICS)) for switch in switches])
    for done, (switch, answer) in enumerate(zip(switches, answers, strict=True)):
        observer.progress("Reading counters", done, len(switches))
        counts.update({(switch, port): packets for port, packets in _PORT.iter_unpack(answer)})
    return counts
