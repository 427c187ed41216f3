"""Forwards connections from the sandbox to the user's controller or X server, on the loopback interface."""

import asyncio
import socket
import threading
import time
from contextlib import suppress

from emulation.sandbox import machine
from emulation.sandbox.errors import EmulationError

RESTART_SECONDS = 5


class PortForward:
    """Forwards each connection that ``listener`` accepts to ``address``, until ``close`` is called."""

    def __init__(self, listener: socket.socket, address: tuple[str, int]) -> None:
        machine.file_limit(apply=True)  # Each switch needs two sockets.
        self._listener, self._address = listener, address
        self._refused_since: float | None = None
        self._stop, self._stopped = socket.socketpair()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.close()
        self._thread.join(10)

    def check(self) -> None:
        """Raise an error if the controller has been down for longer than a restart takes."""
        if self._refused_since is None or time.monotonic() - self._refused_since < RESTART_SECONDS:
            return
        try:
            socket.create_connection(self._address, RESTART_SECONDS).close()
        except OSError:
            cause = f"your controller on port {self._address[1]} stopped answering; see its own log"
            raise EmulationError(cause) from None
        self._refused_since = None

    async def _serve(self) -> None:
        server = await asyncio.start_server(self._forward, sock=self._listener, backlog=socket.SOMAXCONN)
        with self._stopped:
            self._stopped.setblocking(False)
            await asyncio.get_running_loop().sock_recv(self._stopped, 1)
        server.close()

    async def _forward(self, from_switch: asyncio.StreamReader, to_switch: asyncio.StreamWriter) -> None:
        # A switch whose connection fails tries again by itself.
        with suppress(OSError, asyncio.CancelledError):
            try:
                from_controller, to_controller = await asyncio.open_connection(*self._address)
            except ConnectionRefusedError:
                self._refused_since = self._refused_since or time.monotonic()
                raise
            await asyncio.gather(_copy(from_switch, to_controller), _copy(from_controller, to_switch))
        to_switch.close()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    try:
        while data := await reader.read(1 << 16):
            writer.write(data)
            await writer.drain()
    finally:
        writer.close()
