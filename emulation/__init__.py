"""Builds a network in Mininet, replays traffic through it, and measures the hop counts."""
