"""The system calls for mounts, namespaces and interfaces that Python does not provide."""

import ctypes
import os
import socket
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

_CLONE_NEWNET = 0x40000000
_MS_BIND_RECURSIVELY = 0x5000
_SIOCGIFFLAGS, _SIOCSIFFLAGS = 0x8913, 0x8914
_SIOCGIFADDR, _SIOCGIFHWADDR = 0x8915, 0x8927
_IFF_UP = 1


def _call(name: str, *arguments: object) -> None:
    if getattr(ctypes.CDLL(None, use_errno=True), name)(*arguments) != 0:
        number = ctypes.get_errno()
        raise OSError(number, f"{name}: {os.strerror(number)}")


def mount(source: str, target: Path, kind: str = "", flags: int = 0) -> None:
    _call("mount", os.fsencode(source), os.fsencode(target), kind.encode(), ctypes.c_ulong(flags), None)


def make_private(folder: Path, keep: Iterable[Path]) -> None:
    """Hide a folder under an empty one in memory. Only the paths in ``keep`` stay visible."""
    below = sorted({path for path in keep if folder in path.parents and path.exists()})
    opened = [(path, path.is_dir(), os.open(path, os.O_PATH)) for path in below]
    mount("tmpfs", folder, "tmpfs")
    for path, is_folder, descriptor in opened:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            (path.mkdir if is_folder else path.touch)()
            mount(f"/proc/self/fd/{descriptor}", path, flags=_MS_BIND_RECURSIVELY)
        os.close(descriptor)


@contextmanager
def network_of(pid: int) -> Iterator[None]:
    """Enter the network namespace of a process. Sockets and processes created there stay there."""
    with Path("/proc/self/ns/net").open("rb") as home, Path(f"/proc/{pid}/ns/net").open("rb") as away:
        _call("setns", away.fileno(), _CLONE_NEWNET)
        try:
            yield
        finally:
            _call("setns", home.fileno(), _CLONE_NEWNET)


@contextmanager
def new_network() -> Iterator[None]:
    """Enter a new network namespace. It lasts as long as a socket or a process that was created there."""
    with network_of(os.getpid()):
        _call("unshare", _CLONE_NEWNET)
        yield


def may_set_groups() -> bool:
    """False in the user namespace of an ordinary user. Programs that change their user or groups fail there."""
    setting = Path("/proc/self/setgroups")
    return not setting.exists() or setting.read_text().strip() != "deny"


def bring_up(interface: str) -> None:
    _flags_ioctl(_SIOCSIFFLAGS, interface, _flags_ioctl(_SIOCGIFFLAGS, interface) | _IFF_UP)


def is_up(interface: str) -> bool:
    try:
        return bool(_flags_ioctl(_SIOCGIFFLAGS, interface) & _IFF_UP)
    except OSError:  # It has been deleted.
        return False


def addresses(interface: str) -> tuple[str, str]:
    """The IPv4 and MAC addresses of an interface. Raises OSError if it has no IPv4 address."""
    return socket.inet_ntoa(_ioctl(_SIOCGIFADDR, interface)[4:8]), _ioctl(_SIOCGIFHWADDR, interface)[2:8].hex(
        ":"
    )


def _flags_ioctl(request: int, interface: str, flags: int = 0) -> int:
    return int(struct.unpack_from("H", _ioctl(request, interface, flags))[0])


def _ioctl(request: int, interface: str, flags: int = 0) -> bytes:
    """The part of the answer that follows the interface's name."""
    import fcntl  # Windows does not have it.

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        return fcntl.ioctl(handle, request, struct.pack("16sH22x", interface.encode(), flags))[16:]


def disable_ipv6() -> None:
    """Stop new interfaces from sending IPv6 announcements, which the switches would count."""
    setting = Path("/proc/sys/net/ipv6/conf/default/disable_ipv6")
    if setting.exists():
        setting.write_text("1")
