"""The scalable nets. Each has a true and a false property of safety, and of fair liveness.

The truth values follow from the nets, for every size from 2 up; no tool may contradict them.
"""

from collections.abc import Callable

from .model import AtMost, Model, NoDeadlock, Property, Response, Transition


def lot(bays: int) -> Model:
    """A parking lot whose barrier lets one car slip in without a bay."""
    transitions = [
        Transition("arrive", target=("waiting",)),
        Transition("park", ("waiting",), ("parked",), takes={"bays": 1}),
        Transition("sneak", ("waiting",), ("parked",), takes={"tailgate": 1}),
        Transition("giveup", ("waiting",)),
        Transition("leave", ("parked",), gives={"bays": 1}),
    ]
    properties = [
        Property("nearly_fits", AtMost({"parked": 1}, bays + 1), is_true=True),
        Property("fits", AtMost({"parked": 1}, bays), is_true=False),
        Property("parked_leaves", Response("parked", None), is_true=True),
        Property("waiting_parks", Response("waiting", "parked"), is_true=False),
    ]
    # With one client fewer, `nearly_fits` would hold for want of cars.
    return Model("lot", bays, bays + 2, {"bays": bays, "tailgate": 1}, transitions, properties)


def travel(desks: int) -> Model:
    """The repaired travel agency of the fixtures, with several desks that validate bookings."""
    transitions = [
        Transition("src", target=("il", "new")),
        Transition("st", ("new",), ("ss",)),
        *(Transition(f"l{way}", ("ss",), (f"b{way}",)) for way in "fbt"),
        *(Transition(f"v{way}", (f"b{way}", "il"), ("cp",), {"sr": 1}, {"sa": 1}) for way in "fbt"),
        Transition("vp", ("cp",), ("es",), {"sa": 1}, {"rp": 1}),
        Transition("exit", ("es",)),
        Transition("udb", takes={"rp": 1}, gives={"sr": 1}),
    ]
    properties = [
        Property("desk_per_payer", AtMost({"cp": 1}, desks), is_true=True),
        Property("desk_to_spare", AtMost({"cp": 1}, desks - 1), is_true=False),
        Property("served_strongly", Response("il", "es", ("vf", "vb", "vt")), is_true=True),
        Property("served_weakly", Response("il", "es"), is_true=False),
    ]
    servers = {"sr": desks, "sa": 0, "rp": 0}
    return Model("travel", desks, desks + 1, servers, transitions, properties)


def locks(door: int) -> Model:
    """Clients take two locks in either order; the door limits how many are inside."""
    transitions = [
        Transition("enter", target=("idle",), takes={"door": 1}),
        Transition("takeA", ("idle",), ("hasA",), takes={"A": 1}),
        Transition("takeB", ("idle",), ("hasB",), takes={"B": 1}),
        Transition("thenB", ("hasA",), ("work",), takes={"B": 1}),
        Transition("thenA", ("hasB",), ("work",), takes={"A": 1}),
        Transition("leave", ("work",), gives={"A": 1, "B": 1, "door": 1}),
    ]
    properties = [
        Property("exclusive", AtMost({"work": 1}, 1), is_true=True),
        Property("no_deadlock", NoDeadlock(), is_true=False),
        Property("worker_leaves", Response("work", None), is_true=True),
        Property("holder_works", Response("hasA", "work"), is_true=False),
    ]
    return Model("locks", door, door, {"door": door, "A": 1, "B": 1}, transitions, properties)


def pipeline(stages: int) -> Model:
    """Jobs queue for a line of stages that hold one job each. Here the net itself grows."""
    transitions = [
        Transition("submit", target=("queued",)),
        Transition("start", ("queued",), ("stage1",), takes={"free1": 1}),
        *(
            Transition(
                f"pass{n}", (f"stage{n}",), (f"stage{n + 1}",), {f"free{n + 1}": 1}, {f"free{n}": 1}
            )
            for n in range(1, stages)
        ),
        Transition("finish", (f"stage{stages}",), gives={f"free{stages}": 1}),
    ]
    inside = {f"stage{n + 1}": 1 for n in range(stages)}
    properties = [
        Property("job_per_stage", AtMost(inside, stages), is_true=True),
        Property("never_full", AtMost(inside, stages - 1), is_true=False),
        Property("started_ends", Response("stage1", f"stage{stages}"), is_true=True),
        Property("queued_starts", Response("queued", "stage1"), is_true=False),
    ]
    servers = {f"free{n + 1}": 1 for n in range(stages)}
    return Model("pipeline", stages, stages + 1, servers, transitions, properties)


def readers(permits: int) -> Model:
    """A reader takes one permit and a writer all, so overlapping readers starve a writer even
    under strong fairness."""
    transitions = [
        Transition("ask_read", target=("to_read",)),
        Transition("ask_write", target=("to_write",)),
        Transition("read", ("to_read",), ("reading",), takes={"permits": 1}),
        Transition("write", ("to_write",), ("writing",), takes={"permits": permits}),
        Transition("end_read", ("reading",), gives={"permits": 1}),
        Transition("end_write", ("writing",), gives={"permits": permits}),
    ]
    properties = [
        Property("writes_alone", AtMost({"reading": 1, "writing": permits}, permits), is_true=True),
        Property("permit_to_spare", AtMost({"reading": 1}, permits - 1), is_true=False),
        Property("reader_reads", Response("to_read", "reading", ("read",)), is_true=True),
        Property("writer_writes", Response("to_write", "writing", ("write",)), is_true=False),
    ]
    return Model("readers", permits, permits + 1, {"permits": permits}, transitions, properties)


FAMILIES: list[Callable[[int], Model]] = [lot, travel, locks, pipeline, readers]
