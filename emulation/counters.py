"""Reads the switches' port counters over their management sockets, without going through the controller.

``ovs-ofctl`` asks one switch per run, and each run waits for several turns of a daemon that serves them all.
Asking many at once takes a few turns in all. The messages are those of OpenFlow 1.3, section 7.3.5.6.
"""

import socket
import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import BinaryIO

from algorithms.observer import Observer
from emulation.errors import EmulationError
from emulation.openvswitch import management_socket

AT_ONCE = 32

_HEADER = struct.Struct("!BBHI")  # Version, type, length, transaction.
_MULTIPART = struct.Struct("!HH4x")  # Kind, flags.
_PORT = struct.Struct("!I12xQ88x")  # The port's number and the packets that it sent.
_VERSION, _HELLO, _ERROR, _REQUEST, _REPLY = 4, 0, 1, 18, 19
_PORT_STATISTICS, _MORE, _ANY_PORT = 4, 1, 0xFFFFFFFF
_QUESTION = (
    _HEADER.pack(_VERSION, _HELLO, 8, 0)
    + _HEADER.pack(_VERSION, _REQUEST, 24, 1)
    + _MULTIPART.pack(_PORT_STATISTICS, 0)
    + struct.pack("!I4x", _ANY_PORT)
)


def packets_sent(switches: Sequence[int], observer: Observer) -> dict[tuple[int, int], int]:
    """What each switch says that it has sent, by switch and port."""
    counts = {}
    for start in range(0, len(switches), AT_ONCE):
        observer.progress("Reading counters", start, len(switches))
        with ExitStack() as opened:
            answers = {
                switch: opened.enter_context(_ask(switch)) for switch in switches[start : start + AT_ONCE]
            }
            for switch, answer in answers.items():
                counts.update({(switch, port): packets for port, packets in _read(answer)})
    return counts


def _ask(switch: int) -> BinaryIO:
    with socket.socket(socket.AF_UNIX) as line:
        line.connect(management_socket(switch))
        line.sendall(_QUESTION)
        return line.makefile("rb")


def _read(answer: BinaryIO) -> Iterator[tuple[int, int]]:
    while header := answer.read(_HEADER.size):
        _, kind, length, _ = _HEADER.unpack(header)
        body = answer.read(length - _HEADER.size)
        if kind == _ERROR:
            break
        if kind == _REPLY:
            yield from _PORT.iter_unpack(body[_MULTIPART.size :])
            if not _MULTIPART.unpack_from(body)[1] & _MORE:
                return
    raise EmulationError("a switch did not give its counters")
