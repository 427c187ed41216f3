"""Builds good networks for a large demand in which a few busy nodes serve many light ones, called clients.

The general search would need minutes to find these networks. ``designers.anneal_clients`` puts the parts together.

| Module         | Job                                                                             |
|----------------|---------------------------------------------------------------------------------|
| `core`         | Finds a core: a few nodes with most of the traffic among themselves             |
| `core_search`  | Anneals the links inside a core, on several threads                             |
| `core_swaps`   | The moves of that search (compiled)                                             |
| `placing`      | Chooses which core node takes which place in a regular network (compiled)       |
| `attaching`    | Links the clients to a finished core, one at a time (compiled)                  |
| `servers`      | Finds servers: nodes that have many clients, and little traffic with each other |
| `relays`       | Chooses the clients that a server is linked to (compiled)                       |
| `compiling`    | Compiles all of these during set-up                                             |
"""
