"""The manual's examples run as they stand, print what the pages show, and bear out what the pages conclude.

A `text` block straight after an example is its output. In one marked `text varies` the figures may differ, since
another processor may round differently and so draw other networks. `make examples` rewrites outputs and pictures.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import matplotlib
import pytest

import sspr_fast as sspr
from sspr_fast._cli import main

ROOT = Path(__file__).parent.parent
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
EXAMPLE = re.compile(r"^```(python|sh|console|r)\n(.*?)^```\n(?:\n```text( varies)?\n(.*?)^```\n)?", re.DOTALL | re.M)
RUN = ("sspr-fast ", "python -c ")  # the other commands install, test or benchmark, and have a test of their own
WITHOUT_WARNINGS = ("README.md", "tutorial.md", "nulls.md", "recipes.md")
REFRESH = bool(os.environ.get("REFRESH_EXAMPLES"))


def tutorial(names):
    assert names["result"].miss < 1e-3
    assert names["mixing"].diagnostics.converged
    assert names["mixing"].pvalue[1] > 0.1
    assert names["mixing"].null.mean(axis=0).min() > 0.05
    assert names["test"].diagnostics.converged
    assert names["test"].pvalue == 0.005
    assert names["test"].observed > 3 * names["test"].null.mean()


def nulls(names):
    free, kept = (names["tests"][keep].pvalue for keep in (False, True))
    assert kept[0] < 0.05 < 0.1 < free[0]
    assert free[1] < 0.05 < 0.1 < kept[1]


def cli(_):
    assert all(Path(name).exists() for name in ("midway.csv", "runs/r-0003.csv", "runs/r.csv.settings.json"))


CONCLUSIONS = {"cli.md": cli, "tutorial.md": tutorial, "nulls.md": nulls}


def commands(code):
    return [line for line in code.replace("\\\n", " ").splitlines() if line.strip()]


def run(language, code, names):
    if language == "python":
        exec(code, names)
    elif language == "r":
        if shutil.which("Rscript"):
            Path("example.R").write_text(code, "utf-8")
            print(subprocess.check_output(["Rscript", "example.R"], text=True), end="")
        else:
            pytest.skip("the last example needs R")
    elif language == "console":
        for command, _, shown in (part.partition("\n") for part in re.split(r"^\$ ", code, flags=re.M)[1:]):
            if command.startswith("cat "):
                Path(command[4:]).write_text(shown, "utf-8")
            else:
                run("sh", command, names)
    else:
        for words in (shlex.split(line, comments=True) for line in commands(code) if line.startswith(RUN)):
            assert (main(words[1:]) if words[0] == "sspr-fast" else subprocess.call(words)) == 0, words


def comparable(output, varies):
    output = re.sub(r"[\d.]+ s\b", "seconds", output)
    return (re.sub(r"-?\d[\d,.]*(e[-+]?\d+)?", " 0 ", output) if varies else output).split()


@pytest.mark.compiled
@pytest.mark.parametrize("name", [name for name, page in PAGES.items() if EXAMPLE.search(page.read_text("utf-8"))])
def test_examples(name, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    if name in WITHOUT_WARNINGS:
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
    page, names = PAGES[name], {}

    def checked(example):
        language, code, varies, shown = example.groups()
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            run(language, code, names)
        if shown is None:
            return example[0]
        assert REFRESH or comparable(printed.getvalue(), varies) == comparable(shown, varies)
        return example[0][: example.start(4) - example.start()] + printed.getvalue() + "```\n"

    text = EXAMPLE.sub(checked, page.read_text("utf-8"))
    if REFRESH:
        page.write_text(text, "utf-8")
        for picture in (page.parent / link for link in re.findall(r"!\[.*?\]\((.*?)\)", text)):
            if Path(picture.name).exists():
                shutil.copy(picture.name, picture)
    CONCLUSIONS.get(name, len)(names)


@pytest.mark.compiled
@pytest.mark.skipif(os.name == "nt" or not shutil.which("make"), reason="needs make and a POSIX shell")
def test_the_readmes_other_commands(tmp_path):
    """`make demo` runs in a copy whose environment is this one. `.ci/run` runs the other targets in full."""
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (programs := tmp_path / ".venv" / "bin").mkdir(parents=True)
    for name, words in (("python", ""), ("sspr-fast", "-m sspr_fast")):
        (programs / name).write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} {words} "$@"\n')
        (programs / name).chmod(0o755)
    (tmp_path / ".venv" / ".installed").touch()
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    plain = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "VENV")}
    blocks = [code for language, code, *_ in EXAMPLE.findall(PAGES["README.md"].read_text("utf-8")) if language == "sh"]
    for words in (shlex.split(line, comments=True) for line in commands("".join(blocks)) if not line.startswith(RUN)):
        if words[0] == "pip":
            assert words in [["pip", "install", f".[{extra}]"] for extra in extras]
        elif words == ["make", "demo"]:
            subprocess.run(words, cwd=tmp_path, env=plain, check=True)
        else:
            assert " ".join(words) in (ROOT / ".ci" / "run").read_text("utf-8").splitlines()
    graph = sspr.read_network(tmp_path / "build" / "demo" / "lesmis-rewired.graphml")
    assert "Valjean" in graph.labels
    assert sspr.assortativity(graph).out_in == pytest.approx(-0.3, abs=1e-3)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    """`make docs` checks the anchors too."""
    links = re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[name].read_text("utf-8"))
    assert [link for link in links if not (PAGES[name].parent / link).exists()] == []


def test_the_interface_page_names_all_that_is_public():
    text = PAGES["interface.md"].read_text("utf-8")
    assert [name for name in sspr.__all__ if f"`{name}" not in text] == []
