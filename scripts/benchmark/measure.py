"""Wall-clock time and peak memory of a command, under a time limit."""

import contextlib
import functools
import os
import shutil
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

Command = Sequence[str | Path]

# A run shorter than this is repeated, for about this long in all.
SHORT_SECONDS = 1.0


class BenchError(Exception):
    """A tool failed, so there is nothing to measure."""


@dataclass(frozen=True)
class Run:
    """If `cut_short`, the command met a limit, and `seconds` is less than it needs."""

    seconds: float
    peak_bytes: int | None
    cut_short: bool
    status: int
    output: str
    errors: str


def first_line(*command: str | Path) -> str | None:
    """What a program says of its version, or None if it is missing."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError:
        return None
    return done.stdout.partition("\n")[0] if done.returncode == 0 else None


@functools.cache
def gnu_time() -> str | None:
    paths = filter(None, map(shutil.which, ("time", "gtime")))
    return next((path for path in paths if "GNU" in (first_line(path, "--version") or "")), None)


def run_once(
    command: Command, limit: float, folder: Path, *, weigh: bool = True, bare: bool = False
) -> Run:
    """Runs the command in `folder`, and kills it and its children after `limit` seconds.
    If `bare`, it finds no program on its path."""
    # Python cannot take the peak itself: a child's starts at the size of the process it came from.
    peak_file = folder / "peak"
    peak_file.unlink(missing_ok=True)
    if weigh and (timer := gnu_time()):
        command = [timer, "--quiet", "--format=%M", f"--output={peak_file}", *command]

    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, "PATH": ""} if bare else None,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            start_new_session=True,
        )

        def kill() -> None:
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

        # A timeout on `wait` would poll, which blurs runs of a few milliseconds.
        alarm = threading.Timer(limit, kill)
        alarm.start()
        try:
            status = process.wait()
            seconds = time.perf_counter() - start
        finally:
            alarm.cancel()
            kill()
        output.seek(0)
        errors.seek(0)
        said, complained = (file.read().decode(errors="replace") for file in (output, errors))

    kibibytes = peak_file.read_text().strip() if peak_file.exists() else ""
    peak = int(kibibytes) * 1024 if kibibytes.isdigit() else None
    cut_short = status == -signal.SIGKILL and seconds >= limit
    return Run(seconds, peak, cut_short, status, said, complained)


def measure(command: Command, limit: float, folder: Path, repeats: int) -> Run:
    """One run. If that is short, its time is replaced by the median of up to `repeats` more."""
    first = run_once(command, limit, folder)
    if first.cut_short or first.seconds >= SHORT_SECONDS or repeats == 0:
        return first
    count = min(repeats, max(3, int(SHORT_SECONDS / first.seconds)))
    # More room than the first had, or one that only just fitted would be killed when repeated.
    again = [
        run_once(command, limit + 10 * SHORT_SECONDS, folder, weigh=False) for _ in range(count)
    ]
    if any(run.status != first.status for run in again):
        statuses = [run.status for run in (first, *again)]
        raise BenchError(f"exit statuses {statuses} from one command: {spelled(command)}")
    return replace(first, seconds=statistics.median(run.seconds for run in again))


def spelled(command: Command) -> str:
    return " ".join(map(str, command))


def failure(command: Command, run: Run) -> BenchError:
    said = (run.errors or run.output).strip()[-1000:]
    return BenchError(f"exit status {run.status} from {spelled(command)}\n{said}")
