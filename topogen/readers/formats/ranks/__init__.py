"""Jobs that have one file for each rank. The files become one trace when all of them have been seen."""

from collections.abc import Iterator, Sequence

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats import phases
from topogen.readers.formats.ranks.chakra import ChakraJob
from topogen.readers.formats.ranks.job import Job
from topogen.readers.formats.ranks.open_mpi import OpenMpiJob
from topogen.readers.tables.batches import Batch
from topogen.text.inputs import Source

JOBS: tuple[type[Job], ...] = (OpenMpiJob, ChakraJob)


class RankFiles:
    """Sets these files aside, during one pass over the ``inputs``."""

    def __init__(self, inputs: Sequence[Source]) -> None:
        self._jobs = [kind(inputs) for kind in JOBS]

    def takes(self, file: TraceFile) -> bool:
        wanted = (file.options.format or "").lower()
        for job in self._jobs:
            if wanted == job.format or (not wanted and job.recognises(file)):
                job.add(file)
                return True
        return False

    def traces(self) -> Iterator[tuple[TraceFile, Iterator[Batch]]]:
        for job in self._jobs:
            if job.files:
                first = job.files[min(job.files)]
                yield first, phases.batches(first, job.phases(), job.format)
