"""The values of options: targets, intervals, counts and lists."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import Any

from .._core._coefficients import NAMES

_NUMBER = re.compile(r"[-+\u2212]?\.?\d[\d.eE+-]*")


def attach_negative_numbers(words: Sequence[str]) -> list[str]:
    """`--target -0.2,0` becomes `--target=-0.2,0`, which argparse would take for an option. Four words join too."""
    rest, found = list(words), []
    while rest:
        word = rest.pop(0)
        if word in ("--target", "-t", "--given"):
            four = [item.rstrip(",") for item in rest[:4]]
            if len(four) == 4 and all(map(_NUMBER.fullmatch, four)):
                rest[:4] = [",".join(four)]
        if re.fullmatch(r"--[a-z-]+|-t", word) and rest and re.match(r"-\.?\d", rest[0]):
            word += f"={rest.pop(0)}"
        found.append(word)
    return found


def target(text: str) -> dict[str, Any] | str:
    """One value for all four coefficients or four values, then any NAME=VALUE pairs.

    A value may be LOW:HIGH, "free" or "input".
    """
    items = re.split(r"\s*,\s*|\s+", re.sub(r"\s*([=:])\s*", r"\1", text.strip("()[] ").lower()))
    if items == ["input"]:
        return "input"
    if len(bare := [item for item in items if "=" not in item]) not in (0, 1, 4) or items[: len(bare)] != bare:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not one value, four values, or pairs such as out_in=0.1,in_in=0:0.05"
        )
    pairs = list(zip(NAMES, bare * 4, strict=False))
    pairs += [(name.replace("-", "_"), value) for name, value in (item.split("=", 1) for item in items[len(bare) :])]
    if len(dict(pairs)) < len(pairs):
        raise argparse.ArgumentTypeError(f"{text!r} names a statistic twice")
    return {name: _aim(name, value) for name, value in pairs}


def _aim(name: str, text: str) -> Any:
    if text in ("free", "input"):
        return None if text == "free" else text
    low, colon, high = text.partition(":")
    least, greatest = {"categorical": ("-inf", "1"), "length": ("0", "inf")}.get(name, ("-1", "1"))
    return (number(low or least), number(high or greatest)) if colon else number(text)


def number(text: str) -> float:
    try:
        return float(text.replace("\u2212", "-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def weight_bounds(text: str) -> tuple[float | None, float | None]:
    ends = re.split("[:,]", text)
    if len(ends) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not LOW:HIGH")
    return number(ends[0]) if ends[0] else None, number(ends[1]) if ends[1] else None


def whole(text: str) -> int:
    """1e6 serves too."""
    if text.isdecimal():
        return int(text)
    if not (number(text).is_integer() and number(text) >= 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(number(text))


def positive(text: str) -> int:
    if whole(text) == 0:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return whole(text)


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def features(text: str) -> str | list[str]:
    return names(text) if "," in text else text


def delimiter(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text.lower(), text)


def setting(text: str) -> tuple[str, Any]:
    """NAME=VALUE, with the value as a number or a truth value if it is one."""
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    if _NUMBER.fullmatch(value):
        return name, int(value) if value.lstrip("+-").isdecimal() else number(value)
    return name, {"true": True, "false": False}.get(value.lower(), value)
