"""The commands and calls whose results are recorded. Add cases for a new release, and never change one."""

import hashlib
from pathlib import Path
from unittest import mock

import topogen

APP = Path(__file__).parents[2] / "examples" / "shortest_path_app.py"

_PAIRS = ["a,b,8", "b,c,4", "a,c,2", "c,d,3", "d,e,5", "e,a,1", "b,e,1"]
INPUTS = {
    "trace.csv": ["src,dst,weight", *_PAIRS],
    "timed.csv": ["time,src,dst,weight", *(f"{time},{pair}" for time, pair in enumerate(_PAIRS * 4))],
    "packets.csv": ["src,dst", *(pair[:3] for pair in _PAIRS * 2), "a,a"],
    "switches.csv": ["switch,ports,hosts", "a,6,2", "b,5,1", "c,5,1", "d,5,2", "e,4,1", "spare,4,0"],
}

_SWEEP = "--seeds 1 --workers 1 -o {out}"
COMMANDS = {
    "inspect": "inspect {trace}",
    "inspect a part": "inspect {packets} --top 3",
    "synth": "synth zipf --nodes 8 -o {out}.csv",
    "design": "design {trace} --ports 4 -o {out}.json",
    "design with no limit": "design {packets} --algorithm demand-balancing -o {out}.json",
    "design for throughput": "design {trace} --ports 4 --objective throughput --parallel-links -o {out}.json",
    "design with holdout": "design {timed} --ports 4 --holdout 0.5 --routing ecmp -o {out}.json",
    "design from": "design {trace} --ports 4 --from {design} --max-changes 2 --routing ecmp "
    "--changes {out}.csv -o {out}.json",
    "design with connectivity": "design {trace} --ports 4 --min-connectivity 2 -o {out}.json",
    "design with an inventory": "design {trace} --switches {switches} --link-speed 100G "
    "--routing balanced --report {out}.html -o {out}.json",
    "evaluate": "evaluate {design} {trace}",
    "evaluate shortest": "evaluate {design} {trace} --routing shortest",
    "evaluate ecmp": "evaluate {design} {trace} --routing ecmp --link-speed 10G",
    "evaluate balanced": "evaluate {racks} {trace} --routing balanced",
    "evaluate windows": "evaluate {design} {timed} --windows 2 --routing ecmp",
    "export": "export {design} -o {out}.graphml",
    "export mininet": "export {racks} --format mininet --routing balanced --trace {trace} -o {out}.py",
    "compare": "compare {trace} --degrees 3 --algorithms ring " + _SWEEP,
    "compare ports": "compare {trace} --ports 6 --hosts 2 --algorithms random-graph --topology {design} "
    "--routing ecmp --link-speed 10G " + _SWEEP,
}
EMULATING_COMMANDS = {
    "doctor": "doctor",
    "emulate": "emulate {design} {trace} --fail-link a,b --fail-link b,c",
    "emulate a link rate": "emulate {design} {trace} --routing ecmp --link-rate 2M",
    "emulate an app": "emulate {design} {trace} --controller-app {app}",
    "run": "run {trace} --ports 4 -o {out}",
    "run with findings": "run {timed} --ports 4 --holdout 0.5 --min-connectivity 2 --routing balanced "
    "--topology {design} -o {out}",
}
# These write the folders that are kept with a release. Paths are relative, so that the files name no machine.
FOLDER_COMMANDS = {
    "run": "run trace.csv --ports 3 --algorithm ring -o run",
    "compare": "compare trace.csv --degrees 3 --algorithms ring --seeds 1 --workers 1 -o compare",
}


def command_line(name, release, scratch):
    places = {file.removesuffix(".csv"): release / file for file in INPUTS}
    places |= {"design": release / "design.json", "racks": release / "racks-design.json"}
    places |= {"app": APP, "out": scratch / "out"}
    template = (COMMANDS | EMULATING_COMMANDS)[name]
    return [*(word.format(**places) for word in template.split()), "--json"]


def results(release, scratch):
    """One of each result, with every optional part."""
    trace = topogen.read_trace(release / "timed.csv")
    ring = topogen.load_design(release / "design.json")
    design = topogen.design(trace, ports=4, holdout=0.5, min_connectivity=2, routing="ecmp")
    rewired = topogen.design(trace, ports=4, from_design=ring, max_changes=2)
    evaluation = topogen.evaluate(ring, trace, routing="balanced", windows=2)
    comparison = topogen.compare(
        [release / "trace.csv"], scratch / "sweep", ports=4, algorithms=["ring"], seeds=1, workers=1
    )
    return {
        "trace": trace,
        "demand": trace.demand,
        "records": topogen.read_trace(release / "packets.csv").replay_records(),
        "period": trace.split([0.5])[0],
        "statistics": topogen.describe(trace.demand),
        "design": design,
        "network": design.network,
        "holdout": design.holdout,
        "connectivity": design.connectivity,
        "rewiring": rewired.rewiring,
        "step": rewired.rewiring.steps[0],
        "evaluation": evaluation,
        "window": evaluation.windows[0],
        "failure": evaluation.worst_link,
        "routes": evaluation.routes,
        "next hops": evaluation.routes.next_hops(0),
        "comparison": comparison,
        "costs": comparison.costs(4),
        "request": _request(trace),
        "trace file": _trace_file(release / "trace.csv"),
    }


def measurements(release):
    """Together, these have every part of a measurement."""
    given = release / "design.json", release / "trace.csv"
    return {
        "routed": topogen.emulate(*given, routing="ecmp", link_rate="2M"),
        "cut": topogen.emulate(*given, controller_app=APP, fail_links=[("a", "b"), ("b", "c")], timeout=20),
    }


def _request(trace):
    from algorithms.designers import ring

    with mock.patch.object(ring, "build", wraps=ring.build) as build:
        topogen.design(trace, degree=2, algorithm="ring")
    return build.call_args.args[0]


def _trace_file(path):
    from topogen.readers import formats

    recognises = mock.Mock(return_value=False)
    readers = (formats.Reader(("spy",), recognises, None), *formats.TEXT_READERS)
    with mock.patch.object(formats, "TEXT_READERS", readers):
        topogen.read_trace(path)
    return recognises.call_args.args[0]


def design_checksums(algorithm, scratch):
    """The checksum of the design file, or the name of the error, for several demands and options."""
    checksums = {}
    for pattern, nodes, seed in ("zipf", 32, 1), ("uniform", 9, 2), ("zipf", 60, 3):
        demand = topogen.synthesize(pattern, nodes=nodes, seed=seed)
        inventory = scratch / "inventory.csv"
        racks = [f"{label},{9 + node % 3},{1 + node % 2}" for node, label in enumerate(demand.labels)]
        inventory.write_text("\n".join(["switch,ports,hosts", *racks, "spare-1,8,0", "spare-2,8,0"]))
        choices = {
            "no limit": {},
            "degree 3": {"degree": 3},
            "degree 8": {"degree": 8},
            "hosts": {"ports": 10, "hosts": 3, "link_speed": "100G"},
            "inventory": {"switches": inventory},
            "connectivity": {"degree": 6, "min_connectivity": 3},
            "large switches": {"ports": 64, "hosts": 4, "min_connectivity": 2},
        }
        for name, options in choices.items():
            case = f"{pattern} {nodes}, {name}"
            checksums[case] = _checksum(scratch, demand, algorithm=algorithm, seed=seed, **options)
    return checksums


def _checksum(scratch, demand, **options):
    try:
        topogen.design(demand, observer=topogen.Observer(), **options).save(scratch / "design.json")
    except topogen.TopogenError as error:
        return type(error).__name__
    return hashlib.sha256((scratch / "design.json").read_bytes()).hexdigest()[:12]
