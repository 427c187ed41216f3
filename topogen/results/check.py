"""How the cables that are plugged in differ from a design, and how to correct them."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from algorithms.formatting import Row, as_printed, counted, finite, format_share
from algorithms.model.steps import PLUG, UNPLUG
from topogen.escaping import html_table
from topogen.results.summary import epl_and_peak

if TYPE_CHECKING:
    from topogen.results.evaluation import Evaluation

MOVE, SWAP = "move", "swap"
INSTRUCTIONS = {
    UNPLUG: "unplug the cable from {} to {}",
    MOVE: "move the plug in {} to {}",
    SWAP: "swap the plugs in {} and {}",
    PLUG: "plug a cable from {} to {}",
}
MOST_ROWS = 50


class Plug(NamedTuple):
    """One end of a cable. ``port`` is the port's number in the design. It and ``name`` may be unknown."""

    switch: str
    port: int | None = None
    name: str | None = None

    def __str__(self) -> str:
        if self.name:
            return f"{self.switch} {self.name}"
        return self.switch if self.port is None else f"{self.switch} port {self.port}"

    @property
    def identity(self) -> int | str | None:
        return self.port or self.name

    @property
    def place(self) -> tuple[str, int | str | None]:
        """The same for two plugs in one port, even if only one file names that."""
        return self.switch, self.identity

    def order(self) -> tuple[int, str, int, str]:
        return len(self.switch), self.switch, self.port or 0, self.name or ""


class Cable(NamedTuple):
    a: Plug
    b: Plug

    @classmethod
    def between(cls, one: Plug, other: Plug) -> "Cable":
        return cls(*sorted((one, other), key=Plug.order))

    def __str__(self) -> str:
        return f"{self.a} to {self.b}"

    def as_json(self) -> dict[str, Any]:
        return {
            f"{key}_{side}": value
            for side, plug in zip("ab", self, strict=True)
            for key, value in zip(("switch", "port", "port_name"), plug, strict=True)
        }


class Correction(NamedTuple):
    """One step of the fix. A "move" takes the plug out of ``a`` and puts it in ``b``."""

    action: str
    a: Plug
    b: Plug

    def __str__(self) -> str:
        return INSTRUCTIONS[self.action].format(self.a, self.b)


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """How the cables that are plugged in differ from a design.

    A cable has the ends `a` and `b`. Each end has a `switch`, the `port` number in the design, and the port's `name`.
    The last two are None if they are not known.

    Attributes:
        correct: How many of the design's cables are in place.
        missing: The design's cables that are not.
        unexpected: The cables that the design does not have.
        swapped: Each pair of plugs that are in each other's place.
        fix: The fewest steps that give the design. Each has an `action`, and the ends `a` and `b`.
        unchecked: The design's cables between switches that gave no LLDP neighbours.
        one_sided: The cables that only one of two reporting switches sees.
        other_devices: The neighbours that are taken for hosts.
        designed: With traffic, the evaluation of the design.
        observed: With traffic, the evaluation of what is plugged in. Unchecked cables count as in place.

    Examples:
        >>> import networkx as nx, topogen
        >>> result = topogen.check(nx.cycle_graph(3), nx.path_graph(3))
        >>> result.passed, [str(step) for step in result.fix]
        (False, ['plug a cable from 0 to 2'])
    """

    correct: int
    missing: tuple[Cable, ...]
    unexpected: tuple[Cable, ...]
    swapped: tuple[Cable, ...]
    fix: tuple[Correction, ...]
    unchecked: tuple[Cable, ...] = ()
    one_sided: tuple[Cable, ...] = ()
    other_devices: tuple[str, ...] = ()
    designed: "Evaluation | None" = None
    observed: "Evaluation | None" = None

    @property
    def passed(self) -> bool:
        """Whether no cable is missing or unexpected."""
        return not (self.missing or self.unexpected)

    def __repr__(self) -> str:
        return f"<Check: {len(self.missing):,} missing, {len(self.unexpected):,} unexpected>"

    def _repr_html_(self) -> str:
        return html_table("Check", self.rows())

    def as_json(self) -> dict[str, Any]:
        """From `check`. A cable has `switch_a`, `port_a`, `port_name_a`, and the same for `b`. Unknown ones are null.

        Keys:
            passed: Whether no cable is missing or unexpected.
            correct: How many of the design's cables are in place.
            missing: The design's cables that are not.
            unexpected: The cables that the design does not have.
            swapped: The pairs of plugs that are in each other's place, with the keys of a cable.
            fix: The fewest steps that give the design. Each has `step`, `action` and the keys of a cable. The action
                is `unplug`, `plug`, `swap`, or `move`, which takes the plug from `a` to `b`.
            unchecked: The design's cables between switches that gave no LLDP neighbours.
            one_sided: The cables that only one of two reporting switches sees.
            other_devices: The neighbours that are taken for hosts.
            epl: With `--trace`, the EPL of the design.
            observed_epl: The EPL of what is plugged in. Null if some traffic has no path.
            peak_load: With `--routing` too, the peak load of the design.
            observed_peak_load: The peak load of what is plugged in. Null if some traffic has no path.
        """
        lists = ("missing", "unexpected", "swapped", "unchecked", "one_sided")
        result = {
            "passed": self.passed,
            "correct": self.correct,
            **{name: [cable.as_json() for cable in getattr(self, name)] for name in lists},
            "fix": [
                {"step": number, "action": step.action, **Cable(step.a, step.b).as_json()}
                for number, step in enumerate(self.fix, 1)
            ],
            "other_devices": list(self.other_devices),
        }
        if self.designed and self.observed:
            result |= {"epl": finite(self.designed.epl), "observed_epl": finite(self.observed.epl)}
            if self.designed.routes:
                result |= {
                    "peak_load": self.designed.peak_load,
                    "observed_peak_load": self.observed.peak_load,
                }
        return as_printed(result)

    def rows(self) -> list[Row]:
        """The names and values that the command prints."""
        counts = (
            f"{self.correct:,} in place, {len(self.missing):,} missing, {len(self.unexpected):,} unexpected"
        )
        rows = [("Cables", counts + (f", {len(self.unchecked):,} not checked" if self.unchecked else ""))]
        if self.other_devices:
            rows.append(("Hosts", f"{len(self.other_devices):,} seen, and not checked"))
        for name, lines in (
            ("Missing", list(map(str, self.missing))),
            ("Unexpected", list(map(str, self.unexpected))),
            ("Swapped", [f"the plugs in {one} and {other}" for one, other in self.swapped]),
            ("Fix", [f"{number}. {step}" for number, step in enumerate(self.fix, 1)]),
        ):
            if len(lines) > MOST_ROWS:
                lines[MOST_ROWS:] = [f"and {len(lines) - MOST_ROWS:,} more, which --json lists"]
            rows += [("" if at else name, line) for at, line in enumerate(lines)]
        verdict = f"differs from the design; the fix has {counted(len(self.fix), 'step')}"
        if self.passed:
            verdict = "no difference in what was checked" if self.unchecked else "as designed"
        return [*rows, *self._cost_rows(), ("Result", verdict)]

    def _cost_rows(self) -> list[Row]:
        if not (self.designed and self.observed):
            return []
        designed, observed = self.designed, self.observed
        change = f" ({observed.epl / designed.epl - 1:+.1%})" if math.isfinite(designed.epl) else ""
        cost = epl_and_peak(observed.epl, observed.peak_load, change)
        if math.isinf(observed.epl):
            cost = (
                f"{format_share(observed.demand.weights[observed.hops < 0].sum())} of the traffic has no path"
            )
        return [("As designed", epl_and_peak(designed.epl, designed.peak_load)), ("As plugged in", cost)]
