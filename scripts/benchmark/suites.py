"""Folders of problems with their answers: protocols, contest nets, and coverability problems."""

import csv
import shutil
import tarfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from .harness import GRACE_SECONDS, Bench, Result, read_results
from .measure import BenchError, Command, Run, failure, run_once

NET = "model.pnml"
EXAMINATIONS = {
    "LTLCardinality.xml": "LTL",
    "LTLFireability.xml": "LTL",
    "ReachabilityCardinality.xml": "Reachability",
    "ReachabilityFireability.xml": "Reachability",
}
TRUTHS = {"TRUE": "holds", "FALSE": "violated", "holds": "holds", "violated": "violated"}


@dataclass(frozen=True)
class Question:
    name: str
    kind: str
    truth: str | None


@dataclass(frozen=True)
class Sheet:
    """The questions for one process, in the order of its results."""

    title: str
    inputs: Command
    questions: list[Question]

    def only(self, questions: list[Question]) -> "Sheet":
        """The same files with some of the questions."""
        if questions == self.questions:
            return self
        files = [word for word in self.inputs if not str(word).startswith("--property=")]
        selection = [f"--property={question.name}" for question in questions]
        return Sheet(self.title, [*files, *selection], questions)


def unpack(archive: Path, target: Path) -> None:
    """Takes only the files that are needed, so no path in the archive decides where one goes."""
    shutil.rmtree(target, ignore_errors=True)
    target.mkdir()
    try:
        with tarfile.open(archive) as packed:
            for member in packed:
                name = PurePosixPath(member.name).name
                if name in (NET, *EXAMINATIONS) and (content := packed.extractfile(member)):
                    (target / name).write_bytes(content.read())
    except (tarfile.TarError, EOFError, OSError) as error:
        raise BenchError(f"cannot unpack {archive}: {error}") from error


def nets(folder: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    """The name and the folder of each net. One that is there in both forms counts once."""
    for entry in sorted(folder.iterdir()):
        if (entry / NET).is_file():
            yield entry.name, entry
        elif entry.suffix == ".tgz" and not (entry.with_suffix("") / NET).is_file():
            unpack(entry, scratch / "unpacked")
            yield entry.stem, scratch / "unpacked"


def answers(folder: Path, columns: Sequence[str]) -> list[dict[str, str]]:
    path = folder / "expected.tsv"
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        lines = csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
        if not set(columns).issubset(lines.fieldnames or []):
            raise BenchError(f"{path} needs the columns {', '.join(columns)}")
        return list(lines)


def protocol_sheets(bench: Bench, folder: Path) -> Iterator[Sheet]:
    for line in answers(folder, ["net", "properties", "name", "truth"])[:: bench.every]:
        inputs: Command = [
            *(folder / line["net"], folder / line["properties"], f"--property={line['name']}"),
            f"--semantics={line.get('semantics', 'interleaving')}",
        ]
        question = Question(line["name"], line["truth"], TRUTHS.get(line["truth"]))
        yield Sheet(Path(line["net"]).stem, inputs, [question])


def contest_sheets(bench: Bench, folder: Path) -> Iterator[Sheet]:
    known = {line["id"]: TRUTHS.get(line["verdict"]) for line in answers(folder, ["id", "verdict"])}
    seen = 0
    for title, net in nets(folder, bench.scratch):
        for file, logic in EXAMINATIONS.items():
            if not (net / file).is_file():
                continue
            listing: Command = [bench.binary, "list", net / NET, net / file]
            listed = run_once(listing, bench.limit, bench.scratch, weigh=False)
            if listed.status != 0:
                bench.faults.append(f"{title}, {file} is not counted: {failure(listing, listed)}")
                continue
            questions = []
            for name in listed.output.splitlines():
                if seen % bench.every == 0:
                    truth, kind = known.get(name), logic
                    if truth and logic == "LTL":
                        kind += ", true" if truth == "holds" else ", false"
                    kind += ", no known verdict" if known and not truth else ""
                    questions.append(Question(name, kind, truth))
                seen += 1
            if questions:
                selection = [f"--property={question.name}" for question in questions]
                yield Sheet(title, [net / NET, net / file, *selection], questions)


def cover_sheets(bench: Bench, folder: Path) -> Iterator[Sheet]:
    """A problem lies in the folder, or in `problems.tgz` there."""
    for line in answers(folder, ["file", "truth"])[:: bench.every]:
        path = folder / line["file"]
        if not path.is_file():
            path = bench.scratch / path.name
            try:
                with tarfile.open(folder / "problems.tgz") as packed:
                    content = packed.extractfile(line["file"])
                    path.write_bytes(content.read() if content else b"")
            except (tarfile.TarError, KeyError, EOFError, OSError) as error:
                raise BenchError(f"cannot find {line['file']} in {folder}: {error}") from error
        truth = TRUTHS.get(line["truth"])
        yield Sheet(path.name, [path], [Question(path.name, truth or "no known verdict", truth)])


def sheets(bench: Bench, folder: Path) -> Iterator[Sheet]:
    """Those of any folder, whose kind shows in the columns of its answers."""
    columns = next(iter(answers(folder, [])), {})
    if "properties" in columns:
        return protocol_sheets(bench, folder)
    return cover_sheets(bench, folder) if "file" in columns else contest_sheets(bench, folder)


def put(bench: Bench, binary: Path, sheet: Sheet, *options: str) -> tuple[Run, list[Result]]:
    """Runs a sheet once. A verdict that contradicts an answer is a fault."""
    command: Command = [binary, "check", *sheet.inputs, "--format=json", *options]
    limit = max(bench.limit, bench.timeout or 0) + GRACE_SECONDS
    run = run_once(command, len(sheet.questions) * limit, bench.scratch, bare=bench.bare)
    results = read_results(command, run)
    if len(results) != len(sheet.questions):
        raise failure(command, run)
    for question, result in zip(sheet.questions, results, strict=True):
        if result.is_decided and question.truth not in (None, result.verdict):
            bench.faults.append(
                f"{sheet.title}, {question.name}: {result.verdict} from {binary} "
                f"{' '.join(options)}, but expected.tsv has {question.truth}"
            )
    return run, results
