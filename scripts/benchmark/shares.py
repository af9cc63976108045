"""The sections `contest`, `cover`, `engines` and `without`: what is decided, and by what."""

import json
import re
from collections import Counter, defaultdict
from pathlib import Path

from .harness import Bench, Result
from .measure import BenchError, run_once
from .suites import Question, Sheet, put, sheets
from .tables import amount, duration, paragraph, row, table


def decided_beside(bench: Bench, sheet: Sheet, timeout: str) -> list[bool]:
    """What the other program cannot read, it has not decided."""
    try:
        results: list[Result] = put(bench, bench.beside, sheet, timeout)[1] if bench.beside else []
    except BenchError:
        results = []
    return [result.is_decided for result in results] or [False] * len(sheet.questions)


def share(bench: Bench, folder: Path, usual_seconds: float) -> None:
    each = bench.timeout or usual_seconds
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    methods, titles, seconds, peak = Counter[str](), set(), 0.0, 0
    for sheet in sheets(bench, folder):
        try:
            run, results = put(bench, bench.binary, sheet, f"--timeout={each}")
        except BenchError as error:
            bench.faults.append(f"{sheet.title} is not counted: {error}")
            continue
        titles.add(sheet.title)
        seconds, peak = seconds + run.seconds, max(peak, run.peak_bytes or 0)
        others = decided_beside(bench, sheet, f"--timeout={each}")
        for question, result, other in zip(sheet.questions, results, others, strict=True):
            right = result.is_decided and question.truth in (None, result.verdict)
            tallies[question.kind] += Counter(
                asked=1, right=right, wrong=result.is_decided and not right,
                known=bool(question.truth), other=other, lost=other and not right,
            )  # fmt: skip
            methods[str(result.method)] += right
    if not tallies:
        raise BenchError(f"nothing was checked in {folder}")

    memory = f", at most {amount(peak)}" if peak else ""
    paragraph(f"Nets: {len(titles)}. {each:g} s a formula; {duration(seconds)} in all{memory}.")
    beside = ["Decided beside", "Only beside"] if bench.beside else []
    table("Kind", "Formulas", "Decided", "Share", "Contradicted", *beside)
    for kind, own in sorted(tallies.items()):
        row(
            *(kind, own["asked"], own["right"], f"{own['right'] / own['asked']:.1%}"),
            own["wrong"] if own["known"] else None,
            *([own["other"], own["lost"]] if beside else []),
        )
    paragraph("Won by: " + ", ".join(f"{name} {n}" for name, n in (+methods).most_common()) + ".")


def contest(bench: Bench, folder: Path) -> None:
    share(bench, folder, 2)


def cover(bench: Bench, folder: Path) -> None:
    share(bench, folder, 5)


def engine_keys(bench: Bench) -> list[str]:
    """The program names them when it refuses another."""
    refusal = run_once([bench.binary, "check", "--only-engine=?"], bench.limit, bench.scratch)
    listed = re.search(r"possible values: ([^\]]+)", refusal.errors)
    if not listed:
        raise BenchError(f"{bench.binary} does not name its engines: {refusal.errors}")
    return re.split(r",\s+", listed[1])


def engines(bench: Bench, folder: Path) -> None:
    each = bench.timeout or 0.25
    tallies = {key: Counter[str]() for key in engine_keys(bench)}
    asked, decided = 0, 0
    for sheet in sheets(bench, folder):
        finders: list[list[str]] = [[] for _ in sheet.questions]
        for key, tally in tallies.items():
            options = f"--only-engine={key}", f"--timeout={each}", "--jobs=1"
            for own, result in zip(finders, put(bench, bench.binary, sheet, *options)[1]):
                tally[result.verdict] += 1
                own.extend([key] if result.is_decided else [])
        for own in finders:
            if len(own) == 1:
                tallies[own[0]]["only"] += 1
        asked, decided = asked + len(finders), decided + sum(map(bool, finders))
    paragraph(f"Each engine alone, {each:g} s a formula. Some engine decides {decided} of {asked}.")
    table("Engine", "Holds", "Violated", "Decided by no other")
    for key, tally in tallies.items():
        row(key, tally["holds"], tally["violated"], tally["only"])


def without(bench: Bench, folder: Path) -> None:
    """Only the formulas that an engine was the first to settle can be lost without it."""
    each = bench.timeout or 2
    options = f"--timeout={each}", "--jobs=1"
    tallies = {key: Counter[str]() for key in engine_keys(bench)}
    asked, decided = 0, 0
    for sheet in sheets(bench, folder):
        run, results = put(bench, bench.binary, sheet, *options, "--stats")
        asked, decided = asked + len(results), decided + sum(r.is_decided for r in results)
        wins: dict[str, list[Question]] = defaultdict(list)
        for question, result in zip(sheet.questions, json.loads(run.output)["results"]):
            for stats in result["stats"]:
                if stats["outcome"] in ("proof", "run"):
                    wins[stats["engine"]].append(question)
        for key, won in wins.items():
            again = put(bench, bench.binary, sheet.only(won), *options, f"--without={key}")[1]
            tallies[key] += Counter(won=len(won), lost=sum(not r.is_decided for r in again))
    paragraph(f"One core, {each:g} s a formula. All engines together decide {decided} of {asked}.")
    table("Engine", "First to settle", "Open without it")
    for key, tally in tallies.items():
        row(key, tally["won"], tally["lost"])
