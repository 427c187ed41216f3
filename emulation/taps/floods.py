"""Notices a frame that goes round a loop for ever, and explains the cause."""

import time
from collections import Counter

from controller.plan import Plan

SWEEP_SECONDS = 5
# More than the 255 hops after which a TTL would end a loop.
SPARE_CROSSINGS = 300
SWITCHES_NAMED = 8


class FloodDetector:
    """Counts how often each frame crosses a link.

    Without a loop, even a flooded frame crosses each link direction at most once. Frames without our mark may be
    sent again unchanged, about once a second, so their counts start anew every few seconds.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.limit = SPARE_CROSSINGS + 8 * len(plan.links)
        self._marked: Counter[bytes] = Counter()
        self._others: Counter[bytes] = Counter()
        self._late_exits: dict[bytes, set[tuple[int, int]]] = {}
        self._next_sweep = 0.0

    def count(self, key: bytes, is_marked: bool, frame: bytes, switch: int, port: int) -> str | None:
        """Count one crossing. Return the explanation when this frame reaches the limit."""
        if (now := time.monotonic()) > self._next_sweep:
            self._next_sweep = now + SWEEP_SECONDS
            # Only to save memory: most of our packets have arrived long ago.
            self._marked = Counter({key: seen for key, seen in self._marked.items() if seen > 16})
            self._others.clear()
        counts = self._marked if is_marked else self._others
        seen = counts[key] = counts[key] + 1
        if seen > self.limit - SPARE_CROSSINGS // 2:
            self._late_exits.setdefault(key, set()).add((switch, port))
        return self._explain(frame, self._late_exits.pop(key)) if seen == self.limit else None

    def _explain(self, frame: bytes, exits: set[tuple[int, int]]) -> str:
        switches = sorted({switch for switch, _ in exits})
        what = "ARP request" if frame[12:14] == b"\x08\x06" and frame[0] & 1 else "packet"
        if frame[0] & 1 or len(exits) > len(switches):
            return (
                f"the controller floods packets, and this topology has loops: copies of one {what} crossed links "
                f"{self.limit:,} times and were still going round (a broadcast storm). A plain learning switch "
                "works only on a tree. Flood only along a spanning tree, or answer ARP in the controller and "
                "route on the links that it discovers"
            )
        names = ", ".join(self._plan.label(switch) for switch in switches[:SWITCHES_NAMED])
        more = f" and {len(switches) - SWITCHES_NAMED} more" if len(switches) > SWITCHES_NAMED else ""
        return (
            f"the controller forwards packets in a loop: one packet crossed links {self.limit:,} times, between "
            f"the switches {names}{more}, and was still going round. Check the rules of those switches"
        )
