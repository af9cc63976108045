"""The section `certificates`: which proofs have one, and how long each solver takes to confirm it."""

import shutil
import statistics
from dataclasses import replace
from pathlib import Path

from .harness import Bench
from .measure import Run, run_once
from .protocols import protocols
from .suites import protocol_sheets, put
from .tables import duration, paragraph, row, table

SOLVERS = "z3", "cvc5", "yices-smt2"
SOLVER_SECONDS = 30


def confirm(bench: Bench, solver: str, script: Path, title: str) -> Run | None:
    """The run, if it answered `unsat` to every check in time. A `sat` is a fault."""
    run = run_once([solver, script], min(SOLVER_SECONDS, bench.limit), bench.scratch, weigh=False)
    answers = run.output.split()
    if "sat" in answers:
        bench.faults.append(f"{title}: {solver} refutes the certificate")
    checks = script.read_text(encoding="utf-8").count("\n(check-sat)")
    return run if answers == ["unsat"] * checks else None


def certificates(bench: Bench, folder: Path) -> None:
    times: dict[str, list[float]] = {name: [] for name in SOLVERS if shutil.which(name)}
    target, proved, written, gaps = bench.scratch / "certificates", 0, 0, []
    for sheet in protocol_sheets(bench, folder):
        if sheet.questions[0].truth != "holds":
            continue
        shutil.rmtree(target, ignore_errors=True)
        options = f"--certificate={target}", f"--timeout={bench.timeout or 10}"
        _, [result] = put(replace(bench, bare=True), bench.binary, sheet, *options)
        if result.verdict != "holds":
            continue
        title, proved = f"{sheet.title} `{result.name}`", proved + 1
        script = next(target.glob("*.smt2"), None)
        if not script:
            gaps.append(f"{title} has none")
            continue
        written += 1
        for solver, own in times.items():
            if run := confirm(bench, solver, script, title):
                own.append(run.seconds)
            else:
                gaps.append(f"{title} is not confirmed by {solver}")
    paragraph(f"Of {proved} proofs, {written} have a certificate.")
    table("Solver", f"Confirmed in {SOLVER_SECONDS} s", "Median", "Slowest")
    for solver, own in times.items():
        spread = map(duration, (statistics.median(own), max(own))) if own else (None, None)
        row(solver, len(own), *spread)
    if gaps:
        paragraph("\n".join(f"- {gap}" for gap in gaps))


def designs(bench: Bench, folder: Path) -> None:
    """The section `designs`: verdicts and times on nets with relations, then their certificates."""
    protocols(bench, folder)
    certificates(bench, folder)
