"""The sections that measure ucscheck by itself: `families`, `deep`, `size` and `paper`."""

from .direct import FAIR_PSI1, ONE_PAYER
from .families import FAMILIES, locks, lot, pipeline, readers, travel
from .harness import FIXTURES, Bench
from .measure import Command, Run, failure
from .model import write_inputs
from .tables import Ratio, amount, cost, duration, paragraph, ratio, row, table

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
