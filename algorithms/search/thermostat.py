"""Sets the temperature from how the instance responds: by the share of moves that go uphill."""

from algorithms.search.chain import Stint

# A round is steady up to WARM, cools up to QUENCH, and then freezes.
WARM, QUENCH = 0.08, 0.9
# The uphill share to start from, given time for AMPLE_SWEEPS; with less, what melts would not set again.
HOT, AMPLE_SWEEPS = 0.1, 300.0
# The share is steered down by this factor over a round, by cooling at one of two rates per round.
SHARE_DROP, FAST, SLOW = 100.0, 40.0, 2.0
FREEZE = 300.0
# A hop for all the traffic: nearly every move passes.
MELTING = 1.0


class Thermostat:
    """One round, from hot to frozen. ``hottest`` is where it cooled from, a good first guess for the next."""

    def __init__(self, guess: float) -> None:
        self.temperature = self.hottest = guess
        self.progress = 0.0
        self._hot_share = HOT

    def advance(self, progress: float, stint: Stint) -> None:
        """Take in the stint that brought the round to ``progress``, which runs from 0 to 1."""
        step = max(progress - self.progress, 1e-9)
        if self.progress < WARM:
            self._hot_share = HOT * min(max(stint.sweeps / step / AMPLE_SWEEPS, 0.01), 1) ** 0.5
            self.temperature *= min(max(self._hot_share / max(stint.uphill, 1e-9), 0.1), 10) ** 0.4
            self.hottest = self.temperature = min(self.temperature, MELTING)
        elif self.progress < QUENCH:
            too_hot = stint.uphill > self._hot_share / SHARE_DROP**progress
            self.temperature /= (FAST if too_hot else SLOW) ** min(step, 1)
        else:
            self.temperature /= FREEZE ** min(step / (1 - QUENCH), 1)
        self.progress = progress
