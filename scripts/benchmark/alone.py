"""The sections that measure ucscheck by itself, or beside another build of it."""

import math
from dataclasses import replace

from .direct import FAIR_PSI1, ONE_PAYER
from .families import FAMILIES, locks, lot, pipeline, readers, travel
from .harness import FIXTURES, Bench
from .measure import Command, Run, failure
from .model import write_inputs
from .tables import Ratio, amount, cost, duration, geometric_mean, paragraph, ratio, row, table

# The larger size keeps the family's hardest property within seconds.
SIZES = {lot: (10, 100), travel: (3, 6), locks: (4, 12), pipeline: (4, 8), readers: (10, 100)}

# The paper's experiments: the net, the file of properties, and the names of those it checks.
EXPERIMENTS = [
    ("aps.pnml", "aps.fotl", [f"psi{n}" for n in range(1, 5)]),
    ("travel-as-drawn.pnml", "travel.fotl", [f"phi{n}" for n in range(1, 8)]),
]


def families(bench: Bench) -> None:
    table("Net", "Sizes", "Property", "Kind", "Verdict", "Smaller", "Larger", "Ratio")
    for family in FAMILIES:
        sizes = (2, 3) if bench.quick else SIZES[family]
        for checked in family(sizes[0]).properties:
            answers = []
            for model in map(family, sizes):
                answer = bench.check(write_inputs(model, model.named(checked.name), bench.scratch))
                bench.expect_truth("ucscheck", model, checked, answer)
                answers.append(answer)
            small, large = answers
            verdicts = " / ".join(dict.fromkeys(answer.result.verdict for answer in answers))
            row(
                *(f"`{model.family}`", f"{sizes[0]}, {sizes[1]}"),
                *(f"`{checked.name}`", checked.kind, verdicts),
                *(cost(small.run), cost(large.run), ratio(large.run, small.run)),
            )


def deep(bench: Bench) -> None:
    table("Bays", "Verdict on `fits`", "Time, memory", "Steps", "Clients", "Method")
    for model in map(lot, (10, 30) if bench.quick else (300, 1000)):
        fits = model.named("fits")
        answer = bench.check(write_inputs(model, fits, bench.scratch))
        bench.expect_truth("ucscheck", model, fits, answer)
        found = answer.result
        row(model.size, found.verdict, cost(answer.run), found.steps, found.clients, found.method)


def beside(bench: Bench) -> None:
    if not bench.beside:
        paragraph("Skipped: no --beside was given.")
        return
    other, tiny = replace(bench, binary=bench.beside), bench.scratch / "tiny.nu"
    tiny.write_text("server p = 1")
    cases: list[tuple[str, Command]] = [("a trivial check", [tiny, "--formula=G_s p"])]
    models = [family(2 if bench.quick else SIZES[family][1]) for family in FAMILIES]
    chosen = [(model, checked) for model in models for checked in model.properties]
    chosen += [(lot(n), lot(n).named("fits")) for n in ((10,) if bench.quick else (300, 1000))]
    for model, checked in chosen:
        title = f"`{model.family}` {model.size}, `{checked.name}`"
        cases.append((title, write_inputs(model, checked, bench.scratch)))
    table("Net, property", "Verdict", "Beside", "This program", "Speed-up")
    speed_ups = []
    for title, inputs in cases:
        before, after = other.check(inputs), bench.check(inputs)
        if before.result.is_decided:
            bench.expect(title, after, before.result.verdict)
        speed_ups.append(ratio(before.run, after.run))
        row(title, after.result.verdict, cost(before.run), cost(after.run), speed_ups[-1])
    row("Geometric mean", "", "", "", geometric_mean(speed_ups))


def trivial(bench: Bench) -> None:
    (net := bench.scratch / "tiny.nu").write_text("server p = 1")
    table("Net", "Formula", "Verdict", "Time, memory")
    for formula, verdict in (("G_s p", "holds"), ("G_s !p", "violated")):
        answer = bench.check([net, f"--formula={formula}"])
        bench.expect(formula, answer, verdict)
        row("`server p = 1`", f"`{formula}`", answer.result.verdict, cost(answer.run))


def encode(bench: Bench, inputs: Command, steps: int, clients: int) -> Run:
    command = [bench.binary, "encode", *inputs, f"--steps={steps}", f"--clients={clients}"]
    run = bench.measure(command, bench.limit)
    if run.status != 0 or "(check-sat)" not in run.output:
        raise failure(command, run)
    return run


def size(bench: Bench) -> None:
    steps = 3 if bench.quick else 50
    cases: list[tuple[str, Command, int]] = [
        ("`travel`, `one_payer`", ONE_PAYER, 6),
        ("`aps`, fair `psi1`", FAIR_PSI1, 6),
        ("`lot` 12, `fits`", write_inputs(lot(12), lot(12).named("fits"), bench.scratch), 13),
    ]
    table(
        *("Net, property", "κ", f"Size, λ = {steps}", f"Size, λ = {10 * steps}", "Ratio"),
        *(f"Time, λ = {steps}", f"Time, λ = {10 * steps}", "Ratio"),
    )
    for title, inputs, clients in cases:
        short, long = (encode(bench, inputs, n, clients) for n in (steps, 10 * steps))
        small, large = (len(run.output.encode()) for run in (short, long))
        row(
            *(title, clients, amount(small), amount(large), Ratio(large / small)),
            *(duration(short.seconds), duration(long.seconds), ratio(long, short)),
        )


def clients(bench: Bench) -> None:
    steps, sizes = (2, (2, 4)) if bench.quick else (40, (4, 8, 16, 32))
    lock = [FIXTURES / "protocols/fifo-lock.nu", FIXTURES / "protocols/fifo-lock.fotl"]
    cases: list[tuple[str, Command]] = [
        ("`travel`, `one_payer`: an invariant", ONE_PAYER),
        ("`aps`, fair `psi1`: one client", FAIR_PSI1),
        ("`fifo-lock`, `served`: a queue", [*lock, "--property=served"]),
        ("`fifo-lock`, `no_overtaking`: a queue and a pair", [*lock, "--property=no_overtaking"]),
    ]
    paragraph(f"The script at λ = {steps}. The exponent is that of κ over the last doubling.")
    table("Net, property", *(f"κ = {n}" for n in sizes), "Exponent")
    for title, inputs in cases:
        lengths = [len(encode(bench, inputs, steps, n).output.encode()) for n in sizes]
        row(title, *map(amount, lengths), f"{math.log2(lengths[-1] / lengths[-2]):.1f}")


def experiments(bench: Bench, engine: str) -> dict[str, str]:
    """Prints the row of one engine, and returns its verdict on each property."""
    runs, verdicts = [], {}
    for net, properties, names in EXPERIMENTS:
        inputs: Command = [FIXTURES / net, FIXTURES / properties]
        options = [f"--engine={engine}", "--steps=5", "--clients=3"]
        selection = [f"--property={name}" for name in names]
        run, results = bench.check_all([*inputs, *selection, *options], len(names))
        runs.append(run)
        verdicts.update({result.name: result.verdict for result in results})
    said = list(verdicts.values())
    tally = ", ".join(f"{said.count(verdict)} {verdict}" for verdict in sorted(set(said)))
    together = duration(sum(run.seconds for run in runs))
    row(f"`{engine}`", tally, *map(cost, runs), together)
    return verdicts


def paper(bench: Bench) -> None:
    paragraph("The paper's eleven experiments, at λ = 5 and κ = 3:")
    table("Engine", "Verdicts", "ψ1–ψ4", "Φ1–Φ7", "Together")
    auto, bmc = experiments(bench, "auto"), experiments(bench, "bmc")
    for name, verdict in bmc.items():
        if verdict == "violated" and auto.get(name) in ("holds", "bounded"):
            bench.faults.append(f"{name}: violated under bmc, but {auto[name]} under auto")

    steps, clients = (6, 2) if bench.quick else (60, 6)
    paragraph("Bounded checking of `one_payer` on the repaired travel agency:")
    table("λ", "κ", "Verdict", "Time, memory")
    answer = bench.check([*ONE_PAYER, "--engine=bmc", f"--steps={steps}", f"--clients={clients}"])
    bench.expect("one_payer", answer, "bounded")
    row(steps, clients, answer.result.verdict, cost(answer.run))
