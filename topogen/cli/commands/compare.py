"""``topogen compare``"""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.errors import InputError, MachineError, TopogenError
from topogen.cli.groups import WRITTEN, options_under, output_option
from topogen.cli.output import JsonFlag, print_result, watching
from topogen.cli.trace_options import TraceOptions
from topogen.sweep import DEFAULT_SEEDS, RESULTS_FILE, SUMMARY_FILE

if TYPE_CHECKING:
    from topogen.sweep.results import Comparison

EMULATION = "Emulation options"
runs, emulation, machines = map(options_under, ("What to compare", EMULATION, "Where to run"))


def command(
    *,
    traces: Annotated[
        list[str], typer.Argument(metavar="TRACE...", help="Trace files, or folders. Each file is one trace.")
    ],
    output: Annotated[Path, output_option("DIR", "The folder to write, or to resume in."), WRITTEN],
    degrees: Annotated[str, runs("D,D", "The degrees to design for, such as 8,16.")] = "",
    algorithms: Annotated[str, runs("A,B", "The algorithms to run.")] = "all",
    seeds: Annotated[int, runs("N", "Run each algorithm with the seeds 0 to N - 1.")] = DEFAULT_SEEDS,
    emulate: Annotated[
        bool, typer.Option("--emulate", help="Measure each design in Mininet.", rich_help_panel=EMULATION)
    ] = False,
    packets: Annotated[int | None, emulation("N", "Send a sample of N packets, not every pair.")] = None,
    scheduler: Annotated[str | None, machines("ADDRESS", "Run on the Dask cluster at this address.")] = None,
    workers: Annotated[int | None, machines("N", "Run N local processes (default: one per core).")] = None,
    reading: TraceOptions,
    as_json: JsonFlag = False,
) -> None:
    """Compare algorithms on several traces and degrees."""
    from topogen.sweep.comparing import compare

    with watching() as observer:
        comparison = compare(
            traces,
            output,
            degrees=[_degree(word) for word in _words(degrees)],
            algorithms=None if algorithms == "all" else _words(algorithms),
            seeds=seeds,
            emulate=emulate,
            packets=packets,
            scheduler=scheduler,
            workers=workers,
            read=lambda path: reading.read([path], observer),
            observer=observer,
        )
    print_result(as_json, _json(comparison), _rows(comparison))
    if wrong := comparison.disagreements:
        raise TopogenError(
            f"the emulation disagrees in {len(wrong):,} runs, such as {wrong[0].cell}: {wrong[0].message}"
        )
    if errors := comparison.errors:
        raise MachineError(f"{len(errors):,} of the runs crashed; repeat the command to retry only those")


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _degree(word: str) -> int:
    if not word.isdecimal() or len(word) > 9:
        raise InputError(f"--degrees has {word!r}, which is not a degree; give whole numbers, as in 8,16")
    return int(word)


def _json(comparison: "Comparison") -> dict[str, Any]:
    return {
        "cells": len(comparison.rows),
        "reused": comparison.reused,
        "failed": sum(row.status == "failed" for row in comparison.rows),
        "errors": len(comparison.errors),
        "disagreements": len(comparison.disagreements),
        "results": str(comparison.folder / RESULTS_FILE),
        "traces": {name: asdict(statistics) for name, statistics in comparison.instances.items()},
        "rows": [asdict(row) for row in comparison.rows],
    }


def _rows(comparison: "Comparison") -> list[tuple[str, str]]:
    statuses = Counter(row.status for row in comparison.rows)
    meanings = {"ok": "designed", "failed": "with no design", "error": "crashed"}
    counts = ", ".join(f"{count:,} {meanings[status]}" for status, count in statuses.most_common())
    reused = f" ({comparison.reused:,} reused)" if comparison.reused else ""
    rows = [("Traces", f"{len(comparison.instances):,}"), ("Runs", counts + reused)]
    if verdicts := Counter(row.emulation for row in comparison.rows if row.emulation):
        rows.append(("Emulation", ", ".join(f"{name}: {count:,}" for name, count in verdicts.most_common())))
    for degree in comparison.grid.degrees:
        if leaders := comparison.ranking(degree)[:3]:
            rows.append((f"Mean EPL at {degree}", ", ".join(f"{name} {epl:.3f}" for name, epl in leaders)))
    folder = comparison.folder
    return [*rows, ("Wrote", f"{folder / SUMMARY_FILE}, with {RESULTS_FILE}, tables, figures and designs")]
