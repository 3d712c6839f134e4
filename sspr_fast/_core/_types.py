"""The types of the arguments that several public calls share."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias, runtime_checkable

if TYPE_CHECKING:
    import igraph
    import networkx
    import pandas
    import scipy.sparse as sp
    from numpy.typing import ArrayLike

    from ._network import Network


@runtime_checkable
class Labelled(Protocol):
    """A `Result`, which stands for its network wherever one is asked for."""

    @property
    def labelled(self) -> Network: ...


class FrozenLaw(Protocol):
    """A frozen `scipy.stats` distribution."""

    def support(self) -> tuple[float, float]: ...


MatrixLike: TypeAlias = "sp.sparray | sp.spmatrix | ArrayLike"
NetworkLike: TypeAlias = "Network | Labelled | MatrixLike | networkx.Graph | igraph.Graph | pandas.DataFrame"
CellsLike: TypeAlias = "NetworkLike | Iterable[tuple[Hashable, Hashable]]"
NodeValues: TypeAlias = "str | Mapping[Hashable, object] | ArrayLike"
FeaturesLike: TypeAlias = "NodeValues | Sequence[NodeValues]"
TargetValue: TypeAlias = float | tuple[float, float] | Literal["input"] | None
TargetLike: TypeAlias = "float | Literal['input'] | Sequence[TargetValue] | Mapping[str, TargetValue] | ArrayLike"
