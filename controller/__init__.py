"""The OpenFlow controller: its wiring plan, its route computation and its app."""
