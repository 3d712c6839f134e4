"""Spelling the rows of a table as text.

A real number is m 2^e, and its neighbours lie 2^e away. Counted in the power of ten that makes this gap between 1 and
10, the nearest whole number reads back as the same float. At most one multiple of ten does so too, and is shorter.
"""

from typing import NamedTuple

import numpy as np

from ._texts import Bytes
from .common._jit import Floats, Longs, inline, kernel, wide
from .common._prefetch import AHEAD, prefetch

WHOLE, REAL, TEXT = range(3)
WIDEST = 24  # bytes of a number, as in -1.2345678901234567e-300
_TENS = 10 ** np.arange(19)
_MARGIN = 1e-9  # of a gap; far above the error of the product below


class Spelling(NamedTuple):
    kinds: Longs  # of each column
    endings: Bytes  # the byte after each column's cell
    offsets: Longs  # text k is `texts[offsets[k] : offsets[k + 1]]`
    texts: Bytes
    powers: Longs  # of ten, for each value of a float's exponent bits
    gaps: Floats  # (exponents, 2): 2^e over that power, and its rounding error


@kernel
def spell_rows(cells: Longs, spelling: Spelling, out: Bytes) -> int:
    """Write (columns, rows) cells, and count the bytes. A cell is its value, a finite float's bits or a text's k."""
    at, last = wide(0), cells.shape[1] - 1
    for row in range(cells.shape[1]):
        for column in range(len(cells)):
            cell, kind = cells[column, row], spelling.kinds[column]
            if kind == TEXT:
                prefetch(spelling.offsets, cells[column, min(row + 2 * AHEAD, last)])
                prefetch(spelling.texts, spelling.offsets[cells[column, min(row + AHEAD, last)]])
                for k in range(spelling.offsets[cell], spelling.offsets[cell + 1]):
                    at = _put(out, at, wide(spelling.texts[k]))
            else:
                at = _put(out, at, wide(ord("-"))) if cell < 0 else at
                if kind == REAL:
                    at = _real(out, at, cell & (2**63 - 1), spelling)
                else:
                    at = _digits(out, at, abs(cell), _length(abs(cell)))
            at = _put(out, at, wide(spelling.endings[column]))
    return at


@inline
def _real(out: Bytes, at: int, bits: int, spelling: Spelling) -> int:
    """Lay a number out as Python's `repr` does."""
    digits, power = _shortest(bits, spelling)
    count = _length(digits)
    point = count + power  # digits before the decimal point
    plain = -4 < point <= 16
    if plain and point >= count:
        digits, count = digits * _TENS[point - count + 1], point + 1
    before, zeros = (max(point, 1), max(1 - point, 0)) if plain else (1, 0)
    end = _digits(out, at + 1, digits, count + zeros)
    for k in range(at, at + before):
        out[k] = out[k + 1]
    out[at + before] = ord(".")
    if plain:
        return end
    at = _put(out, end - (count == 1), wide(ord("e")))
    at = _put(out, at, wide(ord("+") if point > 0 else ord("-")))
    return _digits(out, at, abs(point - 1), max(_length(abs(point - 1)), 2))


@inline
def _shortest(bits: int, spelling: Spelling) -> tuple[int, int]:
    """Digits, and the power of ten of the last one."""
    exponent, m = bits >> 52, bits & (2**52 - 1)
    m += 2**52 * (exponent > 0)
    if m == 2**52 and exponent > 1:  # the neighbour below a power of two is half as far
        exponent, m = exponent - 1, 2 * m
    gap = spelling.gaps[exponent, 0]
    product = m * gap
    (a, b), (c, d) = _halves(float(m)), _halves(gap)
    error = ((a * c - product) + a * d + b * c) + b * d + m * spelling.gaps[exponent, 1]  # Dekker's exact product
    tens = wide(product) // 10
    units = wide(product) - 10 * tens + (product - np.floor(product)) + error
    if abs(units - 10 * np.rint(units / 10)) > gap * (0.5 - _MARGIN):
        return 10 * tens + wide(np.rint(units)), spelling.powers[exponent]
    digits, power = tens + wide(np.rint(units / 10)), spelling.powers[exponent] + 1
    while digits and digits % 10 == 0:
        digits, power = digits // 10, power + 1
    return digits, power if digits else 0


@inline
def _halves(value: float) -> tuple[float, float]:
    """Two parts of 26 bits, whose products are exact."""
    spread = value * (2.0**27 + 1)
    high = spread - (spread - value)
    return high, value - high


@inline
def _length(value: int) -> int:
    """Its number of digits. 1233 / 4096 is log10(2)."""
    bits = (wide(np.float64(value | 1).view(np.int64)) >> 52) - 1022
    least = min((bits * 1233) >> 12, 18)
    return least + ((value | 1) >= _TENS[least])


@inline
def _digits(out: Bytes, at: int, value: int, count: int) -> int:
    rest, ten, zero = np.uint64(value), np.uint64(10), np.uint64(ord("0"))
    for k in range(at + count - 1, at, -2):  # two at a time, which halves the chain of divisions
        rest, pair = rest // (ten * ten), rest % (ten * ten)
        out[np.uint64(k - 1)], out[np.uint64(k)] = zero + pair // ten, zero + pair % ten
    if count % 2:
        out[at] = zero + rest
    return at + count


@inline
def _put(out: Bytes, at: int, byte: int) -> int:
    out[np.uint64(at)] = byte
    return at + 1
