"""Talks OpenFlow 1.3 to the bridges through their management sockets, independently of the controller.

``ovs-ofctl`` asks one bridge at a time, and each call waits for several rounds of the switch daemon's main loop.
Asking many bridges at once is much faster.
"""

import socket
import struct
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import BinaryIO

from emulation.sandbox.errors import EmulationError
from emulation.sandbox.openvswitch import management_socket

BATCH = 32

_HEADER = struct.Struct("!BBHI")  # Version, type, length, transaction.
_MULTIPART = struct.Struct("!HH4x")  # Kind, flags.
_VERSION, _HELLO, _ERROR, _REQUEST, _REPLY = 4, 0, 1, 18, 19
_MORE, _ALL = 1, 0xFFFFFFFF


def message(kind: int, body: bytes = b"") -> bytes:
    return _HEADER.pack(_VERSION, kind, _HEADER.size + len(body), 0) + body


def statistics_request(kind: int) -> bytes:
    """The request for the statistics of all ports, or of all meters."""
    return message(_REQUEST, _MULTIPART.pack(kind, 0) + struct.pack("!I4x", _ALL))


def ask(requests: Sequence[tuple[str, bytes]]) -> Iterator[bytes]:
    """Send each bridge its messages, of which the last asks for statistics. Yield the statistics in order."""
    for start in range(0, len(requests), BATCH):
        with ExitStack() as opened:
            answers = [opened.enter_context(_send(*request)) for request in requests[start : start + BATCH]]
            yield from map(_read, answers)


def _send(bridge: str, messages: bytes) -> BinaryIO:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(management_socket(bridge))
        connection.sendall(message(_HELLO) + messages)
        return connection.makefile("rb")


def _read(answer: BinaryIO) -> bytes:
    statistics = b""
    while header := answer.read(_HEADER.size):
        _, kind, length, _ = _HEADER.unpack(header)
        body = answer.read(length - _HEADER.size)
        if kind == _ERROR:
            raise EmulationError(f"a switch refused a request, with OpenFlow error {body[:4].hex()}")
        if kind == _REPLY:
            statistics += body[_MULTIPART.size :]
            if not _MULTIPART.unpack_from(body)[1] & _MORE:
                return statistics
    raise EmulationError("a switch did not report its counters")
