"""The section `spin`: ucscheck against Spin on the same nets."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .families import FAMILIES, locks, lot, pipeline, readers, travel
from .harness import Answer, Bench, Result
from .measure import Command, Run, failure, run_once
from .model import AtMost, Model, Property, Response, write_inputs
from .promela import promela_text
from .tables import NOTHING, cost, duration, paragraph, ratio, row, table

COMPILE_LIMIT_SECONDS = 300
MEMORY_LIMIT_MB = 4096
# Spin clears its hash table and its stack before it starts. So that this does not count against
# it, a search gets the default table only if a small one does not do within this time.
SMALL_TABLE_SECONDS = 0.2
FIRST_DEPTH = 10_000

VIOLATION = re.compile(r"pan:1: (?:assertion violated|invalid end state|acceptance cycle)")


@dataclass(frozen=True)
class Search:
    answer: Answer
    compile_seconds: float


def compile_verifier(bench: Bench, model: Model, checked: Property, order: str) -> float:
    source = f"{model.family}-{model.size}-{checked.name}.pml"
    (bench.scratch / source).write_text(promela_text(model, checked), encoding="utf-8")
    flags = ["-O0" if bench.quick else "-O2", "-w", f"-DMEMLIM={MEMORY_LIMIT_MB}"]
    if isinstance(checked.claim, Response):
        # The fairness counter has four values to a byte, and needs some beside the clients'.
        flags.append(f"-DNFAIR={model.clients // 4 + 3}")
    else:
        flags.append("-DSAFETY")
    if order == "breadth-first":
        flags.append("-DBFS")
    seconds = 0.0
    for command in (["spin", "-a", source], ["gcc", *flags, "-o", "pan", "pan.c"]):
        run = run_once(command, COMPILE_LIMIT_SECONDS, bench.scratch, weigh=False)
        if run.status != 0:
            raise failure(command, run)
        seconds += run.seconds
    return seconds


def deep_enough(bench: Bench, command: Command, limit: float) -> Run:
    """Runs the verifier with ever more stack, and returns the first run that had enough."""
    depth = FIRST_DEPTH
    while True:
        run = bench.measure([*command, "-b", f"-m{depth}"], limit)
        if "depth limit reached" not in run.output and "depth too small" not in run.output:
            return run
        depth *= 10


def search(bench: Bench, model: Model, checked: Property, order: str) -> Search:
    compile_seconds = compile_verifier(bench, model, checked, order)
    command: Command = [bench.scratch / "pan", "-n"]
    if isinstance(checked.claim, Response):
        command = [*command, "-a", "-f"]
    elif isinstance(checked.claim, AtMost):
        command = [*command, "-E"]
    run = deep_enough(bench, [*command, "-w16"], min(SMALL_TABLE_SECONDS, bench.limit))
    if run.cut_short:
        run = deep_enough(bench, command, bench.limit)

    if run.cut_short or "-DMEMLIM bound" in run.output or "out of memory" in run.output:
        run, verdict = replace(run, cut_short=True), "unknown"
    elif VIOLATION.search(run.output):
        verdict = "violated"
    elif "errors: 0" in run.output and "Search not completed" not in run.output:
        verdict = "holds"
    else:
        raise failure(command, run)
    answer = Answer(run, Result(checked.name, verdict))
    bench.expect_truth(f"Spin {order}", model, checked, answer)
    return Search(answer, compile_seconds)


def cases(quick: bool) -> Iterator[tuple[Model, Property]]:
    if quick:
        # Compiling takes the time, so take one property for each part of the translation.
        names = ["fits", "served_strongly", "no_deadlock", "job_per_stage", "writer_writes"]
        for family, name in zip(FAMILIES, names, strict=True):
            yield family(2), family(2).named(name)
        return
    for model in (lot(8), travel(4), locks(12), pipeline(6), readers(7)):
        for checked in model.properties:
            yield model, checked
    # No more clients than the violation needs, which is the best case for Spin.
    large = replace(lot(12), clients=13)
    yield large, large.named("fits")


def spin(bench: Bench) -> None:
    if missing := [tool for tool in ("spin", "gcc") if not shutil.which(tool)]:
        paragraph(f"Skipped: {missing[0]} is not installed.")
        return
    paragraph(
        "ucscheck answers for any number of clients, Spin for the number given. Both use one core. "
        "A ratio is Spin's search time, without compiling, over ucscheck's whole time."
    )
    table(
        *("Net", "Property", "Verdict", "ucscheck", "Spin's clients", "Depth-first", "Ratio"),
        *("Breadth-first", "Ratio", "Compiling", "Faster"),
    )
    total = lost = 0
    for model, checked in cases(bench.quick):
        ours = bench.check([*write_inputs(model, checked, bench.scratch), "--jobs=1"])
        bench.expect_truth("ucscheck", model, checked, ours)
        orders = ["depth-first", "breadth-first"] if checked.kind == "safety" else ["depth-first"]
        searches = {order: search(bench, model, checked, order) for order in orders}

        runs = {f"**Spin {order}**": each.answer.run for order, each in searches.items()}
        cells = [cell for run in runs.values() for cell in (cost(run), str(ratio(run, ours.run)))]
        cells += [NOTHING] * (4 - len(cells))
        compiling = " / ".join(duration(each.compile_seconds) for each in searches.values())
        entrants = {"ucscheck": ours.run, **runs}
        times = {tool: run.seconds for tool, run in entrants.items() if not run.cut_short}
        winner = min(times, key=times.__getitem__, default=None)
        row(
            *(f"`{model.family}` {model.size}", f"`{checked.name}`", ours.result.verdict),
            *(cost(ours.run), model.clients, *cells, compiling, winner),
        )
        total += 1
        lost += winner in runs
    paragraph(f"Spin's search is the faster in {lost} of {total} rows.")
