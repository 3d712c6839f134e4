"""The manual's Python examples run, page by page, and its links lead somewhere."""

import re
from pathlib import Path

import matplotlib
import pytest

import sspr_fast as sspr

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"```python\n(.*?)```", re.DOTALL)


@pytest.mark.compiled
@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    sspr.write_network(sspr.erdos_renyi(50, 0.2, seed=0), "flights.csv")
    names = {}
    exec("\n".join(EXAMPLE.findall(page.read_text("utf-8"))), names)
    assert names["sspr"] is sspr


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_interface_page_names_all_that_is_public():
    text = (ROOT / "docs" / "interface.md").read_text("utf-8")
    assert [name for name in sspr.__all__ if f"`{name}" not in text] == []
