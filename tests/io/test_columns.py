"""The kernel that spells long tables, against Python's own spelling."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sspr_fast.io.tables import _columns


def by_kernel(*columns, delimiter=",", ending=()):
    return b"".join(_columns._by_kernel(columns, delimiter, ending)).decode()


def test_the_floats_at_every_border_read_back_as_themselves():
    powers = np.r_[np.ldexp(1.0, np.arange(-1074, 1024)), [float(f"1e{k}") for k in range(-323, 309)]]
    values = np.r_[powers, np.nextafter(powers, 0), -np.nextafter(powers, np.inf), np.finfo(float).max, -0.0]
    found = by_kernel(values).split()
    assert np.array(list(map(float, found))).tobytes() == values.tobytes()
    assert max(map(len, found)) == _columns.WIDEST


@pytest.mark.compiled
def test_random_bits_read_back_as_themselves():
    values = np.random.default_rng(0).integers(0x7FF << 52, size=200_000).view(float)
    assert list(map(float, by_kernel(values).split())) == values.tolist()


@pytest.mark.parametrize("decimals", [0, 1, 3, 7, 30])
def test_usual_weights_are_spelt_as_python_spells_them(decimals):
    values = np.round(np.random.default_rng(decimals).lognormal(0, 7, 2000), decimals)
    assert by_kernel(values).split() == list(map(repr, values.tolist()))


def test_whole_numbers_of_every_length():
    values = [2**63 - 1, *(sign * (10**k - less) for k in range(19) for less in (0, 1) for sign in (1, -1))]
    assert by_kernel(np.array(values)).split() == list(map(str, values))


TEXTS = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=40)


@given(st.lists(TEXTS, min_size=1, max_size=5), st.lists(TEXTS, max_size=2), st.sampled_from(", \t"))
def test_labels_and_endings_are_copied(labels, ending, delimiter):
    picks = np.arange(7, dtype=np.int32) % len(labels)
    columns = [(labels, picks), (labels[::-1], picks), (labels, picks[::-1]), picks, picks / 4]
    wanted = b"".join(_columns._by_python(columns, delimiter, ending)).decode()
    assert by_kernel(*columns, delimiter=delimiter, ending=ending) == wanted


def test_a_long_column_may_hold_what_is_not_finite(tmp_path, monkeypatch):
    monkeypatch.setattr(_columns, "WRITE_ROWS", 0)
    _columns.write_columns(tmp_path / "a.csv", "a", [np.array([1, np.nan, -np.inf])], ",")
    assert (tmp_path / "a.csv").read_text().split() == ["a", "1.0", "nan", "-inf"]


_DIGITS = st.text("0123456789", max_size=11) | st.sampled_from(["2147483647", "2147483648", "-1", "1 ", "٣"])


@given(st.lists(_DIGITS, min_size=1, max_size=4, unique=True))
def test_cells_are_ids_only_if_they_spell_an_int32_in_the_usual_way(cells):
    found = _columns.as_ids(cells)
    plain = all(cell.isdigit() and cell == str(int(cell)) and int(cell) < 2**31 for cell in cells)
    assert found.tolist() == list(map(int, cells)) if plain else found is None
