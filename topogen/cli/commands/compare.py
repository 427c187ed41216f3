"""``topogen compare``"""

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

EMULATION, SEARCH = "Emulation options", "The search of 'anneal'"
runs, emulation, machines = map(options_under, ("What to compare", EMULATION, "Where to run"))
fabric, search = map(options_under, ("Racks and cables", SEARCH))


def command(
    *,
    traces: Annotated[
        list[str], typer.Argument(metavar="TRACE...", help="Trace files, or folders. Each file is one trace.")
    ],
    output: Annotated[Path, output_option("DIR", "The folder to write, or to resume in."), WRITTEN],
    degrees: Annotated[str, runs("D,D", "The degrees to design for, such as 8,16.")] = "",
    ports: Annotated[str, runs("P,P", "Or the ports of a switch, with its hosts, such as 16,32.")] = "",
    algorithms: Annotated[str, runs("A,B", "The algorithms to run.")] = "all",
    seeds: Annotated[int, runs("N", "Run each algorithm with the seeds 0 to N - 1.")] = DEFAULT_SEEDS,
    topology: Annotated[
        list[Path] | None, runs("FILE", "Show this existing network too. Repeatable.")
    ] = None,
    routing: Annotated[
        str | None, runs("NAME", "Compare the peak load too: shortest, ecmp or balanced.")
    ] = None,
    hosts: Annotated[
        str, fabric("N|mapped", "Host ports on each switch, or as many as --mapping has.")
    ] = "1",
    switches: Annotated[Path | None, fabric("FILE", "Your switches: a table of switch,ports,hosts.")] = None,
    link_speed: Annotated[
        str | None, fabric("SPEED", "The speed of links that state none, such as 100G.")
    ] = None,
    time_limit: Annotated[float | None, search("S", "Search for S seconds in each run.")] = None,
    extra_switches: Annotated[int, search("K", "Let the search add up to K switches without a host.")] = 0,
    objective: Annotated[str, search("NAME", "What to design for: hops or throughput.")] = "hops",
    parallel_links: Annotated[
        bool,
        typer.Option(
            "--parallel-links",
            help="For throughput, allow several cables between two switches.",
            rich_help_panel=SEARCH,
        ),
    ] = False,
    emulate: Annotated[
        bool, typer.Option("--emulate", help="Measure each design in Mininet.", rich_help_panel=EMULATION)
    ] = False,
    packets: Annotated[int | None, emulation("N", "Send a sample of N packets, not every pair.")] = None,
    scheduler: Annotated[str | None, machines("ADDRESS", "Run on the Dask cluster at this address.")] = None,
    workers: Annotated[int | None, machines("N", "Run N local processes (default: one per core).")] = None,
    reading: TraceOptions,
    as_json: JsonFlag = False,
) -> None:
    """Compare algorithms, and your own network, on some traces."""
    from topogen.sweep.comparing import compare

    with watching() as observer:
        comparison = compare(
            traces,
            output,
            degrees=_counts("--degrees", degrees, "a degree"),
            ports=_counts("--ports", ports, "a number of ports"),
            algorithms=None if algorithms == "all" else _words(algorithms),
            seeds=seeds,
            topologies=topology or (),
            hosts=hosts,
            switches=switches,
            link_speed=link_speed,
            time_limit=time_limit,
            extra_switches=extra_switches,
            routing=routing,
            objective=objective,
            parallel_links=parallel_links,
            emulate=emulate,
            packets=packets,
            scheduler=scheduler,
            workers=workers,
            read=lambda path: reading.read([path], observer),
            observer=observer,
        )
    wrote = f"{comparison.folder / SUMMARY_FILE}, with {RESULTS_FILE}, tables, figures and designs"
    print_result(as_json, _json(comparison), [*comparison.summary(), ("Wrote", wrote)])
    if wrong := comparison.disagreements:
        raise TopogenError(
            f"the emulation disagrees in {len(wrong):,} runs, such as {wrong[0].cell}: {wrong[0].message}"
        )
    if errors := comparison.errors:
        raise MachineError(f"{len(errors):,} of the runs crashed; repeat the command to retry only those")


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _counts(flag: str, text: str, noun: str) -> list[int]:
    for word in _words(text):
        if not word.isdecimal() or len(word) > 9:
            raise InputError(f"{flag} has {word!r}, which is not {noun}; give whole numbers, as in 8,16")
    return [int(word) for word in _words(text)]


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
        "costs": [
            {"ports" if comparison.grid.ports else "degree": limit, **cost._asdict()}
            for limit in comparison.grid.limits
            for cost in comparison.costs(limit)
        ],
    }
