"""Changes an existing network with few new cables.

| Module       | Job                                                                    |
|--------------|------------------------------------------------------------------------|
| `search`     | Runs the objective's search for several limits on the new cables       |
| `start`      | Makes the old network connected and within its limits                  |
| `work_order` | Gives the new cables their ports, and lists the steps of the work      |
| `order`      | Orders those steps so that the network stays connected                 |
"""
