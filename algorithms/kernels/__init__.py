"""Tools for writing compiled loops with Numba."""
