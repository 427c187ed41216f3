"""The value of a set of nodes: the sum of ``singles`` over its members, plus the sum of ``doubles`` over its pairs.

All are 32-bit integers, so nothing is lost to rounding. No double is negative. The tables have a multiple of ``LANES``
columns, and at least one more than there are nodes. That first extra column is 0, and stands for an empty place.
"""

import numpy as np

from algorithms.arrays import Ints
from algorithms.kernels.compiled import inner_kernel
from algorithms.kernels.int_rows import LANES

# No sum overflows if size * (the largest single, without its sign, + size * the largest double) is at most this.
LARGEST = 1 << 27
# Added to a gain, this puts it below all others.
BARRED = -4 * LARGEST


def padded(nodes: int) -> int:
    """The number of columns of the tables."""
    return (nodes // LANES + 1) * LANES


@inner_kernel
def set_value(singles: Ints, doubles: Ints, members: Ints) -> int:
    value = 0
    for place in range(len(members)):
        member = np.uint32(members[place])
        value += singles[member]
        for earlier in range(place):
            value += doubles[member, np.uint32(members[earlier])]
    return value
