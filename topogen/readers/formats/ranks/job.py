"""What all jobs with one file for each rank share: a file's rank, and the check that none is missing."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from algorithms.collectives import Phase
from algorithms.errors import InputError
from topogen.readers.files.trace_file import TraceFile
from topogen.text.inputs import Input, Source

PACKED = r"(\.(gz|bz2|xz|zst))?$"
# The number after "rank", or else the last one.
_RANK = re.compile(r".*rank[_.-]?([0-9]{1,9})(?![0-9])|.*(?<![0-9])([0-9]{1,9})(?![0-9])", re.IGNORECASE)


class Job(ABC):
    format: str
    suffix: str

    def __init__(self, inputs: Sequence[Source]) -> None:
        self.files: dict[int, TraceFile] = {}
        self.paths = {each.name: each.path for each in inputs if isinstance(each, Input) and each.path}

    @abstractmethod
    def recognises(self, file: TraceFile) -> bool: ...

    @abstractmethod
    def add(self, file: TraceFile) -> None:
        """Read one file."""

    @abstractmethod
    def phases(self) -> list[Phase]:
        """The traffic between the ranks, once all the files have been added."""

    def has_suffix(self, name: str) -> bool:
        return re.search(re.escape(self.suffix) + PACKED, name, re.IGNORECASE) is not None

    def new_rank(self, file: TraceFile) -> int:
        found = _find_rank(file.name)
        if found is None:
            raise file.error(f"its name must give its rank; name the files as in job.0{self.suffix}")
        rank = int(found[0])
        if rank in self.files:
            raise file.error(
                f"{self.files[rank].name} is the file of rank {rank} too; give the files of one job, each once"
            )
        self.files[rank] = file
        return rank

    def count_ranks(self, stated: int) -> int:
        """Check that no file is missing. The files say that there are at least ``stated`` ranks."""
        last = max(self.files)
        count = max(stated, last + 1, 2)
        missing = next((rank for rank in range(count) if rank not in self.files), None)
        # Some files do not say how many ranks there are, but their folder does.
        beside = self.paths.get(self.files[last].name)
        if missing is None and beside and beside.with_name(_renamed(beside.name, count)).is_file():
            missing = count
        if missing is not None:
            name = _renamed(self.files[last].name, missing)
            more = count - len(self.files) - 1
            others = f", and so are those of {more:,} more" if more > 0 else ""
            raise InputError(
                f"{name}: the file of rank {missing} is missing{others}; give the files of all ranks"
            )
        return count


def _find_rank(name: str) -> tuple[str, str, str] | None:
    """The digits of the rank, and the parts of the name before and after them."""
    start = len(name) - len(re.split("[/:]", name)[-1])
    found = _RANK.match(re.sub(PACKED, "", name), start)
    if found is None:
        return None
    group = found.lastindex or 0
    return found[group], name[: found.start(group)], name[found.end(group) :]


def _renamed(name: str, rank: int) -> str:
    digits, before, after = _find_rank(name) or ("", name, "")
    return f"{before}{rank:0{len(digits) if digits.startswith('0') else 1}}{after}"


def without_rank(path: Path) -> Path:
    """``job.3.et`` gives ``job``."""
    _, before, _ = _find_rank(path.name) or ("", path.name, "")
    return path.parent / before.rstrip("._-")


def pair_phase(name: str, amounts: Mapping[tuple[int, int], int]) -> Phase:
    ends = np.array(sorted(amounts), np.int64).reshape(-1, 2)
    return Phase(name, ends[:, 0], ends[:, 1], np.array([amounts[pair] for pair in sorted(amounts)], float))
