"""Sends the packets, and compares their hop counts with the computed ones."""
