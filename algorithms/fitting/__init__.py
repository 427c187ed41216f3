"""Puts links on ports that only some other ports can be joined to. `algorithms.model.ports` has the terms.

| Module       | Job                                                                       |
|--------------|---------------------------------------------------------------------------|
| `search`     | Designs a new network for such ports, with any objective's own search     |
| `connecting` | Says if the rules allow a connected network, and joins a network's parts  |
| `assigning`  | Finds ports for given links, and fills the ports that are left (compiled) |
"""
