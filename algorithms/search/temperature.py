"""Chooses the temperature. A move goes uphill if it raises the cost, and heat lets more moves do that."""

from typing import NamedTuple

# A round looks for its starting temperature until WARMUP_END, cools until COOLING_END, and then cools very fast.
WARMUP_END, COOLING_END, FINAL_DROP = 0.08, 0.9, 300.0
# The first uphill share, given time for AMPLE_MOVES per link. With less time it is lower, so that the search settles.
HOT_SHARE, AMPLE_MOVES = 0.1, 300.0
# A gentle round keeps the structure of a network that is already good. It starts with this uphill share.
GENTLE_SHARE = 0.002
# The share should fall by the factor SHARE_DROP in a round. To follow it, cooling has a fast and a slow rate.
SHARE_DROP, FAST, SLOW = 100.0, 40.0, 2.0
# This is the cost of one more hop for all the traffic, so nearly every move is accepted.
MAX_TEMPERATURE = 1.0


class Moves(NamedTuple):
    """How many moves a step tried for each link, and the share of them that it accepted though they went uphill."""

    per_link: float = 0.0
    uphill_share: float = 0.0


class SteadyCooling:
    """Falls from one given temperature to another, at a steady rate."""

    def __init__(self, hot: float, cold: float) -> None:
        self.temperature = self._hot = hot
        self._cold = cold

    def advance(self, progress: float, moves: Moves) -> None:
        self.temperature = self._hot ** (1 - progress) * self._cold**progress


class Cooling:
    """Lets a set share of the moves go uphill. Cooling starts from ``hottest``, a good guess for the next round."""

    def __init__(self, guess: float, gentle: bool = False) -> None:
        self.temperature = self.hottest = guess
        self.progress, self._hot_share, self._gentle = 0.0, HOT_SHARE, gentle

    def advance(self, progress: float, moves: Moves) -> None:
        """Set the next temperature from the results of the last step. ``progress`` runs from 0 to 1."""
        step = max(progress - self.progress, 1e-9)
        if self.progress < WARMUP_END:
            ample = min(max(moves.per_link / step / AMPLE_MOVES, 0.01), 1)
            self._hot_share = GENTLE_SHARE if self._gentle else HOT_SHARE * ample**0.5
            self.temperature *= min(max(self._hot_share / max(moves.uphill_share, 1e-9), 0.1), 10) ** 0.4
            self.hottest = self.temperature = min(self.temperature, MAX_TEMPERATURE)
        elif self.progress < COOLING_END:
            too_hot = moves.uphill_share > self._hot_share / SHARE_DROP**progress
            self.temperature /= (FAST if too_hot else SLOW) ** min(step, 1)
        else:
            self.temperature /= FINAL_DROP ** min(step / (1 - COOLING_END), 1)
        self.progress = progress
