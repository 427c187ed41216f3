"""Paths through a given network: their lengths, and the load that they put on links."""
