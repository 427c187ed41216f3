"""The parts of the annealer: its state, its moves, their pricing, and the schedule."""
