"""Turns a wiring plan into a running Mininet network with a controller."""
