"""A file costs no more than its limits allow, and a spoilt one gives a `ValueError` and nothing else."""

import bz2
import gzip
import io
import lzma
import random
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io

from sspr_fast import Network, read_network, write_network
from sspr_fast.io import _limits
from sspr_fast.io.tables import _arrow

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ROUNDS = 60


def in_zip(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda text: in_zip({"n.csv": text}),
    "npz": lambda _: saved(lambda stream: np.savez_compressed(stream, np.ones((300, 300)))),
    "mat": lambda _: saved(lambda stream: scipy.io.savemat(stream, {"A": np.ones((300, 300))}, do_compression=True)),
}


@pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)
def test_unpacking_has_a_limit(read, monkeypatch, pack):
    monkeypatch.setattr(_limits, "MIN_UNPACKED", 10_000)
    with pytest.raises(ValueError, match="unpack to more than the limit"):
        read(pack(b"a,b,1\n" * 50_000))


def test_a_line_has_a_limit(read):
    with pytest.raises(ValueError, match="line 2 is longer than the limit"):
        read("a,b,1\nb,c," + " " * _limits.MAX_LINE + "1\n")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('<row r="2000000000"><c><v>1</v></c></row>', "row 2,000,000,000"),
        ("".join(f'<row r="{k}"><c r="XFD{k}"><v>1</v></c></row>' for k in range(3, 2000)), "cells, and the limit"),
        ("".join(f'<row r="{k}"><c r="XFD{k}" s="0"/></row>' for k in range(3, 2000)), None),
    ],
    ids=["far row", "far column", "far column with only a style"],
)
def test_a_sheet_has_a_limit(read, rows, message):
    book = openpyxl.Workbook()
    book.active.append(["a", "b", 2])
    members, sheet = members_of(saved(book.save)), "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace(b"</sheetData>", rows.encode() + b"</sheetData>")
    if message is None:
        assert read(in_zip(members)).matrix.sum() == 2
    else:
        with pytest.raises(ValueError, match=message):
            read(in_zip(members))


def spoilt(data, rng):
    pieces = [b'"', b"\n", b" ", b",", b"#", b"[", b"]", b"<", b"*", b":", b"-1", b"0", b"9" * 30, b"\xff", b"{", b""]
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice(pieces) if rng.random() < 0.7 else data[other : other + rng.randrange(30)]
        data = data[:start] + piece + data[start + rng.choice([0, 1, 1, 5, 20]) :]
    return data


@pytest.mark.parametrize("name", ["csv", "txt", "matrix.csv", "graphml", "gexf", "gml", "net", "dl", "mtx", "xlsx"])
def test_a_spoilt_file_is_read_or_refused(tmp_path, monkeypatch, name):
    rng, path, refused = random.Random(0), tmp_path / f"n.{name}", 0
    for bipartite in (False, True):
        labels = ["a", "b c", "d,e"] * (1 + bipartite)
        matrix, attributes = [[0, 1.5, 2], [3, 0, 0], [0, 4, 5]], {"size": list(range(len(labels)))}
        network = Network(matrix, labels=labels, attributes=attributes, bipartite=bipartite)
        write_network(network, path, format="matrix" if "matrix" in name else None)
        whole, sheet = path.read_bytes(), "xl/worksheets/sheet1.xml"
        members = members_of(whole) if name == "xlsx" else {}
        for _ in range(ROUNDS):
            monkeypatch.setattr(_arrow, "READ_BYTES", rng.choice([0, 10**6]))
            path.write_bytes(in_zip(members | {sheet: spoilt(members[sheet], rng)}) if members else spoilt(whole, rng))
            try:
                assert read_network(path).matrix.data.min() > 0
            except ValueError:
                refused += 1
    assert 0 < refused < 2 * ROUNDS
