"""One description of a net and its properties, from which both tools get their input.

It covers the nets in which a transition moves at most one client, a client has at most one token
in a place, and no client is there at the start. Such a client is one Promela process.
"""

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Transition:
    """Moves a client from `source` to `target`: without a source it arrives, without a target it
    leaves. `takes` and `gives` are server tokens."""

    name: str
    source: tuple[str, ...] = ()
    target: tuple[str, ...] = ()
    takes: dict[str, int] = field(default_factory=dict)
    gives: dict[str, int] = field(default_factory=dict)

    @property
    def is_arrival(self) -> bool:
        return bool(self.target) and not self.source


@dataclass(frozen=True)
class AtMost:
    """The weighted sum of the tokens in some client places never exceeds `limit`."""

    weights: dict[str, int]
    limit: int


@dataclass(frozen=True)
class NoDeadlock:
    """Some transition is always enabled."""


@dataclass(frozen=True)
class Response:
    """Every client in `trigger` reaches `goal`, or leaves if that is None. All transitions but
    arrivals are fair, and those in `strong` strongly so."""

    trigger: str
    goal: str | None
    strong: tuple[str, ...] = ()


@dataclass(frozen=True)
class Property:
    name: str
    claim: AtMost | NoDeadlock | Response
    is_true: bool

    @property
    def kind(self) -> str:
        return "liveness" if isinstance(self.claim, Response) else "safety"


@dataclass(frozen=True)
class Model:
    """`clients` is for tools that need a fixed number. It is enough to show every violation."""

    family: str
    size: int
    clients: int
    servers: dict[str, int]
    transitions: list[Transition]
    properties: list[Property]

    def named(self, name: str) -> Property:
        return next(each for each in self.properties if each.name == name)


def net_text(model: Model) -> str:
    def side(servers: dict[str, int], places: tuple[str, ...], variable: str) -> str:
        arcs = [f"{weight}*{place}" for place, weight in servers.items()]
        return ", ".join(arcs + [f"{place}({variable})" for place in places])

    client_places = dict.fromkeys(place for t in model.transitions for place in t.target)
    lines = [
        "server " + ", ".join(f"{place} = {count}" for place, count in model.servers.items()),
        "client " + ", ".join(client_places),
    ]
    for t in model.transitions:
        inputs = side(t.takes, t.source, "c")
        outputs = side(t.gives, t.target, "nu" if t.is_arrival else "c")
        lines.append(f"transition {t.name}: {inputs} -> {outputs}")
    return "\n".join(lines) + "\n"


def property_text(model: Model, checked: Property) -> str:
    lines = []
    match checked.claim:
        case AtMost(weights, limit):
            total = " + ".join(f"{weight}*#{place}" for place, weight in weights.items())
            formula = f"{total} <= {limit}"
        case NoDeadlock():
            formula = "!deadlock"
        case Response(trigger, goal, strong):
            weak = [t.name for t in model.transitions if not t.is_arrival and t.name not in strong]
            lines.append("fair " + ", ".join(weak))
            if strong:
                lines.append("strongly fair " + ", ".join(strong))
            reached = f"{goal}(x)" if goal else "!X_c true"
            formula = f"forall x ({trigger}(x) -> F_c {reached})"
    return "\n".join([*lines, f"check {checked.name}: G_s {formula}"]) + "\n"


def write_inputs(model: Model, checked: Property, folder: Path) -> list[Path]:
    """Writes the net and the property as ucscheck reads them, and returns the two paths."""
    net = folder / f"{model.family}-{model.size}.nu"
    properties = folder / f"{model.family}-{model.size}-{checked.name}.fotl"
    net.write_text(net_text(model), encoding="utf-8")
    properties.write_text(property_text(model, checked), encoding="utf-8")
    return [net, properties]
