"""Chooses which switch of a given network each node of a demand gets. A switch with hosts is called a *place*.

A placement is a list with the place of each node. It goes on with nodes that have no traffic, one for each place that
is left over.

| Module       | Job                                                 |
|--------------|-----------------------------------------------------|
| `peak_loads` | The search for the lowest peak load (compiled)      |
| `rounds`     | The search for the lowest EPL: its rounds           |
| `hops`       | One run of that search: its moves (compiled)        |
| `bound`      | An EPL that no placement can beat                   |
| `places`     | The hops between all places (compiled)              |
"""
