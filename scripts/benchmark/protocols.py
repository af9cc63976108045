"""The sections `protocols` and `constants`: proofs for every size, with nothing installed."""

import statistics
from dataclasses import replace
from pathlib import Path

from .harness import FIXTURES, Bench, Result
from .measure import BenchError, Command
from .suites import Question, Sheet, protocol_sheets, put
from .tables import cost, duration, paragraph, row, table

PROTOCOLS = FIXTURES / "protocols"
COLUMNS = "Net", "Property", "Verdict", "Time, memory", "Method"


def timed_row(bench: Bench, sheet: Sheet) -> tuple[Result, float]:
    """One run, with no outside solver on the path."""
    timeout = f"--timeout={bench.timeout or 10}"
    run, [result] = put(replace(bench, bare=True), bench.binary, sheet, timeout)
    run = replace(run, cut_short=not result.is_decided)
    row(sheet.title, f"`{result.name}`", result.verdict, cost(run), result.method)
    return result, run.seconds


def protocols(bench: Bench, folder: Path) -> None:
    table(*COLUMNS)
    rows = [timed_row(bench, sheet) for sheet in protocol_sheets(bench, folder)]
    if not rows:
        raise BenchError(f"{folder} has no rows in an expected.tsv")
    paragraph(f"Decided: {sum(result.is_decided for result, _ in rows)} of {len(rows)}.")
    for verdict, noun in (("holds", "Proofs"), ("violated", "Counterexamples")):
        if times := [seconds for result, seconds in rows if result.verdict == verdict]:
            median, most = duration(statistics.median(times)), duration(max(times))
            print(f"{noun}: {len(times)}, median {median}, slowest {most}.")


def constants(bench: Bench) -> None:
    def true(title: str, name: str, inputs: Command) -> None:
        timed_row(bench, Sheet(title, inputs, [Question(name, "holds", "holds")]))

    table(*COLUMNS)
    for last in (2,) if bench.quick else (3, 6):
        files = PROTOCOLS / "ordered-locks.nu", PROTOCOLS / "ordered-locks.fotl"
        true(f"ordered-locks, {last} locks", "finishes", [*files, f"-DLast={last}", "-pfinishes"])
    net = bench.scratch / "scaled.nu"
    for bucket, workers in ((1, 1),) if bench.quick else ((5, 4), (500, 40)):
        text = (PROTOCOLS / "gateway.nu").read_text(encoding="utf-8")
        usual = "bucket = 5 capacity 5, workers = 4"
        if usual not in text:
            raise BenchError(f"gateway.nu no longer says `{usual}`")
        net.write_text(text.replace(usual, f"bucket = {bucket} capacity {bucket}, {workers = }"))
        title = f"gateway, bucket of {bucket}, {workers} workers"
        true(title, "settled", [net, PROTOCOLS / "gateway.fotl", "-psettled"])
    for size in (3,) if bench.quick else (12, 24):
        moves = (f"server p{n} = 1 transition t{n}: p{n} -> p{(n + 1) % size}" for n in range(size))
        net.write_text("\n".join(moves))
        # Once `p0` is empty, the others can only move until a token comes round to it.
        title = f"ring of {size}, step semantics"
        true(title, "formula", [net, "--formula=G_s F_s p0", "--semantics=step"])
