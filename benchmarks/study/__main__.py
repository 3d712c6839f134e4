"""Run the trials, and write their report and figures."""

from __future__ import annotations

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from tqdm import tqdm

from sspr_fast.io._atomic import atomic

from . import figures, report, trials


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    parser.add_argument("--replicates", type=int, default=10, help="networks for each setting; the paper has 100")
    parser.add_argument("--output", type=Path, default=Path("build/study"), help="folder (default build/study)")
    parser.add_argument("--workers", type=int, help="processes (default: one for each core)")
    parser.add_argument("--resume", action="store_true", help="keep the settings that runs.json already holds")
    args = parser.parse_args()
    if args.replicates < 1:
        parser.error("--replicates must be at least 1")
    args.output.mkdir(parents=True, exist_ok=True)
    saved = args.output / "runs.json"
    runs: report.Runs = json.loads(saved.read_text(encoding="utf-8")) if args.resume and saved.exists() else {}
    with ProcessPoolExecutor(args.workers) as pool:
        for trial, setting in tqdm([(trial, one) for trial, settings in trials.PLAN for one in settings], disable=None):
            name = f"{trial.__name__} {setting}"
            if len(runs.get(name, ())) != args.replicates:
                runs[name] = list(pool.map(partial(trial, setting), range(args.replicates)))
                _write(saved, json.dumps(runs))
    tables = report.report(runs)
    _write(args.output / "report.md", tables)
    for draw in (figures.reordering, figures.objectives, figures.bounds):
        with atomic(args.output / f"{draw.__name__}.png") as path:
            draw(runs).savefig(path, dpi=90)
    print(f"{tables}\nThe figures are in {args.output}.")


def _write(file: Path, text: str) -> None:
    with atomic(file) as path:
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
