"""The paper's study runs from its command to its report, and resumes."""

import functools
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

from benchmarks.study import __main__ as study
from benchmarks.study import trials


@pytest.mark.compiled
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_one_replicate(tmp_path, monkeypatch):
    """Every trial runs. The slow ones get small networks, and `bounds` only one of each model."""
    matplotlib.use("agg")
    bounds, whole = trials.bounds, trials.Setting.network

    once = functools.cache(bounds)

    def smaller(setting, replicate):
        return once(
            trials.Setting("ER", 30, 0.2) if setting.model == "ER" else trials.Setting("PA", 150, 0.7), replicate
        )

    def network(setting, replicate):
        return whole(setting._replace(size=20, parameter=0.05) if setting == trials.FOREST else setting, replicate)

    smaller.__name__ = "bounds"
    monkeypatch.setattr(trials, "PLAN", [(smaller if trial is bounds else trial, on) for trial, on in trials.PLAN])
    monkeypatch.setattr(trials.Setting, "network", network)
    monkeypatch.setattr(study, "ProcessPoolExecutor", ThreadPoolExecutor)
    monkeypatch.setattr(sys, "argv", ["study", "--replicates", "1", "--resume", "--output", str(tmp_path)])
    study.main()
    runs, report = json.loads((tmp_path / "runs.json").read_text()), (tmp_path / "report.md").read_text()
    assert [len(rows) for rows in runs.values()] == [1] * sum(len(settings) for _, settings in trials.PLAN)
    assert "| all ER | 9 | 0 | 0 |" in report
    assert {path.stem for path in tmp_path.glob("*.png")} == {"reordering", "objectives", "bounds"}

    monkeypatch.setattr(trials.Setting, "network", None)  # so that any trial that ran again would fail
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, dpi: path.touch())
    study.main()
    assert (tmp_path / "report.md").read_text() == report
