"""The files of Open MPI's monitoring. They count the bytes that each rank really sent, and have no times."""

import re
from collections import Counter
from collections.abc import Sequence

from algorithms.collectives import Phase
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.ranks.job import Job, pair_phase
from topogen.text.inputs import Source
from topogen.text.log import quote

HEADINGS = ["# POINT TO POINT", "# OSC", "# COLLECTIVES"]
# E: sent by the program. I: sent by a collective. S and R: one-sided puts and gets. C repeats the collectives.
PAIR = re.compile(r"([EISRC]) ([0-9]{1,9}) ([0-9]{1,9}) ([0-9]{1,20}) bytes [0-9]+ msgs sent( [0-9,]+)?")
COMMUNICATOR = re.compile(r"D (.*?) ?procs: ?([0-9,-]*)")
TOTAL = re.compile(r"(?:O2A|A2O|A2A) ([0-9]{1,9}) [0-9]+ bytes [0-9]+ msgs sent")
AGAIN = "copy the file again, or run the job again"


class OpenMpiJob(Job):
    format, suffix = "open-mpi", ".prof"

    def __init__(self, inputs: Sequence[Source]) -> None:
        super().__init__(inputs)
        self._amounts: Counter[tuple[int, int]] = Counter()
        self._ranks = 0
        self._kinds: set[str] = set()

    def recognises(self, file: TraceFile) -> bool:
        # Without its zero bytes, UTF-16 is recognised too.
        opening = file.stream.peek(1024).replace(b"\0", b"")
        is_damaged = self.has_suffix(file.name) and (not opening or b"msgs sent" in opening)
        return is_damaged or HEADINGS[0].encode() in opening

    def add(self, file: TraceFile) -> None:
        rank = self.new_rank(file)
        headings = []
        for number, text in (line for block in file.text.blocks() for line in block.lines()):
            line = " ".join(text.split())
            if line in HEADINGS:
                headings.append(line)
            elif (
                line
                and not line.startswith("#")
                and (writer := self._add_line(file, number, line)) not in (None, rank)
            ):
                raise file.error(
                    f"its name gives rank {rank}, but this line is from rank {writer}; "
                    "keep the names that Open MPI gave the files",
                    number,
                )
        if headings != HEADINGS:
            raise file.error(f"it should have the parts {', '.join(HEADINGS)}, each once; {AGAIN}")

    def _add_line(self, file: TraceFile, number: int, line: str) -> int | None:
        """Return the rank that wrote the line, if it says so."""
        if pair := PAIR.fullmatch(line):
            writer, other = int(pair[2]), int(pair[3])
            self._ranks = max(self._ranks, other + 1)
            if pair[1] != "C" and int(pair[4]):
                self._kinds.add(pair[1])
                self._amounts[(other, writer) if pair[1] == "R" else (writer, other)] += int(pair[4])
            return writer
        if total := TOTAL.fullmatch(line):
            return int(total[1])
        communicator = COMMUNICATOR.fullmatch(line)
        if communicator is None:
            raise file.error(f"{quote(line)} is not a line of Open MPI's monitoring; {AGAIN}", number)
        if communicator[1] == "MPI_COMM_WORLD":
            self._ranks = max(self._ranks, communicator[2].count(",") + 1)
        return None

    def phases(self) -> list[Phase]:
        self.count_ranks(self._ranks)
        if "E" in self._kinds and self._kinds & {"S", "R"}:
            self.files[0].warn(
                "one-sided transfers count twice if Open MPI sent them as messages; "
                "if it used osc pt2pt, remove the lines that start with S and R"
            )
        return [pair_phase("the whole run", self._amounts)]
