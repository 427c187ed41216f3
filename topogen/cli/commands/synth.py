"""``topogen synth``"""

from pathlib import Path
from typing import Annotated

import typer

from topogen.cli.output import JsonFlag, print_result
from topogen.files import atomic_path, check_writable


def command(
    pattern: Annotated[
        str, typer.Argument(metavar="PATTERN", help="uniform, zipf, stencil, ring-allreduce or core-clients.")
    ],
    nodes: Annotated[int, typer.Option(metavar="N", help="The number of nodes.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="The CSV file to write.")],
    pairs: Annotated[
        int | None, typer.Option(metavar="M", help="The number of pairs, for a random pattern.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same random seed gives the same file.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Generate a trace with a known traffic pattern."""
    import polars as pl

    from algorithms.patterns import synthesize

    check_writable(output)
    demand = synthesize(pattern, nodes, pairs=pairs, seed=seed)
    weights = (demand.weights * demand.total).round().astype(int)
    with atomic_path(output) as scratch:
        pl.DataFrame({"src": demand.sources, "dst": demand.targets, "weight": weights}).write_csv(scratch)
    result = {"pattern": pattern, "nodes": demand.nodes, "pairs": demand.pairs, "seed": seed}
    print_result(as_json, result, [("Wrote", f"{output}: {demand.nodes:,} nodes, {demand.pairs:,} pairs")])
