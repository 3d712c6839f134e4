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


@pytest.fixture
def edges():
    """A network as {(source label, target label): weight}."""

    def of(network):
        entries = network.matrix.tocoo()
        labels = network.labels or range(entries.shape[0])
        return {(labels[i], labels[j]): w for i, j, w in zip(entries.row, entries.col, entries.data, strict=True)}

    return of
