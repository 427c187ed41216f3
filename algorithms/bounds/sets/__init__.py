"""A lower bound in which each switch chooses its whole set of neighbours, at given prices.

| Module   | Job                                                            |
|----------|----------------------------------------------------------------|
| `rounds` | Shares the time between finding prices and proving them        |
| `prices` | Looks for prices that give a high bound (compiled)             |
| `proof`  | Turns any prices into a proven bound                           |
| `values` | What a switch earns with a set                                 |
| `swaps`  | Guesses the best set of a switch, for `prices` (compiled)      |
| `exact`  | Limits what any set of a switch earns, for `proof` (compiled)  |
"""
