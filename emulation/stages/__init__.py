"""Runs a replay in stages. A stage is one Mininet network, with all the switches or with some of them."""
