"""What a request leaves free and the chains did not move. Traces that agree cannot show it, so it is looked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from sspr_kernels.common._jit import Flags, Floats

from ..._core._matrix import owners
from ..._core._messages import counted, option, say
from . import _tuning as tuning
from ._chain import Chain, State, movable_cells, movable_matrix
from ._diagnostics import varies
from ._family import pins_of
from ._joining import pieces_apart

_EITHER = "; either the strengths and the constraints leave no choice, or the moves do not reach it"


class Limit(NamedTuple):
    message: str
    share: float  # of the edges or of the weight
    category: type[Warning] = RuntimeWarning

    @property
    def serious(self) -> bool:
        return self.share >= tuning.WORTH_A_WARNING


def limits(chain: Chain, state: State, traces: Mapping[str, Floats], stayed: Flags, finish: float) -> Iterator[Limit]:
    """`stayed` is that of all segments together, and `finish` the largest share of the weight that a finish moved."""
    problem, rules, matrix = chain.problem, chain.problem.constraints, movable_matrix(chain.problem, state)
    still = [name for name, trace in traces.items() if not varies(trace)]
    if traces and len(still) == len(traces) and not (matrix != chain.origin).nnz:
        yield Limit("the chain found only one network: the family has no other, or the moves do not reach it", 1)
        return
    pieces, entries = (0, 0) if rules.discrete else pieces_apart(problem, matrix)
    if share := entries / problem.matrix.nnz:
        message = f"the chain cannot join {counted(pieces, 'piece')} with {share:.2%} of the edges to the rest"
        yield Limit(f"{message}: real weights pass only between nodes that shared neighbours link", share)
    if not problem.directed and rules.self_loops and matrix.nnz > tuning.TINY:
        before, after = chain.origin.diagonal(), matrix.diagonal()
        if 2 * np.count_nonzero(before[before == after]) >= np.count_nonzero(before):
            message = "self-loops of an undirected network seldom move or appear, unless it is small or dense"
            yield Limit(message, np.count_nonzero(before) / problem.matrix.nnz)
    if max((trace.size for trace in traces.values()), default=0) >= tuning.LONG_ENOUGH and stayed.size:
        for limit in _unmoved(chain, still, stayed, share):
            yield limit if matrix.nnz > tuning.TINY else limit._replace(share=0)  # a tiny family has few choices
    if chain.law.stiffness.any() and (lost := _broken_ties(chain.origin, matrix)) >= 2 * tuning.WORTH_A_WARNING:
        message = f"weights that {lost:.0%} of the edges share exactly are spread out in the draws"
        yield Limit(f"{message}, so a statistic that rests on exact weights cannot be tested", lost, UserWarning)
    if chain.pins != pins_of(problem, chain.origin):
        yield Limit("the target was not reached with the input's least and greatest weight, so draws may lack them", 0)
    if finish >= tuning.WORTH_NOTING:
        template = "the exact finish moved up to {:.0%} of the weight of a draw, which follows no law; {} needs less"
        yield Limit(say(template, finish, "an interval, or a larger " + option("tol") + ","), finish)


def _unmoved(chain: Chain, still: list[str], stayed: Flags, in_pieces: float) -> Iterator[Limit]:
    rules, edges, empty = chain.problem.constraints, chain.origin.nnz, _empty_cells(chain)
    present, unchanged = stayed.mean(axis=1)
    if unchanged >= max(tuning.WORTH_NOTING, 2 * in_pieces):
        yield Limit(f"about {unchanged:.0%} of the edges never changed, in any chain{_EITHER}", unchanged)
    if present > unchanged + tuning.WORTH_A_WARNING and 4 * (1 - present) * edges < min(edges, empty):
        yield Limit(
            f"about {present:.0%} of the edges never left their cells, though others are open{_EITHER}", present
        )
    varied = rules.high - rules.low > rules.integer  # of two whole weights, the total says how many there are
    free = ["weight_mean_square"] * varied + ["edges_retained"] * (empty > 0)
    if empty and rules.low < rules.high:
        free += [f"{side}degree_contrast" for side in ("", "out_", "in_") if not rules.keep_degrees]
        blocks = 0 if rules.groups is None else sp.triu(rules.movable_totals, -edges * rules.directed).nnz
        free += ["block_contrast"] * (blocks > 1 and "edges_within_groups" in still)
    statistics = [chain.problem.statistics.names[k] for k in chain.traced]
    if names := [name for name in statistics + free if name in still]:
        yield Limit(f"{', '.join(names)} never varied, in any chain{_EITHER}", 1.0 * bool(set(names) & set(free)))


def _empty_cells(chain: Chain) -> int:
    """Those that an edge could move to."""
    rules, (out, into) = chain.problem.constraints, chain.problem.movable_strengths > 0
    shut = 0 if rules.self_loops else np.count_nonzero(out & into)
    if rules.frozen is not None:
        rows, columns = owners(rules.frozen.indptr), rules.frozen.indices
        shut += np.count_nonzero(out[rows] & into[columns] & (rules.self_loops | (rows != columns)))
    return movable_cells(chain.problem) - int(shut) - chain.origin.nnz


def _broken_ties(before: sp.csr_array, after: sp.csr_array) -> float:
    """The share of the edges that the common values have lost."""
    values, counts = np.unique(before.data, return_counts=True)
    common = values[counts >= max(tuning.TIE_SHARE * before.nnz, 16)]
    return float(np.isin(before.data, common).mean() - np.isin(after.data, common).mean())
