//! Judging a trace costs what its steps change: not steps times places, clients or atoms.

use std::cell::Cell;

use fotl::{Flaw, Specification, Witness};
use ucs_net::{
    ClientId, Firing, Loop, Meter, Net, Semantics, Stopped, Trace, TraceBuilder, TransitionId,
    Unlimited,
};

use crate::support::net;

/// Counts the work and the most bytes, and stops at these limits.
struct Counter {
    used: Cell<[usize; 2]>,
    limits: [usize; 2],
}

impl Counter {
    fn within(limits: [usize; 2]) -> Self {
        Self { used: Cell::new([0; 2]), limits }
    }

    fn note(&self, used: [usize; 2]) -> Result<(), Stopped> {
        self.used.set(used);
        if used[0] > self.limits[0] || used[1] > self.limits[1] { Err(Stopped) } else { Ok(()) }
    }
}

impl Meter for Counter {
    fn tick(&self, more: usize) -> Result<(), Stopped> {
        let [work, bytes] = self.used.get();
        self.note([work + more, bytes])
    }

    fn fits(&self, now: usize) -> Result<(), Stopped> {
        let [work, bytes] = self.used.get();
        self.note([work, bytes.max(now)])
    }
}

/// The lasso from instant 0 that fires these transitions for these clients.
fn lasso(net: &Net, firings: impl Iterator<Item = (usize, Option<usize>)>) -> Trace {
    let mut builder = TraceBuilder::new(net, Semantics::Interleaving);
    for (transition, client) in firings {
        let mode = client.map(ClientId::new).into_iter().collect();
        builder.fire(vec![Firing { transition: TransitionId::new(transition), mode }]).unwrap();
    }
    let closing = Loop::between(0, net.initial(), builder.marking(), []).unwrap();
    builder.close(closing)
}

/// A token goes once round a ring of places.
fn ring(size: usize) -> (Net, Trace) {
    let net = net(&format!(
        "const K = {size} server room[1..K], laps init room[1]
         transition walk[i: 2..K]: room[i-1] -> room[i] transition back: room[K] -> room[1], laps"
    ));
    let trace = lasso(&net, (0..size).map(|at| (at, None)));
    (net, trace)
}

/// Every client takes one step, and then every client another.
fn crowd(size: usize) -> (Net, Trace) {
    let net = net(&format!(
        "client idle queue line init {size}: idle(nu)
         transition join: idle(c) -> line(c) transition leave: line(c) -> idle(c)"
    ));
    let trace = lasso(&net, (0..2 * size).map(|at| (at / size, Some(at % size))));
    (net, trace)
}

fn judge((net, trace): (Net, Trace), file: &str, meter: &Counter) -> Result<(), Flaw> {
    let file = Specification::read(file.as_bytes(), &net).unwrap();
    let goal = file.goal(&file.properties[0].claim).unwrap();
    meter.fits(trace.bytes())?;
    Witness::within(&net, Semantics::Interleaving, &goal, trace, meter).map(drop)
}

#[track_caller]
fn is_linear(run: fn(usize) -> (Net, Trace), file: &str) {
    let small = Counter::within([usize::MAX; 2]);
    assert_eq!(judge(run(200), file, &small), Ok(()), "{file}");
    // Ten times the size may take twenty times as much, since lists double as they grow.
    let large = Counter::within(small.used.get().map(|used| 20 * used));
    assert_eq!(judge(run(2_000), file, &large), Ok(()), "{file}");
}

#[test]
fn the_cost_does_not_multiply_steps_by_places_or_atoms() {
    is_linear(ring, "possible it: G (#room = 1 & !deadlock) & G F room[K]");
    is_linear(
        ring,
        "possible it: G (enabled(walk) | enabled(back)) & G (fires(walk) U fires(back))",
    );
    is_linear(ring, "strongly fair walk[*], back possible it: true");
    is_linear(ring, "fair walk | back possible it: G F fires(back)");
}

#[test]
fn the_cost_does_not_multiply_steps_by_clients() {
    is_linear(crowd, "possible it: G forall x (idle(x) U (line(x) & F fires(leave, x)))");
    is_linear(
        crowd,
        "possible it: G forall x (F enabled(leave, x) & (idle(x) <-> enabled(join, x)))",
    );
    is_linear(crowd, "strongly fair join, leave possible it: true");
    is_linear(crowd, "possible it: G exists x, y (x != y)");
}

#[test]
fn a_meter_stops_the_work_and_pairs_are_counted_before_they_are_made() {
    let file = "possible it: G forall x, y (line(x) & line(y) -> F (idle(x) & idle(y)))";
    let stopped = |limits| {
        let meter = Counter::within(limits);
        assert_eq!(judge(crowd(3_000), file, &meter).unwrap_err().to_string(), Stopped.to_string());
        meter.used.get()[0]
    };
    assert!(stopped([10_000, usize::MAX]) < 20_000);
    assert!(stopped([usize::MAX, 10 << 20]) < 3_000 * 100);
    assert_eq!(judge(crowd(50), file, &Counter::within([usize::MAX, 10 << 20])), Ok(()));
}

/// Every client is tied to one hub, and then every client is set free.
fn star(size: usize) -> (Net, Trace) {
    let net = net(&format!(
        "client hub = {{h}}, idle = {size}, tied(Client, Client)
         transition tie: idle(c) -> tied(c, d) if hub(d) transition free: tied(c, d) -> idle(c)"
    ));
    let mut builder = TraceBuilder::new(&net, Semantics::Interleaving);
    for at in 0..2 * size {
        let mode = vec![ClientId::new(1 + at % size), ClientId::new(0)];
        builder.fire(vec![Firing { transition: TransitionId::new(at / size), mode }]).unwrap();
    }
    let closing = Loop::search(&net, 0, net.initial(), builder.marking(), [], &Unlimited);
    let trace = builder.close(closing.unwrap().unwrap());
    (net, trace)
}

#[test]
fn a_query_about_the_tokens_of_its_subject_costs_what_changes() {
    is_linear(star, "possible it: G forall x (idle(x) -> F tied(x, _))");
    is_linear(star, "possible it: G forall x (idle(x) -> F exists y tied(x, y)) & G hub(h)");
    is_linear(star, "possible it: G forall x (#tied(_, x) > 0 -> F fires(free(d), x))");
}
