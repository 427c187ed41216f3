"""Older processors, as some virtual machines show them."""

import importlib
import platform
import sys
from pathlib import Path

import pytest

import topogen
from algorithms import processor
from topogen.cli.main import main


def test_polars_runs_the_build_that_needs_no_avx2():
    importlib.import_module("polars")
    assert [name for name in sys.modules if name.endswith("._polars_runtime")] == [
        "_polars_runtime_compat._polars_runtime"
    ]


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="reads Linux's x86 flags"
)
def test_the_features_are_those_that_the_kernel_lists():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    bits = {name.lower().replace(".", "_"): bit for name, bit in processor.NEEDED.items()} | {
        "est": 7,
        "avx": 28,
    }
    assert {name for name, bit in bits.items() if processor._features() >> bit & 1} == flags & bits.keys()


def test_a_processor_that_is_too_old_is_refused_with_the_fix(monkeypatch, capsys):
    refusal = topogen.MachineError
    monkeypatch.setattr(processor, "_features", lambda: 1 << 9 | 1 << 19)
    with pytest.raises(SystemExit, match="4"):
        main(["--version"])
    assert "lacks SSE4.2, POPCNT, which" in capsys.readouterr().err
    with pytest.raises(refusal, match="choose the processor model"):
        topogen.design("examples/example.csv", degree=3)
