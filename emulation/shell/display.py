"""Lets programs in the sandbox, such as xterm, open windows on the user's X display."""

import os
import re
import socket
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import NamedTuple

from controller.launch import LOOPBACK
from emulation.sandbox.sudo import home_folder
from emulation.sandbox.supervisor import Supervisor

SOCKET_FOLDER = Path("/tmp/.X11-unix")
FIRST_TCP_PORT = 6000


class Display(NamedTuple):
    """``host`` is a loopback address for a display on TCP, such as that of ``ssh -X``. Otherwise it is empty."""

    host: str
    number: int
    screen: str
    authority: Path

    @property
    def socket_path(self) -> Path:
        return SOCKET_FOLDER / f"X{self.number}"

    @property
    def files(self) -> list[Path]:
        """What must stay visible in the sandbox."""
        return [self.authority] if self.host else [self.authority, self.socket_path]

    def connect(self, supervisor: Supervisor) -> None:
        """Call this inside the sandbox. Hosts share no network with the display, so they use a socket file."""
        os.environ.update(DISPLAY=f":{self.number}{self.screen}", XAUTHORITY=str(self.authority))
        if self.host:
            SOCKET_FOLDER.mkdir(exist_ok=True)
            with socket.socket(socket.AF_UNIX) as listener:
                listener.bind(str(self.socket_path))
                listener.listen()
                supervisor.forward_port(listener, (self.host, FIRST_TCP_PORT + self.number))


def find_display() -> Display | None:
    """The display that DISPLAY names, if it is on this machine. No connection may leave the machine."""
    found = re.fullmatch(r"\[?(.*?)\]?:([0-9]{1,5})(\.[0-9]+)?", os.environ.get("DISPLAY", ""))
    if not found:
        return None
    host = {"unix": "", "localhost": LOOPBACK}.get(found[1], found[1])
    with suppress(ValueError):
        if not host or ip_address(host).is_loopback:
            authority = Path(os.environ.get("XAUTHORITY") or home_folder() / ".Xauthority")
            return Display(host, int(found[2]), found[3] or "", authority.resolve())
    return None
