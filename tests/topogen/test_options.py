"""The command line and Python take the same options, give the same results, and change no file when they refuse."""

import inspect
import re
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

import topogen
from algorithms.option_names import usual_flag
from emulation.settings import Settings
from tests.released.interface import command_options
from topogen.options.compare import CompareOptions, TopologyOptions
from topogen.options.design import DesignOptions
from topogen.options.evaluate import EvaluateOptions, ReportOptions, WindowOptions
from topogen.options.export import ExportOptions
from topogen.options.paper import PaperOptions
from topogen.options.synthesize import PatternOptions
from topogen.readers.options import ReadOptions

QUIET = topogen.Observer()
GROUPS = {
    "design": (DesignOptions, ReportOptions),
    "evaluate": (EvaluateOptions,),
    "export": (ExportOptions,),
    "emulate": (Settings, WindowOptions),
    "compare": (CompareOptions, TopologyOptions, PaperOptions),
    "read_trace": (ReadOptions,),
    "synthesize": (PatternOptions,),
}
FILES = {
    "t.csv": "time,src,dst\n" + "".join(f"{n},n{n % 5},n{(n * n + 1) % 5}\n" for n in range(40)),
    "net.txt": "n0 n1\nn1 n2\nn2 n3\nn3 n4\nn4 n0\n",
    "limits.csv": "node,ports\n" + "".join(f"n{node},5\n" for node in range(5)),
    "switches.csv": "switch,ports\n" + "".join(f"n{node},4\n" for node in range(5)),
    "mine.py": "def build(request):\n    return [(node, node + 1) for node in range(request.demand.nodes - 1)]\n",
    "old.json": "an earlier design",
    "old.csv": "an earlier work order",
    "old.html": "an earlier report",
}
PROBLEM = {
    "time_limit": [0.01, 0, float("nan")],
    "effort": [0.5, -1],
    "extra_switches": [1, -1],
    "objective": ["throughput", "cost"],
    "parallel_links": [True],
    "routing": ["shortest", "balanced", "ospf"],
    "hosts": [2, 0, "mapped", "many"],
    "switches": ["switches.csv", "missing.csv"],
    "link_speed": ["10G", "fast"],
    "holdout": [0.5, 1],
    "windows": [2, "each", "10s", 0, "soon"],
    "combine": ["mean", "best"],
    "failures": ["cables", "hosts"],
    "min_connectivity": [2, 0, 9],
    "bound_time": [0, -1],
}
DESIGNING = PROBLEM | {
    "degree": [3, 0],
    "ports": [4, 2, 1],
    "port_limits": ["limits.csv", "t.csv"],
    "algorithm": ["ring", "helper", "mine.py:build", "mine.py:other", "magic"],
    "seed": [1, -1],
    "from_design": ["net.txt", "missing.txt"],
    "max_changes": [2, "10%", "some"],
    "changes": ["old.csv", "t.csv", "old.json", "/dev/full"],
}
EMULATING = {
    "controller": ["pox", "ryu"],
    "controller_app": ["missing.py"],
    "packets": [10, 0],
    "rate": [100, 0, 1e-3],
    "speedup": [10, 0],
    "link_rate": ["2M", "fast"],
    "datapath": ["kernel", "fpga"],
    "stage_size": [1],
    "timeout": [0, 50],
}
ROUTED = {name: PROBLEM[name] for name in ("routing", "time_limit", "link_speed", "windows", "combine")}
ROUTED["routes"] = ["t.csv", "missing.csv"]
# The arguments on the command line and in Python, and the values to try.
COMMANDS = {
    "design": (
        "t.csv -o old.json",
        lambda **more: topogen.design("t.csv", output="old.json", **more),
        DESIGNING,
    ),
    "run": ("t.csv -o out", lambda **more: topogen.run("t.csv", "out", **more), DESIGNING | EMULATING),
    "emulate": (
        "net.txt t.csv",
        lambda **more: topogen.emulate("net.txt", "t.csv", **more),
        EMULATING | {"routing": PROBLEM["routing"], "fail_links": ["n0,n1", "n0,n2", "x"]},
    ),
    "evaluate": (
        "net.txt t.csv",
        lambda **more: topogen.evaluate("net.txt", "t.csv", **more),
        ROUTED | {"failures": PROBLEM["failures"], "bound_time": [0, -1], "report": ["t.csv", "net.txt"]},
    ),
    "export": (
        "net.txt -o old.csv",
        lambda **more: topogen.export("net.txt", "old.csv", **more),
        ROUTED
        | {"format": ["routes", "gml", "visio"], "host_cables": [True], "traffic": ["t.csv", "old.csv"]},
    ),
    "compare": (
        "t.csv -o sweep",
        lambda **more: topogen.compare("t.csv", "sweep", **more),
        PROBLEM
        | {"degrees": ["3,4", "0", "x"], "ports": ["4", "2"], "algorithms": ["ring", "helper", "magic"]}
        | {"seeds": [1, 0], "packets": [5], "workers": [1, 0], "topologies": ["net.txt", "missing.txt"]},
    ),
}
OTHER_FLAGS = {
    "from_design": "--from",
    "fail_links": "--fail-link",
    "topologies": "--topology",
    "traffic": "--trace",
}


class AcceptedError(topogen.TopogenError):
    """Stands for the slow work that starts once all options are accepted."""

    exit_code = 99


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch, little_effort, one_thread):
    monkeypatch.chdir(tmp_path)
    restore()


def restore():
    for path in Path().iterdir():
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    for name, text in FILES.items():
        Path(name).write_text(text)


def all_files():
    return {str(path): path.read_text() for path in Path().rglob("*") if path.is_file()}


def flags_of(keywords):
    pairs = ((OTHER_FLAGS.get(name, usual_flag(name)), value) for name, value in keywords.items())
    return [flag if value is True else f"{flag}={value}" for flag, value in pairs]


@st.composite
def calls(draw):
    command = draw(st.sampled_from(list(COMMANDS)))
    values = COMMANDS[command][2]
    names = draw(st.lists(st.sampled_from(list(values)), max_size=3, unique=True))
    # Most calls get a limit, or they would all be refused for the lack of one.
    limit = [name for name in ("ports",) if name in values and draw(st.integers(0, 4))]
    return command, {name: values[name][0] for name in limit} | {
        name: draw(st.sampled_from(values[name])) for name in names
    }


@settings(max_examples=250, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(calls())
@example(("design", {"ports": 2, "hosts": 2, "port_limits": "limits.csv"}))
@example(("design", {"ports": 2, "hosts": 2}))
@example(("design", {"from_design": "net.txt", "max_changes": 2, "changes": "/dev/full"}))
@example(("run", {"ports": 4, "speedup": 10, "routing": "shortest"}))
@example(("compare", {"degrees": "3,4", "holdout": 0.5, "min_connectivity": 2}))
def test_both_accept_and_refuse_the_same_and_a_refusal_changes_no_file(cli, monkeypatch, call):
    def accept(*arguments):
        raise AcceptedError

    monkeypatch.setattr("topogen.api.emulate.measure", accept)
    monkeypatch.setattr("topogen.api.compare.Sweep", accept)
    command, keywords = call
    arguments, function, _ = COMMANDS[command]
    restore()
    outcome = cli(command, *arguments.split(), *flags_of(keywords))
    files = all_files()
    restore()
    code, message = 0, ""
    try:
        function(**keywords, observer=QUIET)
    except topogen.TopogenError as error:
        code, message = error.exit_code, str(error)
    assert outcome.code == code, outcome.err
    assert not re.search(r"--[a-z]", message)
    assert not re.search(r"`\w+`|\b[a-z_]+=", outcome.err)
    if code:
        assert files == all_files() == FILES


def test_port_limits_may_make_room_for_the_hosts(cli):
    result = cli(
        "design", "t.csv", "--ports", 2, "--hosts", 2, "--port-limits", "limits.csv", "-o", "d.json", "--json"
    )
    assert result.json["ports_needed"] == 5
    for kind in topogen.InputError, topogen.NoDesignError:
        with pytest.raises(kind, match="hosts=2 leaves none of the 2 ports"):
            topogen.design("t.csv", ports=2, hosts=2)


@pytest.mark.parametrize("name", GROUPS)
def test_each_option_is_a_keyword_and_a_flag_with_one_default(name):
    keywords = inspect.signature(getattr(topogen, name)).parameters
    flags = command_options()[{"read_trace": "inspect", "synthesize": "synth"}.get(name, name)]
    offered = {key: declared for group in GROUPS[name] for key, declared in group.offered().items()}
    for key, (option, default) in offered.items():
        assert (option.flag or usual_flag(key)) in flags
        same_in_effect = {"hosts": (1, None), "algorithms": (None, ("all",)), "controller_app": (None, ())}
        assert keywords[key].default == default or (keywords[key].default, default) == same_in_effect[key]
    only_in_python = {"observer", "executor", "read", "keep_pipes", "constraints"}
    only_keywords = {key for key, each in keywords.items() if each.default is not each.empty}
    assert only_keywords - offered.keys() <= only_in_python | {"output", "traffic"}


@pytest.mark.parametrize(
    "function", [topogen.design, topogen.run, lambda t, **more: topogen.compare(t, "s", **more)]
)
def test_a_misspelled_keyword_is_a_type_error(function):
    with pytest.raises(TypeError, match="min_conectivity"):
        function("t.csv", ports=4, min_conectivity=2)


def without_times(result):
    if isinstance(result, dict):
        return {key: without_times(value) for key, value in result.items() if not key.endswith("seconds")}
    return list(map(without_times, result)) if isinstance(result, list) else result


@pytest.mark.parametrize(
    ("command", "keywords"),
    [
        ("design", {"ports": 4, "holdout": 0.5, "min_connectivity": 2, "routing": "balanced"}),
        ("design", {"from_design": "net.txt", "max_changes": 2, "objective": "throughput"}),
        ("evaluate", {"routing": "ecmp", "windows": 3}),
        (
            "design",
            {"ports": 4, "objective": "throughput", "windows": "10s", "failures": "cables", "holdout": 0.5},
        ),
        ("export", {"format": "mininet"}),
        ("compare", {"degrees": "3", "algorithms": "ring", "seeds": 1}),
        pytest.param("emulate", {"fail_links": "n0,n1"}, marks=pytest.mark.emulation),
        pytest.param("run", {"ports": 4, "algorithm": "ring"}, marks=pytest.mark.emulation),
    ],
)
def test_as_json_is_what_the_command_prints_and_the_manual_has_its_keys(
    cli, command, keywords, no_figures, no_report
):
    arguments, function, _ = COMMANDS[command]
    printed = cli(command, *arguments.split(), *flags_of(keywords), "--json").json
    restore()
    assert without_times(function(**keywords, observer=QUIET).as_json()) == without_times(printed)
    manual = (Path(__file__).parents[2] / "docs/reference/keys.md").read_text()
    assert [key for key in printed if f"| `{key}` |" not in manual] == []


def test_as_json_of_a_trace_and_of_a_synthetic_one(cli):
    assert topogen.read_trace("t.csv").as_json() == cli("inspect", "t.csv", "--json").json
    printed = cli("synth", "zipf", "--nodes", 9, "--seed", 2, "-o", "z.csv", "--json").json
    assert topogen.synthesize("zipf", 9, seed=2, output="y.csv").as_json() == printed
    assert Path("y.csv").read_bytes() == Path("z.csv").read_bytes()


def test_advice_for_a_path_names_the_function_that_takes_the_option():
    Path("sizes.csv").write_text("src,dst,size\na,b,5\n")
    with pytest.warns(topogen.TopogenWarning, match=re.escape("read_trace(..., weight='size')")):
        topogen.design("sizes.csv", degree=2, algorithm="ring")


def test_advice_for_an_export_names_the_flag_of_the_trace(cli):
    outcome = cli("export", "net.txt", "-o", "net.svg", "--trace", "t.csv", "--trace-format", "pcap")
    assert (outcome.code, "remove --trace-format" in outcome.err) == (2, True)


@pytest.mark.parametrize("more", [{}, {"min_connectivity": 2}, {"routing": "ecmp"}, {"holdout": 0.5}])
def test_an_unused_time_limit_gets_a_warning(more, notes):
    topogen.design("t.csv", degree=3, algorithm="ring", time_limit=5, observer=notes, **more)
    assert re.search("warning: `time_limit` .* 'ring' does not search", notes.text)


def test_a_time_limit_reaches_the_balanced_routing_of_every_function(monkeypatch, notes):
    from algorithms.routing import balancing
    from topogen.sweep import work

    limits, balanced = [], balancing.balanced
    monkeypatch.setattr(balancing, "balanced", lambda *given: limits.append(given[3]) or balanced(*given))
    options = {"routing": "balanced", "time_limit": 5}
    topogen.design("t.csv", degree=3, algorithm="ring", observer=notes, **options).as_json()
    trace = topogen.read_trace("t.csv")
    choices = CompareOptions(degrees=(3,), algorithms=("ring",), **options).problem
    work.design_cell(work.Instance(trace, trace, None), work.Cell("t", "ring", 3, 0), "ring", choices, 1)
    assert (limits, "time_limit" in notes.text) == ([5, 5], False)


@pytest.mark.parametrize("command", ["design", "run"])
def test_a_routing_that_is_too_large_is_refused_before_the_search(cli, monkeypatch, command):
    monkeypatch.setattr("algorithms.routing.routes.MOST_SIZE", 15)
    monkeypatch.setattr("algorithms.solve.solve", None)
    outcome = cli(command, *COMMANDS[command][0].split(), "--degree", 4, "--routing", "ecmp")
    assert (outcome.code, "would take too long" in outcome.err, all_files()) == (2, True, FILES)


@pytest.mark.emulation
def test_a_refused_run_keeps_the_earlier_results(cli, no_report):
    assert cli("run", "t.csv", "--ports", 4, "--algorithm", "ring", "-o", "out").code == 0
    before = all_files()
    for refused in (
        "--speedup 10 --routing ecmp",
        "--fail-link n0,nowhere",
        "--from net.txt --max-changes 1 --changes /dev/full",
    ):
        assert cli("run", "t.csv", "--ports", 4, "-o", "out", *refused.split()).code == 2, refused
        assert all_files() == before, refused


@pytest.mark.parametrize("weight", [1e-320, 1e-300, 1e-150, 1e150, 1e300])
@pytest.mark.parametrize("speed", [None, "100G", "1e-9"])
@pytest.mark.parametrize("routing", ["ecmp", "balanced"])
def test_extreme_weights_give_the_right_load_or_a_short_error(cli, weight, speed, routing):
    Path("w.csv").write_text(f"src,dst,weight\nn0,n1,{weight}\nn2,n3,{weight}\n")
    speeds = ["--link-speed", speed] if speed else []
    outcome = cli("evaluate", "net.txt", "w.csv", "--routing", routing, *speeds, "--json")
    load = weight / {None: 1, "100G": 1e11, "1e-9": 1e-9}[speed]
    if 1e-301 < load < 1e301:
        assert load / 1.51 <= outcome.json["peak_load"] <= load * 1.001
    else:
        assert (outcome.code, "scale the weights" in outcome.err) == (2, True)
