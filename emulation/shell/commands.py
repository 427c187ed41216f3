"""Mininet's prompt with our own commands. This module runs inside the sandbox."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from mininet import term
from mininet.cli import CLI
from mininet.log import output

from algorithms.formatting import counted
from controller.plan import Plan
from emulation.sandbox.namespaces import may_set_groups
from emulation.sandbox.sudo import give_to_user
from emulation.shell.hosts import USUAL_TTL, ttl_for
from emulation.shell.iperf import iperf
from emulation.shell.live_plan import datapath_id, plugged_hosts
from emulation.shell.names import Names
from emulation.shell.path import NoPathError, crossings
from emulation.shell.rerouting import Rerouting

WINDOW_SECONDS = 0.5


class Prompt(CLI):  # type: ignore[misc]
    def __init__(self, net: Any, plan: Plan, rerouting: Rerouting, has_display: bool) -> None:
        self.mn, self._rerouting, self._has_display = net, rerouting, has_display
        self._names = Names(net, plan.labels)
        net.iperf, net.stop = partial(iperf, net), sys.exit  # The network ends with the sandbox.
        # Mininet's own tunnel would open the user's X server to root, and leave it open.
        term.tunnelX11 = lambda _node, display=None: (display or os.environ.get("DISPLAY"), None)
        self.do_labels("")
        if (ttl := ttl_for(len(net.switches))) != USUAL_TTL:
            output(f"*** A path can be long here, so hosts send with a TTL of {ttl}\n")
        # Mininet passes all waiting input to the running command, which would consume the rest of a script.
        super().__init__(net, stdin=sys.stdin if sys.stdin.isatty() else os.fdopen(os.pipe()[0]))

    def run(self) -> None:
        if sys.stdin.isatty():
            super().run()
            _save_history()
            return
        for line in sys.stdin:
            output(self.prompt + line)
            if self.onecmd(self.precmd(line)):
                return
            sys.stdout.flush()

    def onecmd(self, line: str) -> Any:
        try:
            if super().onecmd(self._names.in_mininets_names(line, self.completenames(""))):
                return True
            self._rerouting.follow(always_report=self.parseline(line)[0] in ("link", "switch"))
        except SystemExit:
            return True
        except Exception as error:  # A typing mistake must not end the session.
            output(f"*** {error}\n")
        return False

    def do_labels(self, _line: str) -> None:
        """Show the trace's label of every host and switch."""
        hosts: dict[int, list[tuple[str, str]]] = {}
        for host, name in plugged_hosts(self.mn).items():
            hosts.setdefault(host.switch, []).append((name, host.ip))
        rows = [("switch", "host", "address", "label")]
        for switch in self.mn.switches:
            shown = self._names.label(switch)
            rows += [(switch.name, *host, shown) for host in hosts.get(datapath_id(switch), [("-", "-")])]
        output("".join("{:<7} {:<7} {:<13} {}\n".format(*row) for row in rows))

    def do_path(self, line: str) -> None:
        """Show the switches and ports that a ping takes, by the rules that they have now. Usage: path h1 h2"""
        source, target = self._names.two_hosts(shlex.split(line))
        if source is target:
            raise ValueError("give two different hosts")
        crossed = []
        try:
            for crossing in crossings(source, target):
                crossed.append(crossing)
            verdict = f"From {source} to {target}: {counted(len(crossed) - 1, 'hop')}"
        except NoPathError as cause:
            verdict = f"No path from {source} to {target}: {cause}"
        rows = [
            (each.switch.name, each.in_port, each.out_port, self._names.label(each.switch))
            for each in crossed
        ]
        for row in [("switch", "in", "out", "label"), *rows] if rows else ():
            output("{:<7} {:<5} {:<5} {}\n".format(*row))
        output(f"*** {verdict}\n")
        if splitting := [each.switch.name for each in crossed if each.splits]:
            output(f"*** Other flows may go another way from {', '.join(splitting)}\n")

    def do_iperf(self, line: str) -> None:
        """Measure the TCP bandwidth between two hosts. Usage: iperf [h1 h2]"""
        self.mn.iperf(self._hosts(shlex.split(line)))

    def do_iperfudp(self, line: str) -> None:
        """Send UDP at a rate between two hosts. Usage: iperfudp [10M [h1 h2]]"""
        rate, *names = shlex.split(line) or ["10M"]
        self.mn.iperf(self._hosts(names), "UDP", rate)

    def do_link(self, line: str) -> None:
        """Bring links up or down, and wait for the controller to reroute. Usage: link s1 s2 up|down [N]

        With N, only the N-th cable between the two switches changes.
        """
        words = shlex.split(line)
        if len(words) not in (3, 4) or words[2] not in ("up", "down"):
            raise ValueError("write 'link s1 s2 up|down', with a number after it for one of several cables")
        one, other, state, *chosen = words
        cables = self._names.node(one).connectionsTo(self._names.node(other))
        if not cables:
            raise ValueError(f"{one} and {other} have no cable between them; 'links' lists the cables")
        for number in chosen:
            if not number.isdecimal() or not 1 <= int(number) <= len(cables):
                raise ValueError(f"write 'link s1 s2 up|down N'; {one} and {other} have {len(cables)} cables")
            cables = [cables[int(number) - 1]]
        for cable in cables:
            for interface in cable:
                interface.ifconfig(state)

    def do_switch(self, line: str) -> None:
        """Stop or start a switch, and wait for the controller to reroute. Usage: switch s1 stop|start"""
        name, *action = shlex.split(line) or [""]
        if action not in (["stop"], ["start"]) or self._names.node(name) not in self.mn.switches:
            raise ValueError("write 'switch s1 stop' or 'switch s1 start'")
        super().do_switch(f"{self._names.node(name)} {action[0]}")

    def do_source(self, line: str) -> None:
        """Read commands from a file. Usage: source FILE"""
        if not Path(line).is_file():
            raise ValueError(f"there is no file {line!r}; the sandbox has its own /tmp and /run")
        for command in Path(line).read_text().splitlines():
            self.onecmd(self.precmd(command))

    def do_xterm(self, line: str, term: str = "xterm") -> None:
        """Open a terminal window on each of these nodes. Usage: xterm h1 h2 ..."""
        program = {"gterm": "gnome-terminal"}.get(term, term)
        if not shutil.which(program):
            raise ValueError(f"{program} is not installed; run 'sudo apt-get install {program}'")
        if program == "xterm" and not may_set_groups():  # xterm would close its window without a word.
            raise ValueError(
                "xterm cannot start a shell in a user namespace; start 'topogen shell' with sudo"
            )
        nodes = " ".join(self._names.node(name, as_host=True).name for name in shlex.split(line))
        self._open_windows(partial(super().do_xterm, nodes, term))

    def do_x(self, line: str) -> None:
        """Run a program that has a window on a node. Usage: x h1 wireshark"""
        words = self._names.in_mininets_names(line, ()).split()
        if len(words) < 2:
            raise ValueError("give a node and a program, such as 'x h1 wireshark'")
        self._names.node(words[0])
        self._open_windows(partial(super().do_x, " ".join(words)))

    def _open_windows(self, start: Callable[[], None]) -> None:
        """Mininet says nothing if such a program fails, so we watch it for a moment."""
        if not self._has_display:
            raise ValueError(
                "DISPLAY names no X display on this machine; use a desktop, or log in with 'ssh -X'"
            )
        old = len(self.mn.terms)
        start()
        self.mn.terms[old:] = filter(None, self.mn.terms[old:])
        for process in self.mn.terms[old:][-1:]:
            with suppress(subprocess.TimeoutExpired):
                errors = process.communicate(timeout=WINDOW_SECONDS)[1]
                if process.returncode:
                    output(f"*** No window: {' '.join(errors.decode(errors='replace').split())}\n")

    def _hosts(self, names: list[str]) -> list[Any]:
        return self._names.two_hosts(names) if names else []


def _save_history() -> None:
    """Mininet does this when Python exits, but a sandbox ends before that."""
    with suppress(ImportError, OSError):
        import readline

        readline.write_history_file(path := Path("~/.mininet_history").expanduser())
        give_to_user(path)
