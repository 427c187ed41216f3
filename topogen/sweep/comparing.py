"""``topogen.compare``: runs a whole sweep, from reading the traces to drawing the figures."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain

from algorithms.errors import InputError
from algorithms.model.statistics import describe
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.options import check_count
from algorithms.routing import DEFAULT_ROUTING
from emulation.executors import Executor, LocalExecutor
from emulation.executors.cluster import open_cluster
from emulation.network.controllers import require_machine
from emulation.settings import Settings
from topogen.existing import Prefixing, Topologies, fitted, name_topologies, read_topologies
from topogen.files import StrPath, protecting
from topogen.folders import OutputFolder
from topogen.folders.unrecorded import sweep_files
from topogen.inventory import MAPPED, SwitchTable, choose_switches, parse_hosts, read_inventory
from topogen.sweep import DEFAULT_SEEDS, RESULTS_FILE, SUMMARY_FILE
from topogen.sweep.fingerprints import code_digest
from topogen.sweep.grid import Cell, Choices, Grid
from topogen.sweep.instances import Reader, Traces, as_paths, read_instances, trace_files
from topogen.sweep.results import Comparison, Row
from topogen.sweep.running import Sweep
from topogen.sweep.store import Store, design_name
from topogen.sweep.work import score
from topogen.topologies import Topology
from topogen.topologies.design_file import Design, known_speeds
from topogen.trace import Trace


def compare(
    traces: Traces,
    folder: StrPath,
    *,
    degrees: Iterable[int] = (),
    ports: Iterable[int] | int = (),
    algorithms: Iterable[str] | None = None,
    seeds: int = DEFAULT_SEEDS,
    topologies: Topologies = (),
    hosts: int | str = 1,
    switches: SwitchTable | None = None,
    link_speed: str | float | None = None,
    time_limit: float | None = None,
    extra_switches: int = 0,
    routing: str | None = None,
    objective: str = "hops",
    parallel_links: bool = False,
    emulate: bool = False,
    packets: int | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    read: Reader | None = None,
    observer: Observer = WARNINGS_ONLY,
) -> Comparison:
    """Design a network for every combination of trace, algorithm, limit and seed, and compare the results.

    Each combination is called a run. Runs that an earlier call finished in the same folder are reused.

    Args:
        traces: Trace files and folders of them, or a dictionary from names to traffic.
        folder: Where to write the designs, tables and figures. Other files in it are left alone.
        degrees: The limits to try for the number of links per switch.
        ports: The numbers of ports per switch to try, including those for hosts. Give this or ``degrees``.
        algorithms: The names of the algorithms. By default, all of ``ALGORITHMS``.
        seeds: The number of seeds to try, starting from 0.
        topologies: Existing networks to show beside the designs: files, or a dictionary from names to topologies.
        hosts: The host ports of each endpoint switch, or "mapped", as in ``design``.
        switches: The inventory, as in ``design``. If it gives all the ports, no other limit is needed.
        link_speed: The speed of the designs' links, and of any link in ``topologies`` that states none.
        time_limit: How many seconds each run of ``anneal`` searches.
        extra_switches: How many switches without a host ``anneal`` may add.
        routing: "shortest", "ecmp" or "balanced", to also compare the peak load and the throughput.
        objective: What ``anneal`` designs for: "hops" or "throughput". With the second, the default routing is "ecmp".
        parallel_links: Whether a design for throughput may put several cables between two switches.
        emulate: Also measure each design in Mininet.
        packets: With ``emulate``, replay only a sample of this many packets.
        scheduler: The address of a Dask scheduler. Without it, everything runs on this machine.
        workers: The number of local worker processes. By default, one per core.
        read: The function that reads a trace file. By default, ``read_trace`` with no options.
        observer: Receives progress reports and notes.

    Returns:
        The comparison, with one row per run. A run that fails also has a row, which gives the reason.

    Raises:
        InputError: An option is invalid, an input cannot be read, or a file of the user's is in the way.
        MachineError: The cluster cannot be used, or this machine cannot emulate.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     result = compare(["examples/example.csv"], folder, degrees=[4], algorithms=["torus"], seeds=1)
        >>> [row.status for row in result.rows]
        ['ok']
    """
    from topogen.readers import read_trace
    from topogen.sweep.publishing import planned_files, publish

    inventory = None if switches is None else read_inventory(switches)
    routing = routing or (DEFAULT_ROUTING if objective == "throughput" else None)
    choices = Choices(
        parse_hosts(hosts),
        inventory,
        link_speed,
        time_limit,
        extra_switches,
        routing,
        objective,
        parallel_links,
    )
    named = name_topologies(topologies)
    grid = replace(Grid.checked(algorithms, degrees, seeds, ports, choices), topologies=tuple(named))
    if packets is not None and not emulate:
        raise InputError("--packets is the size of an emulation's sample; add --emulate, or leave it out")
    # Check these now, and not after hours of designing.
    settings = Settings(packets=packets, routing=routing)
    if emulate and scheduler is None:
        require_machine(settings.controller)

    output = OutputFolder(folder, "compare", sweep_files)
    results = output.path / RESULTS_FILE
    traces = traces if isinstance(traces, Mapping) else as_paths(traces)
    inventory_file = switches if isinstance(switches, str | os.PathLike) else None
    with ExitStack() as stack:
        stack.enter_context(protecting(trace_files(traces, results), named, inventory_file))
        output.check([RESULTS_FILE, SUMMARY_FILE])
        given = read_topologies(named, link_speed, observer)
        executor = stack.enter_context(_open_executor(scheduler, workers, observer))
        found = read_instances(traces, read or partial(read_trace, observer=observer), results, observer)
        found = {name: _for_workers(name, trace, grid, observer) for name, trace in found.items()}
        stack.enter_context(protecting(found))  # A trace knows its mapping file.

        cells = list(grid.cells(found))
        sweep = Sweep(cells, found, Store(output, found, choices), executor, observer)
        output.check([RESULTS_FILE, SUMMARY_FILE, *planned_files(grid, list(found), emulate)])
        output.check(map(design_name, sweep.waiting))
        scored = [list(_score(name, named[name], given[name], found, choices, observer)) for name in named]
        for row, topology in chain(*scored):
            sweep.add_given(row, topology)
        try:
            sweep.design(choices)
            if emulate:
                sweep.emulate(packets)
        except KeyboardInterrupt:
            observer.note("Interrupted. The finished runs are kept; repeat the command to continue.")
            raise

        instances = {name: describe(trace.demand) for name, trace in found.items()}
        rows = tuple(sweep.rows[cell] for cell in cells)
        comparison = Comparison(output.path, grid, instances, rows, sweep.reused)
        observer.progress("Writing tables and figures", 0, None)
        publish(comparison, output)
    return comparison


def _for_workers(name: str, trace: Trace, grid: Grid, observer: Observer) -> Trace:
    """Check that a trace fits the inventory, and return it without the parts that only this process can use."""
    choices = grid.choices
    try:
        chosen = choose_switches(trace, choices.switches, choices.hosts, Prefixing(name, observer))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if grid.limited and grid.limits == (None,):
        chosen.check_all_have_ports(chosen.ports)
    hosts = dict(trace.hosts) if choices.hosts == MAPPED else {}
    return replace(trace, reread=None, hosts=hosts, original_nodes={})


def _score(
    name: str,
    source: Topology,
    topology: Design,
    traces: Mapping[str, Trace],
    choices: Choices,
    observer: Observer,
) -> Iterator[tuple[Row, Design | None]]:
    """Score a given topology on each trace. It is an error if it belongs to none of them."""
    if choices.routing and choices.link_speed is None and known_speeds(topology.network):
        raise InputError(
            f"{name} gives its links a speed, but the designs have none, so their loads cannot be compared; "
            "add --link-speed, such as --link-speed 100G"
        )
    origin = os.fspath(source) if isinstance(source, str | os.PathLike) else name
    misfits = 0
    for trace_name, trace in traces.items():
        cell, fitting = Cell(trace_name, name, None, 0), None
        try:
            fitting = fitted(name, topology, trace.demand, observer)
        except InputError as error:
            if (misfits := misfits + 1) == len(traces):
                raise
            row = Row.of(cell, "failed", str(error).removeprefix(f"{name}: "))
        else:
            row = score(fitting, trace, cell, choices.routing, Prefixing(name, observer))
        if row.message:
            observer.note(f"{WARNING_PREFIX}{name} has no EPL for {trace_name}: {row.message}")
        yield replace(row, topology=origin), fitting if row.status == "ok" else None


def _open_executor(
    scheduler: str | None, workers: int | None, observer: Observer
) -> AbstractContextManager[Executor]:
    if scheduler is None:
        count = None if workers is None else check_count("--workers", workers, 1, 4096)
        return nullcontext(LocalExecutor(count))
    if workers is not None:
        raise InputError("--workers is only for local processes; give it or --scheduler, not both")
    return open_cluster(scheduler, code_digest, observer)
