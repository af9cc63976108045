"""What the sections share: the settings, a way to run ucscheck, and the faults found so far."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from .measure import Command, Run, failure, measure
from .model import Model, Property

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "fixtures"

# ucscheck keeps its own time limit, so that it can stop its solver; the kill is a last resort.
GRACE_SECONDS = 10
REPEATS = 15
RESULT_STATUSES = (0, 1, 3)


@dataclass(frozen=True)
class Result:
    name: str
    verdict: str
    steps: int | None = None
    clients: int | None = None
    method: str | None = None

    @property
    def is_decided(self) -> bool:
        return self.verdict in ("holds", "violated")


@dataclass(frozen=True)
class Answer:
    """The verdict of one tool on one property, and what it cost."""

    run: Run
    result: Result


def read_results(command: Command, run: Run) -> list[Result]:
    if run.status not in RESULT_STATUSES:
        raise failure(command, run)
    try:
        return [
            Result(r["name"], r["verdict"], r.get("steps"), r.get("clients"), r.get("method"))
            for r in json.loads(run.output)["results"]
        ]
    except (ValueError, KeyError) as error:
        raise failure(command, run) from error


@dataclass
class Bench:
    binary: Path
    scratch: Path
    limit: float
    quick: bool
    # Another ucscheck, to compare with.
    beside: Path | None = None
    # For each formula of a folder; every section has its own default.
    timeout: float | None = None
    # Of so many formulas of a folder, one is checked.
    every: int = 1
    # Whether outside solvers are hidden.
    bare: bool = False
    faults: list[str] = field(default_factory=list)

    def measure(self, command: Command, limit: float) -> Run:
        return measure(command, limit, self.scratch, 0 if self.quick else REPEATS)

    def check_all(self, arguments: Command, count: int) -> tuple[Run, list[Result]]:
        """Runs `ucscheck check` on `count` properties."""
        command = [self.binary, "check", *arguments, "--format=json", f"--timeout={self.limit}"]
        run = self.measure(command, count * self.limit + GRACE_SECONDS)
        results = [Result("", "unknown")] * count if run.cut_short else read_results(command, run)
        if len(results) != count:
            raise failure(command, run)

        # `bounded` answers a question that states its bounds, and no other.
        is_bounded = any(str(word).startswith("--steps") for word in arguments)
        undecided = {"unknown"} if is_bounded else {"unknown", "bounded"}
        if any(result.verdict in undecided for result in results):
            # An engine that gives up early has not met the limit: its solver has failed.
            if run.seconds < self.limit and any(r.verdict == "unknown" for r in results):
                raise failure(command, run)
            run = replace(run, cut_short=True)
        return run, results

    def check(self, arguments: Command) -> Answer:
        run, [result] = self.check_all(arguments, 1)
        return Answer(run, result)

    def expect(self, what: str, answer: Answer, verdict: str) -> None:
        """Meeting the limit is no fault, except at the tiny sizes of a quick run."""
        if answer.result.verdict != verdict and (self.quick or not answer.run.cut_short):
            self.faults.append(f"{what}: {answer.result.verdict}, but it should be {verdict}")

    def expect_truth(self, tool: str, model: Model, checked: Property, answer: Answer) -> None:
        what = f"{tool} on {model.family} {model.size}, {checked.name}"
        self.expect(what, answer, "holds" if checked.is_true else "violated")
