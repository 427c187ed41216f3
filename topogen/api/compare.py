"""``topogen.compare``: runs a whole sweep, from reading the traces to drawing the figures."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

from algorithms.designers.own import AlgorithmChoice
from algorithms.errors import InputError
from algorithms.model.statistics import describe
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option
from emulation.executors import Executor, LocalExecutor
from emulation.executors.cluster import open_cluster
from emulation.network.controllers import require_machine
from emulation.settings import Settings
from topogen.designing.holdout import hold_out
from topogen.designing.placing import placed
from topogen.files import StrPath, protecting
from topogen.folders import OutputFolder
from topogen.folders.first_release import sweep_files
from topogen.given_networks import Prefixing, Topologies, fitted, name_topologies, read_topologies
from topogen.inventory import SwitchTable, choose_switches
from topogen.options.compare import ALL, DEFAULT_SEEDS, CompareOptions
from topogen.options.design import MAPPED, ProblemOptions
from topogen.options.paper import DEFAULT_WIDTH, PaperOptions
from topogen.sweep import RESULTS_FILE, SUMMARY_FILE
from topogen.sweep.fingerprints import code_digest
from topogen.sweep.grid import Cell, Grid
from topogen.sweep.instances import Reader, Traces, as_paths, read_instances, trace_files
from topogen.sweep.results import Comparison, Row
from topogen.sweep.running import Sweep
from topogen.sweep.store import Store, design_name
from topogen.sweep.work import Instance, score
from topogen.topologies import Topology
from topogen.topologies.design_file import Design
from topogen.trace import Trace
from topogen.traffic import as_trace, in_windows, tell_if_summed


def compare(
    traces: Traces,
    folder: StrPath,
    *,
    degrees: Iterable[int] | str = (),
    ports: Iterable[int] | int | str = (),
    algorithms: Iterable[AlgorithmChoice] | AlgorithmChoice | None = None,
    seeds: int = DEFAULT_SEEDS,
    topologies: Topologies = (),
    hosts: int | str = 1,
    switches: SwitchTable | None = None,
    link_speed: str | float | None = None,
    time_limit: float | None = None,
    effort: float = 1.0,
    extra_switches: int = 0,
    torus_shape: str | Sequence[int] | None = None,
    twist: bool = False,
    clos_ports: int | None = None,
    uplinks: int | None = None,
    routing: str | None = None,
    objective: str = "hops",
    parallel_links: bool = False,
    windows: int | str | None = None,
    combine: str = "worst",
    failures: str | None = None,
    circuit_switches: int | None = None,
    max_length: float | None = None,
    place: bool = False,
    holdout: float | None = None,
    min_connectivity: int | None = None,
    bound_time: float | None = None,
    emulate: bool = False,
    packets: int | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    figure_width: str = DEFAULT_WIDTH,
    names: Mapping[str, str] | Iterable[str] = (),
    read: Reader | None = None,
    observer: Observer = WARNINGS_ONLY,
    **constraints: Any,
) -> Comparison:
    """Design a network for every combination of trace, algorithm, limit and seed, and compare the results.

    Each combination is called a run. Runs that an earlier call finished in the same folder are reused.

    Args:
        traces: Trace files and folders of them, or a dictionary from names to traffic.
        folder: Where to write the designs, tables and figures. Other files in it are left alone.
        degrees: The limits to try for the number of links per switch: numbers, or a text such as "4-16".
        ports: The numbers of ports per switch to try, including those for hosts. Give this or ``degrees``.
        algorithms: The names of the algorithms, your own functions, or "FILE.py:FUNCTION".
            By default, all of ``ALGORITHMS``.
        seeds: The number of seeds to try, starting from 0.
        topologies: Existing networks to show beside the designs: files, or a dictionary from names to topologies.
        hosts: The host ports of each endpoint switch, or "mapped", as in ``design``.
        switches: The inventory, as in ``design``. If it gives all the ports, no other limit is needed.
        link_speed: The speed of the designs' links, and of any link in ``topologies`` that states none.
        time_limit: How many seconds each run of ``anneal`` searches, and each balanced routing.
        effort: Without a time limit, ``anneal`` does this many times its usual work.
        extra_switches: How many switches without a host ``anneal`` may add.
        torus_shape: The sides of the ``torus``, as in ``design``.
        twist: Whether to twist the ``torus``.
        clos_ports: The ports of each switch that ``leaf-spine`` and ``fat-tree`` add. By default, the limit.
        uplinks: The most cables from a rack to those switches. By default, half of its ports.
        routing: "shortest", "ecmp" or "balanced", to also compare the peak load and the throughput.
        objective: What ``anneal`` designs for: "hops" or "throughput". With the second, the default routing is "ecmp".
        parallel_links: Whether a design for throughput may put several cables between two switches.
        windows: Time windows, as in `design`. Every network is scored on the same ones, with one set of routes.
        combine: Whether designs and balanced routes lower the peak load of the "worst" window, or the "mean".
        failures: "cables", "switches" or "circuit-switches", to also compare the peak load after the loss of any one.
        circuit_switches: Every design must fit this many circuit switches, as in ``design``.
        place: Place the nodes well on each fixed network, such as the torus and the ``topologies``.
        max_length: The longest cable of every design, as in ``design``.
        holdout: Design on the earlier part of each trace, and also score on this last fraction of it.
        min_connectivity: Every design stays connected when fewer than this many cables fail.
        bound_time: The most seconds for each lower bound. One is proven for each trace and set of limits.
        emulate: Also measure each design in Mininet.
        packets: With ``emulate``, replay only a sample of this many packets.
        scheduler: The address of a Dask scheduler. Without it, everything runs on this machine.
        workers: The number of local worker processes. By default, one per core.
        figure_width: "one-column", "two-column", or a length such as "12.2cm". The type has 8 points at that width.
        names: Other names for algorithms, topologies and traces in the tables and figures, as in {"anneal": "Ours"}.
        read: The function that reads a trace file. By default, ``read_trace`` with no options.
        observer: Receives progress reports and notes.
        **constraints: Any further constraint that was added to topogen's table of them.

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
    options = CompareOptions.of({**locals(), "algorithms": ALL if algorithms is None else algorithms})
    paper = PaperOptions(figure_width, names)
    from topogen.sweep.publishing import planned_files, publish

    named, choices = name_topologies(topologies), options.problem
    grid = Grid(
        options.compared,
        options.degrees,
        options.seeds,
        options.ports,
        tuple(named),
        choices,
        options.own_algorithms,
    )
    if options.emulate and scheduler is None:
        require_machine(Settings().controller)  # Now, and not after hours of designing.

    output = OutputFolder(folder, "compare", sweep_files)
    results = output.path / RESULTS_FILE
    traces = traces if isinstance(traces, Mapping) else as_paths(traces)
    with ExitStack() as stack:
        stack.enter_context(protecting(trace_files(traces, results), named, options, grid.own_algorithms))
        output.check([RESULTS_FILE, SUMMARY_FILE])
        given = read_topologies(named, options.link_speed, observer)
        executor = stack.enter_context(_open_executor(options, observer))
        found = read_instances(traces, read or partial(as_trace, observer=observer), results, observer)
        paper.check_names([*grid.algorithms, *named], found)
        stack.enter_context(protecting(found))  # A trace knows its mapping file.
        instances = {name: _instance(name, trace, grid, observer) for name, trace in found.items()}

        sweep = Sweep(grid, instances, Store(output, instances, grid), executor, observer)
        output.check([RESULTS_FILE, SUMMARY_FILE, *planned_files(grid, list(found), options.emulate)])
        output.check(map(design_name, sweep.waiting))
        scored = [
            list(_score(name, named[name], given[name], instances, choices, observer)) for name in named
        ]
        for row, topology in chain(*scored):
            sweep.add_given(row, topology)
        try:
            sweep.design()
            if options.emulate:
                sweep.emulate(options.packets)
            rows = sweep.rows_with_bounds()
        except KeyboardInterrupt:
            observer.note("Interrupted. The finished runs are kept; repeat the command to continue.")
            raise

        statistics = {name: describe(trace.demand) for name, trace in found.items()}
        comparison = Comparison(output.path, grid, statistics, rows, sweep.reused, paper)
        observer.progress("Writing tables and figures", 0, None)
        publish(comparison, output)
    return comparison


def _instance(name: str, trace: Trace, grid: Grid, observer: Observer) -> Instance:
    """Check that a trace fits the options, and leave out what only this process can use."""
    choices = grid.choices
    trace = in_windows(trace, choices.windows, choices.is_mean, Prefixing(name, observer))
    if choices.routing:
        tell_if_summed(trace, "loads", Prefixing(name, observer))
    try:
        chosen = choose_switches(trace, choices.switches, choices.hosts or 1, Prefixing(name, observer))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if grid.limits == (None,) and choices.switches and grid.limited:
        chosen.check_all_have_ports(chosen.ports)
    hosts = dict(trace.hosts) if choices.hosts == MAPPED else {}
    split = None if choices.holdout is None else hold_out(trace, choices.holdout, Prefixing(name, observer))

    def portable(part: Trace) -> Trace:
        return replace(part, reread=None, splitter=None, hosts=hosts, original_nodes={})

    whole = portable(trace)
    return (
        Instance(whole, portable(split.earlier), portable(split.later))
        if split
        else Instance(whole, whole, None)
    )


def _score(
    name: str,
    source: Topology,
    topology: Design,
    traces: Mapping[str, Instance],
    choices: ProblemOptions,
    observer: Observer,
) -> Iterator[tuple[Row, Design | None]]:
    """Score a given topology on each trace. It is an error if it belongs to none of them."""
    if choices.routing and choices.link_speed is None and topology.network.speeds:
        raise InputError(
            f"{name} gives its links a speed, but the designs have none, so their loads cannot be compared; "
            f"add a speed, such as {option('link_speed', '100G')}"
        )
    origin = os.fspath(source) if isinstance(source, str | os.PathLike) else name
    misfits = 0
    for trace_name, trace in traces.items():
        cell, fitting = Cell(trace_name, name, None, 0), None
        try:
            if choices.place:
                nodes, told = trace.whole.demand.labels, Prefixing(name, observer)
                fitting = placed(topology, trace.earlier.demand, nodes, choices, 0, told)
            else:
                fitting = fitted(name, topology, trace.whole.demand, observer)
        except InputError as error:
            if (misfits := misfits + 1) == len(traces):
                raise
            row = Row.of(cell, "failed", str(error).removeprefix(f"{name}: "))
        else:
            row = score(fitting.network, trace, cell, choices, fitting.hardware)
        if row.message:
            observer.note(f"{WARNING_PREFIX}{name} has no EPL for {trace_name}: {row.message}")
        yield replace(row, topology=origin), fitting if row.status == "ok" else None


def _open_executor(options: CompareOptions, observer: Observer) -> AbstractContextManager[Executor]:
    if options.scheduler is None:
        return nullcontext(LocalExecutor(options.workers))
    return open_cluster(options.scheduler, code_digest, observer)
