"""The section `contest`: the share of the Model Checking Contest's formulas that is decided."""

import csv
import shutil
import tarfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from .harness import GRACE_SECONDS, Bench, Result, read_results
from .measure import BenchError, Command, failure, run_once
from .tables import amount, duration, paragraph, row, table

NET = "model.pnml"
EXAMINATIONS = {
    "LTLCardinality.xml": "LTL",
    "LTLFireability.xml": "LTL",
    "ReachabilityCardinality.xml": "Reachability",
    "ReachabilityFireability.xml": "Reachability",
}
VALUES = {"holds": "TRUE", "violated": "FALSE"}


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


def known_values(path: Path) -> dict[str, str]:
    if not path.exists():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        lines = csv.DictReader(file, delimiter="\t")
        if not {"id", "verdict"}.issubset(lines.fieldnames or []):
            raise BenchError(f"{path} needs the columns `id` and `verdict`")
        return {line["id"]: line["verdict"] for line in lines if line["verdict"] in VALUES.values()}


def examine(bench: Bench, inputs: list[Path], timeout: float) -> tuple[list[Result], float, int]:
    """The results for one file of formulas, the seconds taken and the peak memory."""
    listing: Command = [bench.binary, "list", *inputs]
    listed = run_once(listing, bench.limit, bench.scratch, weigh=False)
    if listed.status != 0:
        raise failure(listing, listed)
    limit = listed.output.count("\n") * timeout + listed.seconds + GRACE_SECONDS
    command: Command = [bench.binary, "check", *inputs, "--format=json", f"--timeout={timeout}"]
    run = run_once(command, 2 * limit, bench.scratch)
    return read_results(command, run), run.seconds, run.peak_bytes or 0


def contest(bench: Bench, folder: Path, timeout: float) -> None:
    known = known_values(folder / "expected.tsv")
    asked, decided, wrong = Counter[str](), Counter[str](), Counter[str]()
    names, seconds, peak = set(), 0.0, 0
    for name, net in nets(folder, bench.scratch):
        for file, logic in EXAMINATIONS.items():
            if not (net / file).is_file():
                continue
            try:
                results, taken, used = examine(bench, [net / NET, net / file], timeout)
            except BenchError as error:
                bench.faults.append(f"{name}, {file} is not counted: {error}")
                continue
            names.add(name)
            seconds, peak = seconds + taken, max(peak, used)
            for result in results:
                said, truth = VALUES.get(result.verdict), known.get(result.name)
                kind = f"LTL, {truth.lower()}" if logic == "LTL" and truth else logic
                kind += ", no known verdict" if known and not truth else ""
                asked[kind] += 1
                if said and truth and said != truth:
                    wrong[kind] += 1
                    bench.faults.append(f"{result.name}: {said}, but expected.tsv has {truth}")
                elif said:
                    decided[kind] += 1
    if not asked:
        raise BenchError(f"no contest formulas were checked in {folder}")

    memory = f", at most {amount(peak)}" if peak else ""
    paragraph(f"Nets: {len(names)}. {timeout:g} s a formula; {duration(seconds)} in all{memory}.")
    table("Kind", "Formulas", "Decided", "Share", "Contradicted")
    for kind, count in sorted(asked.items()):
        share = f"{decided[kind] / count:.1%}"
        row(kind, count, decided[kind], share, wrong[kind] if known else None)
