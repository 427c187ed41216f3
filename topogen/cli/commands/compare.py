"""``topogen compare``"""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from algorithms.errors import InputError, MachineError, TopogenError
from topogen.cli.output import JsonFlag, print_json, print_rows, watching
from topogen.cli.trace_options import TraceOptions
from topogen.sweep import DEFAULT_SEEDS, RESULTS_FILE, SUMMARY_FILE

if TYPE_CHECKING:
    from topogen.sweep.results import Comparison


def command(
    traces: Annotated[
        list[str],
        typer.Argument(metavar="TRACE...", help="Each file is a trace; a folder means the traces in it."),
    ],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write, or to resume in.")
    ],
    reading: TraceOptions,
    degrees: Annotated[
        str, typer.Option(metavar="D,D", help="The degrees to design for, such as 8,16.")
    ] = "",
    algorithms: Annotated[str, typer.Option(metavar="A,B", help="The algorithms to run.")] = "all",
    seeds: Annotated[int, typer.Option(metavar="N", help="Run the seeds 0 to N - 1.")] = DEFAULT_SEEDS,
    emulate: Annotated[bool, typer.Option("--emulate", help="Also measure each design in Mininet.")] = False,
    packets: Annotated[
        int | None, typer.Option(metavar="N", help="Emulate a sample of N packets, not every pair.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one for each core.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Sweep traces by algorithms by degrees by seeds, into tables and figures."""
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
    if as_json:
        print_json(_json(comparison))
    else:
        print_rows(_rows(comparison))
    if wrong := comparison.disagreements:
        raise TopogenError(
            f"the emulation disagrees in {len(wrong):,} cells, such as {wrong[0].cell}: {wrong[0].message}"
        )
    if errors := comparison.errors:
        raise MachineError(
            f"{len(errors):,} of the cells could not be run; repeat the command to try only those"
        )


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _degree(word: str) -> int:
    if not word.isdecimal() or len(word) > 9:
        raise InputError(f"--degrees has {word!r}, which is no degree; give whole numbers, as in 8,16")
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
    meanings = {"ok": "designed", "failed": "with no design", "error": "not run"}
    counts = ", ".join(f"{count:,} {meanings[status]}" for status, count in statuses.most_common())
    reused = f" ({comparison.reused:,} from before)" if comparison.reused else ""
    rows = [("Traces", f"{len(comparison.instances):,}"), ("Cells", counts + reused)]
    if verdicts := Counter(row.emulation for row in comparison.rows if row.emulation):
        rows.append(("Emulation", ", ".join(f"{name}: {count:,}" for name, count in verdicts.most_common())))
    for degree in comparison.grid.degrees:
        if leaders := comparison.ranking(degree)[:3]:
            rows.append((f"Mean EPL at {degree}", ", ".join(f"{name} {epl:.3f}" for name, epl in leaders)))
    folder = comparison.folder
    return [*rows, ("Wrote", f"{folder / SUMMARY_FILE}, with {RESULTS_FILE}, tables, figures and designs")]
