"""Starts the switches for a controller that does not say when it is ready, and watches it."""

import math
import struct
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from algorithms.observer import Observer
from algorithms.option_names import option
from controller.plan import switch_name
from emulation.measurement.other_controller import describe_errors
from emulation.network import user_apps
from emulation.network.controllers import POLL_INTERVAL, wait_until
from emulation.network.testbed import Testbed
from emulation.sandbox import management, openvswitch
from emulation.sandbox.errors import EmulationError
from emulation.sandbox.supervisor import Supervisor, call
from emulation.settings import Settings
from emulation.taps.refusals import RefusalLog
from emulation.taps.tap import Tap

# An app that states no version gets the highest one, and few apps work with 1.4 or 1.5.
PROTOCOLS = "OpenFlow10,OpenFlow11,OpenFlow12,OpenFlow13"
SETTLE_SECONDS = 1.0
MOST_WARNINGS = 50

# OpenFlow 1.3, section 7.3.5.3: the totals for every table, port, group and cookie, with an empty match.
_TOTALS_REQUEST = management.message(
    18, struct.pack("!HH4xB3xII20xHH4x", 2, 0, 0xFF, *[0xFFFFFFFF] * 2, 1, 4)
)
_TOTALS = struct.Struct("!16xI4x")  # The number of rules.


class FloodError(Exception):
    """A frame went round a loop for ever. The message explains the cause."""


class ControllerWatch(Observer):
    """Follows what the controller does to the switches. After a flood, every report of progress raises an error."""

    def __init__(
        self, supervisor: Supervisor, testbed: Testbed, settings: Settings, is_shell: bool = False
    ) -> None:
        self._supervisor, self._testbed, self._settings = supervisor, testbed, settings
        self.flood: str | None = None
        self.tap = Tap(testbed.plan, self._note_flood, broadcasts_only=is_shell)
        self.refusals = RefusalLog(testbed.plan)

    def _note_flood(self, cause: str) -> None:
        self.flood = self.flood or cause

    def progress(self, task: str, done: float, total: float | None, detail: str = "") -> None:
        if self.flood:
            raise FloodError(self.flood)
        self._supervisor.progress(task, done, total, detail)

    def start(self) -> None:
        """Start the switches, and wait until the controller has done what it does without traffic."""
        self.progress("Starting the controller", 0, None)
        for switch in self._testbed.net.switches:
            switch.protocols = PROTOCOLS
        self._wait_for_apps()
        self.refusals.start_switch_daemon(self._supervisor)
        self._testbed.net.start()
        self.progress("Connecting the switches", 0, None)
        sockets = [Path(openvswitch.management_socket(str(switch))) for switch in self._testbed.net.switches]
        wait_until(lambda: all(path.exists() for path in sockets))
        self.rule_counts()  # The daemon answers once it has set up every switch.
        openvswitch.check_ports()
        self._wait_for_switches()
        self.wait_until_settled()
        self.pause("Waiting for the controller", self._settings.controller_wait)

    def _wait_for_apps(self) -> None:
        seconds = self._settings.timeout
        deadline = time.monotonic() + seconds
        while not user_apps.is_listening():
            if time.monotonic() > deadline:
                raise EmulationError(
                    f"your controller app has not started after {seconds:g} s.{_where_apps_wait()}\n"
                    f"Start long work with hub.spawn, or raise {option('timeout')}"
                )
            self.progress("Starting the controller", 0, None)
            time.sleep(POLL_INTERVAL)

    def _wait_for_switches(self) -> None:
        """A controller closes the connection if it shares no version with the switch, so it must last a moment."""
        switches, seconds = len(self._testbed.plan.running), self._settings.timeout / 4
        deadline, before = time.monotonic() + seconds, frozenset[str]()
        while len(lasting := before & (before := user_apps.switch_connections())) < switches:
            if time.monotonic() > deadline:
                connected = f"only {len(lasting)} of {switches} switches are connected to your controller"
                raise EmulationError(f"{connected} after {seconds:g} s{self._why_not_connected()}")
            self.progress("Connecting the switches", len(lasting), switches)
            time.sleep(0.25)

    def _why_not_connected(self) -> str:
        if any(wait.is_stall for wait in user_apps.waits()):
            return f".{_where_apps_wait()}\nA handler must return soon, and a loop must call hub.sleep"
        lines = [*describe_errors(self.refusals.errors()).values(), *user_apps.OUTPUT.last_lines(3)]
        printed = "".join(f"\n{line}" for line in lines)
        return f"; check that it accepts OpenFlow 1.0 or 1.3, without TLS{printed}"

    def is_working(self) -> bool:
        """Whether an app has events left to handle, and may yet finish them."""
        return any(wait.is_blocking for wait in user_apps.waits()) and not self.is_stuck()

    def is_stuck(self) -> bool:
        return any(
            wait.is_blocking and wait.seconds > self._settings.timeout / 4 for wait in user_apps.waits()
        )

    def wait_until_settled(self) -> None:
        """Wait until the apps are idle, no rule is added or removed, and link discovery reaches no further link."""
        deadline = time.monotonic() + self._settings.timeout / 4
        rules, links, since = list[int](), 0, time.monotonic()
        while time.monotonic() < min(since + SETTLE_SECONDS, deadline):
            self.progress("Waiting for the controller", 0, None)
            time.sleep(2 * POLL_INTERVAL)
            if (counts := self.rule_counts()) != rules:
                # A frame that reached a switch before its rules did found nothing, so wait for the next one.
                self.tap.discovered.clear()
                rules, links, since = counts, 0, time.monotonic()
            elif len(self.tap.discovered) > links or self.is_working():
                links, since = len(self.tap.discovered), time.monotonic()

    def pause(self, task: str, seconds: float) -> None:
        start = time.monotonic()
        while (waited := time.monotonic() - start) < seconds:
            self.progress(task, waited, None)
            time.sleep(POLL_INTERVAL)

    def rule_counts(self) -> list[int]:
        names = map(switch_name, self._testbed.plan.running)
        running = [name for name in names if Path(openvswitch.management_socket(name)).exists()]
        return [
            _TOTALS.unpack(answer)[0]
            for answer in management.ask([(name, _TOTALS_REQUEST) for name in running])
        ]

    def tracebacks(self) -> list[str]:
        return user_apps.OUTPUT.tracebacks()


def _where_apps_wait() -> str:
    return "".join(f"\n{wait}, at:\n{wait.stack}" for wait in user_apps.waits())


class _ShellWatch(ControllerWatch):
    """At the prompt, a flood takes the links down, and the shell goes on."""

    _quiet_until = -math.inf

    def _note_flood(self, cause: str) -> None:
        if time.monotonic() < self._quiet_until:
            return
        ends = [f"{switch_name(port.switch)}-eth{port.number}" for port in self.tap.ports if port.peer]
        call("ip", "-force", "-batch", "-", script="".join(f"link set {end} down\n" for end in ends))
        self._quiet_until = time.monotonic() + 2
        advice = "To stop it, all links between switches are now down; 'link A B up' brings one back."
        print(f"\nerror: {cause}. {advice}", file=sys.stderr, flush=True)

    def print_warnings(self) -> None:
        """Print what has gone wrong so far, and then each new fault as it comes."""
        shown: set[str] = set()

        def print_new() -> None:
            for subject, text in self._warnings():
                if subject not in shown:
                    shown.add(subject)
                    print(f"\nwarning: {text}", file=sys.stderr, flush=True)

        def follow() -> None:
            while len(shown) < MOST_WARNINGS:
                time.sleep(0.5)
                print_new()

        print_new()
        threading.Thread(target=follow, daemon=True).start()

    def _warnings(self) -> Iterator[tuple[str, str]]:
        """Each has a subject, which stays the same while its figures grow."""
        for text in self.tracebacks():
            yield text, f"your controller app raised an exception:\n{text}"
        yield from describe_errors(self.refusals.errors()).items()
        for wait in user_apps.waits():
            if wait.is_stall:
                yield wait.app or "a thread", f"{wait}, at:\n{wait.stack}"


def start_for_shell(supervisor: Supervisor, testbed: Testbed, settings: Settings) -> ControllerWatch:
    """Use this in place of ``testbed.start``. From then on, floods are stopped and faults are printed."""
    watch = _ShellWatch(supervisor, testbed, settings, is_shell=True)
    watch.start()
    watch.print_warnings()
    return watch
