"""Simulated annealing over the links, for the lowest peak load. Each module imports only from those below it.

| Module       | Job                                                                            |
|--------------|--------------------------------------------------------------------------------|
| `rounds`     | Runs several walks, and keeps the best network under the chosen routing        |
| `traffic`    | Chooses how the loads are computed, and computes those of a first network      |
| `walk`       | One run of annealing: its moves (compiled)                                     |
| `pricing`    | The cost of a network, over the windows and the failures (compiled)            |
| `flow_loads` | The loads after a change, from only the flows that it affects (compiled)       |
| `ecmp_loads` | All loads at once, which is faster for a small network with one window         |
"""
