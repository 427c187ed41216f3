"""Lets the user name a node by the trace's label, as well as by Mininet's name."""

import re
from collections.abc import Container, Sequence
from typing import Any

from emulation.shell.live_plan import datapath_id, plugged_hosts

# In front of a label, this says that it is one. It is needed if the label is also a name, a command or a number.
LABEL_MARK = "@"
# A word after any other program may mean something else, as in "ip a".
TAKE_A_HOST = ("ping", "traceroute", "tracepath", "mtr", "arping", "iperf", "iperf3")

_WORD = re.compile(r"""(?:"[^"]*"|'[^']*'|[^\s"'])+""")
_QUOTED = re.compile(r"""(["'])(.*?)\1""")


class Names:
    def __init__(self, net: Any, labels: Sequence[str]) -> None:
        self._net = net
        self._labels = dict(enumerate(labels, 1))
        self._numbers = {label: number for number, label in self._labels.items()}

    def label(self, switch: Any) -> str:
        label = self._labels.get(datapath_id(switch), "-")
        return label if label.isprintable() else ascii(label)

    def node(self, name: str, as_host: bool = False) -> Any:
        """A label stands for its switch, or ``as_host`` for that switch's first host, if it has one."""
        found = self._net[name] if name in self._net else self._labelled(name, as_host)
        if found is None:
            raise ValueError(f"there is no node {name!r}; 'labels' lists the names and the labels")
        return found

    def two_hosts(self, names: Sequence[str]) -> list[Any]:
        nodes = [self._net[name] if name in self._net else self._labelled(name, True) for name in names]
        if len(nodes) != 2 or not all(node in self._net.hosts for node in nodes):
            raise ValueError("give two hosts, such as h1 h2; 'labels' lists them")
        return nodes

    def in_mininets_names(self, line: str, commands: Container[str]) -> str:
        """Replace the labels in a line that runs a program on a node. Mininet then puts in the addresses."""
        typed = list(_WORD.finditer(line))
        words = [_QUOTED.sub(r"\2", word[0]) for word in typed]
        if not words or words[0] in commands:
            return line
        # From the end, so that the places of the earlier words stay right.
        for place in reversed(range(len(words))):
            if self._may_be_label(words, place) and (node := self._labelled(words[place], as_host=True)):
                line = line[: typed[place].start()] + node.name + line[typed[place].end() :]
        return line

    def _may_be_label(self, words: Sequence[str], place: int) -> bool:
        word = words[place]
        if word in self._net:
            return False
        if place == 0 or word.startswith(LABEL_MARK):
            return True
        is_option_value = word.isdecimal() and re.fullmatch("-[a-zA-Z]", words[place - 1])
        is_address = any(host.IP() == word for host in self._net.hosts if host.intfs)
        return place > 1 and words[1] in TAKE_A_HOST and not (is_option_value or is_address)

    def _labelled(self, label: str, as_host: bool) -> Any:
        number = self._numbers.get(label) or self._numbers.get(label.removeprefix(LABEL_MARK))
        if number and as_host:
            for host, name in plugged_hosts(self._net).items():
                if host.switch == number:
                    return self._net[name]
        return next((switch for switch in self._net.switches if datapath_id(switch) == number), None)
