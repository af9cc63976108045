//! Whether one marking is stuck: a reachability question about the net that starts there.
//!
//! A client is singled out by a token in a new place. That keeps it live for ever, which other
//! clients could notice; but only after it has lost its real tokens, and then the aim is false for
//! good, since it asks for one of them.

use fotl::{
    Applied, Argument as Name, Atom, Expr, Goal, Level, Parts, Quantifier, Recovery, Subject,
    Unary, Witness,
};
use system::System;
use task::{Budget, Finding, Halt, Problem};
use ucs_net::{ClientId, Holds, Net, Pattern, PlaceId, Semantics, Trace, VariableId};

use crate::graph::Graph;
use crate::question::{Inquiry, Query, Stuck};

/// The clients of one run that are looked into. The latest to fall short come first, and one whom
/// the run has harmed falls short to its end.
const MOST_SUSPECTS: usize = 4;

/// The question whether the aim can be reached from the last marking of a run.
pub(crate) struct Restart {
    pub(crate) net: Net,
    goal: Goal,
}

/// That the client stands in a token of the net.
fn is_live(net: &Net) -> Vec<Atom> {
    let arity = |place: &PlaceId| net.place(*place).sorts.len();
    let places: Vec<PlaceId> = net.place_ids().filter(|place| arity(place) == 1).collect();
    let single = (!places.is_empty()).then_some(Holds { places, least: 1 });
    let positions = net.place_ids().filter(|place| arity(place) > 1).flat_map(|place| {
        (0..arity(&place)).map(move |at| {
            let names = (0..arity(&place)).map(|other| (other == at).then_some(VariableId::new(0)));
            let query = Pattern { place, names: names.collect() }.into();
            Atom::Query(Applied { query, arguments: vec![Name::Subject(Subject::Only)] })
        })
    });
    single.map(|holds| Atom::Holds(Subject::Only, holds)).into_iter().chain(positions).collect()
}

impl Restart {
    pub(crate) fn new(
        net: &Net,
        recovery: &Recovery,
        trace: &Trace,
        client: Option<ClientId>,
    ) -> Result<Self, Halt> {
        let restarted = net.restarted(&trace.marking_at(trace.last_instant()), &trace.names);
        let mut restarted = restarted.map_err(|cause| Halt::TooLarge(cause.to_string()))?;
        let Parts { mut formula, mut aim, .. } = recovery.parts();
        if let Some(client) = client {
            let followed =
                Atom::Holds(Subject::Only, Holds::token_in(restarted.single_out(client)));
            let tokens =
                is_live(net).into_iter().map(|atom| formula.push(Expr::Atom(atom))).collect();
            let all = vec![formula.push(Expr::Atom(followed)), formula.push(Expr::Or(tokens)), aim];
            let body = formula.push(Expr::And(all));
            aim = formula.push(Expr::Quantified(Quantifier::Exists, Level::Client, body));
        }
        formula.push(Expr::Unary(Unary::Eventually, Level::Server, aim));
        Ok(Self { net: restarted, goal: Goal::of([(&formula, true)], &[]) })
    }

    /// A run from there to the aim, or a proof that there is none.
    pub(crate) fn ask(
        &self,
        inquiry: Inquiry,
        work: Option<u64>,
        certify: bool,
        shorten: bool,
    ) -> Result<Finding, Halt> {
        let system = &System::new(&self.net, inquiry.semantics, inquiry.budget)?;
        let problem = Problem { net: &self.net, semantics: inquiry.semantics, goal: &self.goal };
        inquiry.ask(Query { problem, system, work, certify, shorten })
    }
}

impl Inquiry<'_> {
    /// Asks, with so much work, whether the aim can be reached from the end of a run.
    pub(crate) fn way_on(
        &self,
        trace: &Trace,
        client: Option<ClientId>,
        work: u64,
    ) -> Result<Finding, Halt> {
        Restart::new(self.net, self.recovery, trace, client)?.ask(*self, Some(work), false, false)
    }

    /// A prefix of the run that ends in a stuck marking with the premise, if one can be proved so.
    /// What follows a stuck marking is stuck too, so the last is tried, and the first is then found
    /// by bisection. Each question gets so much work.
    pub(crate) fn examine(&self, trace: &Trace, work: u64) -> Result<Option<Box<Stuck>>, Halt> {
        let (shortfalls, mut tried) = (self.shortfalls(trace)?, Vec::new());
        for &(last, client) in shortfalls.iter().rev() {
            if tried.contains(&client) || tried.len() == MOST_SUSPECTS {
                continue;
            }
            tried.push(client);
            let Finding::Proof(mut argument) = self.way_on(&trace.prefix(last), client, work)?
            else {
                continue;
            };
            let instants: Vec<usize> =
                shortfalls.iter().filter(|one| one.1 == client).map(|one| one.0).collect();
            let (mut low, mut high) = (0, instants.len() - 1);
            while low < high {
                let middle = low + (high - low) / 2;
                match self.way_on(&trace.prefix(instants[middle]), client, work) {
                    Ok(Finding::Proof(earlier)) => (high, argument) = (middle, earlier),
                    Ok(_) => low = middle + 1,
                    Err(fault @ Halt::Internal(_)) => return Err(fault),
                    Err(_) => break,
                }
            }
            return self.counterexample(trace.prefix(instants[high]), client, argument).map(Some);
        }
        Ok(None)
    }
}

/// The length of a way from the end of a run to the aim, if a search within the budget finds one.
/// It refutes the claim that the marking is stuck.
pub fn escape(
    (net, semantics): (&Net, Semantics),
    recovery: &Recovery,
    (witness, client): (&Witness, Option<ClientId>),
    budget: &Budget,
) -> Option<usize> {
    let restart = Restart::new(net, recovery, witness.trace(), client).ok()?;
    Graph::distance(Problem { net: &restart.net, semantics, goal: &restart.goal }, budget).ok()?
}
