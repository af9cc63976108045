"""The hardware and the tools, without which a timing means nothing."""

import os
import platform
from pathlib import Path

from .measure import first_line, gnu_time


def processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def hardware() -> str:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return (
        f"{processor()}, {cores} cores, {memory / 2**30:.0f} GiB, "
        f"{platform.system()} {platform.machine()}; load {os.getloadavg()[0]:.1f} at the start"
    )


def tools(binary: Path) -> str:
    versions = [
        first_line(binary, "--version"),
        first_line("z3", "--version"),
        first_line("spin", "-V"),
        first_line("gcc", "--version"),
        None if gnu_time() else "no GNU time, so no peak memory",
    ]
    return "; ".join(filter(None, versions))
