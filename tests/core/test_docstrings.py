"""Shared text reaches the `help` of every call."""

import inspect
import re
import subprocess
import sys

import pytest

import sspr_fast
from sspr_fast import baselines, plot
from sspr_fast._core._docstrings import documented

PUBLIC = [getattr(module, name) for module in (sspr_fast, baselines, plot) for name in module.__all__]
CALLS = list(filter(inspect.isfunction, PUBLIC))


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__name__)
def test_every_parameter_has_an_entry(function):
    section = inspect.getdoc(function).partition("\nParameters\n----------\n")[2].partition("\n\n")[0]
    named = [name for head in re.findall(r"^\S[^:\n]*", section, re.MULTILINE) for name in head.strip().split(", ")]
    assert sorted(named) == sorted(inspect.signature(function).parameters)


def test_a_calls_own_text_wins_and_the_rest_is_filled_in():
    shared = "\nParameters\n---\nb\n    Shared.\nunused\n    No."
    shared += "\n\nReturns\n---\nint\n\nRaises\n---\nOSError\n    Shared."

    @documented(shared)
    def call(b, network, a):
        """Summary.

        Parameters
        ----------
        network, a
            Own.

        Returns
        -------
        str

        Raises
        ------
        ValueError
            Own.
        """

    assert call.__doc__ == (
        "Summary.\n\nParameters\n----------\nb\n    Shared.\nnetwork, a\n    Own.\n\nReturns\n-------\nstr\n\n"
        "Raises\n------\nOSError\n    Shared.\nValueError\n    Own."
    )


def test_the_package_imports_without_docstrings():
    subprocess.run([sys.executable, "-OO", "-c", "import sspr_fast.baselines, sspr_fast.plot"], check=True)
