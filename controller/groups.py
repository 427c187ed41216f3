"""Encodes a split of traffic as an OpenFlow 1.5 select group, for Open vSwitch.

The group uses the selection method "hash", with another seed on each switch. The other methods do not split
traffic as planned. The default one ignores UDP ports. "dp_hash" keeps a packet's first hash across patch ports,
so later switches would repeat the first one's choice.
"""

from __future__ import annotations

import struct
from collections.abc import Sequence

from controller.multipath import Split

HIGHEST_WEIGHT = 0xFFFF

_VERSION, _GROUP_MOD, _SELECT, _ALL_BUCKETS = 6, 15, 1, 0xFFFFFFFF
_ADD_OR_MODIFY = 0x8000  # An extension of Open vSwitch. A switch that reconnects already has its groups.
_HEADER = struct.Struct("!BBHIHBxIH2xI")  # OpenFlow 1.5.1, section 7.3.4.3.
_BUCKET = struct.Struct("!HHI HHIH6x HHH2x")  # The bucket, its output action, and its weight.
# Open vSwitch describes this property in Documentation/group-selection-method-property.txt.
_METHOD = struct.Struct("!HHII4x16sQ")
_EXPERIMENTER, _NETRONOME, _SELECTION_METHOD = 0xFFFF, 0x154D, 1
# The number and size of each hashed field: the IP protocol, both addresses, and both ports of TCP and of UDP.
_FIELDS = b"".join(
    struct.pack("!HBB", 0x8000, field << 1, size) + b"\xff" * size
    for field, size in ((10, 1), (11, 4), (12, 4), (13, 2), (14, 2), (15, 2), (16, 2))
)


def select_group(number: int, split: Split, seed: int) -> bytes:
    """The message that defines the group ``number``. A bucket's id is its port, so a failure moves few flows."""
    weights = bucket_weights([share for _, share in split])
    buckets = b"".join(
        _BUCKET.pack(_BUCKET.size, 16, port, 0, 16, port, 0, 0, 8, weight)
        for (port, _), weight in zip(split, weights)
    )
    length = _METHOD.size + len(_FIELDS)
    method = _METHOD.pack(_EXPERIMENTER, length, _NETRONOME, _SELECTION_METHOD, b"hash", seed) + _FIELDS
    body = buckets + method + bytes(-length % 8)
    size = _HEADER.size + len(body)
    return (
        _HEADER.pack(
            _VERSION, _GROUP_MOD, size, 0, _ADD_OR_MODIFY, _SELECT, number, len(buckets), _ALL_BUCKETS
        )
        + body
    )


def bucket_weights(shares: Sequence[float]) -> list[int]:
    """The weights with which the buckets get these shares of the flows. The shares sum to 1.

    Open vSwitch multiplies each bucket's weight by a hash of the flow, and takes the highest product. So the
    shares are not in proportion to the weights: half the weight wins only a quarter of the time.

    >>> bucket_weights([0.75, 0.25]), bucket_weights([0.5, 0.5])
    ([65535, 32768], [65535, 65535])
    """
    order = sorted(range(len(shares)), key=lambda bucket: -shares[bucket])
    weights, weight, rest = [HIGHEST_WEIGHT] * len(shares), 1.0, 1.0
    # ``rest`` is the chance that every product is below the weight of the bucket at ``rank``. Only the heavier
    # buckets can exceed that weight, and they win equally often when they do.
    for rank in range(1, len(order)):
        lower = rank * shares[order[rank]] + sum(shares[bucket] for bucket in order[rank:])
        weight *= (lower / rest) ** (1 / rank)
        weights[order[rank]], rest = max(round(weight * HIGHEST_WEIGHT), 1), lower
    return weights
