"""The options of an emulation, and their checks."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from ipaddress import ip_address
from typing import Annotated, Any

from algorithms.errors import InputError
from algorithms.model.speeds import LINK_SPEED, parse_speed
from algorithms.option_names import option
from algorithms.options import SEED, Choice, Count, Number, Option, Options, file_path
from algorithms.routing import GIVEN, ROUTING
from controller.launch import FRAMEWORKS, LOOPBACK

STAGE_SIZE = 400
TIMEOUT = 120.0
MAX_PACKETS = 100_000_000
INITIAL_TTL = 255
# No link is that slow, so a bare link rate below this is in Mbit/s, as in Mininet.
LARGEST_BARE_MEGABITS = 10_000
AUTO = "auto"

FailedLink = str | tuple[object, object]


def _controller(name: str, controller: Any) -> str:
    external_address(str(controller))
    return str(controller)


def _apps(name: str, apps: Any) -> tuple[str, ...]:
    listed = apps if isinstance(apps, Iterable) and not isinstance(apps, str) else [apps] if apps else []
    return tuple(os.fspath(file_path(name, app)) for app in listed)


def _links(name: str, links: Any) -> tuple[FailedLink, ...]:
    listed = list(links) if isinstance(links, Iterable) and not isinstance(links, str) else [links]
    for link in listed:
        if not isinstance(link, str) and not (hasattr(link, "__getitem__") and len(link) >= 2):
            raise InputError(f"{name} has {link!r}; give the labels of two switches for each link")
    return tuple(link if isinstance(link, str) else (str(link[0]), str(link[1])) for link in listed)


def _link_rate(name: str, rate: Any) -> Any:
    if rate != AUTO:
        parse_speed(name, rate)
    return rate


EMULATION = "Emulation options"
_emulation = partial(Option, EMULATION)
PACKETS = _emulation("N", "Replay only a sample of N packets, drawn by weight.", Count(1, MAX_PACKETS))
SCHEDULER = Option("Where to run", "ADDRESS", "Run on the Dask cluster at this address.")


@dataclass(frozen=True)
class Settings(Options):
    """The options of ``topogen.emulate``."""

    routing: Annotated[str | None, ROUTING] = None
    routes: Annotated[Any, GIVEN] = None
    link_speed: Annotated[float | None, LINK_SPEED] = None
    seed: Annotated[int, SEED] = 0
    controller: Annotated[
        str, _emulation("NAME", "os-ken, ryu, or 127.0.0.1:PORT of a running controller.", _controller)
    ] = FRAMEWORKS[0]
    controller_app: Annotated[
        tuple[str, ...],
        _emulation(
            "FILE", "Use your own os-ken or Ryu app as the controller.", _apps, file="read", repeatable=True
        ),
    ] = ()
    controller_wait: Annotated[
        float, _emulation("S", "Give your controller S more seconds to get ready.", Number.between(0, 3600))
    ] = 0.0
    packets: Annotated[int | None, PACKETS] = None
    fail_links: Annotated[
        tuple[FailedLink, ...],
        _emulation(
            "A,B", "Take a cable down first: two labels, or s1,s2.", _links, "--fail-link", repeatable=True
        ),
    ] = ()
    link_rate: Annotated[
        str | float | None,
        _emulation(
            "RATE", "Limit the links to RATE, such as 2M or auto, and measure the throughput.", _link_rate
        ),
    ] = None
    rate: Annotated[
        float | None,
        _emulation("R", "Send R packets per second, not at full speed.", Number.between(0.001, 1e9)),
    ] = None
    speedup: Annotated[
        float | None,
        _emulation("X", "Use the trace's sizes and timing, X times faster.", Number.between(1e-6, 1e15)),
    ] = None
    stage_size: Annotated[int, _emulation("N", "Run at most N switches at once.", Count(2, 2**63 - 1))] = (
        STAGE_SIZE
    )
    links: Annotated[
        str, _emulation("KIND", "auto (patch ports where possible), or veth.", Choice((AUTO, "veth")))
    ] = AUTO
    datapath: Annotated[
        str,
        _emulation(
            "KIND", "The Open vSwitch datapath: auto, kernel or user.", Choice((AUTO, "kernel", "user"))
        ),
    ] = AUTO
    timeout: Annotated[
        float, _emulation("S", "Stop after S seconds without progress.", Number.between(1, 1e6))
    ] = TIMEOUT
    scheduler: Annotated[str | None, SCHEDULER] = None
    # Whether the controller is another than our own app. ``identify_controller`` finds that out.
    third_party: bool = False

    def check(self) -> None:
        if external_address(self.controller) and self.controller_app:
            raise InputError(
                f"{option('controller_app')} starts a controller, and {option('controller', self.controller)} names "
                "one that is already running; give only one of them"
            )
        if self.controller_app:
            self.refuse_routing()
        self.refuse("routes", "gives the routes already", "routing")
        not_replayed = "rate", "packets", "routing", "routes", "link_rate"
        self.refuse("speedup", "replays the trace's own records and timing", *not_replayed)
        self.refuse("link_rate", "chooses the packets and their pace itself", "rate", "packets")
        if self.link_rate is not None and self.datapath == "kernel":
            raise InputError(
                f"{option('link_rate')} needs the userspace datapath; leave out {option('datapath', 'kernel')}"
            )

    def refuse_routing(self) -> None:
        """These options check the routes of our own app, so they mean nothing for another controller."""
        if self.sends_flows:
            routing = (
                f"{option('routing')}, and any {option('objective')} or {option('failures')} that needs one"
            )
            other = option("link_rate" if self.routes is None else "routes")
            raise InputError(
                "your controller chooses its own routes, and only hops are measured; "
                f"leave out {routing if self.routing else other}"
            )

    @property
    def link_rate_bits(self) -> float | None:
        """The link rate in bit/s, or None for "auto" and for no limit.

        >>> Settings(link_rate="500k").link_rate_bits, Settings(link_rate=2).link_rate_bits
        (500000.0, 2000000.0)
        """
        if self.link_rate is None or self.link_rate == AUTO:
            return None
        rate = parse_speed(option("link_rate"), self.link_rate)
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
    def has_users_controller(self) -> bool:
        """Whether the user wrote the controller or started it. It may still be our app."""
        return bool(self.controller_app or external_address(self.controller))

    @property
    def sends_flows(self) -> bool:
        """Whether link loads are measured. That takes many flows, in place of the trace's own packets."""
        return any(map(self.is_given, ("routing", "routes", "link_rate")))

    @property
    def needs_records(self) -> bool:
        """Whether the trace's records are replayed, if it has any. If not, there is no need to read them."""
        return self.packets is None and not self.sends_flows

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
        f"{option('controller')} is {controller!r}; give {', '.join(FRAMEWORKS)}, or the loopback address of a "
        f"controller that you started, such as {LOOPBACK}:6653"
    )
