"""The library's messages name its keywords. Here they become the options that a user of the command can type."""

from __future__ import annotations

import re

_PHRASES = {
    "weight=False": "--unweighted",
    "directed=False": "--undirected",
    "attain=False": "--limits-only",
    "keep_degrees=False": "leaving out --keep-degrees",
    "integer=False": "leaving out --integer",
    "solver_options": "--solver-option",
    " (`best`)": "",
    "`given`": "--given",
    "the target was not reached: ": "",  # the line begins with the status
    "`bounds`": "`sspr-fast bounds`",
    "shuffle(network)": "`sspr-fast shuffle`",
}
_KEYWORDS = (
    "format|weight|columns|header|delimiter|decimal|comments|skip_rows|encoding|sheet|method|objective|weight_bounds|"
    "self_loops|keep_degrees|integer|features|shuffle|tol|solver|time_limit|every"
)
_SETTING = re.compile(rf"""(?<![\w/.'-])({_KEYWORDS})=("[^"]*"|'[^']*'|\([^)]*\)|[\w.+-]*\w|)""")
_BARE = re.compile(r"(?<![\w/.'-])(time_limit|weight_bounds|self_loops|keep_degrees|skip_rows|delta_in|delta_out)\b")


def for_the_shell(message: str) -> str:
    message = " ".join(message.splitlines())
    for phrase, option in _PHRASES.items():
        message = message.replace(phrase, option)
    return _BARE.sub(lambda found: f"--{found[1].replace('_', '-')}", _SETTING.sub(_option, message))


def _option(found: re.Match[str]) -> str:
    name, value = found[1].replace("_", "-"), found[2]
    if value in ("True", "False", ""):
        return f"--{'no-' * (value == 'False')}{name}"
    if value.startswith("("):
        value = re.sub(r"[()' ]|None", "", value)
    needless_quotes = re.fullmatch(r"""["'](\w[\w-]*)["']""", value)
    return f"--{name} {needless_quotes[1] if needless_quotes else value}"
