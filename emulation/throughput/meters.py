"""Limits each direction of each link with an OpenFlow meter, at the switch where the packets arrive.

A meter drops the packets above its rate, and counts them. Unlike a Linux queue, it also works on a patch port.
The controller knows nothing of the meters. The messages are defined in OpenFlow 1.3, sections 7.3.4.4 and 7.3.5.12.
"""

import math
import struct

import numpy as np

from algorithms.arrays import Floats, Ints
from controller.plan import Plan, switch_name
from emulation.sandbox.management import ask, message, statistics_request
from emulation.sandbox.openvswitch import management_socket
from emulation.sandbox.supervisor import call

_METER_MOD, _ADD, _MODIFY, _DROP, _METER_STATISTICS = 29, 0, 1, 1, 9
_IN_KILOBITS_WITH_BURST_AND_COUNTERS = 0b1101
_METER = struct.Struct("!HHI HHII4x")  # Command, flags, number; the band's type, length, rate and burst.
_COUNTERS = struct.Struct("!I12xQ16xQ8x")  # The meter's number, the packets that came, and those it dropped.
# The rule is above the controller's rules, and hands the packet on to them. The register keeps it from matching
# again, and is cleared on the way to the next switch.
_RULE = "priority=65535,in_port={0},reg0=0,actions=meter:{0},load:1->reg0,resubmit(,0)\n"


class Meters:
    """Arrays have one entry for each direction of each link, in the order of the plan."""

    def __init__(self, plan: Plan) -> None:
        self._arcs: dict[
            int, dict[int, int]
        ] = {}  # By receiving switch and port. The port numbers the meter.
        for arc, (switch, port) in enumerate(end for link in plan.links for end in link.ends[::-1]):
            self._arcs.setdefault(switch, {})[port] = arc
        self._size, self._installed = 2 * len(plan.links), False

    def limit(self, rates: Floats, bursts: Floats) -> None:
        """Set the rates, in bits per second, and how many bits more may pass after a pause."""
        command = _MODIFY if self._installed else _ADD
        self._exchange(
            {
                switch: b"".join(_meter(command, port, rates[arc], bursts[arc]) for port, arc in arcs.items())
                for switch, arcs in self._arcs.items()
            }
        )
        for switch, arcs in () if self._installed else self._arcs.items():
            bridge, rules = f"unix:{management_socket(switch_name(switch))}", "".join(map(_RULE.format, arcs))
            call("ovs-ofctl", "-OOpenFlow13", "--no-names", "add-flows", bridge, "-", script=rules)
        self._installed = True

    def read(self) -> Ints:
        """Two rows: the packets that each meter has seen, and those that it dropped."""
        return self._exchange({})

    def _exchange(self, changes: dict[int, bytes]) -> Ints:
        question, counts = statistics_request(_METER_STATISTICS), np.zeros((2, self._size), np.int64)
        answers = ask([(switch_name(switch), changes.get(switch, b"") + question) for switch in self._arcs])
        for arcs, answer in zip(self._arcs.values(), answers, strict=True):
            for port, seen, dropped in _COUNTERS.iter_unpack(answer):
                counts[:, arcs[port]] = seen, dropped
        return counts


def _meter(command: int, number: int, rate: float, burst: float) -> bytes:
    kilobits = (min(math.ceil(bits / 1000 - 1e-9), 1 << 31) for bits in (rate, burst))
    flags = _IN_KILOBITS_WITH_BURST_AND_COUNTERS
    return message(_METER_MOD, _METER.pack(command, flags, number, _DROP, 16, *kilobits))
