"""Builds good networks for a large demand in which a few busy nodes serve many light ones, called clients.

The general search would need minutes to find these networks.

| Module         | Job                                                                             |
|----------------|---------------------------------------------------------------------------------|
| `core_network` | Anneals the core alone, and then attaches the clients                           |
| `core`         | Finds a core: a few nodes with most of the traffic among themselves             |
| `placing`      | Chooses which core node takes which place in a regular network (compiled)       |
| `attaching`    | Links the clients to a finished core, one at a time (compiled)                  |
| `relays`       | Chooses the clients that a server is linked to (compiled)                       |
| `servers`      | Finds servers: nodes that have many clients, and little traffic with each other |
"""

import numpy as np

from algorithms.arrays import Ints


def has_large_client(degrees: Ints, busy: Ints) -> bool:
    """Whether a switch outside the ``busy`` ones has many ports. These methods would have no use for them."""
    return bool((np.delete(degrees, busy) > 2 * np.median(degrees)).any())
