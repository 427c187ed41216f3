from pathlib import Path

import pytest

from algorithms.errors import InputError
from algorithms.observer import SILENT
from topogen.readers import read_trace
from topogen.text import limits


@pytest.fixture
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def write(tmp_path):
    def write(content, name="trace"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Read a trace from text, from bytes or from paths."""

    def read(content, **options):
        options.setdefault("observer", SILENT)
        return read_trace(write(content) if isinstance(content, str | bytes) else content, **options)

    return read


@pytest.fixture
def pairs(read):
    """The weight of each pair, keyed by its two labels in alphabetical order with a space between."""

    def pairs(content, **options):
        demand = (content if hasattr(content, "demand") else read(content, **options)).demand
        weights = (demand.weights * demand.total).tolist()
        return {
            " ".join(sorted((demand.labels[one], demand.labels[other]))): round(weight, 6)
            for one, other, weight in zip(demand.sources, demand.targets, weights, strict=True)
        }

    return pairs


@pytest.fixture
def directed(read):
    """The traffic in each direction, keyed by ``source>target``."""

    def directed(content, **options):
        demand = (content if hasattr(content, "demand") else read(content, **options)).demand
        amounts = {}
        for one, other, weight, forward in zip(
            demand.sources, demand.targets, demand.weights * demand.total, demand.forward, strict=True
        ):
            amounts[f"{demand.labels[one]}>{demand.labels[other]}"] = round(weight * forward, 6)
            amounts[f"{demand.labels[other]}>{demand.labels[one]}"] = round(weight * (1 - forward), 6)
        return {pair: amount for pair, amount in amounts.items() if amount}

    return directed


@pytest.fixture
def refusal(read):
    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal


@pytest.fixture
def tiny_blocks(monkeypatch):
    """Puts a block boundary inside every record."""
    monkeypatch.setattr(limits, "BLOCK_BYTES", 23)
