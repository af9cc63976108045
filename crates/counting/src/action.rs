//! Actions: whole steps of the counting view.
//!
//! Under interleaving an action is a rule. Under step semantics it is rules of different
//! transitions, made as they are needed. One client may serve several of them, if it has the
//! tokens for all from the start; its local state then changes as if they fired in turn.

use rustc_hash::FxHashMap;
use structure::{CounterId, Effect, LocalId, Mover, Rule, View};
use task::{Budget, Halt};
use ucs_net::{LocalState, MAX_COUNT, Net, TransitionId, VariableId, index_type, sum_by_key};

use crate::gauge::{Gauges, Shift};

index_type!(
    /// An action of [`Actions`].
    pub(crate) ActionId
);

/// The empty step of a deadlock.
pub(crate) const STUTTER: ActionId = ActionId::new(0);

/// Past this, one more firing could overflow the sums of an action.
const LARGEST_MOVE: u64 = 4 * MAX_COUNT;

/// One client that an action takes tokens from.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) from: LocalId,
    pub(crate) to: Option<LocalId>,
    /// The variables bound to it.
    pub(crate) bound: Vec<(TransitionId, VariableId)>,
    taken: LocalState,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Action {
    /// In order.
    pub(crate) transitions: Vec<TransitionId>,
    pub(crate) parts: Vec<Part>,
    /// Server tokens, and clients per local state.
    pub(crate) needs: Vec<(CounterId, u64)>,
    /// The most that a place may hold before, because of an inhibitor arc or a capacity.
    pub(crate) limits: Vec<(CounterId, i128)>,
    pub(crate) effect: Effect,
    pub(crate) shifts: Vec<Shift>,
}

pub(crate) struct Actions<'a> {
    net: &'a Net,
    view: &'a View,
    /// The stutter, then one action for each rule, then the joint ones.
    all: Vec<Action>,
    /// Where each transition's rules begin, and at the end their number.
    starts: Vec<usize>,
    joint: FxHashMap<(ActionId, TransitionId), Vec<ActionId>>,
    /// The number of parts in the joint actions.
    parts: usize,
}

impl<'a> Actions<'a> {
    pub(crate) fn new(net: &'a Net, view: &'a View, gauges: &Gauges) -> Self {
        let rules = view.rules();
        let starts = (0..=net.transitions().len())
            .map(|at| rules.partition_point(|rule| rule.transition.index() < at))
            .collect();
        let mut actions = Self {
            net,
            view,
            all: vec![Action::default()],
            starts,
            joint: FxHashMap::default(),
            parts: 0,
        };
        for rule in rules {
            let action =
                actions.joined(&Action::default(), rule, &vec![None; rule.movers.len()], gauges);
            actions.all.push(action);
        }
        actions
    }

    pub(crate) fn get(&self, id: ActionId) -> &Action {
        &self.all[id.index()]
    }

    /// Roughly the memory in use.
    pub(crate) fn bytes(&self) -> usize {
        self.all.len() * 400 + self.parts * 200 + self.joint.len() * 64
    }

    /// The actions of single rules.
    pub(crate) fn singles(&self) -> impl Iterator<Item = ActionId> + use<> {
        (1..=self.view.rules().len()).map(ActionId::new)
    }

    /// Those of one transition.
    pub(crate) fn of(&self, id: TransitionId) -> impl Iterator<Item = ActionId> + use<> {
        (self.starts[id.index()] + 1..self.starts[id.index() + 1] + 1).map(ActionId::new)
    }

    /// The ways to fire a later transition in the same step as an action.
    pub(crate) fn with(
        &mut self,
        id: ActionId,
        later: TransitionId,
        gauges: &Gauges,
        budget: &Budget,
    ) -> Result<Vec<ActionId>, Halt> {
        if let Some(known) = self.joint.get(&(id, later)) {
            return Ok(known.clone());
        }
        let (base, first) = (self.get(id).clone(), self.all.len());
        let changes = base.effect.iter().map(|change| change.1.unsigned_abs());
        let taken = base.parts.iter().flat_map(|part| &part.taken).map(|entry| entry.1);
        if changes
            .chain(taken)
            .chain(base.needs.iter().map(|need| need.1))
            .any(|tokens| tokens > LARGEST_MOVE)
        {
            return Err(Halt::TooLarge("one step can move too many tokens to count".to_owned()));
        }
        for rule in &self.view.rules()[self.starts[later.index()]..self.starts[later.index() + 1]] {
            // For each mover so far: the earlier part that it is, if any.
            let mut open: Vec<Vec<Option<usize>>> = vec![Vec::new()];
            while let Some(casting) = open.pop() {
                budget.tick(1 + 2 * base.parts.len())?;
                let Some(mover) = rule.movers.get(casting.len()) else {
                    self.parts += base.parts.len() + casting.len();
                    budget.fits(self.bytes())?;
                    self.all.push(self.joined(&base, rule, &casting, gauges));
                    continue;
                };
                let earlier = (0..base.parts.len()).filter(|&at| {
                    !casting.contains(&Some(at)) && self.can_also_be(&base.parts[at], later, mover)
                });
                open.extend(
                    earlier
                        .map(Some)
                        .chain([None])
                        .rev()
                        .map(|option| [&casting[..], &[option]].concat()),
                );
            }
        }
        let new: Vec<ActionId> = (first..self.all.len()).map(ActionId::new).collect();
        self.joint.insert((id, later), new.clone());
        Ok(new)
    }

    /// What a client gives up if it is this mover as well.
    fn taken(&self, part: &Part, id: TransitionId, mover: &Mover) -> LocalState {
        sum_by_key([&part.taken[..], &mover.gives(self.net.transition(id))].concat())
    }

    fn can_also_be(&self, part: &Part, id: TransitionId, mover: &Mover) -> bool {
        part.to == Some(mover.from)
            && self.taken(part, id, mover).into_iter().all(|(place, need)| {
                let has = self.view.tokens(part.from, place);
                has >= need || self.view.is_capped(place, has)
            })
    }

    fn joined(
        &self,
        base: &Action,
        rule: &Rule,
        casting: &[Option<usize>],
        gauges: &Gauges,
    ) -> Action {
        let (net, view, transition) = (self.net, self.view, self.net.transition(rule.transition));
        let mut parts = base.parts.clone();
        let mut needs = base.needs.clone();
        needs.extend(
            transition
                .inputs
                .iter()
                .filter(|arc| arc.variable.is_none())
                .map(|arc| (CounterId::from(arc.place), arc.weight)),
        );
        for (mover, &earlier) in rule.movers.iter().zip(casting) {
            if earlier.is_none() {
                needs.push((view.counter(mover.from), 1));
                parts.push(Part {
                    from: mover.from,
                    to: None,
                    bound: Vec::new(),
                    taken: Vec::new(),
                });
            }
            let at = earlier.unwrap_or(parts.len() - 1);
            let part = &mut parts[at];
            part.taken = self.taken(part, rule.transition, mover);
            part.bound.extend(mover.variables.iter().map(|&variable| (rule.transition, variable)));
            part.to = mover.to;
        }
        let needs = sum_by_key(needs);
        let effect = sum_by_key([base.effect.clone(), view.effect(net, rule)].concat());
        // Under step semantics each transition's own limits have been checked on its rule.
        let inhibitors =
            transition.inhibitors().map(|arc| (arc.place.into(), i128::from(arc.threshold) - 1));
        let room = |&(counter, gain): &(CounterId, i64)| {
            Some((
                counter,
                i128::from(net.places().get(counter.index())?.capacity?) - i128::from(gain),
            ))
        };
        let limits = inhibitors
            .chain(effect.iter().filter(|change| change.1 > 0).filter_map(room))
            .collect();
        let transitions = [&base.transitions[..], &[rule.transition]].concat();
        Action { transitions, parts, limits, shifts: gauges.shifts(&effect, &needs), needs, effect }
    }
}

impl Part {
    /// Whether the transition fires for this client.
    pub(crate) fn serves(&self, id: TransitionId) -> bool {
        self.bound.iter().any(|bound| bound.0 == id)
    }
}
