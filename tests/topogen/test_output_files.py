"""Where ``-o`` writes, and what it never writes over."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import pytest
import typer

import topogen
from topogen.cli.groups import add_command
from topogen.files import write_text

INPUTS = {
    "trace.csv": "src,dst\na,b\nb,c\n",
    "mapping.csv": "host,switch\na,x\nb,y\nc,z\n",
    "limits.csv": "node,ports\nx,4\n",
    "switches.csv": "switch\nx\ny\nz\n",
    "net.txt": "a b\nb c\n",
}
DESIGN = "design", "trace.csv", "--ports", 4, "--algorithm", "ring"
COMMANDS = {
    "design.json": DESIGN,
    "trace.csv": ("synth", "uniform", "--nodes", 3),
    "net.csv": ("export", "net.txt", "--format", "cabling"),
}


@pytest.fixture(autouse=True)
def _in_a_folder_of_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in INPUTS.items():
        Path(name).write_text(text)
    yield
    assert {name: (tmp_path / name).read_text() for name in INPUTS} == INPUTS


def run(*arguments, **streams):
    command = [sys.executable, "-m", "topogen", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, **streams)


@pytest.mark.parametrize("name", ["trace.csv", "mapping.csv", "limits.csv", "switches.csv"])
@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_no_input_is_written_over(cli, name, link):
    if link:
        link(name, "other")
    options = "--mapping", "mapping.csv", "--port-limits", "limits.csv", "--switches", "switches.csv"
    outcome = cli(*DESIGN, *options, "-o", "other" if link else f"new/../{name}")
    assert (outcome.code, "an input too" in outcome.err) == (2, True)


@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
def test_nor_is_a_file_on_standard_input(name):
    with Path("trace.csv").open() as trace:
        assert "an input too" in run("design", name, *DESIGN[2:], "-o", "trace.csv", stdin=trace).stderr


def test_nor_is_an_input_that_standard_output_is_added_to():
    with Path("trace.csv").open("a") as trace:
        assert "an input too" in run(*DESIGN, "-o", "-", stdout=trace).stderr


def test_the_file_option_of_a_new_command_is_protected_too():
    def command(table: Annotated[str, typer.Option(metavar="FILE")]):
        write_text(table, "lost")

    add_command(app := typer.Typer(), "new", command)
    with pytest.raises(topogen.InputError, match="an input too"):
        app(["--table", "limits.csv"])


def test_a_python_function_keeps_the_files_of_a_trace():
    trace = topogen.read_trace("trace.csv", mapping="mapping.csv")
    with pytest.raises(topogen.InputError, match="an input too"):
        topogen.export(topogen.design(trace, degree=2, algorithm="ring"), "mapping.csv", "svg", traffic=trace)


@pytest.mark.parametrize("output", ["-", "/dev/stdout"])
@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_standard_output_gets_only_the_data(cli, command, output):
    cli(*command, "-o", "file")
    assert cli(*command, "-o", output).out == Path("file").read_bytes().decode()
    outcome = cli(*command, "-o", output, "--json")
    assert outcome.out == Path("file").read_bytes().decode()
    assert isinstance(json.loads(outcome.err.splitlines()[-1]), dict)
    assert not Path("-").exists()


def test_a_redirected_standard_output_is_added_to_and_a_closed_one_is_no_error():
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        run(*COMMANDS["trace.csv"], "-o", "/dev/stdout", stdout=log)
    assert Path("log").read_text().splitlines()[:2] == ["earlier", "src,dst,weight"]
    reader, writer = os.pipe()
    os.close(reader)
    assert run(*COMMANDS["trace.csv"], "-o", "-", stdout=writer).stderr == ""
    os.close(writer)


@pytest.mark.parametrize(("name", "command"), COMMANDS.items())
def test_a_folder_gets_a_file_but_never_loses_one_that_was_not_named(cli, name, command):
    assert cli(*command, "-o", "new/").code == 0
    assert [path.name for path in Path("new").iterdir()] == [name]
    Path("new", name).write_text("mine")
    for spelling in "new/", "missing/../new/":
        assert (cli(*command, "-o", spelling).code, Path("new", name).read_text()) == (2, "mine")


def test_a_file_can_be_named_with_a_dash(cli):
    assert "Wrote" in cli(*DESIGN, "-o", "./-").out
    assert topogen.load_design(Path("-").absolute()).algorithm == "ring"


@pytest.mark.parametrize("output", ["", "loop", "a" * 300, "net.txt/", "/proc/design.json"])
def test_a_bad_path_is_refused_before_the_trace_is_read(cli, output):
    Path("loop").symlink_to("loop")
    outcome = cli(*DESIGN, "-o", output)
    assert (outcome.code, outcome.err.startswith("error: ")) == (2, True)


HALF_WRITTEN = """
import sys
from topogen.files import atomic_path

with atomic_path("out/net.csv") as scratch:
    scratch.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_killed_write_leaves_nothing_for_ever_and_a_running_one_is_left_alone(cli, number):
    def names():
        return sorted(path.name for path in Path("out").iterdir())

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HALF_WRITTEN], **pipes) as writer:
        writer.stdout.readline()
        cli("export", "net.txt", "-o", "out/other.csv")
        assert len(names()) == 2
        writer.send_signal(number)
        assert writer.wait() == -number
    if number == signal.SIGKILL:
        cli("export", "net.txt", "-o", "out/other.csv")
    assert names() == ["other.csv"]


def test_a_design_and_its_report_are_replaced_together(cli):
    Path("design.json").write_text("earlier")
    outcome = cli(*DESIGN, "-o", "design.json", "--report", "/dev/full")
    assert (outcome.code, Path("design.json").read_text()) == (2, "earlier")
