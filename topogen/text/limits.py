"""Size limits for any file that is read. They stop a wrong or damaged file early."""

from algorithms.errors import InputError

LINE_BYTES = 64 << 20
ARCHIVE_DEPTH = 4

# How much is read at a time. This sets the memory for parsing, whatever the size of the file.
BLOCK_BYTES = 8 << 20
# Work on this many bytes fits in the processor's cache.
SLICE_BYTES = 1 << 18


def check_line(name: str, line: int, length: int) -> None:
    if length > LINE_BYTES:
        raise InputError(
            f"{name}, line {line}: longer than {LINE_BYTES >> 20} MiB, which is the limit; "
            "check that this is the right file, with one record a line"
        )
