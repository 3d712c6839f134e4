import pytest

from sspr_fast.io._read import read_network


@pytest.fixture
def read(tmp_path):
    """Read a network from a file with this content."""

    def from_content(content, name="network.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(path, **options)

    return from_content
