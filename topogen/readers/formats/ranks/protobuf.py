"""Decodes the wire format of Protocol Buffers, as far as Chakra needs it. Damage raises ValueError."""

from collections.abc import Iterator

from topogen.text.inputs import Stream

VARINT, LENGTH = 0, 2
FIXED_BYTES = {1: 8, 5: 4}
LONGEST_VARINT = 10
LONGEST_MESSAGE = 1 << 28


def messages(stream: Stream) -> Iterator[bytes]:
    """Each message comes after its length."""
    while head := stream.peek(LONGEST_VARINT):
        length, used = _varint(head, 0)
        if length > LONGEST_MESSAGE:
            raise ValueError("its length is impossible")
        message = stream.read(used + length)[used:]
        if len(message) < length:
            raise ValueError("the file ends in the middle of it")
        yield message
    stream.check_whole()


def fields(message: bytes) -> Iterator[tuple[int, int | bytes]]:
    r"""Yield each field's number and value. Numbers are without sign, as they are on the wire.

    >>> list(fields(b"\x08\x96\x01\x12\x02hi"))
    [(1, 150), (2, b'hi')]
    """
    position = 0
    while position < len(message):
        key, position = _varint(message, position)
        number, wire_type = divmod(key, 8)
        if number == 0 or wire_type not in (VARINT, LENGTH, *FIXED_BYTES):
            raise ValueError("a field has no valid type")
        if wire_type == VARINT:
            value, position = _varint(message, position)
            yield number, value
            continue
        length, start = (
            _varint(message, position) if wire_type == LENGTH else (FIXED_BYTES[wire_type], position)
        )
        position = start + length
        if position > len(message):
            raise ValueError("a field is longer than the record")
        content = message[start:position]
        yield number, content if wire_type == LENGTH else int.from_bytes(content, "little")


def _varint(data: bytes, position: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(data[position : position + LONGEST_VARINT]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, position + count + 1
    raise ValueError("a number has no end")
