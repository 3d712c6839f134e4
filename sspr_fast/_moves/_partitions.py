"""Making trades in one partition or two.

On a large network, and far from the target, the rows are dealt into two partitions. Each works on half of the gap with
half of the room under the KS limit, and the halves are added up afterwards. Their number depends on the problem alone,
and neither sees what the other does, so the result is the same on one thread as on two.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from sspr_kernels.moves._distribution import KsLimit

from .._core._threads import WORTH_A_THREAD, private, together

FAR = 200.0  # a distance; nearer than this, a single move may be a good part of the gap


def partition_count(edges: int, directed: bool, distance: float) -> int:
    """An undirected trade also touches the rows of its mirror, which could be the other thread's."""
    return 2 if directed and edges >= WORTH_A_THREAD and distance > FAR else 1


def in_partitions(
    count: int, ks: KsLimit, near: float, prepare: Callable[[int, KsLimit, float], Callable[[], Any]]
) -> list[Any]:
    """What each partition's task returns, with `ks` brought up to date.

    `prepare` makes the task from its number, its room under the KS limit, and the distance at which it stops.
    """
    rooms = [private(ks) for _ in range(count)]
    for room in rooms:
        room.excess, room.allowed = ks.excess / count, ks.allowed / count
    near = near if count == 1 else max(near / count, FAR / 4)  # one partition lands
    found = together(WORTH_A_THREAD, *[prepare(number, room, near) for number, room in enumerate(rooms)])
    ks.excess = sum(room.excess for room in rooms)
    return found
