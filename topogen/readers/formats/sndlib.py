"""SNDlib's native format. Only its ``DEMANDS`` section is traffic."""

import re
from collections.abc import Iterator

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, ListedDemand, in_batches
from topogen.text.log import quote

OPENING = re.compile(r"\?SNDlib native format|(META|NODES|DEMANDS)\s*\($", re.IGNORECASE)
SECTION = re.compile(r"DEMANDS\s*\(\s*(\))?", re.IGNORECASE)


def recognises(file: TraceFile) -> bool:
    return any(map(OPENING.match, file.text.opening))


def read(file: TraceFile) -> Iterator[Batch]:
    file.report_format("sndlib-native", "source", "target", "demand value")
    return in_batches(file, _demands(file))


def _demands(file: TraceFile) -> Iterator[ListedDemand]:
    opened_at, found = None, False
    for line, whole in file.text.lines():
        text = whole.partition(" #")[0].strip()
        if opened_at is None:
            if section := SECTION.fullmatch(text):
                opened_at, found = None if section[1] else line, True
        elif text == ")":
            opened_at = None
        else:
            match text.replace("(", " ( ").replace(")", " ) ").split():
                case [_, "(", first, second, ")", _, value, _]:
                    yield line, first, second, value
                case _:
                    raise file.error(
                        f"{quote(text)} is not a demand; write it as: id ( source target ) unit value max_length",
                        line,
                    )
    if opened_at is not None:
        raise file.error("DEMANDS is not closed, so the file is cut short; download it again", opened_at)
    if not found:
        raise file.error("there is no DEMANDS section; give an SNDlib network or demand matrix")
