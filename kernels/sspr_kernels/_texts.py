"""Numbering the cells of a column of text: by their value if they are plain ids, or else with a hash table.

A look-up among a million labels misses the cache twice, once for its slot and once for the label's bytes. Both loads
are started several cells early, which Arrow's own table does not do.
"""

import numpy as np
from numpy.typing import NDArray

from .common._jit import Ints, Longs, kernel
from .common._prefetch import AHEAD, prefetch

Bytes = NDArray[np.uint8]
FREE = -1
HASH, NUMBER, START = range(3)  # the columns of a table of slots, whose length is a power of two


def apart(store: Bytes) -> tuple[Longs, Bytes]:
    """The offsets and the bytes of the texts in `store`, each of which is followed there by a NUL."""
    ends = np.flatnonzero(store == 0)
    return np.r_[0, ends - np.arange(len(ends))], store[store != 0]


@kernel
def parse_ids(offsets: Ints, data: Bytes, ids: Ints) -> bool:
    """Whether each cell is digits with no leading zero, of a value under 2^31. If so, `ids` holds the values."""
    for cell in range(len(ids)):
        first, last, value, plain = offsets[cell], offsets[cell + 1], 0, True
        if not 0 < last - first <= 10 or (data[first] == ord("0") and last - first > 1):
            return False
        for k in range(first, last):
            digit = np.int64(data[np.uint64(k)]) - ord("0")
            value, plain = 10 * value + int(digit), plain & bool(0 <= digit <= 9)
        if not plain or value >= 2**31:
            return False
        ids[cell] = value
    return True


@kernel
def hash_cells(offsets: Ints, data: Bytes, salt: np.uint64, hashes: Ints) -> None:
    """FNV-1a from a start of `salt`, so that no file can be made to collide, with its high bits folded down."""
    for cell in range(len(hashes)):
        value = salt
        for k in range(offsets[cell], offsets[cell + 1]):
            value = (value ^ np.uint64(data[k])) * np.uint64(0x100000001B3)
        value = (value ^ (value >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
        hashes[cell] = np.int32(value >> np.uint64(33))


@kernel
def move_slots(old: Ints, slots: Ints) -> None:
    mask = len(slots) - 1
    for k in range(len(old)):
        if old[k, HASH] != FREE:
            slot = old[k, HASH] & mask
            while slots[slot, HASH] != FREE:
                slot = (slot + 1) & mask
            for field in range(3):
                slots[slot, field] = old[k, field]


@kernel
def number_cells(
    offsets: Ints, data: Bytes, hashes: Ints, slots: Ints, store: Bytes, count: int, used: int, numbers: Ints
) -> tuple[int, int]:
    """Give each cell its number, and return the new `count` of labels and the bytes `used` in the `store`.

    The store holds the labels in order, each followed by a NUL, which no cell has. It must have room for every cell,
    and so must the slots.
    """
    mask, cells = len(slots) - 1, len(hashes)
    for cell in range(cells):
        coming = hashes[min(cell + AHEAD, cells - 1)] & mask
        prefetch(slots, coming)
        prefetch(slots, coming + 2)  # where a probe may go on to
        prefetch(store, slots[hashes[min(cell + AHEAD // 2, cells - 1)] & mask, START])
        first, size, slot = offsets[cell], offsets[cell + 1] - offsets[cell], hashes[cell] & mask
        while slots[slot, HASH] != FREE:
            if slots[slot, HASH] == hashes[cell]:
                start, k = slots[slot, START], 0
                while k < size and store[np.uint64(start + k)] == data[np.uint64(first + k)]:
                    k += 1
                if k == size and store[start + k] == 0:
                    break
            slot = (slot + 1) & mask
        if slots[slot, HASH] == FREE:
            slots[slot, HASH], slots[slot, NUMBER], slots[slot, START] = hashes[cell], count, used
            for k in range(size):
                store[used + k] = data[first + k]
            store[used + size] = 0
            count, used = count + 1, used + size + 1
        numbers[cell] = slots[slot, NUMBER]
    return count, used
