"""Runs a job in private Linux namespaces, with its own Open vSwitch. It knows nothing about topologies."""
