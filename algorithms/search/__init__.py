"""Simulated annealing over the links of a network. Each module imports only from those below it.

| Module         | Job                                                                          |
|----------------|------------------------------------------------------------------------------|
| `schedule`     | Runs the rounds of cooling, and checks the results with the exact EPL        |
| `pruning`      | Removes the Steiner switches that shorten no path                            |
| `best_network` | Keeps the best network found so far                                          |
| `budget`       | Says how much work or time is left                                           |
| `temperature`  | Chooses the temperature                                                      |
| `annealer`     | Runs batches of moves at one temperature, on several threads                 |
| `batch`        | Finds good moves and applies them (compiled, like the modules below)         |
| `moves`        | Proposes random moves                                                        |
| `move_cost`    | Computes how a move changes the cost, which is the EPL or an estimate of it  |
| `changes`      | Limits the number of new links, when an existing network is rewired          |
| `state`        | Stores which switches are within 1, 2, ... hops of each other                |
| `wiring`       | Stores the links                                                             |
"""
