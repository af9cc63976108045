"""The section `encodings`: the default encoding against the paper's, in bounded checking."""

import itertools
import shutil
from collections.abc import Iterator

from .families import lot
from .harness import FIXTURES, Answer, Bench
from .measure import Command
from .model import write_inputs
from .tables import cost, geometric_mean, paragraph, ratio, row, table

# Below this the time is mostly that of starting solvers, which says nothing of an encoding.
HARD_SECONDS = 5
FIRST_STEPS = 3

DIRECT = ["--encoding=direct", "--solver=z3"]
ONE_PAYER: Command = [FIXTURES / "travel.nu", FIXTURES / "travel.fotl", "--property=one_payer"]
FAIR_PSI1: Command = [FIXTURES / "aps.nu", FIXTURES / "aps-fair.fotl", "--property=psi1"]


def bounded(inputs: Command, steps: int, clients: int) -> Command:
    return [*inputs, "--engine=bmc", f"--steps={steps}", f"--clients={clients}", "--jobs=1"]


def first_hard(bench: Bench, inputs: Command, clients: int) -> tuple[int, Answer]:
    """The least λ that is hard for the direct encoding on this machine, and the answer there."""
    steps = itertools.count(FIRST_STEPS)
    answers = ((n, bench.check([*bounded(inputs, n, clients), *DIRECT])) for n in steps)
    return next(
        (n, answer)
        for n, answer in answers
        if bench.quick
        or answer.run.seconds >= HARD_SECONDS
        or answer.run.cut_short
        or answer.result.verdict != "bounded"
    )


def baselines(bench: Bench) -> Iterator[tuple[str, Command, int, int, str, Answer]]:
    """For each row: its title, inputs, λ, κ and true verdict, and the direct encoding's answer."""
    clients = 2 if bench.quick else 6
    for title, inputs in (("`travel`, `one_payer`", ONE_PAYER), ("`aps`, fair `psi1`", FAIR_PSI1)):
        steps, direct = first_hard(bench, inputs, clients)
        yield title, inputs, steps, clients, "bounded", direct

    model = lot(2 if bench.quick else 12)
    inputs = write_inputs(model, model.named("fits"), bench.scratch)
    # One car more than there are bays has to arrive and to park.
    clients = model.size + 1
    direct = bench.check([*bounded(inputs, 2 * clients, clients), *DIRECT])
    yield f"`lot` {model.size}, `fits`", inputs, 2 * clients, clients, "violated", direct


def encodings(bench: Bench) -> None:
    if not shutil.which("z3"):
        paragraph("Skipped: z3 is not installed.")
        return
    table(
        *("Net, property", "λ", "κ", "Verdict", "Direct, z3", "Default, z3", "Default, built in"),
        *("Speed-up, z3", "Speed-up, built in"),
    )
    speed_ups = []
    for title, inputs, steps, clients, verdict, direct in baselines(bench):
        on_z3 = bench.check([*bounded(inputs, steps, clients), "--solver=z3"])
        built_in = bench.check([*bounded(inputs, steps, clients), "--solver=builtin"])
        answers = {"direct": direct, "default on z3": on_z3, "default built in": built_in}
        for way, answer in answers.items():
            bench.expect(f"{title}, {way}", answer, verdict)
        finished = [answer.result for answer in answers.values() if not answer.run.cut_short]
        if len({(result.steps, result.clients) for result in finished}) > 1:
            bench.faults.append(f"{title}: the encodings end at different bounds: {finished}")

        pair = ratio(direct.run, on_z3.run), ratio(direct.run, built_in.run)
        costs = (cost(answer.run) for answer in answers.values())
        row(title, steps, clients, built_in.result.verdict, *costs, *pair)
        speed_ups.append(pair)
    row("Geometric mean", *[""] * 6, *map(geometric_mean, zip(*speed_ups, strict=True)))
