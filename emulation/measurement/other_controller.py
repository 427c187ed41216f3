"""The hops under a controller that is not our own app, and what that controller did."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from algorithms.formatting import Row, counted, format_epl, name_some
from emulation.measurement.hops import Hops
from emulation.measurement.part import EXAMPLES

STALL_SECONDS = 3
_BAD_PORT = "the port does not exist"
_NO_BUFFERS = "Open vSwitch keeps no packets, so send the data with OFP_NO_BUFFER"
ERROR_HINTS = {
    "OFPBMC_BAD_PREREQ": "a match field needs another one, as ipv4_dst needs eth_type, and udp_dst needs ip_proto",
    "OFPBMC_BAD_WILDCARDS": "a match value has bits outside its mask",
    "OFPBAC_MATCH_INCONSISTENT": "an action needs a field that the match lacks, such as eth_type",
    "OFPBAC_BAD_OUT_PORT": _BAD_PORT,
    "OFPBRC_BAD_PORT": _BAD_PORT,
    "OFPBAC_BAD_OUT_GROUP": "add the group before the rule that uses it",
    "OFPGMFC_GROUP_EXISTS": "change an existing group with OFPGC_MODIFY",
    "OFPGMFC_UNKNOWN_GROUP": "add the group before you change it",
    "OFPMMFC_INVALID_METER": "add the meter before the rule that uses it",
    "OFPBIC_BAD_TABLE_ID": "a rule can go only to a later table",
    "OFPBRC_BUFFER_UNKNOWN": _NO_BUFFERS,
    "OFPBRC_BUFFER_EMPTY": _NO_BUFFERS,
}


@dataclass(frozen=True)
class OpenFlowError:
    """A switch answered ``count`` messages of the type ``request`` with this ``error``."""

    switch: str
    datapath_id: int
    error: str
    request: str
    count: int


@dataclass(frozen=True)
class Wait:
    """A place at which the user's code has been for a while.

    Attributes:
        app: The app whose event handler this is. None for another thread.
        is_blocking: Whether it keeps events from being handled. A thread that sleeps does not.
        seconds: For a handler, the time since its app was last idle. Otherwise, the time at this place.
        waiting_events: The events in the app's queue.
        stack: The calls that lead there, as in a traceback.
    """

    app: str | None
    is_blocking: bool
    seconds: float
    waiting_events: int
    stack: str

    @property
    def is_stall(self) -> bool:
        return self.is_blocking and self.seconds >= STALL_SECONDS

    def __str__(self) -> str:
        if self.app:
            waiting = counted(self.waiting_events, "event")
            return f"your app {self.app} has been stuck or busy for {self.seconds:.0f} s, with {waiting} in its queue"
        doing = "held up the controller" if self.is_blocking else "waited"
        return f"a thread of your app has {doing} for {self.seconds:.0f} s"


def describe_errors(errors: Sequence[OpenFlowError]) -> dict[str, str]:
    """A sentence for each kind of error.

    >>> describe_errors([OpenFlowError("a", 1, "OFPFMFC_OVERLAP", "OFPT_FLOW_MOD", 2)])
    {'OFPFMFC_OVERLAP OFPT_FLOW_MOD': "switch 'a' refused 2 OFPT_FLOW_MOD messages with OFPFMFC_OVERLAP"}
    """
    kinds: dict[tuple[str, str], list[OpenFlowError]] = {}
    for error in errors:
        kinds.setdefault((error.error, error.request), []).append(error)
    sentences = {}
    for (name, request), same in kinds.items():
        labels = [error.switch for error in sorted(same, key=lambda error: error.datapath_id)]
        switches = f"{'switch' if len(same) == 1 else 'switches'} {name_some(labels)}"
        messages = counted(sum(error.count for error in same), f"{request} message")
        hint = f" ({ERROR_HINTS[name]})" if name in ERROR_HINTS else ""
        sentences[f"{name} {request}"] = f"{switches} refused {messages} with {name}{hint}"
    return sentences


@dataclass(frozen=True)
class ControllerReport:
    """What happened with a controller that is not our own app.

    Attributes:
        apps: The files or modules that were started. It is empty for a controller that was already running.
        stopped: Why the run was stopped with nothing measured, such as a flood. None if it was not.
        warm_up_packets: The ARP requests and packets that were sent before the measured ones.
        carried_packets: The measured packets that the controller itself moved from one switch to another.
        tracebacks: The first few different exceptions that the apps raised.
        output: The last lines that the apps printed or logged.
        openflow_errors: The errors that the switches sent to the controller.
        waits: Where the apps were stuck at the end. After a loss, also where their other threads were waiting.
    """

    apps: tuple[str, ...]
    stopped: str | None
    warm_up_packets: int
    carried_packets: int
    tracebacks: tuple[str, ...]
    output: tuple[str, ...]
    openflow_errors: tuple[OpenFlowError, ...] = ()
    waits: tuple[Wait, ...] = ()

    @property
    def refusals(self) -> list[str]:
        return list(describe_errors(self.openflow_errors).values())

    def faults(self) -> Iterator[str]:
        """These do not fail a run by themselves."""
        for text in self.tracebacks:
            yield f"your controller app raised {text.splitlines()[-1]}"
        yield from self.refusals
        yield from (str(wait) for wait in self.waits if wait.is_stall)


@dataclass(frozen=True, kw_only=True)
class OtherController(Hops):
    """Takes the place of ``Hops``. These hops were seen on the links, since a controller may leave the TTL alone."""

    total_hops: ClassVar = "{:,} on the packets' paths, {:,} seen on the links"

    third_party: ControllerReport
    stretch: float | None
    max_stretch: float | None

    def as_json(self) -> dict[str, Any]:
        """From `emulate` and `run`, with a controller that is not topogen's own app, beside the keys of the hops.

        Keys:
            third_party: What the controller did: its `apps`, why the run was `stopped`, the `warm_up_packets`, the
                `carried_packets` that it moved itself, its `tracebacks`, the `openflow_errors` of the switches,
                where it `waits`, and the last lines of its `output`.
            stretch: The EPL of the measured packets, over their shortest possible EPL.
            max_stretch: The highest such ratio of any one packet.
        """
        return super().as_json()

    def rows(self) -> Iterator[Row]:
        report = self.third_party
        for text in report.tracebacks:
            yield from _text_rows("Error in your app", text.splitlines())
        yield from _text_rows("OpenFlow errors", report.refusals)
        for wait in report.waits:
            yield from _text_rows("Your app waits", [f"{wait}, at:", *wait.stack.splitlines()])
        if report.stopped:
            yield "Packets", "none were measured, because the run was stopped"
            return
        if not (any(report.faults()) or self.packets_received):  # The last lines may show why.
            yield from _text_rows("Your app printed", report.output[-EXAMPLES:])
        yield from super().rows()
        if report.carried_packets:
            carried = counted(report.carried_packets, "packet")
            yield (
                "Carried",
                f"{carried} went from switch to switch through the controller; no hops are counted",
            )
        if self.stray_packets:
            yield "Extra copies", f"{self.stray_packets:,} reached a wrong host, or the right one again"
        yield "Warm-up", f"{counted(report.warm_up_packets, 'packet')}, not measured"

    def _epl_rows(self) -> Iterator[Row]:
        yield from super()._epl_rows()
        if self.stretch is not None:
            worst = f"at most {self.max_stretch:.3g} for a packet"
            yield "Stretch", f"{format_epl(self.stretch)} times the shortest paths; {worst}"

    def _scope(self) -> Iterator[str]:
        yield "the shortest possible"
        yield from super()._scope()

    def _mismatch_title(self) -> str:
        return "Longer paths"

    def headlines(self) -> list[Row]:
        stretch = [] if self.stretch is None else [("stretch", format_epl(self.stretch))]
        return super().headlines() + stretch

    def problems(self) -> Iterator[str]:
        report = self.third_party
        yield from [report.stopped] if report.stopped else super().problems()
        if self.packets_lost or report.carried_packets:  # These are the likely causes.
            names = dict.fromkeys(error.error for error in report.openflow_errors)
            if names:
                yield f"the switches refused messages with {', '.join(names)}"
            yield from (str(wait) for wait in report.waits if wait.is_stall)

    def _stray_problem(self) -> str:
        copies = "1 extra copy" if self.stray_packets == 1 else f"{self.stray_packets:,} extra copies"
        return f"hosts received {copies} of packets"

    def _counting_problems(self) -> Iterator[str]:
        if carried := self.third_party.carried_packets:
            yield f"{counted(carried, 'packet')} carried between switches by the controller, not by links"
        elif self.counter_hops != self.ttl_hops and not self.packets_lost:
            yield f"the links carried {self.counter_hops - self.ttl_hops:,} needless copies of packets"


def _text_rows(title: str, lines: Sequence[str]) -> Iterator[Row]:
    for number, line in enumerate(lines):
        yield "" if number else title, line
