"""The options that several calls share, each declared once with its type, default and description.

A call takes them as `**options: Unpack[...]` under `@takes_options`, which shows each one in the call's signature and
docstring, refuses unknown names and fills in the defaults. The command makes its flags from the same declarations.
"""

import functools
import inspect
import textwrap
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, TypedDict, TypeVar, cast, get_args

from .._convert._gate import either_mode
from .._core._arguments import Seed
from .._core._docstrings import documented
from .._core._types import CellsLike, FeaturesLike, MatrixLike, NodeValues

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

    from ._pools import ExecutorLike


class Option(NamedTuple):
    default: Any
    kind: str  # its type, as numpydoc words it
    meaning: str


class InputOptions(TypedDict, total=False):
    weight: Annotated[
        str | bool | None,
        Option(None, "str or False", "The edge attribute or column that holds the weight; False for none."),
    ]
    directed: Annotated[
        bool | None,
        Option(None, "bool", "By default what the input says, else True. False keeps a symmetric matrix symmetric."),
    ]
    bipartite: Annotated[
        bool | None,
        Option(
            None,
            "bool",
            "Rows and columns are different nodes. The result has the input's shape, and one coefficient: out_in, "
            "row strength with column strength. By default, what the input says.",
        ),
    ]


class ConstraintOptions(TypedDict, total=False):
    weight_bounds: Annotated[
        tuple[float | None, float | None] | None,
        Option(None, "(float, float)", "The least and greatest weight of an edge. Each defaults to the input's."),
    ]
    self_loops: Annotated[
        bool | None, Option(None, "bool", "Allow self-loops, or remove them. By default allowed if the input has some.")
    ]
    keep_degrees: Annotated[bool, Option(False, "bool", "Keep every in- and out-degree.")]
    integer: Annotated[
        bool | None,
        Option(
            None,
            "bool",
            "Keep the weights whole. By default random draws and shuffles keep the input's common step, such as 1 or "
            "0.1, and rewiring and bounds may make weights fractional.",
        ),
    ]
    forbidden: Annotated[
        "CellsLike | None",
        Option(None, "matrix, or pairs of labels", "Cells that stay empty. In a matrix, the non-zeros mark them."),
    ]
    fixed: Annotated["CellsLike | None", Option(None, "matrix, or pairs of labels", "Edges that keep their weight.")]
    groups: Annotated[
        "NodeValues | None",
        Option(
            None,
            "str, or a label for each node",
            "The node attribute that sorts the nodes into groups. The total weight from each group to each is kept.",
        ),
    ]
    connected: Annotated[bool, Option(False, "bool", "No weak component of the input falls apart.")]


class MixingOptions(TypedDict, total=False):
    classes: Annotated[
        "NodeValues | None",
        Option(None, "str, or a label for each node", 'The node attribute or labels that "categorical" is about.'),
    ]
    coordinates: Annotated[
        "FeaturesLike | None",
        Option(None, "array, or attribute names", 'The position of each node. "length" is then Euclidean.'),
    ]
    lengths: Annotated[
        "MatrixLike | None",
        Option(None, "matrix", 'In place of coordinates, the "length" of every pair of nodes, such as a travel time.'),
    ]


class AimOptions(TypedDict, total=False):
    features: Annotated[
        "FeaturesLike | None",
        Option(None, "str or array", "'rank', or one or two node attributes, to correlate in place of the strengths."),
    ]
    tol: Annotated[
        float | None,
        Option(
            None,
            "float",
            "The largest miss accepted: by default 1e-9, or 1e-3 if weights are equal or whole. "
            "A length's miss is relative to its target.",
        ),
    ]


class SolverOptions(TypedDict, total=False):
    method: Annotated[
        Literal["auto", "search", "milp"],
        Option(
            "auto",
            '{"auto", "search", "milp"}',
            "search makes local moves. milp solves the paper's model, for small networks. auto uses whatever fits: "
            "the moves, the linear relaxation, and the solver on a tiny network.",
        ),
    ]
    solver: Annotated[str, Option("auto", "str", "For the MILP: auto, GUROBI, HIGHS or another CVXPY name.")]
    solver_options: Annotated[Mapping[str, Any] | None, Option(None, "mapping", "Passed on to the solver.")]


class RunOptions(TypedDict, total=False):
    seed: Annotated[
        Seed,
        Option(None, "int or Generator", "The same seed gives the same result. Without one, a fresh one is reported."),
    ]
    time_limit: Annotated[
        float | None, Option(None, "float", "Seconds, not counting the one-off compilation of the kernels.")
    ]
    progress: Annotated[
        bool | None, Option(None, "bool", "Show a progress bar. By default only long sampling does, on a terminal.")
    ]


class NullOptions(InputOptions, ConstraintOptions, RunOptions, total=False):
    """The options of a call that has no target."""


class AimedOptions(NullOptions, AimOptions, MixingOptions, total=False):
    """The options of a call that has a target."""


class MarginOptions(AimOptions, MixingOptions, RunOptions, total=False):
    """The options of a call that starts from no network."""


class RewireOptions(AimedOptions, SolverOptions, total=False):
    """The options of a call that may use the solver."""


class SampleOptions(AimedOptions, total=False):
    """The options of a call that draws from the chain."""

    weight_law: Annotated[
        "Literal['input', 'uniform'] | rv_frozen",
        Option(
            "input",
            '{"input", "uniform"} or a frozen scipy.stats distribution',
            "The factor f(w) of each edge. input is fitted to keep the input's weight distribution, and uniform makes "
            "all networks equally likely. A distribution gives its density or mass.",
        ),
    ]
    burn_in: Annotated[
        int | None, Option(None, "int", "Rounds before the first draw. By default, until the chains agree.")
    ]
    thin: Annotated[
        int | None,
        Option(None, "int", "Rounds between the draws of a chain. By default, the slowest autocorrelation time."),
    ]
    chains: Annotated[
        int | None,
        Option(None, "int", "How many take turns to draw, each on one core. By default 4, or 2 from 262,144 edges."),
    ]
    executor: Annotated[
        "ExecutorLike | None",
        Option(None, "Executor or Dask Client", "Where the chains run: by default, on a thread for each core."),
    ]
    workers: Annotated[int | None, Option(None, "int", "The number of those threads.")]


def declared(options: type) -> dict[str, Option]:
    return {name: get_args(annotation)[1] for name, annotation in options.__annotations__.items()}


def subset(options: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """Those of `options` that one of the classes above declares."""
    return {name: options[name] for name in kind.__annotations__ if name in options}


_F = TypeVar("_F", bound=Callable[..., Any])


def takes_options(kind: type, shared_text: str = "") -> Callable[[_F], _F]:
    """Expand `**options` into the options of `kind`. The docstring is completed, as `documented` does it."""

    def decorate(function: _F) -> _F:
        signature = inspect.signature(function)
        own = {name: p for name, p in signature.parameters.items() if p.kind is not p.VAR_KEYWORD}
        shared = {name: option for name, option in declared(kind).items() if name not in own}
        defaults = {name: option.default for name, option in shared.items()}

        @functools.wraps(function)
        def call(*args: Any, **given: Any) -> Any:
            for name in given.keys() - own.keys() - shared.keys():
                raise TypeError(f"{function.__name__}() has no option {name!r}")
            return function(*args, **(defaults | given))

        added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name]) for name in shared]
        call.__signature__ = signature.replace(parameters=[*own.values(), *added])  # type: ignore[attr-defined]
        return cast(_F, either_mode(documented(_described(shared), shared_text)(call)))

    return decorate


def _described(options: Mapping[str, Option]) -> str:
    """The part of a docstring that these options decide."""
    entries = "\n".join(
        f"{name} : {option.kind}, optional\n{textwrap.indent(textwrap.fill(option.meaning, 112), '    ')}"
        for name, option in options.items()
    )
    return f"\nParameters\n----------\n{entries}\n\nRaises\n------\nValueError\n    The input or an option is bad."
