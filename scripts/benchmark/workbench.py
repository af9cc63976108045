"""The section `workbench`: the time from a gesture to the frame that shows it, in Chromium."""

import json
import os
import shutil
import statistics
import subprocess

from .harness import ROOT, Bench
from .measure import BenchError
from .tables import duration, paragraph, row, table

NODES, REPEATS = 200, 20
QUICK_NODES, QUICK_REPEATS = 10, 1
# Below this, an answer is felt to be immediate.
GOAL_SECONDS = 0.1
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def workbench(bench: Bench) -> None:
    folder = ROOT / "browser"
    if not (any(map(shutil.which, BROWSERS)) and (folder / "node_modules").is_dir()):
        paragraph("Skipped: `workbench` needs Chromium, and `npm ci` in `browser`.")
        return
    nodes, repeats = (QUICK_NODES, QUICK_REPEATS) if bench.quick else (NODES, REPEATS)
    done = subprocess.run(
        ["node", folder / "edit-time.js", str(nodes), str(repeats)],
        env={**os.environ, "UCSCHECK": str(bench.binary)},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        raise BenchError(f"the browser has failed: {done.stderr.strip()}")
    table(f"Net of {nodes} nodes", "Median", "Slowest", f"Within {duration(GOAL_SECONDS)}")
    for title, times in json.loads(done.stdout).items():
        prompt = f"{sum(time <= GOAL_SECONDS for time in times)} of {len(times)}"
        row(title, duration(statistics.median(times)), duration(max(times)), prompt)
