import pytest

from algorithms.observer import SILENT
from topogen import load_design


@pytest.fixture
def load(tmp_path):
    def load(text, observer=SILENT):
        (tmp_path / "net").write_text(text)
        return load_design(tmp_path / "net", observer=observer)

    return load


@pytest.fixture
def named_cables():
    """Each link as the set of its two ends, with the names of their ports."""

    def named_cables(design):
        network = design.network

        def end(switch, port):
            name = design.hardware[switch].port_name(port) if design.hardware else str(port)
            return f"{network.labels[switch]} {name}"

        links = zip(network.links.tolist(), network.link_ports.tolist(), strict=True)
        return sorted(sorted(map(end, ends, ports)) for ends, ports in links)

    return named_cables
