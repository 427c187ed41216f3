"""Connects the switches in a sandbox to a controller that the user runs on this machine's loopback."""

import asyncio
import socket
import threading
from contextlib import suppress


class Relay:
    """While it is entered, passes each connection that ``listener`` accepts on to ``address``."""

    def __init__(self, listener: socket.socket, address: tuple[str, int]) -> None:
        self._listener, self._address = listener, address
        self._stop, self._stopped = socket.socketpair()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._stop.close()
        self._thread.join(10)

    async def _serve(self) -> None:
        server = await asyncio.start_server(self._join, sock=self._listener, backlog=socket.SOMAXCONN)
        with self._stopped:
            self._stopped.setblocking(False)
            await asyncio.get_running_loop().sock_recv(self._stopped, 1)
        server.close()

    async def _join(self, from_switch: asyncio.StreamReader, to_switch: asyncio.StreamWriter) -> None:
        # A switch whose connection fails tries again by itself.
        with suppress(OSError, asyncio.CancelledError):
            from_controller, to_controller = await asyncio.open_connection(*self._address)
            await asyncio.gather(_copy(from_switch, to_controller), _copy(from_controller, to_switch))
        to_switch.close()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    try:
        while data := await reader.read(1 << 16):
            writer.write(data)
            await writer.drain()
    finally:
        writer.close()
