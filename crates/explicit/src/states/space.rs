//! What does not change during a search: the net, its view, the goal, and what states keep.

use fixedbitset::FixedBitSet;
use fotl::{Goal, NodeId, Test};
use system::{Cone, CounterId, LocalStates, System};
use task::{Budget, Halt};
use ucs_net::{Net, PlaceId};

use super::action::{Action, ActionId, Trend};
use super::kept::{CutOff, Kept};
use super::rules::Rules;

/// A net without open parameters, made ready for searches.
#[derive(Clone, Copy)]
pub(crate) struct Prepared<'a> {
    pub(crate) net: &'a Net,
    pub(crate) system: &'a System,
    pub(crate) locals: &'a LocalStates,
    pub(crate) rules: &'a Rules,
    /// The first value of each counter.
    pub(crate) initial: &'a [u64],
    pub(crate) goal: &'a Goal,
    /// If only a kind of marking is sought, the subformula that describes it.
    pub(crate) target: Option<NodeId>,
    /// Counters outside it are forgotten.
    pub(crate) cone: Option<&'a Cone>,
}

pub(crate) struct Space<'a> {
    prepared: Prepared<'a>,
    pub(crate) cut_off: CutOff,
    pub(crate) kept: Kept,
    /// Whether states keep the order of queues, which those with cut-off counts do not.
    pub(crate) ordered: bool,
    /// The totals that are read, each with the counters of the clients there and their tokens.
    pub(crate) totals: Vec<(PlaceId, Vec<(CounterId, i128)>)>,
    /// The rules that nothing notices: they lead from a state to itself, and make no difference
    /// to a step that they share.
    pub(crate) unnoticed: FixedBitSet,
    /// The rules that need not even be listed as enabled.
    pub(crate) unlisted: FixedBitSet,
}

impl<'a> std::ops::Deref for Space<'a> {
    type Target = Prepared<'a>;

    fn deref(&self) -> &Prepared<'a> {
        &self.prepared
    }
}

impl<'a> Space<'a> {
    pub(crate) fn new(
        prepared: Prepared<'a>,
        cut_off: CutOff,
        budget: &Budget,
    ) -> Result<Self, Halt> {
        let Prepared { net, system, locals, rules, goal, target, cone, .. } = prepared;
        budget.tick((locals.counters() + rules.len()) * (2 + goal.nodes().len() / 32) / 2)?;
        let kept = Kept::new(net, (system, locals, rules), goal, cut_off, cone);
        let has_order = |place: PlaceId| {
            net.place(place).queue && cone.is_none_or(|cone| cone.has_place(place))
        };
        let ordered = cut_off == CutOff::Exact && net.place_ids().any(has_order);
        let mut totals: Vec<_> =
            kept.read_totals.iter().map(|&place| (place, Vec::new())).collect();
        for local in locals.local_ids() {
            for &(place, count) in locals.local(local) {
                if let Ok(at) = kept.read_totals.binary_search(&place) {
                    totals[at].1.push((locals.counter(local), i128::from(count)));
                }
            }
        }
        let mut watched = FixedBitSet::with_capacity(net.transitions().len());
        let fair =
            goal.fairness().iter().flat_map(|fair| &fair.group.members).map(|member| member.0);
        let fired = goal.tests().filter_map(|test| match *test {
            Test::Fires(id) | Test::FiresFor(id, _) => Some(id),
            _ => None,
        });
        watched.extend(fair.chain(fired).map(|id| id.index()));
        let noticed = |action: &Action| {
            let limited = |counter: CounterId| {
                net.places().get(counter.index()).is_some_and(|p| p.capacity.is_some())
            };
            let moves_clients = !action.parts.is_empty() || action.transfer.is_some();
            let in_cone = cone.is_none_or(|cone| cone.has_transition(action.transitions[0]));
            kept.notices(action)
                || in_cone
                    && (ordered && action.queueing.is_some() || action.changed().any(limited))
                || target.is_none() && (moves_clients || watched[action.transitions[0].index()])
        };
        let mut unnoticed = FixedBitSet::with_capacity(rules.len());
        unnoticed.extend(rules.ids().filter(|&id| !noticed(rules.get(id))).map(|id| id.index()));
        let unlisted = match target.is_some() && !goal.tests().any(|test| *test == Test::Deadlock) {
            true => unnoticed.clone(),
            false => FixedBitSet::with_capacity(rules.len()),
        };
        Ok(Self { prepared, cut_off, kept, ordered, totals, unnoticed, unlisted })
    }

    /// The rules that may change the value of an atom of the goal.
    pub(crate) fn visible(&self) -> FixedBitSet {
        let (rules, locals) = (self.rules, self.locals);
        let mut visible = FixedBitSet::with_capacity(rules.len());
        let mut places = Cone::seen_by(self.net, self.goal);
        places.sort_unstable();
        places.dedup();
        let names = places.iter().any(|&place| self.net.place(place).has_names());
        let locals = locals.local_ids().filter(|_| names).map(|local| locals.counter(local));
        for counter in places.into_iter().map(CounterId::from).chain(locals) {
            let makers = [false, true].map(|up| rules.makers_of(Trend::new(counter, up)));
            visible.extend(makers.into_iter().flatten().map(|id| id.index()));
        }
        visible.extend(
            rules.ids().filter(|&id| rules.get(id).queueing.is_some()).map(ActionId::index),
        );
        visible
    }

    /// Whether the net has clients.
    pub(crate) fn has_clients(&self) -> bool {
        self.locals.local_ids().next().is_some()
    }
}
