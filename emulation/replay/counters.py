"""Reads the switches' port counters through their management sockets, independently of the controller.

``ovs-ofctl`` asks one switch at a time, and each call waits for several rounds of the switch daemon's main loop.
Asking many switches at once is much faster. The messages are defined in OpenFlow 1.3, section 7.3.5.6.
"""

import socket
import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import BinaryIO

from algorithms.observer import Observer
from controller.plan import switch_name
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.openvswitch import management_socket

BATCH = 32

_HEADER = struct.Struct("!BBHI")  # Version, type, length, transaction.
_MULTIPART = struct.Struct("!HH4x")  # Kind, flags.
_PORT = struct.Struct("!I12xQ88x")  # The port's number and the packets that it sent.
_VERSION, _HELLO, _ERROR, _REQUEST, _REPLY = 4, 0, 1, 18, 19
_PORT_STATISTICS, _MORE, _ANY_PORT = 4, 1, 0xFFFFFFFF
_STATISTICS_REQUEST = (
    _HEADER.pack(_VERSION, _HELLO, 8, 0)
    + _HEADER.pack(_VERSION, _REQUEST, 24, 1)
    + _MULTIPART.pack(_PORT_STATISTICS, 0)
    + struct.pack("!I4x", _ANY_PORT)
)


def packets_sent(switches: Sequence[int], observer: Observer) -> dict[tuple[int, int], int]:
    """The number of packets that each port has sent, by switch and port number."""
    counts = {}
    for start in range(0, len(switches), BATCH):
        observer.progress("Reading counters", start, len(switches))
        with ExitStack() as opened:
            batch = switches[start : start + BATCH]
            answers = {switch: opened.enter_context(_ask(switch)) for switch in batch}
            for switch, answer in answers.items():
                counts.update({(switch, port): packets for port, packets in _read(answer)})
    return counts


def _ask(switch: int) -> BinaryIO:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(management_socket(switch_name(switch)))
        connection.sendall(_STATISTICS_REQUEST)
        return connection.makefile("rb")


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
    raise EmulationError("a switch did not report its port counters")
