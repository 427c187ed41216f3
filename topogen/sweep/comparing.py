"""``topogen.compare``: runs a whole sweep, from reading the traces to drawing the figures."""

from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path

from algorithms.errors import InputError
from algorithms.model.limits import check_count
from algorithms.model.statistics import describe
from algorithms.observer import SILENT, Observer
from emulation.executors import Executor, LocalExecutor
from emulation.executors.cluster import open_cluster
from emulation.network.controllers import require_machine
from emulation.settings import Settings
from topogen.files import StrPath, check_writable
from topogen.sweep import DEFAULT_SEEDS, RESULTS_FILE
from topogen.sweep.fingerprints import code_digest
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
    """Design a network for every combination of trace, algorithm, degree and seed, and compare the results.

    Each combination is called a run. Runs that an earlier call finished in the same folder are reused.

    Args:
        traces: Trace files and folders of them, or a dictionary from names to traffic.
        folder: Where to write the designs, tables and figures.
        degrees: The limits to try for the number of links per switch.
        algorithms: The names of the algorithms. By default, all of ``ALGORITHMS``.
        seeds: The number of seeds to try, starting from 0.
        emulate: Also measure each design in Mininet.
        packets: With ``emulate``, replay only a sample of this many packets.
        scheduler: The address of a Dask scheduler. Without it, everything runs on this machine.
        workers: The number of local worker processes. By default, one per core.
        read: The function that reads a trace file. By default, ``read_trace`` with no options.
        observer: Receives progress reports and notes.

    Returns:
        The comparison, with one row per run. A run that fails also has a row, which gives the reason.

    Raises:
        InputError: An option is invalid, or a trace cannot be read.
        MachineError: The cluster cannot be used, or this machine cannot emulate.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result = compare(["examples/example.csv"], folder, degrees=[4], algorithms=["torus"], seeds=1)
        >>> [row.status for row in result.rows]
        ['ok']
    """
    from topogen.readers import read_trace
    from topogen.sweep.publishing import publish

    grid, folder = Grid.checked(algorithms, degrees, seeds), Path(folder)
    check_writable(folder / RESULTS_FILE)
    if packets is not None and not emulate:
        raise InputError("--packets is the size of an emulation's sample; add --emulate, or leave it out")
    settings = Settings(packets=packets)  # Check these now, and not after hours of designing.
    if emulate and scheduler is None:
        require_machine(settings.controller)
    with _open_executor(scheduler, workers, observer) as executor:
        reader = read or partial(read_trace, observer=observer)
        demands = read_instances(traces, reader, folder / RESULTS_FILE, observer)
        cells = list(grid.cells(demands))
        sweep = Sweep(cells, demands, Store(folder, demands), executor, observer)
        try:
            sweep.design()
            if emulate:
                sweep.emulate(packets)
        except KeyboardInterrupt:
            observer.note("Interrupted. The finished runs are kept; repeat the command to continue.")
            raise
    instances = {name: describe(demand) for name, demand in demands.items()}
    comparison = Comparison(folder, grid, instances, tuple(sweep.rows[cell] for cell in cells), sweep.reused)
    observer.progress("Writing tables and figures", 0, None)
    publish(comparison)
    return comparison


def _open_executor(
    scheduler: str | None, workers: int | None, observer: Observer
) -> AbstractContextManager[Executor]:
    if scheduler is None:
        count = None if workers is None else check_count("--workers", workers, 1, 4096)
        return nullcontext(LocalExecutor(count))
    if workers is not None:
        raise InputError("--workers is only for local processes; give it or --scheduler, not both")
    return open_cluster(scheduler, code_digest, observer)
