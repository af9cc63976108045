"""The section `editor`: the time from a keystroke to its diagnostics, over the real protocol."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .harness import Bench
from .measure import BenchError
from .tables import duration, row, table

LINES, KEYSTROKES = 500, 200
QUICK_LINES, QUICK_KEYSTROKES = 20, 3


def net(lines: int) -> str:
    """A row of stations, five lines each, with guards, a family and a transfer."""
    head = ["param N where N >= 1", "const Slots = 3", "type Mode = {read, write}"]
    head += ["client idle_0", "init N: idle_0(nu)"]
    return "\n".join(head) + "".join(
        f"""
server free_{i} = Slots // of station {i}
client busy_{i}[Mode], idle_{i + 1}
transition enter_{i}[m: Mode]: idle_{i}(c), free_{i} -> busy_{i}[m](c) if #busy_{i} < Slots
transition leave_{i}[m: Mode]: busy_{i}[m](c) -> idle_{i + 1}(c), free_{i}
transition crash_{i}: -> ; all busy_{i} -> idle_{i}, free_{i}"""
        for i in range(lines // 5 - 1)
    )


def properties(lines: int) -> str:
    stations = lines // 5 - 1
    return "\n".join(
        f"check served_{n}: G_s forall x (busy_{n % stations}(x) -> F_c idle_{n % stations + 1}(x))"
        for n in range(lines)
    )


class Client:
    def __init__(self, server: "subprocess.Popen[bytes]") -> None:
        assert server.stdin and server.stdout
        self.input, self.output = server.stdin, server.stdout
        self.version = 0
        self.send("initialize", {"capabilities": {}}, id=1)

    def send(self, method: str, params: object, **more: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.input.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.input.flush()

    def receive(self) -> Any:
        header = self.output.readline()
        if not header:
            raise BenchError("`ucscheck lsp` has ended")
        self.output.readline()
        return json.loads(self.output.read(int(header.split(b":")[1])))

    def open(self, path: Path, text: str) -> None:
        self.send("textDocument/didOpen", {"textDocument": {"uri": path.as_uri(), "text": text}})

    def type(self, path: Path, text: str) -> tuple[float, bool]:
        """The seconds until the diagnostics of this text, and whether there are any."""
        self.version += 1
        document = {"uri": path.as_uri(), "version": self.version}
        start = time.perf_counter()
        change = {"textDocument": document, "contentChanges": [{"text": text}]}
        self.send("textDocument/didChange", change)
        while (params := self.receive().get("params") or {}).get("version") != self.version:
            pass
        return time.perf_counter() - start, bool(params["diagnostics"])


def editor(bench: Bench) -> None:
    lines, keystrokes = (QUICK_LINES, QUICK_KEYSTROKES) if bench.quick else (LINES, KEYSTROKES)
    net_path, properties_path = bench.scratch / "row.nu", bench.scratch / "row.fotl"
    texts = {net_path: net(lines), properties_path: properties(lines)}
    cases: list[tuple[str, Path, Callable[[str], str], bool]] = [
        ("net, no mistake", net_path, str, False),
        ("net, a typo in each station", net_path, lambda t: t.replace(": idle", ": idel"), True),
        ("net, a half-typed line", net_path, lambda t: t + "\ntransition t: idle_0(", True),
        ("properties, no mistake", properties_path, str, False),
        ("properties, a typo in each", properties_path, lambda t: t.replace("busy", "bsuy"), True),
    ]
    table(f"File of {lines} lines", "Median", "Slowest")
    pipe = subprocess.PIPE
    with subprocess.Popen([bench.binary, "lsp"], stdin=pipe, stdout=pipe) as server:
        client = Client(server)
        for title, path, spoil, is_wrong in cases:
            for each, text in texts.items():
                client.open(each, text)
            typed = (f"{spoil(texts[path])} // {n}" for n in range(keystrokes))
            times, found = zip(*(client.type(path, text) for text in typed), strict=True)
            if set(found) != {is_wrong}:
                bench.faults.append(f"editor, {title}: the diagnostics are wrong")
            row(title, duration(statistics.median(times)), duration(max(times)))
