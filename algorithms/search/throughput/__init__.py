"""Simulated annealing over the links, for the lowest peak load. Each module imports only from those below it.

| Module       | Job                                                                       |
|--------------|---------------------------------------------------------------------------|
| `rounds`     | Runs several walks, and keeps the best network under the chosen routing   |
| `walk`       | One run of annealing: its moves and its cost (compiled)                   |
| `ecmp_loads` | Computes the load on every link, for the cost (compiled)                  |
"""
