"""What the formats for simulators share: the bytes to send in each window, and files that belong together."""

import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from algorithms.arrays import Floats, Ints
from algorithms.errors import InputError
from algorithms.option_names import option
from topogen.exports import Job
from topogen.files import check_side_file, is_stream, write_text, write_together
from topogen.trace import reading_option

MOST_FLOWS = 5_000_000
LARGEST_FLOW = 2**62


class WindowFlows(NamedTuple):
    """The bytes between switches in one window. Its busiest link needs ``seconds`` for them."""

    number: int
    sources: Ints
    targets: Ints
    sizes: Floats
    seconds: float


def window_flows(job: Job) -> list[WindowFlows]:
    """The windows that have traffic, numbered from 1. Without windows, the whole trace is one."""
    evaluation = job.evaluation
    if evaluation is None or evaluation.trace is None:
        return []
    trace, series = evaluation.trace, evaluation.series
    check_flow_count(job, series.amounts.nnz)
    bits = _bits_per_amount(job, trace.unit is not None, trace.has_rates, evaluation.scale.seconds)
    if not 1 <= series.amounts.max() * bits / 8 <= LARGEST_FLOW:
        raise InputError(
            f"{job.path}: the largest flow would have {series.amounts.max() * bits / 8:.3g} bytes; "
            f"say what the weights are with {reading_option('unit')}"
        )
    found = evaluation.window_peaks
    numbers = trace.busy_windows.tolist() if found else [0]
    peaks = found.peaks.tolist() if found else [evaluation.peak_load or 0.0]
    windows = []
    for row, (number, peak) in enumerate(zip(numbers, peaks, strict=True)):
        entries = slice(*series.amounts.indptr[row : row + 2])
        flows, amounts = series.amounts.indices[entries], series.amounts.data[entries]
        order = np.lexsort((series.targets[flows], series.sources[flows]))
        ends = series.sources[flows[order]], series.targets[flows[order]]
        windows.append(WindowFlows(number + 1, *ends, amounts[order] * bits / 8, peak * bits))
    return windows


def _bits_per_amount(job: Job, has_unit: bool, has_rates: bool, window_seconds: float | None) -> float:
    if not has_unit:
        job.warn(f"the weights are taken as bytes; if they are not, add {reading_option('unit')}")
        return 8
    if has_rates and not window_seconds:
        job.warn("the weights are rates, so each flow has the bytes of one second")
    return (window_seconds or 1) if has_rates else 1


def check_flow_count(job: Job, count: int) -> None:
    if count > MOST_FLOWS:
        raise InputError(
            f"{job.path}: that makes more than {MOST_FLOWS:,} flows, which is the limit; "
            f"use less of the trace, as with {reading_option('top')}, or fewer {option('windows')}"
        )


def write_with_side_files(job: Job, text: Callable[[str], str], side_files: Mapping[str, str]) -> list[Path]:
    """``side_files`` has the text for each suffix. ``text`` makes the main file, given a note that it must hold.

    The note has the checksums of the side files. A later export replaces them only if they are unchanged.
    """
    if is_stream(job.path):
        raise InputError(f"{job.path}: this format writes several files; give the name of a regular file")
    texts = {job.path.with_name(job.path.stem + suffix): content for suffix, content in side_files.items()}
    for path, content in texts.items():
        check_side_file(path, job.inputs, is_ours=_is_ours(path, content.encode(), job.path))
    note = ", ".join(_checksum(content.encode()) for content in texts.values())
    main = {job.path: text(f"Written by topogen, with files of {note}")}
    write_together({path: partial(write_text, text=content) for path, content in (main | texts).items()})
    return [job.path, *texts]


def _is_ours(path: Path, new: bytes, main: Path) -> bool:
    with suppress(OSError):
        return path.is_file() and (
            (old := path.read_bytes()) == new or _checksum(old).encode() in main.read_bytes()
        )
    return False


def _checksum(content: bytes) -> str:
    return f"checksum {zlib.crc32(content):08x}"
