"""What `bounds` returns."""

from __future__ import annotations

from dataclasses import dataclass

import scipy.sparse as sp

from .._core._statistics import number_form


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Range:
    """How far rewiring can move one coefficient. Each true extreme lies between its `attained` and its `limit`.

    Attributes
    ----------
    limit : (float, float)
        Proven: no rewiring lies outside.
    attained : (float, float) or None
        The least and greatest value reached; None with ``attain=False``.
    witnesses : (csr_array, csr_array) or None
        The verified networks that reach them.
    """

    limit: tuple[float, float]
    attained: tuple[float, float] | None = None
    witnesses: tuple[sp.csr_array, sp.csr_array] | None = None

    def __repr__(self) -> str:
        attained = "" if self.attained is None else f", attained={_pair(self.attained)}"
        return f"Range(limit={_pair(self.limit)}{attained})"


class Ranges(dict[str, Range]):
    """A `Range` for each coefficient's name, which prints as a table."""

    def __repr__(self) -> str:
        attained = any(found.attained for found in self.values())
        width = max(map(len, [*self, "out_out"])) + 1
        lines = [f"{'':{width}}{'proven limit':>20}" + f"{'attained':>22}" * attained]
        for name, found in self.items():
            reached = f" {_pair(found.attained, name):>21}" if found.attained else ""
            lines.append(f"{name:{width}}{_pair(found.limit, name):>20}{reached}")
        return "\n".join(lines)


def _pair(ends: tuple[float, float], name: str = "") -> str:
    return f"({ends[0]:{number_form(name)}}, {ends[1]:{number_form(name)}})"
