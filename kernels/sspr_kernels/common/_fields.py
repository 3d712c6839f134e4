"""Records: named fields behind one pointer, which compile faster than a tuple of arrays or an array's rows."""

from operator import itemgetter
from typing import Any

import numpy as np


def record_type(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    """A structured type whose fields are attributes in Python too. `np.record` does that several times slower."""

    def attribute(name: str) -> property:
        return property(itemgetter(name), lambda record, value: record.__setitem__(name, value))

    scalar = type("Record", (np.void,), {name: attribute(name) for name, *_ in fields})
    return np.dtype((scalar, list(fields)))
