"""Records a release. In a checkout of it, run ``python -m tests.released.record FOLDER``."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import topogen
from emulation.wiring import wiring_plan
from tests.released import cases, interface

TOPOGEN = [sys.executable, "-m", "topogen"]


def write_files(release):
    for name, lines in cases.INPUTS.items():
        (release / name).write_text("\n".join(lines) + "\n")
    trace = release / "trace.csv"
    topogen.design(trace, ports=3, algorithm="ring").save(release / "design.json")
    steiner = topogen.design(trace, ports=3, algorithm="steiner")
    steiner.save(release / "steiner-design.json")
    wiring_plan(steiner.network).save(release / "steiner-plan.json")
    racks = topogen.design(
        trace,
        switches=release / "switches.csv",
        link_speed="100G",
        objective="throughput",
        parallel_links=True,
    )
    racks.save(release / "racks-design.json")
    wiring_plan(racks.network, "ecmp").save(release / "racks-plan.json")
    routes = topogen.evaluate(racks, trace, routing="balanced").routes
    wiring_plan(racks.network, routes).save(release / "balanced-plan.json")
    for command in cases.FOLDER_COMMANDS.values():
        subprocess.run([*TOPOGEN, *command.split()], cwd=release, check=True)


def json_keys(release, name):
    with tempfile.TemporaryDirectory() as scratch:
        words = cases.command_line(name, release, Path(scratch))
        return interface.json_shape(
            json.loads(subprocess.run([*TOPOGEN, *words], stdout=subprocess.PIPE).stdout)
        )


def attribute_trees(results):
    known = [getattr(topogen, name) for name in topogen.__all__]
    return {name: interface.attribute_tree(result, known) for name, result in results.items()}


def record(release, scratch):
    def save(name, described):
        lines = [f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in described.items()]
        (release / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

    write_files(release)
    save("options", interface.command_options())
    save("python", interface.python_names())
    save("results", attribute_trees(cases.results(release, scratch)))
    save("measurements", attribute_trees(cases.measurements(release)))
    fixed = [name for name in topogen.ALGORITHMS if name != "anneal"]
    save("checksums", {name: cases.design_checksums(name, scratch) for name in fixed})
    save("keys", {name: json_keys(release, name) for name in cases.COMMANDS | cases.EMULATING_COMMANDS})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Path(sys.argv[1]).resolve(), Path(folder))
