"""Switch each mechanism off in turn. One that wins no case has no reason to stay, and makes this run fail.

    python -m benchmarks.ablation [MECHANISM ...] [--seed N]

A mechanism wins a case if, without it, the target is lost or some figure gets worse by `MARGINS`. A new mechanism needs
a line in `MECHANISMS`: how to switch it off, and the cases on which it should show.
"""

from __future__ import annotations

import argparse
import dataclasses
import functools
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import scipy.sparse as sp

import sspr_fast as sspr
from benchmarks import cases
from sspr_fast._methods import _choice
from sspr_fast._methods.least_change import _least_change
from sspr_fast._methods.least_change import _tuning as least_change
from sspr_fast._methods.least_change._trades import Trades
from sspr_fast._methods.search import _search, _tuning

# How many times greater a figure must get, and the least value at which that counts.
MARGINS = {"seconds": (1.5, 0.2), "miss": (1.2, 1e-6), "KS": (1.5, 0.02), "change": (1.01, 0.0)}


class Case(NamedTuple):
    network: Any
    target: Any
    options: dict[str, Any]


class Mechanism(NamedTuple):
    off: Callable[[], AbstractContextManager[Any]]
    families: tuple[str, ...]


def _small_and_heavy(seed: int, **options: Any) -> Case:
    """Weights over many orders of magnitude, as in a food web, and the coefficients of an extreme rewiring."""
    network = sspr.erdos_renyi(30, 0.15, weights=lambda rng, size: rng.lognormal(0, 4, size), seed=seed)
    witness = sspr.bounds(network, coefficients="out_in", seed=0)["out_in"].witnesses[seed % 2]
    return Case(network, tuple(sspr.assortativity(witness)), options)


def _hubs_at_the_edge(seed: int, share: float) -> Case:
    network = sspr.preferential_attachment(100_000, seed=seed)
    return Case(network, share * max(one.limit[0] for one in sspr.bounds(network, attain=False).values()), SEARCH)


def _blocks(seed: int) -> Case:
    blocks = [sspr.erdos_renyi(30, p, seed=seed + k) for k, p in enumerate((0.3, 0.15))]
    return Case(sp.csr_array(sp.block_diag(blocks)), 0, SEARCH)


def _beyond_reach(seed: int) -> Case:
    """Too far for the moves, and not ruled out by the quick proofs."""
    network = sspr.preferential_attachment(200_000, seed=seed)
    return Case(network, 0.6, SEARCH)


def _halved(network: sp.csr_array, **options: Any) -> Case:
    """The least change that halves the coefficients."""
    return Case(network, np.array(sspr.assortativity(network)) / 2, L1 | options)


def _unweighted_hubs(seed: int) -> Case:
    """The cells between hubs are nearly full, so the coefficients cannot be halved."""
    network = cases._hubs(2000, 40_000, np.random.default_rng(seed)).sign()
    return Case(network, 0.9 * np.array(sspr.assortativity(network)), L1)


def _dense_table(seed: int) -> sp.csr_array:
    """Most entries are negligible, as in an input-output table."""
    trips = cases._gravity(500, 0.8, np.random.default_rng(seed))
    trips.data **= 2
    return trips


def _both_ways(seed: int) -> sp.csr_array:
    """Nearly symmetric, as flights are, which makes the whole relaxation slow."""
    trips = cases._gravity(400, 0.05, np.random.default_rng(seed))
    return sp.csr_array(trips + 0.99 * trips.T)


L1 = {"objective": "l1"}
SEARCH = {"method": "search"}
# Each makes a case from a seed, and says how many seeds may be tried.
FAMILIES: dict[str, tuple[Callable[[int], Case], int]] = {
    "small, heavy tails": (functools.partial(_small_and_heavy, **SEARCH), 16),
    "small, heavy tails, any method": (_small_and_heavy, 16),
    "small PA": (lambda seed: Case(sspr.preferential_attachment(200, seed=seed), cases.MILD, SEARCH), 40),
    "sparse": (lambda seed: Case(sspr.erdos_renyi(1000, edges=1200, seed=seed), cases.MILD, SEARCH), 12),
    "tiny": (lambda seed: Case(sspr.erdos_renyi(7, 0.4, seed=seed), cases.MILD, {}), 40),
    "two blocks": (_blocks, 6),
    "hubs, far down": (functools.partial(_hubs_at_the_edge, share=0.99), 3),
    "hubs, far up": (lambda seed: Case(sspr.preferential_attachment(30_000, seed=seed), 0.25, SEARCH), 3),
    "hubs, far up, 10^6 edges": (lambda seed: Case(sspr.preferential_attachment(10**6, seed=seed), 0.18, SEARCH), 2),
    "l1, tiny": (lambda seed: Case(sspr.erdos_renyi(12, 0.4, seed=seed), cases.MILD, L1), 20),
    "l1, small, heavy tails": (functools.partial(_small_and_heavy, **L1), 40),
    "l1, degrees": (lambda seed: _halved(cases._heavy(100, 2000, np.random.default_rng(seed)), keep_degrees=True), 6),
    "l1, ER, far": (lambda seed: Case(sspr.erdos_renyi(3000, edges=30_000, seed=seed), (0.6, 0.6, -0.3, -0.3), L1), 2),
    "l1, ER, large": (lambda seed: Case(sspr.erdos_renyi(300_000, edges=3_000_000, seed=seed), cases.STRONG, L1), 1),
    "l1, hubs": (lambda seed: Case(sspr.preferential_attachment(30_000, seed=seed), 0.05, L1), 3),
    "l1, dense": (lambda seed: _halved(_dense_table(seed)), 2),
    "l1, equal weights": (_unweighted_hubs, 3),
    "l1, both ways": (lambda seed: _halved(_both_ways(seed)), 3),
    "l1, irregular": (lambda seed: _halved(cases.irregular(list(cases.IRREGULAR)[seed % 3]).matrix), 3),
    "hubs, beyond reach": (_beyond_reach, 2),
}


def _without(stage: str) -> Callable[[], AbstractContextManager[Any]]:
    kept = tuple(one for one in _search.STAGES if one.name != stage)
    assert len(kept) < len(_search.STAGES), stage
    return _set(_search, STAGES=kept)


def _set(owner: Any, **values: Any) -> Callable[[], AbstractContextManager[Any]]:
    return functools.partial(mock.patch.multiple, owner, **values)


def _progress(**values: float) -> Callable[[], AbstractContextManager[Any]]:
    usual = _tuning.Progress.of
    return _set(_tuning.Progress, of=lambda edges: usual(edges)._replace(**values))


def _tuned(**values: Any) -> Callable[[], AbstractContextManager[Any]]:
    return _set(least_change, TUNING=dataclasses.replace(least_change.TUNING, **values))


_LARGE_L1 = "l1, hubs", "l1, irregular", "l1, ER, far"
_SMALL = "small, heavy tails", "small PA"
MECHANISMS = {
    "multiplier": Mechanism(_set(_tuning, MULTIPLIER_CAP=0.0), ("hubs, far down", *_SMALL)),
    "exchanges": Mechanism(_set(_tuning, FEWEST_TO_EXCHANGE=np.inf), ("hubs, far down",)),
    "KS limits": Mechanism(_set(_tuning, KS_LIMITS=(1.0,)), ("two blocks", "hubs, far up")),
    "looser KS limits": Mechanism(_without("looser KS limits"), ("hubs, far up", *_SMALL)),
    "early loosening": Mechanism(_progress(faded=0.0), ("hubs, far up, 10^6 edges",)),
    "joins": Mechanism(_without("joins"), ("two blocks",)),
    "spare cycles": Mechanism(_set(_tuning, CYCLES_AN_EQUATION=0), ("sparse",)),
    "early infeasibility check": Mechanism(_set(_tuning, EARLY_CHECK=np.inf), ("hubs, beyond reach",)),
    "infeasibility check": Mechanism(_without("infeasibility check"), _SMALL[::-1]),
    "splits": Mechanism(_without("splits"), _SMALL),
    "merging trades": Mechanism(_set(_tuning, MERGING_EPOCHS=0), _SMALL),
    "annealing": Mechanism(_without("annealing"), _SMALL),
    "least change as a fallback": Mechanism(
        _set(_choice, lacks_cycles=lambda *_: True), ("small, heavy tails, any method",)
    ),
    "l1 imbalances": Mechanism(_tuned(share_of_room=0.0), ("l1, ER, far",)),
    "l1 neighbours": Mechanism(_tuned(neighbours=0), _LARGE_L1),
    "l1 more neighbours": Mechanism(_tuned(scarce_edges=0), ("l1, degrees",)),
    "l1 heavy visits": Mechanism(_tuned(heavy_visits=0.0), _LARGE_L1),
    "l1 light offers": Mechanism(_tuned(light=1e-30), ("l1, dense",)),
    "l1 sampled offers": Mechanism(_set(Trades, _sampled=lambda self, scale: self._removed), _LARGE_L1),
    "l1 rough bound": Mechanism(_tuned(rough_edges=10**9), ("l1, both ways",)),
    "l1 extra epochs": Mechanism(_tuned(extra_gap=np.inf), ("l1, equal weights", "l1, degrees")),
    "l1 cheap finish": Mechanism(_tuned(finish_share=np.inf), ("l1, irregular",)),
    "l1 best weights": Mechanism(_set(_least_change._Run, _reweigh=lambda _: None), ("l1, degrees",)),
    "l1 fewer neighbours": Mechanism(_tuned(neighbour_batches=1), ("l1, ER, large",)),
    "l1 restarts": Mechanism(_tuned(most_restarts=0), ("l1, tiny",)),
    "l1 rounding": Mechanism(
        _set(_least_change, fits_rounding=lambda _: False), ("l1, small, heavy tails", "l1, tiny")
    ),
    "MILP as a fallback": Mechanism(_set(_choice, fits_milp=lambda _: False), ("tiny",)),
}


def outcome(case: Case) -> dict[str, Any]:
    began = time.process_time()
    try:
        result, answer = sspr.rewire(case.network, case.target, seed=0, **case.options), "met"
    except sspr.TargetNotReached as failure:
        result, answer = failure.best, None
    except sspr.UnattainableTarget:
        result, answer = None, "refused"
    found = {"answer": answer, "seconds": time.process_time() - began}
    if result is not None:
        found |= {"KS": result.weight_distance, "change": result.objective or 0.0} if answer else {"miss": result.miss}
    return found


def loss(on: dict[str, Any], off: dict[str, Any]) -> str | None:
    """What gets worse with a mechanism off, if anything."""
    if on["answer"] != off["answer"]:
        return on["answer"] and f"the target is not {on['answer']}"
    for figure, (factor, least) in MARGINS.items():
        if figure in on and figure in off and off[figure] > max(factor * on[figure], least):
            return f"{figure} {off[figure]:.3g}, not {on[figure]:.3g}"
    return None


def first_win(mechanism: Mechanism, first_seed: int) -> str | None:
    for family in mechanism.families:
        make, count = FAMILIES[family]
        for seed in range(first_seed, first_seed + count):
            case = make(seed)
            for _ in range(2):  # a first run may compile, so a difference has to show twice
                on = outcome(case)
                with mechanism.off():
                    lost = loss(on, outcome(case))
                if not lost:
                    break
            else:
                return f"{family}, seed {seed}: without it, {lost}"
    return None


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="MECHANISM", help="; ".join(MECHANISMS))
    parser.add_argument("--seed", type=int, default=0)
    args, idle = parser.parse_args(), False
    if unknown := set(args.names) - set(MECHANISMS):
        parser.error(f"no such mechanism: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore", UserWarning)
    for name in args.names or MECHANISMS:
        win = first_win(MECHANISMS[name], args.seed)
        idle |= win is None
        print(f"{'ok  ' if win else 'FAIL'}  {name}: {win or 'wins no case'}", flush=True)
    return idle


if __name__ == "__main__":
    sys.exit(main())
