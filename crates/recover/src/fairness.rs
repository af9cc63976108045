//! If the aim comes on every fair run, it is always within reach.
//!
//! Strong fairness is *machine closed* (Abadi and Lamport): every finite run goes on to a fair one,
//! by always serving the enabled group that has waited longest. So a proof of `G (a -> F b)` under
//! strong fairness of everything proves `G (a -> EF b)`, for any net. The converse fails where the
//! aim needs a coincidence, so a counterexample is only a place to look for a stuck marking.

use fotl::{Atom, Expr, Fairness, Formula, Goal, Level, Strength, Unary};
use task::{Finding, Halt};
use ucs_net::{Group, Net, Role, TransitionId, VariableId};

use crate::question::{Inquiry, Query, Turn};

/// One class of runs that every finite run goes on to.
struct Schedule {
    goal: Goal,
    /// Which runs they are.
    words: &'static str,
}

pub(crate) struct Inevitability {
    /// That the premise holds at a deadlock, until the engines have settled it.
    deadlock: Option<Goal>,
    /// Those of which no run is known that misses the aim.
    schedules: Vec<Schedule>,
}

/// Strong fairness to the transition as a whole, and to the name of each variable.
fn fair_to(net: &Net, id: TransitionId) -> impl Iterator<Item = Fairness> {
    let transition = net.transition(id);
    let variables = (0..transition.chosen_variables()).map(VariableId::new);
    [Role::Whole].into_iter().chain(variables.map(Role::Variable)).map(move |role| {
        let name = match role {
            Role::Variable(one) => {
                format!("{}({})", transition.name(), transition.variables[one.index()].name)
            }
            Role::Whole | Role::AnyVariable => format!("{}()", transition.name()),
        };
        let group = Group { members: net.cases(id).map(|case| (case, role)).collect() };
        Fairness { name, group, strength: Strength::Strong }
    })
}

/// From some point on, a source fires only when nothing else can.
fn sources_wait(net: &Net, is_source: impl Fn(TransitionId) -> bool) -> Formula {
    let mut formula = Formula::default();
    let [fires, busy] = [true, false].map(|of_sources| {
        let chosen = net.transition_ids().filter(|&id| is_source(id) == of_sources);
        let atom = |id| if of_sources { Atom::Fires(id) } else { Atom::Enabled(id) };
        let atoms = chosen.map(|id| formula.push(Expr::Atom(atom(id)))).collect();
        formula.push(Expr::Or(atoms))
    });
    let both = formula.push(Expr::And(vec![fires, busy]));
    let waits = formula.push(Expr::Not(both));
    let always = formula.push(Expr::Unary(Unary::Always, Level::Server, waits));
    formula.push(Expr::Unary(Unary::Eventually, Level::Server, always));
    formula
}

impl Inevitability {
    pub(crate) fn new(Inquiry { net, recovery, .. }: Inquiry) -> Self {
        let missed = (recovery.as_inevitable(), false);
        let is_source = |id: TransitionId| !net.is_fair_by_default(net.first_case(id));
        let fairness = |with_sources: bool| -> Vec<Fairness> {
            let fair = net.declared_transitions().filter(|&id| with_sources || !is_source(id));
            fair.flat_map(|id| fair_to(net, id)).collect()
        };
        let words = "on every run that is strongly fair to everything";
        let mut schedules = vec![Schedule { goal: Goal::of([missed], &fairness(true)), words }];
        if net.transition_ids().any(is_source) {
            let goal = Goal::of([missed, (&sources_wait(net, is_source), true)], &fairness(false));
            let words = "on every strongly fair run whose sources wait for the other transitions";
            schedules.push(Schedule { goal, words });
        }
        Self { deadlock: Some(recovery.shortfall(&[Atom::Deadlock])), schedules }
    }

    pub(crate) fn turn(&mut self, inquiry: Inquiry, work: u64) -> Result<Turn, Halt> {
        // The commonest fault is a deadlock, and the engines find a marking sooner than a loop.
        if let Some(goal) = self.deadlock.take() {
            match inquiry.ask(Query { shorten: true, ..inquiry.query(&goal, work / 2) })? {
                Finding::Run(run) => match inquiry.examine(run.trace(), work)? {
                    Some(stuck) => return Ok(Turn::Violated(stuck)),
                    None => self.deadlock = Some(goal),
                },
                Finding::Proof(_) => {}
                _ => self.deadlock = Some(goal),
            }
        }
        let share = work / self.schedules.len().max(1) as u64;
        for Schedule { goal, words } in std::mem::take(&mut self.schedules) {
            match inquiry.ask(Query { certify: inquiry.certify, ..inquiry.query(&goal, share) })? {
                Finding::Proof(mut argument) => {
                    argument.summary = format!("the aim is met {words}: {}", argument.summary);
                    self.schedules.push(Schedule { goal, words });
                    return Ok(Turn::Holds(Box::new(argument)));
                }
                Finding::Run(run) => {
                    if let Some(stuck) = inquiry.examine(run.trace(), work)? {
                        return Ok(Turn::Violated(stuck));
                    }
                }
                _ => self.schedules.push(Schedule { goal, words }),
            }
        }
        let is_done = self.schedules.is_empty() && self.deadlock.is_none();
        Ok(if is_done { Turn::GaveUp } else { Turn::Unfinished })
    }
}
