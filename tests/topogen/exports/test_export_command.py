import itertools
from dataclasses import replace
from pathlib import Path

import pytest

import topogen
from topogen.exports import FORMATS
from topogen.hardware import Fibre, Hardware


@pytest.fixture
def design_file(design, tmp_path):
    design.save(tmp_path / "design.json")
    return tmp_path / "design.json"


def with_fibres(design):
    ports = itertools.count(1)
    fibres = ({port: Fibre("ocs", str(next(ports))) for port in range(1, 6)} for _ in design.network.labels)
    hardware = tuple(Hardware(fibres=each, place=f"p{at}") for at, each in enumerate(fibres))
    labels = tuple(map(str, range(len(hardware))))
    return replace(design, network=replace(design.network, labels=labels), hardware=hardware)


@pytest.mark.parametrize("format", FORMATS)
def test_the_suffix_chooses_the_same_as_the_option(format, cli, design, design_file, tmp_path):
    with_fibres(design).save(design_file)
    name = f"net{FORMATS[format].suffixes[0]}"
    by_option = cli("export", design_file, "--format", format, "-o", tmp_path / "one" / name, "--json")
    by_suffix = cli("export", design_file, "-o", tmp_path / "other" / name)
    assert (by_option.code, by_suffix.code) == (0, 0)
    assert sorted(by_option.json["files"]) == sorted(map(str, (tmp_path / "one").iterdir()))
    assert (tmp_path / "one" / name).read_bytes() == (tmp_path / "other" / name).read_bytes()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "out.what"], "add --format"),
        (["-o", "out", "--format", "visio"], "--format is 'visio'; choose from graphml"),
        (["-o", "design.json", "--format", "gml"], "an input too"),
        (["-o", ".", "--format", "gml"], "is a folder"),
        (["-o", "out.gml", "--trace", "trace.csv"], "only a picture"),
        (["-o", "out.png", "--trace", "missing.csv"], "missing.csv"),
        (["-o", "out.png", "--weight", "bytes"], "add --trace"),
    ],
)
def test_bad_input_is_a_short_error(arguments, message, cli, design_file, monkeypatch):
    monkeypatch.chdir(design_file.parent)
    outcome = cli("export", "design.json", *arguments)
    assert outcome.code == 2
    assert message in outcome.err
    assert list(design_file.parent.iterdir()) == [design_file]


def test_the_trace_is_read_with_the_usual_options(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.txt").write_text("a b\nb c\n")
    Path("racks.csv").write_text("host,switch\nx,a\ny,b\nz,c\n")
    Path("flows.csv").write_text("left,right,size\nx,y,9\ny,z,1\n")
    options = {"source": "left", "target": "right", "weight": "size", "mapping": "racks.csv"}
    flags = [word for name, value in options.items() for word in (f"--{name}", value)]
    command = ["export", "net.txt", "--format", "svg", "--trace", "flows.csv", *flags]
    assert cli(*command, "--trace-format", "table", "-o", "got").code == 0
    topogen.export("net.txt", "wanted.svg", traffic=topogen.read_trace("flows.csv", **options))
    assert Path("got").read_text() == Path("wanted.svg").read_text()
    assert cli(*command, "--trace-format", "pcap", "-o", "other").code == 2
    assert "an input too" in cli(*command, "-o", "racks.csv").err


def test_the_shell_too_refuses_reading_options_without_a_trace(cli, design_file):
    outcome = cli("shell", design_file, "--weight", "bytes")
    assert (outcome.code, "add --trace" in outcome.err) == (2, True)
