"""``topogen synth``"""

from typing import Annotated

import typer

from topogen.cli.groups import WRITTEN, output_option
from topogen.cli.output import JsonFlag, print_result, shown_path
from topogen.files import atomic_path, output_file


def command(
    pattern: Annotated[
        str, typer.Argument(metavar="PATTERN", help="uniform, zipf, stencil, ring-allreduce or core-clients.")
    ],
    nodes: Annotated[int, typer.Option(metavar="N", help="The number of nodes.")],
    output: Annotated[
        str, output_option("FILE", "The CSV file to write, or - for standard output."), WRITTEN
    ],
    pairs: Annotated[
        int | None, typer.Option(metavar="M", help="The number of pairs, for a random pattern.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same random seed gives the same file.")] = 0,
    as_json: JsonFlag = False,
) -> None:
    """Generate a trace with a known traffic pattern."""
    import polars as pl

    from algorithms.patterns import synthesize

    path = output_file(output, "trace.csv")
    demand = synthesize(pattern, nodes, pairs=pairs, seed=seed)
    weights = (demand.weights * demand.total).round().astype(int)
    with atomic_path(path) as scratch:
        pl.DataFrame({"src": demand.sources, "dst": demand.targets, "weight": weights}).write_csv(scratch)
    result = {"pattern": pattern, "nodes": demand.nodes, "pairs": demand.pairs, "seed": seed}
    size = f"{demand.nodes:,} nodes, {demand.pairs:,} pairs"
    print_result(as_json, result, [("Wrote", f"{shown_path(path)}: {size}")])
