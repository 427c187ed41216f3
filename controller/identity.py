"""Tells our own app from any other controller, before a switch connects.

An OpenFlow controller returns the data of an echo request unchanged. Ours first returns another text for one
special request. The question never names a switch, so the apps of another controller see no switch come or go.
"""

from __future__ import annotations

import socket
import struct
from contextlib import suppress

QUESTION, ANSWER = b"is this topogen?", b"this is topogen"

_HEADER = struct.Struct("!BBHI")  # Version, type, length, transaction.
_HELLO, _ECHO_REQUEST, _ECHO_REPLY = 0, 2, 3
_OPENFLOW_15 = 6
_ALL_VERSIONS = struct.pack("!HHI", 1, 8, 0b1111110)
_LAST = b"done"


def echo_reply(version: int, data: bytes) -> bytes:
    return _message(version, _ECHO_REPLY, data)


def is_our_app(connection: socket.socket) -> bool:
    """Ask the controller at the other end. One that is silent until the socket's timeout is not ours."""
    with suppress(OSError, struct.error, ValueError), connection.makefile("rb") as incoming:
        connection.sendall(_message(_OPENFLOW_15, _HELLO, _ALL_VERSIONS))
        asked = False
        for _ in range(20):
            version, kind, length, _transaction = _HEADER.unpack(incoming.read(_HEADER.size))
            data = incoming.read(max(length - _HEADER.size, 0))
            if kind == _ECHO_REPLY and data in (ANSWER, _LAST):
                return data == ANSWER
            # A hello may name a higher version than the apps use. The message after it has the agreed one.
            if kind != _HELLO and not asked:
                asked = True
                connection.sendall(
                    b"".join(_message(version, _ECHO_REQUEST, text) for text in (QUESTION, _LAST))
                )
    return False


def _message(version: int, kind: int, data: bytes) -> bytes:
    return _HEADER.pack(version, kind, _HEADER.size + len(data), 0) + data
