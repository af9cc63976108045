//! What all cases of one attempt share: the goal with its constants, the guards, and known facts.

use std::cell::RefCell;
use std::collections::BTreeSet;

use automata::Automaton;
use fotl::Goal;
use system::{Invariant, System};
use task::projection::{Cell, Frame, Skolemised, helpful, invariant_of, of_holds, of_totals};
use task::{Budget, Halt, Task};
use ucs_net::{
    Condition, Guard, Linear, Net, Pattern, PlaceId, Query, Transition, TransitionId, Update,
};

use crate::rules::{added, rules};

/// How much an attempt keeps track of. Each setting is sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Precision {
    /// How many transitions back from the goal the tracked places reach.
    pub(crate) reach: usize,
    /// Whether tokens that the goal asks for get witnesses.
    pub(crate) names_tokens: bool,
    pub(crate) lemmas: Lemmas,
    /// Whether "one" is told from "more" also in cells that can have more.
    pub(crate) counts_plurals: bool,
    /// Whether it tracks all cells of those places, also those without a followed name.
    pub(crate) strangers: bool,
    /// How deeply proofs that no token stays for ever may be nested.
    pub(crate) depth: usize,
}

/// Which proved properties an attempt takes for granted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lemmas {
    None,
    Invariants,
    All,
}

/// Something known of every marking, which a proof may turn out to need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fact {
    /// One of [`Model::invariants`].
    Invariant(usize),
    /// A lemma of the task's notes.
    Lemma(usize),
}

/// What a mode needs beside the tokens of its input arcs.
pub(crate) struct Enabling {
    pub(crate) guard: Query,
    /// If not, the guard is only necessary: queues, and capacities under transfers, are left out.
    pub(crate) is_exact: bool,
    /// The tokens in which the names of a mode can be looked for.
    pub(crate) triggers: Vec<Pattern>,
}

pub(crate) struct Model<'a> {
    pub(crate) net: &'a Net,
    pub(crate) system: &'a System,
    pub(crate) budget: &'a Budget,
    pub(crate) precision: Precision,
    /// Whether the proof is to come with its diagrams.
    pub(crate) certify: bool,
    pub(crate) automaton: Automaton,
    pub(crate) skolemised: Skolemised,
    /// By transition.
    pub(crate) enablings: Vec<Enabling>,
    /// The lemmas on offer, by their places in the notes.
    pub(crate) lemmas: Vec<usize>,
    /// Linear invariants of the totals.
    pub(crate) invariants: Vec<Invariant>,
    /// The places that are tracked.
    pub(crate) cone: BTreeSet<PlaceId>,
    /// The facts that have ruled something out.
    pub(crate) used: RefCell<BTreeSet<Fact>>,
}

impl<'a> Model<'a> {
    pub(crate) fn new(
        task: Task<'a>,
        system: &'a System,
        precision: Precision,
    ) -> Result<Self, Halt> {
        let (net, budget, names_tokens) = (task.problem.net, task.budget, precision.names_tokens);
        budget.tick(net.places().len() + 4 * net.transitions().len())?;
        let is_invariant = |at: usize| {
            invariant_of(&Goal::of([(&task.notes.lemmas[at].formula, true)], &[])).is_some()
        };
        let lemmas = (0..task.notes.lemmas.len()).filter(|&at| match precision.lemmas {
            Lemmas::None => false,
            Lemmas::Invariants => is_invariant(at),
            Lemmas::All => true,
        });
        let lemmas: Vec<usize> = lemmas.collect();
        // Those are part of the goal, where no solver tells whether they are needed.
        let used =
            lemmas.iter().copied().filter(|&at| !is_invariant(at)).map(Fact::Lemma).collect();
        let skolemised = Skolemised::new(task, &lemmas, names_tokens)?;
        let cone = cone(net, &skolemised, precision.reach, budget)?;
        let listed = system.invariants().iter().chain(system.equations()).cloned();
        let invariants = listed.filter(|one| {
            one.is_within(net.places().len())
                && one.terms.iter().any(|term| cone.contains(&PlaceId::new(term.0.index())))
        });
        let invariants: Vec<Invariant> = invariants.collect();
        let mut model = Self {
            net,
            system,
            budget,
            precision,
            automaton: Automaton::new(&skolemised.goal)?,
            certify: task.certify,
            skolemised,
            enablings: net.transitions().iter().map(|one| enabling(net, one)).collect(),
            lemmas,
            invariants: system.capacities().collect(),
            cone,
            used: RefCell::new(used),
        };
        // A certificate must confirm them, so those that rest on more than the arcs are left out.
        let rules = rules(net, &Frame::default(), budget)?;
        for invariant in invariants {
            budget.tick(1 + rules.len())?;
            let sum = totals(net, &Frame::default(), &invariant);
            let mut changes = rules.iter().flat_map(|rule| {
                rule.flows.iter().flat_map(|flow| &flow.outcomes).chain([&rule.effect])
            });
            if changes.all(|change| {
                matches!((added(&sum, change), invariant.exact), (0, _) | (..0, false))
            }) {
                model.invariants.push(invariant);
            }
        }
        Ok(model)
    }

    /// Whether the goal asks if the transition fires.
    pub(crate) fn is_watched(&self, id: TransitionId) -> bool {
        let mut parts = self.skolemised.queries.values().flat_map(Query::subformulas);
        parts.any(|part| matches!(*part, Query::Fires(asked, _) if asked == id))
    }

    /// The guards that decide what happens in the cone.
    pub(crate) fn guards(&self) -> impl Iterator<Item = &Query> {
        let matters = |&id: &TransitionId| {
            self.is_watched(id)
                || changed(self.net.transition(id)).iter().any(|place| self.cone.contains(place))
        };
        self.net.transition_ids().filter(matters).map(|id| &self.enablings[id.index()].guard)
    }
}

/// The left side of an invariant of the places' totals.
pub(crate) fn totals(net: &Net, frame: &Frame, invariant: &Invariant) -> Vec<(Cell, i128)> {
    let terms = invariant.terms.iter().flat_map(|&(counter, factor)| {
        let cells = frame.cells(net, PlaceId::new(counter.index()), |_, _| true);
        cells.into_iter().map(move |cell| (cell, factor))
    });
    ucs_net::sum_by_key(terms.collect())
}

fn transferred(transition: &Transition) -> impl Iterator<Item = PlaceId> {
    let plain = transition.transfers().flat_map(|(from, to)| to.iter().copied().chain([from]));
    plain.chain(transition.matched_places())
}

/// The places whose tokens a firing may change.
fn changed(transition: &Transition) -> BTreeSet<PlaceId> {
    let Transition { inputs, outputs, updates, .. } = transition;
    let moved = transition.arcs().filter(|arc| !(inputs.contains(arc) && outputs.contains(arc)));
    let varying = updates.iter().filter_map(|update| match update {
        Update::Take { place, .. } | Update::Put { place, .. } => Some(*place),
        Update::Transfer { .. } | Update::Matching { .. } => None,
    });
    moved.map(|arc| arc.place).chain(varying).chain(transferred(transition)).collect()
}

/// The cone of influence, place by place. That of `system` takes all client places or none, but
/// here a place that is left out is only not tracked, so any set is sound.
fn cone(
    net: &Net,
    skolemised: &Skolemised,
    reach: usize,
    budget: &Budget,
) -> Result<BTreeSet<PlaceId>, Halt> {
    let read = |id: TransitionId| {
        let transition = net.transition(id);
        let sources = transition.transfers().map(|transfer| transfer.0);
        let sources = sources.chain(transition.matchings().map(|matching| matching.0));
        net.places_read(id).into_iter().chain(sources)
    };
    let mut cone = BTreeSet::new();
    for part in skolemised.queries.values().flat_map(Query::subformulas) {
        match *part {
            Query::Tally(ref tally) => cone.extend(tally.terms.iter().map(|term| term.0.place)),
            Query::Enabled(id, _) | Query::Fires(id, _) => cone.extend(read(id)),
            Query::Deadlock => cone.extend(net.place_ids()),
            _ => {}
        }
    }
    // Such a goal asks only which names are live.
    if cone.is_empty() {
        cone.extend(net.place_ids());
    }
    let mut outside: Vec<_> =
        net.transition_ids().map(|id| (id, changed(net.transition(id)))).collect();
    for _ in 0..reach {
        budget.tick(1 + outside.len())?;
        let writers: Vec<_> = outside.extract_if(.., |one| !one.1.is_disjoint(&cone)).collect();
        if writers.is_empty() {
            break;
        }
        cone.extend(writers.into_iter().flat_map(|writer| read(writer.0)));
    }
    Ok(cone)
}

fn enabling(net: &Net, transition: &Transition) -> Enabling {
    let is_head = |condition: &&Condition| matches!(condition, Condition::Head(..));
    let mut is_exact = !transition.guard.conditions().iter().any(is_head)
        && !transition.outputs.iter().any(|arc| net.place(arc.place).queue);
    let mut parts = vec![of_guard(&transition.guard)];
    for place in changed(transition) {
        let [mut taken, mut put] = [&transition.inputs, &transition.outputs].map(|arcs| {
            let here = arcs.iter().filter(|arc| arc.place == place);
            Linear::number(here.map(|arc| i128::from(arc.weight)).sum::<i128>())
        });
        for update in &transition.updates {
            match update {
                Update::Take { place: at, amount } if *at == place => taken = taken.plus(amount),
                Update::Put { place: at, amount } if *at == place => put = put.plus(amount),
                _ => {}
            }
        }
        let left = Linear::count(place).minus(&taken);
        if !net.place(place).has_names() {
            parts.push(of_totals(&left.at_least(0)));
        }
        match net.place(place).capacity {
            Some(_) if transferred(transition).any(|end| end == place) => is_exact = false,
            Some(most) => parts.push(of_totals(&left.plus(&put).at_most(most))),
            None => {}
        }
    }
    let guard = Query::All(parts);
    let inputs = transition.inputs.iter();
    let inputs = inputs.map(|arc| Pattern { place: arc.place, names: arc.names.map(Some) });
    let triggers = inputs.chain(helpful(&guard, true)).collect();
    Enabling { guard, is_exact, triggers }
}

/// The guard, without its conjuncts about the heads of queues.
pub(crate) fn of_guard(guard: &Guard) -> Query {
    match guard {
        Guard::Is(Condition::Counts(test)) => of_totals(test),
        Guard::Is(Condition::Holds(variable, holds)) => of_holds(*variable, holds),
        Guard::Is(Condition::Same(a, b)) => Query::Same(*a, *b),
        Guard::Is(Condition::Head(..)) => Query::All(Vec::new()),
        Guard::Is(Condition::Query(query)) => query.clone(),
        Guard::Not(inner) => !of_guard(inner),
        Guard::All(parts) => Query::All(parts.iter().map(of_guard).collect()),
        Guard::Any(parts) => Query::Any(parts.iter().map(of_guard).collect()),
    }
}
