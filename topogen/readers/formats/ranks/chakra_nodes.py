"""The communication in one Chakra execution trace. The numbers below are those of its schema, ``et_def.proto``."""

from collections.abc import Iterator
from typing import NamedTuple

from algorithms import collectives
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.ranks import protobuf

NODE_TYPE, INPUTS, ATTRIBUTE = 3, 8, 10
INPUT_VALUES = ATTRIBUTE_NAME = 1
METADATA, SEND, RECEIVE, COLLECTIVE = 1, 5, 6, 7
BARRIER = "barrier"
KINDS = (
    collectives.ALL_REDUCE,
    collectives.REDUCE,
    collectives.ALL_GATHER,
    collectives.GATHER,
    collectives.SCATTER,
    collectives.BROADCAST,
    collectives.ALL_TO_ALL,
    collectives.REDUCE_SCATTER,
    collectives.REDUCE_SCATTER,
    BARRIER,
)
# The fields of an attribute that hold one value. Those in ZIGZAG have their sign in the lowest bit.
INTEGERS, ZIGZAG, STRING, BOOLEANS = range(7, 28, 2), (15, 17), 29, 28


class Node(NamedTuple):
    """``place`` is for messages. ``inputs`` is the text in which PyTorch lists its groups."""

    place: str
    type: int
    numbers: dict[str, int]
    group: str
    inputs: str
    skips_dimensions: bool


def communication(file: TraceFile) -> Iterator[Node]:
    """Yield the nodes that communicate, or that may describe groups."""
    count = 0
    try:
        for message in protobuf.messages(file.stream):
            parts = list(protobuf.fields(message))
            node_type = dict(parts).get(NODE_TYPE, 0)
            if count == 0 and node_type:
                raise ValueError("the file should start with its version")
            if isinstance(node_type, bytes):
                raise ValueError("its type is not a number")
            if node_type in (METADATA, SEND, RECEIVE, COLLECTIVE):
                yield _node(f"record {count + 1:,}", node_type, parts)
            count += 1
    except ValueError as error:
        raise file.error(
            f"this is not valid Chakra data ({error}); copy or convert the file again",
            f"record {count + 1:,}",
        ) from error
    if count == 0:
        raise file.error("it is empty; copy or convert the file again")


def _node(place: str, node_type: int, parts: list[tuple[int, int | bytes]]) -> Node:
    numbers: dict[str, int] = {}
    texts: dict[str, str] = {}
    skips_dimensions = False
    for attribute in (_message(value) for field, value in parts if field == ATTRIBUTE):
        name = _text(attribute.get(ATTRIBUTE_NAME, b""))
        for field, value in attribute.items():
            if field in INTEGERS and isinstance(value, int):
                numbers[name] = _signed(value, field)
            elif field == STRING:
                texts[name] = _text(value)
            elif field == BOOLEANS and name == "involved_dim":
                skips_dimensions = "\0" in _text(_message(value).get(1, b""))
    group = (texts | numbers).get("pg_name", numbers.get("comm_group", ""))
    inputs = _text(_message(dict(parts).get(INPUTS, b"")).get(INPUT_VALUES, b""))
    return Node(place, node_type, numbers, str(group), inputs, skips_dimensions)


def _signed(value: int, field: int) -> int:
    if field in ZIGZAG:
        return (value >> 1) ^ -(value & 1)
    return value - (1 << 64) if value >> 63 else value


def _message(value: int | bytes) -> dict[int, int | bytes]:
    if isinstance(value, int):
        raise ValueError("a number stands in place of a record")
    return dict(protobuf.fields(value))


def _text(value: int | bytes) -> str:
    if isinstance(value, int):
        raise ValueError("a number stands in place of text")
    return value.decode(errors="replace")
