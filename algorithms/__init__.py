"""Demands, networks, path lengths, bounds and design algorithms: arrays in, arrays out."""
