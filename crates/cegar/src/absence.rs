//! What it means for the counts that certain clients are not there, and so that a transition is
//! disabled. Each claim here is implied by the situation that it describes, and may say less, which
//! only adds runs.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;
use system::LocalId;
use task::Halt;
use ucs_net::{Role, TransitionId};

use crate::claim::Claim;
use crate::clients::Client;
use crate::model::{Counted, Queues};
use crate::states::{Abstraction, StateId};

/// The local states of different clients, each with the number of earlier clients in the same one.
type Company = Vec<(LocalId, i128)>;

/// A rule's guard, and the local states of the clients that are still to be found for it.
type Vacancy<'a> = (&'a Claim, Vec<LocalId>);

impl Abstraction<'_> {
    /// No client is in a local state that the state does not count as occupied.
    pub(crate) fn vacancies(&self, id: StateId) -> Claim {
        let (model, occupied) = (self.model, &self.state(id).occupied);
        let places =
            model.holders.iter().filter(|place| !place.1.iter().any(|id| occupied[id.index()]));
        let locals = model.locals.local_ids().filter(|local| !occupied[local.index()]);
        let locals = locals.filter(|_| model.counted == Counted::PlacesAndLocalStates);
        let counters =
            places.map(|place| place.0.into()).chain(locals.map(|id| model.locals.counter(id)));
        Claim::all(counters.map(|counter| model.arithmetic.count_at_most(counter, 0)))
    }

    /// Beside the clients that are known, at most so many are in each of these local states.
    pub(crate) fn few(
        &self,
        id: StateId,
        locals: &FixedBitSet,
        most: i128,
        known: &[LocalId],
    ) -> Claim {
        let (model, occupied) = (self.model, &self.state(id).occupied);
        if model.counted == Counted::PlacesAndLocalStates {
            return Claim::all(locals.ones().map(LocalId::new).map(|local| {
                let present = known.iter().filter(|&&other| other == local).count() as i128;
                model.arithmetic.count_at_most(model.locals.counter(local), most + present)
            }));
        }
        Claim::all(model.holders.iter().filter_map(|&(place, ref holders)| {
            let holders = holders.iter().filter(|local| occupied[local.index()]);
            holders.clone().next()?;
            holders.clone().all(|local| locals.contains(local.index())).then_some(())?;
            let tokens = |&local: &LocalId| {
                Some(model.locals.tokens(local, place))
                    .filter(|&n| !model.locals.is_capped(place, n))
                    .map(i128::from)
            };
            let present: i128 = known.iter().map(tokens).sum::<Option<i128>>()?;
            let others: i128 =
                if most == 0 { 0 } else { holders.map(tokens).sum::<Option<i128>>()? };
            Some(model.arithmetic.count_at_most(place, present + most * others))
        }))
    }

    /// Beside the clients that are known, there are no different ones in the local states of any
    /// of the lists.
    pub(crate) fn none_of(&self, id: StateId, lists: &[Vec<LocalId>], known: &[LocalId]) -> Claim {
        let company = |list: &Vec<LocalId>| {
            let before = |at: usize| list[..at].iter().filter(|&&other| other == list[at]).count();
            (0..list.len()).map(|at| (list[at], before(at) as i128)).collect()
        };
        self.no_company(id, &lists.iter().map(company).collect(), known)
    }

    fn no_company(&self, id: StateId, all: &BTreeSet<Company>, known: &[LocalId]) -> Claim {
        let mut rests: BTreeMap<(LocalId, i128), BTreeSet<Company>> = BTreeMap::new();
        for company in all {
            let Some((first, rest)) = company.split_first() else { return Claim::FALSE };
            rests.entry(*first).or_default().insert(rest.to_vec());
        }
        // Local states that wait for the same partners are counted together.
        let mut firsts: BTreeMap<(i128, BTreeSet<Company>), FixedBitSet> = BTreeMap::new();
        for ((local, before), rests) in rests {
            firsts.entry((before, rests)).or_default().grow_and_insert(local.index());
        }
        Claim::all(firsts.into_iter().map(|((before, rests), locals)| {
            Claim::any([self.few(id, &locals, before, known), self.no_company(id, &rests, known)])
        }))
    }

    fn unfilled(&self, id: StateId, vacancies: &[Vacancy], known: &[LocalId]) -> Claim {
        let mut by_guard: BTreeMap<&Claim, Vec<Vec<LocalId>>> = BTreeMap::new();
        for (guard, wanted) in vacancies {
            by_guard.entry(guard).or_default().push(wanted.clone());
        }
        Claim::all(by_guard.into_iter().map(|(guard, lists)| {
            match self.residue(id, &guard.negated()) {
                unmet if unmet == Claim::TRUE => unmet,
                unmet => Claim::any([unmet, self.none_of(id, &lists, known)]),
            }
        }))
    }

    /// No transition has an enabled mode that serves the client in a role that `counts`; or,
    /// without a client, no transition that counts has an enabled mode at all.
    pub(crate) fn disabled(
        &self,
        id: StateId,
        served: Option<Client>,
        counts: impl Fn(TransitionId) -> Vec<Role>,
    ) -> Result<Claim, Halt> {
        let (model, rules, occupied) =
            (self.model, self.model.system.rules(), &self.state(id).occupied);
        let modes: Vec<(usize, Option<usize>)> = match served {
            Some(client) => model.movers[client.local.index()]
                .iter()
                .map(|mode| (mode.0, Some(mode.1)))
                .collect(),
            None => (0..rules.len()).map(|rule| (rule, None)).collect(),
        };
        model.budget.tick(4 + 2 * modes.len())?;
        let its_heads = served.map_or(0, |client| client.heads);
        let mut plain: Vec<Vacancy> = Vec::new();
        let mut headed: BTreeMap<Queues, BTreeMap<LocalId, Vec<Vacancy>>> = BTreeMap::new();
        for (at, mover) in modes {
            let (rule, enabling) = (&rules[at], &model.enabling[at]);
            let serves = |role: Role| {
                mover.is_none_or(|mover| {
                    rule.movers[mover].variables.iter().any(|&v| role.covers(v))
                })
            };
            if !counts(rule.transition).into_iter().any(serves)
                || mover.is_some_and(|mover| enabling.heads[mover] & !its_heads != 0)
                || rule.movers.iter().any(|mover| !occupied[mover.from.index()])
            {
                continue;
            }
            let others = (0..rule.movers.len()).filter(|&other| Some(other) != mover);
            let (heads, free): (Vec<usize>, Vec<usize>) =
                others.partition(|&at| enabling.heads[at] != 0);
            let vacancy = (&enabling.guard, free.iter().map(|&at| rule.movers[at].from).collect());
            match heads[..] {
                [] => plain.push(vacancy),
                [head]
                    if enabling.heads[head].is_power_of_two()
                        && enabling.heads[head] & its_heads == 0 =>
                {
                    let by_head = headed.entry(enabling.heads[head]).or_default();
                    by_head.entry(rule.movers[head].from).or_default().push(vacancy);
                }
                // A rule that is left out only makes the claim weaker.
                _ => {}
            }
        }
        let known: Vec<LocalId> = served.iter().map(|client| client.local).collect();
        model.budget.tick(8 * (plain.len() + headed.len() * model.movers.len()))?;
        let mut claims = vec![self.unfilled(id, &plain, &known)];
        for (bit, by_head) in headed {
            let empty =
                model.each_queue(bit).map(|queue| model.arithmetic.count_at_most(queue.1, 0));
            let heads = self.occupied(id).filter(|local| model.stands_in[local.index()] & bit != 0);
            claims.push(Claim::any(empty.chain(heads.map(|head| {
                let (vacancies, known) = (by_head.get(&head), [&known[..], &[head]].concat());
                let unfilled = self.unfilled(id, vacancies.map_or(&[], Vec::as_slice), &known);
                Claim::all([model.present(&known), unfilled])
            }))));
        }
        let claim = self.residue(id, &Claim::all(claims));
        Ok(if claim == Claim::TRUE { claim } else { Claim::all([claim, model.present(&known)]) })
    }

    /// Nothing is enabled.
    pub(crate) fn deadlock(&self, id: StateId) -> Result<Claim, Halt> {
        let lively = self.model.lively.borrow();
        self.model.budget.tick(lively.len())?;
        let elsewhere = lively.iter().map(|markings| self.residue(id, &markings.negated()));
        Ok(Claim::all(elsewhere.chain([self.disabled(id, None, |_| vec![Role::Whole])?])))
    }
}
