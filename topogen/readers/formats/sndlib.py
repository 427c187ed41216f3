"""SNDlib's native format. Only its ``DEMANDS`` section is traffic."""

import re
from collections.abc import Iterator

from topogen.readers.batch import Batch, shown
from topogen.readers.listed import ListedDemand, in_batches
from topogen.readers.source import Source

OPENING = re.compile(r"\?SNDlib native format|(META|NODES|DEMANDS)\s*\($", re.IGNORECASE)
SECTION = re.compile(r"DEMANDS\s*\(\s*(\))?", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return any(map(OPENING.match, source.text.opening))


def read(source: Source) -> Iterator[Batch]:
    source.took_fixed("sndlib-native", "source", "target", "demand value")
    return in_batches(source, _demands(source))


def _demands(source: Source) -> Iterator[ListedDemand]:
    opened_at, found = None, False
    for line, whole in source.text.lines():
        text = whole.partition(" #")[0].strip()
        if opened_at is None:
            if section := SECTION.fullmatch(text):
                opened_at, found = None if section[1] else line, True
        elif text == ")":
            opened_at = None
        else:
            match text.replace("(", " ( ").replace(")", " ) ").split():
                case [_, "(", first, second, ")", _, value, _]:
                    yield ListedDemand(line, first, second, value)
                case _:
                    raise source.error(
                        line,
                        f"{shown(text)} is no demand; write it as: id ( source target ) unit value max_length",
                    )
    if opened_at is not None:
        raise source.error(opened_at, "DEMANDS does not close, so the file is cut short; fetch it again")
    if not found:
        raise source.error(None, "there is no DEMANDS section; give an SNDlib network or demand matrix")
