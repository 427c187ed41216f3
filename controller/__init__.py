"""The wiring plan, route computation and the OpenFlow app."""
