"""``topogen.design``"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from algorithms.designers import DEFAULT_ALGORITHM
from algorithms.designers.own import AlgorithmChoice, name_of, row_of
from algorithms.model.network import Network
from algorithms.observer import WARNING_PREFIX, WARNINGS_ONLY, Observer
from algorithms.option_names import option
from algorithms.routing import routing_searches
from topogen.designing import make_design, place_design
from topogen.designing.holdout import hold_out, score_holdout
from topogen.designing.rewiring import read_network, read_old_design
from topogen.equipment import equip
from topogen.exports import FORMATS
from topogen.files import StrPath, check_distinct, output_file, protecting, shown_path, write_together
from topogen.inventory import SwitchTable
from topogen.options.design import DesignOptions
from topogen.options.evaluate import ReportOptions
from topogen.patching import PatchingTable
from topogen.topologies import Topology, as_design, fit_to_traffic
from topogen.topologies.design_file import Design
from topogen.trace import Trace
from topogen.traffic import Traffic, in_windows

if TYPE_CHECKING:
    from topogen.results.evaluation import Evaluation


def design(
    traffic: Traffic,
    *,
    degree: int | None = None,
    ports: int | None = None,
    port_limits: Mapping[str, int] | StrPath | None = None,
    hosts: int | str | None = None,
    switches: SwitchTable | None = None,
    link_speed: str | float | None = None,
    circuit_switches: int | None = None,
    patching: PatchingTable | None = None,
    keep: "Topology | None" = None,
    max_length: float | None = None,
    algorithm: AlgorithmChoice = DEFAULT_ALGORITHM,
    seed: int = 0,
    time_limit: float | None = None,
    effort: float = 1.0,
    extra_switches: int = 0,
    torus_shape: str | Sequence[int] | None = None,
    twist: bool = False,
    clos_ports: int | None = None,
    uplinks: int | None = None,
    objective: str = "hops",
    routing: str | None = None,
    parallel_links: bool = False,
    windows: int | str | None = None,
    combine: str = "worst",
    failures: str | None = None,
    holdout: float | None = None,
    onto: "Topology | None" = None,
    place: bool = False,
    from_design: "Topology | None" = None,
    max_changes: int | str | None = None,
    min_connectivity: int | None = None,
    bound_time: float | None = None,
    output: StrPath | None = None,
    changes: StrPath | None = None,
    report: StrPath | None = None,
    observer: Observer = WARNINGS_ONLY,
    **constraints: Any,
) -> Design:
    """Design a network that keeps the paths of this traffic short, or its link loads low.

    Args:
        traffic: A trace, a demand, the path of a trace file, a DataFrame, a matrix, or a NetworkX graph.
        degree: The most links from one switch to other switches. Give either this or `ports`.
        ports: The ports of each switch, including those for its hosts.
        port_limits: The ports of individual switches that differ from the rest, by node label, or a file of
            `node,ports` rows.
        hosts: The host ports of each endpoint switch; 1 by default. With `"mapped"`, each has as many as the
            trace's mapping puts on it, and the mapping's idle racks are in the design too.
        switches: The inventory, which lists every switch of the design. It is a file or a DataFrame with the
            column `switch`, and optionally `ports`, `hosts`, a position `x` and `y`, and a pattern
            `port_names` such as "swp{1..32}". It can also be a list of such rows or of names,
            or a mapping such as `{"a": {"ports": 8, "hosts": 4}}`. A switch with 0 hosts is a spare. If every
            switch has its ports, `degree` and `ports` are not needed.
        link_speed: The speed of every link, such as `"100G"`, or a number of bits per second.
        circuit_switches: Each switch's link ports go to this many circuit switches in turn. A link can only join two
            ports on the same one.
        patching: In place of that, the real fibres: a file, a DataFrame or a list of rows with `switch`, `port`,
            `circuit_switch`, `circuit_port`, and `side` if only "A" can be joined to "B". It needs no other limit.
        keep: A topology whose cables must all be in the design.
        max_length: The longest cable in metres, as |dx| + |dy| between the inventory's columns `x` and `y`.
        algorithm: A name from `ALGORITHMS`, your own function `build(request)`, or "FILE.py:FUNCTION".
            An algorithm that chooses its own degree needs no limit.
        seed: The random seed. The same seed gives the same design, unless there is a time limit.
        time_limit: How many seconds `anneal` searches. By default it does a fixed amount of work.
        effort: Without a time limit, do this many times the usual amount of work.
        extra_switches: How many switches without a host `anneal` may add.
        torus_shape: The sides of the `torus`, such as `"4x4x8"` or `(4, 4, 8)`.
        twist: Whether to twist the `torus`. Its sides must then be K and 2K.
        clos_ports: The ports of each switch that `leaf-spine` or `fat-tree` adds. By default, the limit.
        uplinks: The most cables from a rack to those switches. By default, half of its ports.
        objective: What `anneal` lowers: "hops" (the EPL), or for "throughput" the peak load.
        routing: The routing whose peak load counts: "ecmp" (the default), "balanced" or "shortest".
        parallel_links: Whether a design for throughput may put several cables between two switches.
        windows: Time windows, as in `evaluate`. A design for throughput is then made for those, and not for their sum.
        combine: Whether it lowers the peak load of the "worst" window, or the "mean" of all.
        failures: "cables", "switches" or "circuit-switches". A design for throughput is then made for the peak load
            after the loss of any one. Any other design is only scored for it.
        holdout: Design on the earlier part of the trace, and score the design on this last fraction of it.
            The result is in `Design.holdout`.
        onto: Keep this topology's wiring, and choose the switch of each node. The result is in `Design.placement`.
            Any switch with a host may get any node. `switches` then describes the topology's switches.
        place: Place the nodes in the same way on the network of an algorithm that ignores the traffic, such as
            `torus`, and on the fixed networks in the report.
        from_design: An existing network to improve: a design, the path of a topology file, or a NetworkX graph.
            Its limits, hosts and speeds hold unless others are given. The work order is in `Design.rewiring`.
        max_changes: The most new cables for `from_design`: a number, or a share of its cables such as `"10%"`.
        min_connectivity: Guarantee that the endpoints stay connected when fewer than this many cables fail.
        bound_time: The most seconds for proving a higher lower bound, as in `evaluate`.
        output: The design file to write. It, `changes` and `report` are replaced together or not at all.
        changes: The CSV file to write the work order to.
        report: The HTML report to write.
        observer: Receives progress and warnings.
        **constraints: Any further constraint that was added to topogen's table of them.

    Returns:
        The design. Call its `save` method to write a design file.

    Raises:
        InputError: The traffic or an argument is not valid.
        NoDesignError: The algorithm found no design within the limits, or `max_changes` is too small.

    Examples:
        >>> import networkx as nx
        >>> design(nx.star_graph(4), degree=3, algorithm="steiner").network.steiner_switches
        2
        >>> design(nx.cycle_graph(8), ports=4, hosts=2, algorithm="fat-tree").network.switches
        20
    """
    options, reporting = DesignOptions.of(locals()), ReportOptions(report)
    with protecting(traffic, options):
        paths = {
            name: output_file(path, name)
            for name, path in (
                ("design.json", output),
                ("changes.csv", changes),
                ("report.html", reporting.report),
            )
            if path is not None
        }
        check_distinct(paths.values())
        if "design.json" in paths:
            _warn_of_suffix(paths["design.json"], observer)
        job = DesignJob(traffic, options, observer)
        made = replace(job.design(), files=tuple(paths.values()))
        writers: dict[str, Callable[[Path], None]] = {
            "design.json": made.save,
            "changes.csv": partial(save_changes, made),
            "report.html": partial(_write_report, made, job.trace.name, observer),
        }
        write_together({path: writers[name] for name, path in paths.items()})
    if made.interrupted and output is not None:
        observer.note(f"Interrupted: {shown_path(paths['design.json'])} holds the best design so far.")
    return made


class DesignJob:
    """Reads the inputs of a design at once. ``trace`` is the traffic to design for, which is all but a holdout."""

    def __init__(self, traffic: Traffic, options: DesignOptions, observer: Observer) -> None:
        _warn_of_unused_time(options, observer)
        self._options, self._observer = options, observer
        old = read_old_design(options, observer)
        kept = None if options.keep is None else read_network(options.keep, options, observer)
        self._onto = None if options.onto is None else _read_onto(options, observer)
        self.whole = in_windows(
            traffic, options.windows, options.is_mean, observer, True if options.holdout is None else "always"
        )
        self._old, self._kept = (
            each and fit_to_traffic(each, self.whole.demand, observer, may_lack_switches=True)
            for each in (old, kept)
        )
        self._split = hold_out(self.whole, options.holdout, observer)
        self.trace = self._split.earlier if self._split else self.whole

    def design(self) -> Design:
        options, observer = self._options, self._observer
        if self._onto is None:
            made = make_design(options, self.whole, self.trace, observer, self._old, self._kept)
        else:
            made = place_design(options, self.whole, self.trace, observer, self._onto)
        made = replace(made, scorer=_Scorer(made, self.trace, options))
        if options.shown_routing:
            from algorithms.routing.routes import check_size

            check_size(self.trace.demand, len(made.network.links), options.shown_routing)
        if self._split is None or made.evaluation is None:
            return made
        return replace(
            made, holdout=score_holdout(self._split, made.evaluation, options.time_limit, observer)
        )


def _read_onto(options: DesignOptions, observer: Observer) -> Design:
    given = as_design(options.onto, link_speed=options.link_speed, observer=observer)
    return equip(given, options.switches, None, observer)


def save_changes(made: Design, path: Path) -> None:
    if made.rewiring:
        made.rewiring.save(path)


class _Scorer:
    """Keeps the evaluation of the design's own network, so that all figures are for the same routes."""

    def __init__(self, made: Design, trace: Trace, options: DesignOptions) -> None:
        self._made, self._own = made, list["Evaluation"]()
        trace = replace(
            trace, reread=None, splitter=None, hosts={}
        )  # A design can be pickled, and these cannot.
        self._scoring = trace, options.shown_routing, options.time_limit, options.bound_time, options.failures

    def __call__(self, network: Network) -> "Evaluation":
        from topogen.api.evaluate import score

        if network is not self._made.network:
            return score(replace(self._made, network=network), *self._scoring)
        self._own = self._own or [score(self._made, *self._scoring)]
        return self._own[0]


def _write_report(made: Design, title: str, observer: Observer, path: Path) -> None:
    from topogen.report import write_report

    observer.progress("Writing the report", 0, None)
    if made.evaluation:
        write_report(path, made, made.evaluation, title=title, observer=observer)


def _warn_of_unused_time(options: DesignOptions, observer: Observer) -> None:
    is_used = "time_limit" in row_of(options.algorithm).options(options.place) or routing_searches(
        options.routing
    )
    if options.time_limit is not None and not is_used:
        use = "limits only the repair for the constraints" if options.constraints else "is not used"
        observer.note(
            f"{WARNING_PREFIX}{option('time_limit')} {use}, because {name_of(options.algorithm)!r} does not search"
        )


def _warn_of_suffix(path: Path, observer: Observer) -> None:
    if any(path.suffix.lower() in entry.suffixes for entry in FORMATS.values()):
        observer.note(
            f"{WARNING_PREFIX}{path} will be JSON despite its suffix; use 'topogen export' for other formats"
        )
