"""Simulated annealing over the links of a network. Each module imports only from those below it.

| Module         | Job                                                                          |
|----------------|------------------------------------------------------------------------------|
| `starts`       | The networks that a search starts from                                       |
| `placement`    | The searches for the place of each node in a given network                   |
| `throughput`   | The search for the lowest peak load                                          |
| `schedule`     | The general search, for the lowest EPL                                       |
| `pruning`      | Removes the Steiner switches that shorten no path                            |
| `best_network` | Keeps the network with the lowest EPL so far                                 |
| `driver`       | The loop of every annealer: steps, cooling, threads, progress and Ctrl-C     |
| `annealer`     | Runs batches of moves at one temperature, on several threads                 |
| `temperature`  | Chooses the temperature                                                      |
| `batch`        | Finds good moves and applies them (compiled, like the modules below)         |
| `moves`        | Proposes random moves                                                        |
| `move_cost`    | Computes how a move changes the cost, which is the EPL or an estimate of it  |
| `changes`      | Limits the number of new links, when an existing network is rewired          |
| `state`        | Stores which switches are within 1, 2, ... hops of each other                |
| `wiring`       | Stores the links                                                             |
"""
