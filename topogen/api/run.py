"""``topogen.run``"""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from algorithms.errors import MachineError
from algorithms.observer import WARNINGS_ONLY, Observer
from emulation.experiment import check_traffic
from emulation.settings import Settings
from topogen.api.design import DesignJob, save_changes
from topogen.api.emulate import checked_settings, records_for, replay
from topogen.files import StrPath, atomic_path, check_distinct, output_file, protecting, write_together
from topogen.folders import OutputFolder
from topogen.folders.first_release import run_files
from topogen.given_networks import Topologies, name_topologies, read_topologies
from topogen.options.design import DesignOptions
from topogen.results.run import Run
from topogen.topologies.design_file import Design
from topogen.traffic import Traffic

DESIGN, RESULTS, REPORT = FILES = "design.json", "results.json", "report.html"


def run(
    traffic: Traffic,
    output: StrPath | None = None,
    *,
    topologies: Topologies = (),
    observer: Observer = WARNINGS_ONLY,
    **options: Any,
) -> Run:
    """Design a topology, test it in Mininet, and compare it with other networks.

    Args:
        traffic: A trace, a demand, the path of a trace file, a DataFrame, a matrix, or a NetworkX graph.
        output: The folder for `design.json`, `results.json` and `report.html`. They are replaced together. Without
            it, nothing is written.
        topologies: Existing networks to show beside the design: files, or a dictionary from names to topologies.
        observer: Receives progress and warnings.
        **options: The keywords of `design` and of `emulate`, such as `ports` and `packets`.

    Returns:
        The design, its computed figures and the measured ones. Check its `passed` attribute.

    Raises:
        InputError: The traffic or an option is not valid. No file is changed.
        NoDesignError: The algorithm found no design within the limits.
        MachineError: This machine cannot emulate. The folder then has the design, and no older results.

    Examples:
        >>> run("examples/example.csv", degree=4, algorithm="torus").passed  # This calls emulate().
        True
    """
    designing, settings = _split_options(options)
    named = name_topologies(topologies)
    with protecting(traffic, designing, settings, named):
        files = _RunFiles(output, designing.changes)
        given = read_topologies(named, designing.link_speed, observer)
        job = DesignJob(traffic, designing, observer)
        demand, records = job.trace.demand, records_for(job.trace, settings)
        from topogen.report.baselines import baselines, given_baselines

        place = designing.place or designing.onto is not None
        given = given_baselines(given, job.whole.demand, place, observer)
        check_traffic(demand, records, settings)
        design = job.design()
        try:
            if design.interrupted:
                raise KeyboardInterrupt
            observer.progress("Evaluating", 0, None)
            evaluation = design.evaluation
            assert evaluation is not None
            measurement = replay(design, job.trace, records, settings, evaluation.fixed_routes, observer)

            observer.progress("Comparing with other networks", 0, None)
            result = Run(design, evaluation, measurement, baselines(evaluation, given, place), files.paths)
            files.write(result, job.trace.name, observer)
        except (MachineError, KeyboardInterrupt):
            files.keep_design(design, observer)
            raise
    return result


def _split_options(options: Mapping[str, Any]) -> tuple[DesignOptions, Settings]:
    if unknown := options.keys() - DesignOptions.offered().keys() - (Settings.offered().keys() - {"routes"}):
        raise TypeError(f"run() got an unexpected keyword argument {min(unknown)!r}")
    designing = DesignOptions.of(options)
    return designing, checked_settings({**options, "routing": designing.shown_routing})


class _RunFiles:
    """The folder and the work order. Both are checked at once."""

    def __init__(self, output: StrPath | None, changes: StrPath | None) -> None:
        self._folder = None if output is None else OutputFolder(output, "run", run_files)
        self._changes = [] if changes is None else [output_file(changes, "changes.csv")]
        self.paths = tuple(self._changes)
        if self._folder:
            self._folder.check(FILES)
            self.paths = (*(self._folder.path / name for name in FILES), *self._changes)
        check_distinct(self.paths)

    def write(self, result: Run, title: str, observer: Observer) -> None:
        def write_report(path: Path) -> None:
            from topogen.report.page import render_report

            observer.progress("Writing the report", 0, None)
            page = render_report(
                result.design, result.evaluation, result.measurement, title, result.baselines
            )
            path.write_bytes(page.encode())

        def write_results(path: Path) -> None:
            path.write_bytes(f"{json.dumps(result.as_json())}\n".encode())

        self._write(result.design, {RESULTS: write_results, REPORT: write_report})

    def keep_design(self, design: Design, observer: Observer) -> None:
        """Older results are removed, so that nobody takes them for those of this design."""
        self._write(design, {})
        if self._folder:
            which = "The best design so far" if design.interrupted else "The design"
            observer.note(f"{which} is in {self._folder.path / DESIGN}, but it has no results.")

    def _write(self, design: Design, results: Mapping[str, Callable[[Path], None]]) -> None:
        changes: dict[Path, Callable[[Path], None]] = dict.fromkeys(
            self._changes, partial(save_changes, design)
        )
        if (folder := self._folder) is None:
            write_together(changes)
            return
        inside = {folder.path / name: writer for name, writer in {DESIGN: design.save, **results}.items()}
        write_together(
            inside | changes, lambda path: folder.writing(path.name) if path in inside else atomic_path(path)
        )
        for name in {RESULTS, REPORT} - results.keys():
            folder.remove(name)
        folder.tidy()
