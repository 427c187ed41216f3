"""The options of an emulation, and their checks."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address

from algorithms.errors import InputError
from algorithms.model.speeds import parse_speed
from algorithms.routing import check_routing
from controller.launch import FRAMEWORKS, LOOPBACK

STAGE_SIZE = 400
TIMEOUT = 120.0
MAX_PACKETS = 100_000_000
INITIAL_TTL = 255
# No link is that slow, so a bare --link-rate below this is in Mbit/s, as in Mininet.
LARGEST_BARE_MEGABITS = 10_000


@dataclass(frozen=True)
class Settings:
    """``topogen.emulate`` describes each option."""

    controller: str = FRAMEWORKS[0]
    packets: int | None = None
    seed: int = 0
    rate: float | None = None
    speedup: float | None = None
    stage_size: int = STAGE_SIZE
    links: str = "auto"
    datapath: str = "auto"
    timeout: float = TIMEOUT
    routing: str | None = None
    link_rate: str | float | None = None
    controller_apps: tuple[str, ...] = ()
    controller_wait: float = 0.0
    # Whether the controller is another than our own app. ``identify_controller`` finds that out.
    third_party: bool = False

    def __post_init__(self) -> None:
        if external_address(self.controller) and self.controller_apps:
            raise InputError(
                f"--controller-app starts a controller, and --controller {self.controller} names one that is "
                "already running; give only one of them"
            )
        if self.controller_apps:
            self.refuse_routing()
        for name, choices in ("links", ("auto", "veth")), ("datapath", ("auto", "kernel", "user")):
            if getattr(self, name) not in choices:
                raise InputError(f"--{name} is {getattr(self, name)!r}; choose from {', '.join(choices)}")
        for name, least, most in (
            ("packets", 1, MAX_PACKETS),
            ("seed", 0, math.inf),
            ("rate", 0.001, 1e9),
            ("speedup", 1e-6, 1e15),
            ("stage_size", 2, math.inf),
            ("timeout", 1, 1e6),
            ("controller_wait", 0, 3600),
        ):
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                span = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
                raise InputError(f"--{name.replace('_', '-')} is {value}; it must be {span}")
        if self.speedup is not None and (self.rate is not None or self.packets is not None):
            raise InputError(
                "--speedup replays the whole trace with its own timing; drop --rate and --packets"
            )
        check_routing(self.routing)
        if self.speedup is not None and (self.routing or self.link_rate is not None):
            raise InputError("--speedup replays the trace's own records; drop --routing and --link-rate")
        if self.link_rate is not None:
            _ = self.link_rate_bits
            if self.rate is not None or self.packets is not None:
                raise InputError(
                    "--link-rate chooses the packets and their pace itself; drop --rate and --packets"
                )
            if self.datapath == "kernel":
                raise InputError("--link-rate needs the userspace datapath; drop --datapath kernel")

    def refuse_routing(self) -> None:
        """These options check the routes of our own app, so they mean nothing for another controller."""
        if self.routing or self.link_rate is not None:
            options = "--routing and --objective throughput" if self.routing else "--link-rate"
            raise InputError(
                f"your controller chooses its own routes, and only hops are measured; drop {options}"
            )

    @property
    def link_rate_bits(self) -> float | None:
        """The link rate in bit/s, or None for "auto" and for no limit.

        >>> Settings(link_rate="500k").link_rate_bits, Settings(link_rate=2).link_rate_bits
        (500000.0, 2000000.0)
        """
        if self.link_rate is None or self.link_rate == "auto":
            return None
        rate = parse_speed("--link-rate", self.link_rate)
        is_bare = not str(self.link_rate).strip()[-1].isalpha()
        return rate * 1e6 if is_bare and rate <= LARGEST_BARE_MEGABITS else rate

    @property
    def pacing(self) -> str:
        if self.speedup is not None:
            return f"at {self.speedup:g} times the trace's speed"
        return (
            "as fast as possible without loss" if self.rate is None else f"at {self.rate:g} packets a second"
        )

    @property
    def is_paced(self) -> bool:
        return self.rate is not None or self.speedup is not None


def external_address(controller: str) -> tuple[str, int] | None:
    """The address of a controller that the user started, or None if ``controller`` names a framework.

    >>> external_address("localhost:6653"), external_address("ryu")
    (('127.0.0.1', 6653), None)
    """
    if controller in FRAMEWORKS:
        return None
    if found := re.fullmatch(r"\[?([0-9a-f.:]+|localhost)\]?:([0-9]{1,5})", controller):
        host, port = found[1].replace("localhost", LOOPBACK), int(found[2])
        with suppress(ValueError):
            if ip_address(host).is_loopback and 0 < port < 1 << 16:
                return host, port
    raise InputError(
        f"--controller is {controller!r}; give {', '.join(FRAMEWORKS)}, or the loopback address of a "
        f"controller that you started, such as {LOOPBACK}:6653"
    )
