"""A whole sweep, from the traces to the figures."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from algorithms.errors import InputError
from algorithms.model.statistics import describe
from algorithms.observer import SILENT, Observer
from topogen.files import StrPath, check_writable
from topogen.sweep import DEFAULT_SEEDS, RESULTS_FILE
from topogen.sweep.cluster import open_executor
from topogen.sweep.grid import Grid
from topogen.sweep.instances import Reader, Traces, read_instances
from topogen.sweep.results import Comparison
from topogen.sweep.running import Sweep
from topogen.sweep.store import Store


def compare(
    traces: Traces,
    folder: StrPath,
    *,
    degrees: Iterable[int] = (),
    algorithms: Iterable[str] | None = None,
    seeds: int = DEFAULT_SEEDS,
    emulate: bool = False,
    packets: int | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    read: Reader | None = None,
    observer: Observer = SILENT,
) -> Comparison:
    """Run traces by algorithms by degrees by seeds, and write the results, tables and figures to ``folder``.

    Cells that an earlier call finished in that folder are reused. A cell that fails is a row like any other.
    As with ``multiprocessing``, a script that calls this needs an ``if __name__ == "__main__"`` guard.

    Args:
        traces: Files and folders, where each file is a trace; or any traffic, by name.
        algorithms: By default, all of ``ALGORITHMS``.
        seeds: Run the seeds from 0 to ``seeds - 1``.
        emulate: Also measure each design in Mininet; with ``packets``, on a sample of that size.
        scheduler: The address of a Dask scheduler. Without it, ``workers`` local processes (one a core) run.
        read: Reads one file. The default is ``read_trace`` with no options.
    """
    from topogen.readers import read_trace
    from topogen.sweep.publishing import publish

    grid, folder = Grid.checked(algorithms, degrees, seeds), Path(folder)
    check_writable(folder / RESULTS_FILE)
    _check_emulation(emulate, packets, here=scheduler is None)
    with open_executor(scheduler, workers, observer) as executor:
        reader = read or partial(read_trace, observer=observer)
        demands = read_instances(traces, reader, folder / RESULTS_FILE, observer)
        cells = list(grid.cells(demands))
        sweep = Sweep(cells, demands, Store(folder, demands), executor, observer)
        try:
            sweep.design()
            if emulate:
                sweep.emulate(packets)
        except KeyboardInterrupt:
            observer.note("Interrupted. The finished cells are kept; run the same command to go on.")
            raise
    instances = {name: describe(demand) for name, demand in demands.items()}
    comparison = Comparison(folder, grid, instances, tuple(sweep.rows[cell] for cell in cells), sweep.reused)
    observer.progress("Writing tables and figures", 0, None)
    publish(comparison)
    return comparison


def _check_emulation(wanted: bool, packets: int | None, here: bool) -> None:
    """Before hours of designing, rather than after."""
    if not wanted:
        if packets is not None:
            raise InputError("--packets is the size of an emulation's sample; add --emulate, or leave it out")
        return
    from emulation import machine
    from emulation.settings import Settings

    settings = Settings(packets=packets)
    if here:
        machine.require(settings.controller)
