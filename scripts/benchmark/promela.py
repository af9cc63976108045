"""A model in Promela, with one process for each of a fixed number of clients.

A client's local state is its process's control state, and only what the property reads is global,
so that Spin's partial-order reduction applies. A process whose client has left plays the next one
to arrive. Safety is an assertion or an invalid end state. Liveness is an LTL formula about one
watched client, which stands for all by symmetry; weak fairness is left to `pan -f`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from .model import AtMost, Model, Property, Response, Transition

LocalState = frozenset[str]
ABSENT: LocalState = frozenset()


def moves(model: Model, state: LocalState) -> Iterator[tuple[Transition, LocalState]]:
    for t in model.transitions:
        if state.issuperset(t.source) if t.source else t.is_arrival and state == ABSENT:
            yield t, state.difference(t.source).union(t.target)


def local_states(model: Model) -> list[LocalState]:
    states = [ABSENT]
    for state in states:
        for _, successor in moves(model, state):
            if successor not in states:
                states.append(successor)
    return states


def label(state: LocalState) -> str:
    return "in_" + "_".join(sorted(state)) if state else "absent"


def guard(transition: Transition) -> str:
    return " && ".join(f"n_{place} >= {n}" for place, n in transition.takes.items()) or "true"


def counter(name: str, initial: int, most: int) -> str:
    return f"{'byte' if most < 256 else 'int'} {name} = {initial};"


@dataclass(frozen=True)
class Translation:
    model: Model
    checked: Property
    states: list[LocalState]

    def firing(self, t: Transition, *more: str) -> str:
        effects = [f"n_{place} = n_{place} - {n}" for place, n in t.takes.items()]
        effects += [f"n_{place} = n_{place} + {n}" for place, n in t.gives.items()]
        if isinstance(claim := self.checked.claim, AtMost):
            before, after = (sum(claim.weights.get(p, 0) for p in s) for s in (t.source, t.target))
            if after != before:
                effects.append(f"total = total + ({after - before})")
            if after > before:
                effects.append(f"assert(total <= {claim.limit})")
        return f"d_step {{ {'; '.join([guard(t), *effects, *more])} }} /* {t.name} */"

    def client(self, name: str, copies: int, *, is_watched: bool = False) -> Iterator[str]:
        yield f"active [{copies}] proctype {name}() {{"
        for state in self.states:
            yield f"{label(state)}:\n  if"
            for t, successor in moves(self.model, state):
                shown = [f"watched = {self.states.index(successor)}"] if is_watched else []
                yield f"  :: {self.firing(t, *shown)}; goto {label(successor)}"
            yield "  fi;"
        yield "}"

    def servers(self) -> Iterator[str]:
        for t in self.model.transitions:
            if not t.source and not t.target:
                yield f"active proctype do_{t.name}() {{\n  do\n  :: {self.firing(t)}\n  od\n}}"

    def watched_in(self, *places: str) -> str:
        numbers = [n for n, state in enumerate(self.states) if state.issuperset(places)]
        return "(" + " || ".join(f"watched == {n}" for n in numbers) + ")"

    def formula(self, claim: Response) -> str:
        # The until keeps a later client of the same process from meeting this one's goal.
        goal = self.watched_in(claim.goal) if claim.goal else "(watched == 0)"
        response = f"[] ({self.watched_in(claim.trigger)} -> ((watched != 0) U {goal}))"
        strong = [t for t in self.model.transitions if t.name in claim.strong]
        if not strong:
            return response
        # Clients only move forward, so one premise does for all strongly fair transitions.
        # One for each would make Spin's automaton exponentially larger.
        waits = " || ".join(self.watched_in(*t.source) for t in strong)
        enabled = " || ".join(f"({self.watched_in(*t.source)} && {guard(t)})" for t in strong)
        return f"(([] <> ({enabled})) -> ([] <> !({waits}))) -> ({response})"

    def lines(self) -> Iterator[str]:
        model, claim = self.model, self.checked.claim
        for place, count in model.servers.items():
            yield counter(f"n_{place}", count, sum(model.servers.values()))
        if isinstance(claim, AtMost):
            yield counter("total", 0, claim.limit + sum(claim.weights.values()))
        if isinstance(claim, Response):
            yield counter("watched", 0, len(self.states))
            yield from self.client("watched_client", 1, is_watched=True)
            yield from self.client("client", model.clients - 1)
            yield f"ltl {self.checked.name} {{ {self.formula(claim)} }}"
        else:
            yield from self.client("client", model.clients)
        yield from self.servers()


def promela_text(model: Model, checked: Property) -> str:
    return "\n".join(Translation(model, checked, local_states(model)).lines()) + "\n"
