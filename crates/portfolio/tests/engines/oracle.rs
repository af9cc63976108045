//! The semantics once more, as slowly and plainly as possible.
//!
//! Runs are enumerated by trying every binding. A lasso is judged by really going round it many
//! times, and reading the formula as written on the long run that results.

use std::collections::{BTreeMap, HashMap};

use fotl::{
    Atom, Binary, Claim, Expr, ExprId, Formula, Goal, Level, Quantifier, Relation, Specification,
    Strength, Unary, Witness,
};
use ucs_net::{
    ClientId, Firing, Loop, Marking, Net, Semantics, Step, Trace, TraceBuilder, TransitionId,
};

#[derive(Clone, Copy)]
pub struct Oracle<'a> {
    pub net: &'a Net,
    pub specification: &'a Specification,
    pub goal: &'a Goal,
    pub semantics: Semantics,
}

/// All bindings of the input variables to live clients that can fire alone.
fn modes(net: &Net, marking: &Marking, transition: TransitionId) -> Vec<Firing> {
    let mut modes: Vec<Vec<ClientId>> = vec![Vec::new()];
    for variable in 0..net.transition(transition).input_variables() {
        let place = net
            .transition(transition)
            .inputs
            .iter()
            .find(|arc| arc.variable.is_some_and(|own| own.index() == variable))
            .unwrap()
            .place;
        let holders = || marking.clients().filter(|&client| marking.tokens(client, place) > 0);
        modes = modes
            .iter()
            .flat_map(|mode| holders().map(move |client| [&mode[..], &[client]].concat()))
            .collect();
    }
    let fires = |mode: &Vec<ClientId>| {
        let fresh = (0..net.transition(transition).fresh_variables())
            .map(|at| ClientId::new(1_000_000 + at));
        net.fire(
            marking,
            &[Firing { transition, mode: mode.iter().copied().chain(fresh).collect() }],
            Semantics::Interleaving,
        )
        .is_ok()
    };
    modes.into_iter().filter(fires).map(|mode| Firing { transition, mode }).collect()
}

impl Oracle<'_> {
    /// The least λ, and for it the least κ, of a prefix or of a lasso that returns to the very same
    /// marking. `None` if there are too many runs to look at.
    pub fn least(&self, steps: usize, clients: usize) -> Option<Option<(usize, usize)>> {
        let mut level = vec![TraceBuilder::new(self.net, self.semantics)];
        let mut compared = 0;
        for instant in 0..=steps {
            let mut found: Vec<Witness> =
                level.iter().filter_map(|builder| self.witness(builder.trace().clone())).collect();
            let mut next = Vec::new();
            for builder in &level {
                for step in self.steps(builder.marking()) {
                    let mut longer = builder.clone();
                    if longer.fire(step).is_err() || longer.marking().clients().count() > clients {
                        continue;
                    }
                    for to in (0..=instant)
                        .filter(|&to| builder.trace().markings[to] == *longer.marking())
                    {
                        let lasso = longer.clone().close(Loop {
                            to,
                            rename: longer
                                .marking()
                                .clients()
                                .map(|client| (client, client))
                                .collect(),
                        });
                        let witness = self.witness(lasso.clone());
                        if compared < 12 {
                            compared += 1;
                            self.compare(&lasso, witness.is_some());
                        }
                        found.extend(witness);
                    }
                    next.push(longer);
                }
                if next.len() > 1_500 {
                    return None;
                }
            }
            if let Some(fewest) = found.iter().map(Witness::clients).min() {
                return Some(Some((instant, fewest)));
            }
            level = next;
        }
        Some(None)
    }

    fn witness(&self, trace: Trace) -> Option<Witness> {
        Witness::new(self.net, self.semantics, self.goal, trace).ok()
    }

    fn steps(&self, marking: &Marking) -> Vec<Step> {
        let mut steps: Vec<Step> = vec![Vec::new()];
        for transition in self.net.transition_ids() {
            let open: Vec<Step> = steps
                .iter()
                .filter(|step| step.is_empty() || self.semantics == Semantics::Step)
                .cloned()
                .collect();
            steps.extend(modes(self.net, marking, transition).iter().flat_map(|firing| {
                open.iter().map(|step| [&step[..], std::slice::from_ref(firing)].concat())
            }));
        }
        if steps.len() > 1 {
            steps.remove(0);
        }
        steps
    }

    /// Asserts that the product's evaluator agrees with ours on a lasso.
    pub fn compare(&self, lasso: &Trace, accepted: bool) {
        let mut run = Unrolled::new(*self, lasso);
        let Claim::Check(formula) = &self.specification.properties[0].claim else {
            panic!("only checks are drawn")
        };
        let shown = !run.satisfies(formula)
            && self.specification.assumptions.iter().all(|assumption| run.satisfies(&assumption.1));
        assert_eq!(accepted, shown && run.is_fair(), "the evaluators disagree on {lasso:?}");
        assert!(
            shown || self.witness(lasso.prefix(lasso.last_instant())).is_none(),
            "a prefix shows what its run does not: {lasso:?}"
        );
    }
}

/// A lasso, unrolled as far as it is looked at.
struct Unrolled<'a> {
    oracle: Oracle<'a>,
    lasso: &'a Trace,
    builder: TraceBuilder<'a>,
    /// The real client in each of the lasso's roles.
    actors: BTreeMap<ClientId, ClientId>,
    /// Within so many instants, everything that will ever happen to a client has happened.
    horizon: usize,
    known: HashMap<(ExprId, usize, Option<ClientId>), bool>,
}

impl<'a> Unrolled<'a> {
    fn new(oracle: Oracle<'a>, lasso: &'a Trace) -> Self {
        let Loop { to, rename } = lasso.lasso.as_ref().unwrap();
        let horizon = to + (lasso.steps.len() - to) * (rename.len() + 2);
        let actors = oracle.net.initial().clients().map(|client| (client, client)).collect();
        Self {
            oracle,
            lasso,
            builder: TraceBuilder::new(oracle.net, oracle.semantics),
            actors,
            horizon,
            known: HashMap::new(),
        }
    }

    fn at(&mut self, instant: usize) -> (&Marking, &Step) {
        let (net, Loop { to, rename }) = (self.oracle.net, self.lasso.lasso.as_ref().unwrap());
        while self.builder.trace().steps.len() <= instant {
            let done = self.builder.trace().steps.len();
            let position =
                if done < *to { done } else { to + (done - to) % (self.lasso.steps.len() - to) };
            let step = &self.lasso.steps[position];
            let cast = |firing: &Firing| Firing {
                transition: firing.transition,
                mode: firing.inputs(net).iter().map(|role| self.actors[role]).collect(),
            };
            let fired =
                self.builder.fire(step.iter().map(cast).collect()).expect("a loop can be repeated");
            self.actors.extend(step.iter().zip(fired).flat_map(|(roles, real)| {
                roles.arrivals(net).iter().copied().zip(real.arrivals(net).iter().copied())
            }));
            if position + 1 == self.lasso.steps.len() {
                self.actors =
                    rename.iter().map(|(after, role)| (*role, self.actors[after])).collect();
            }
        }
        (&self.builder.trace().markings[instant], &self.builder.trace().steps[instant])
    }

    fn enabled(
        &mut self,
        transition: TransitionId,
        instant: usize,
        client: Option<ClientId>,
    ) -> bool {
        let net = self.oracle.net;
        let marking = self.at(instant).0;
        // Trying every binding among a piled-up crowd would take too long.
        if marking.clients().count() > 6 {
            return client.map_or_else(
                || net.is_enabled(marking, transition),
                |client| net.is_enabled_for(marking, transition, client),
            );
        }
        modes(net, marking, transition)
            .iter()
            .any(|firing| client.is_none_or(|client| firing.mode.contains(&client)))
    }

    fn fires(
        &mut self,
        transition: TransitionId,
        instant: usize,
        client: Option<ClientId>,
    ) -> bool {
        let net = self.oracle.net;
        self.at(instant).1.iter().any(|firing| {
            firing.transition == transition
                && client.is_none_or(|client| firing.inputs(net).contains(&client))
        })
    }

    fn is_fair(&mut self) -> bool {
        let late = 2 * self.horizon..3 * self.horizon;
        let mut staying: Vec<ClientId> = self.at(self.horizon).0.clients().collect();
        staying.retain(|&client| self.at(late.end).0.is_live(client));
        self.oracle.specification.fairness.iter().all(|fair| {
            let each = self.oracle.net.transition(fair.group.members[0].0).input_variables() > 0;
            let creditors: Vec<Option<ClientId>> =
                if each { staying.iter().copied().map(Some).collect() } else { vec![None] };
            creditors.into_iter().all(|client| {
                let enabled = late
                    .clone()
                    .filter(|&instant| self.enabled(fair.group.members[0].0, instant, client))
                    .count();
                let owed = if fair.strength == Strength::Weak {
                    enabled == late.len()
                } else {
                    enabled > 0
                };
                !owed
                    || late
                        .clone()
                        .any(|instant| self.fires(fair.group.members[0].0, instant, client))
            })
        })
    }

    fn satisfies(&mut self, formula: &Formula) -> bool {
        self.known.clear();
        self.holds(formula, formula.root(), 0, None)
    }

    /// Whether `left` is `sign` until `right` is; `if_never` answers where neither ever decides.
    fn until(
        &mut self,
        formula: &Formula,
        (left, right): (Option<ExprId>, Option<ExprId>),
        (sign, if_never): (bool, bool),
        from: usize,
        client: Option<ClientId>,
    ) -> bool {
        for instant in from..=from + self.horizon {
            if client.is_some_and(|client| !self.at(instant).0.is_live(client)) {
                break;
            }
            if right.is_some_and(|right| self.holds(formula, right, instant, client) == sign) {
                return true;
            }
            if left.is_some_and(|left| self.holds(formula, left, instant, client) != sign) {
                return false;
            }
        }
        if_never
    }

    fn holds(
        &mut self,
        formula: &Formula,
        id: ExprId,
        instant: usize,
        client: Option<ClientId>,
    ) -> bool {
        if let Some(&known) = self.known.get(&(id, instant, client)) {
            return known;
        }
        let value = match *formula.expr(id) {
            Expr::Atom(ref atom) => self.atom(atom, instant, client),
            Expr::Not(a) => !self.holds(formula, a, instant, client),
            Expr::And(ref parts) => {
                parts.iter().all(|&part| self.holds(formula, part, instant, client))
            }
            Expr::Or(ref parts) => {
                parts.iter().any(|&part| self.holds(formula, part, instant, client))
            }
            Expr::Implies(a, b) => {
                !self.holds(formula, a, instant, client) || self.holds(formula, b, instant, client)
            }
            Expr::Iff(a, b) => {
                self.holds(formula, a, instant, client) == self.holds(formula, b, instant, client)
            }
            Expr::Unary(Unary::Next, level, a) => {
                (level == Level::Server || self.at(instant + 1).0.is_live(client.unwrap()))
                    && self.holds(formula, a, instant + 1, client)
            }
            Expr::Unary(Unary::Eventually, _, a) => {
                self.until(formula, (None, Some(a)), (true, false), instant, client)
            }
            Expr::Unary(Unary::Always, _, a) => {
                self.until(formula, (Some(a), None), (true, true), instant, client)
            }
            Expr::Binary(Binary::Release, _, a, b) => {
                !self.until(formula, (Some(a), Some(b)), (false, false), instant, client)
            }
            Expr::Binary(kind, _, a, b) => self.until(
                formula,
                (Some(a), Some(b)),
                (true, kind == Binary::WeakUntil),
                instant,
                client,
            ),
            Expr::Quantified(quantifier, _, a) => {
                let live: Vec<ClientId> = self.at(instant).0.clients().collect();
                let mut values =
                    live.into_iter().map(|client| self.holds(formula, a, instant, Some(client)));
                if quantifier == Quantifier::Forall {
                    values.all(|value| value)
                } else {
                    values.any(|value| value)
                }
            }
        };
        self.known.insert((id, instant, client), value);
        value
    }

    fn atom(&mut self, atom: &Atom, instant: usize, client: Option<ClientId>) -> bool {
        let marking = self.at(instant).0;
        match *atom {
            Atom::Constant(value) => value,
            Atom::Marked(place) => marking.count(place) > 0,
            Atom::Holds(_, ref holds) => {
                holds.is_met(|place| marking.tokens(client.unwrap(), place))
            }
            Atom::Same => true,
            Atom::Compare(ref comparison) => {
                let sum: i128 = comparison
                    .terms
                    .iter()
                    .map(|&(place, factor)| i128::from(factor) * i128::from(marking.count(place)))
                    .sum();
                let order = sum.cmp(&comparison.constant);
                match comparison.relation {
                    Relation::Less => order.is_lt(),
                    Relation::AtMost => order.is_le(),
                    Relation::Equal => order.is_eq(),
                    Relation::Unequal => order.is_ne(),
                    Relation::AtLeast => order.is_ge(),
                    Relation::Greater => order.is_gt(),
                }
            }
            Atom::Enabled(transition) => self.enabled(transition, instant, None),
            Atom::EnabledFor(transition, _) => self.enabled(transition, instant, client),
            Atom::Fires(transition) => self.fires(transition, instant, None),
            Atom::FiresFor(transition, _) => self.fires(transition, instant, client),
            Atom::Deadlock => !self
                .oracle
                .net
                .transition_ids()
                .any(|transition| self.enabled(transition, instant, None)),
        }
    }
}
