import pytest

from topogen import load_design


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "net").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_design(tmp_path / "net", **options)

    return load
