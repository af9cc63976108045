//! All the ways in which one step can meet what is due of the run, its clients and their pairs.
//!
//! Obligations are kept for only so many clients and pairs. Those of the others are forgotten, which
//! only adds runs. The ways multiply with each client that has a choice.

use automata::{Automaton, Choice, Mask, Window, bits};
use system::LocalId;
use task::{Budget, Halt};

use super::context::{Context, Handover, Pair};
use crate::states::atoms::{About, Atoms, Changed, Instant, Subject};
use crate::states::counts::Client;

/// Works out the handovers of one step from one state.
pub(crate) struct Unfolding<'a> {
    /// Without subjects.
    pub(crate) now: Instant<'a>,
    pub(crate) atoms: &'a mut Atoms,
    pub(crate) automaton: &'a Automaton,
    pub(crate) context: &'a Context,
    /// The most clients with obligations of their own.
    pub(crate) room: usize,
    pub(crate) budget: &'a Budget,
    pub(crate) found: Vec<(Handover, Context)>,
    /// Whether a quantifier came due, so that the result depends on all counts of clients.
    pub(crate) quantified: bool,
}

/// The clients that are told apart during the step, the followed ones first, and their obligations.
#[derive(Clone)]
pub(super) struct Duties {
    pub(super) subjects: Vec<Subject>,
    due: Vec<Mask>,
    pub(super) pairs: Vec<Pair>,
}

impl Duties {
    fn add(&mut self, local: LocalId, part: Option<usize>) -> usize {
        self.subjects.push(Subject { client: Client { local, followed: None }, part });
        self.due.push(0);
        self.subjects.len() - 1
    }

    fn told_in(&self, local: LocalId) -> usize {
        self.subjects.iter().filter(|own| own.client.local == local).count()
    }

    fn bind_pair(&mut self, members: [usize; 2], due: Mask) {
        let members = members.map(Some);
        match self.pairs.iter_mut().find(|pair| pair.members == members) {
            Some(pair) => pair.due |= due,
            None => self.pairs.push(Pair { members, due }),
        }
    }

    fn size(&self) -> usize {
        2 + self.subjects.len() + self.pairs.len()
    }
}

impl Unfolding<'_> {
    /// Adds them to `found`.
    pub(crate) fn run(&mut self) -> Result<(), Halt> {
        let Automaton { exists, forall, .. } = *self.automaton;
        for duties in self.assignments()? {
            self.atoms.forget(Changed::Step);
            for choice in self.choices(self.context.server, &duties, [None, None])? {
                self.quantified |= choice.due & (exists | forall) != 0;
                let mut all = vec![duties.clone()];
                for at in bits(choice.due & exists) {
                    all = self.with_witness(all, 1 << at)?;
                }
                for mut duties in all {
                    self.bind_all(&mut duties, choice.due & forall)?;
                    self.meet(&duties, Choice { due: choice.due & !(exists | forall), ..choice })?;
                }
            }
        }
        Ok(())
    }

    /// The local state of a subject after the step; `None` if it leaves.
    pub(super) fn after(&self, subject: &Subject) -> Option<LocalId> {
        let Instant { step, space, .. } = self.now;
        subject
            .part
            .map_or_else(|| step.carries(space.view, subject.client.local), |at| step.parts[at].to)
    }

    fn choices(
        &mut self,
        due: Mask,
        duties: &Duties,
        members: [Option<usize>; 2],
    ) -> Result<Vec<Choice>, Halt> {
        let subjects = members.map(|at| Some(duties.subjects[at?]));
        let stays = subjects.iter().flatten().any(|subject| self.after(subject).is_some());
        let window = if stays || members == [None, None] { Window::GoesOn } else { Window::Ends };
        let (about, now) = (
            About { subjects, same: members[0] == members[1] },
            Instant { subjects: &duties.subjects, ..self.now },
        );
        self.atoms.forget(Changed::Subject);
        self.budget.tick(if due == 0 { 0 } else { 2 })?;
        let mut may_hold = |id| self.atoms.may_hold(&now, id, &about);
        self.automaton.choices(now.space.goal, due, window, &mut may_hold, self.budget)
    }

    fn has_others(&self, duties: &Duties, local: LocalId) -> bool {
        self.now.counts.room(self.now.space, local).exceeds(duties.told_in(local))
    }

    /// The ways to give each part of the action to a followed client or to one of a crowd.
    fn assignments(&self) -> Result<Vec<Duties>, Halt> {
        let (context, Instant { counts, step, .. }) = (self.context, self.now);
        let subject = |at| Subject { client: context.client(at), part: None };
        let mut all = vec![Duties {
            subjects: (0..context.followed.len()).map(subject).collect(),
            due: context.followed.iter().map(|own| own.due).collect(),
            pairs: context.pairs.clone(),
        }];
        for (at, part) in step.parts.iter().enumerate() {
            for mut duties in std::mem::take(&mut all) {
                for (who, own) in duties.subjects.iter().enumerate() {
                    if own.part.is_none() && counts.can_take(step, at, own.client) {
                        self.reserve(&all, &duties)?;
                        let mut duties = duties.clone();
                        duties.subjects[who].part = Some(at);
                        all.push(duties);
                    }
                }
                if self.has_others(&duties, part.from)
                    && counts.can_take(step, at, Client { local: part.from, followed: None })
                {
                    duties.add(part.from, Some(at));
                    all.push(duties);
                }
            }
        }
        Ok(all)
    }

    /// Accounts for one more in a list of duties.
    fn reserve(&self, all: &[Duties], one: &Duties) -> Result<(), Halt> {
        self.budget.tick(1 + one.size() / 4)?;
        self.budget.fits(all.len() * one.size() * 128)
    }

    /// The ways to pick a client: one that is told apart already, or one more from a crowd.
    fn picks(&self, duties: &Duties) -> Vec<(Duties, usize)> {
        let told = (0..duties.subjects.len()).map(|who| (duties.clone(), who));
        let crowds =
            self.now.space.view.local_ids().filter(|&local| self.has_others(duties, local));
        let others = crowds.map(|local| {
            let mut duties = duties.clone();
            let who = duties.add(local, None);
            (duties, who)
        });
        told.chain(others).collect()
    }

    /// The ways to make the body of an `exists` due of one client, or of one pair.
    fn with_witness(&self, before: Vec<Duties>, body: Mask) -> Result<Vec<Duties>, Halt> {
        let mut all = Vec::new();
        for (mut duties, first) in before.iter().flat_map(|duties| self.picks(duties)) {
            self.reserve(&all, &duties)?;
            if body & self.automaton.of_pairs == 0 {
                duties.due[first] |= body;
                all.push(duties);
                continue;
            }
            for (mut duties, second) in self.picks(&duties) {
                self.reserve(&all, &duties)?;
                duties.bind_pair([first, second], body);
                all.push(duties);
            }
        }
        Ok(all)
    }

    /// Makes the bodies of `forall` due of the clients that are surely there, and of their pairs.
    fn bind_all(&self, duties: &mut Duties, bodies: Mask) -> Result<(), Halt> {
        let (Instant { space, counts, .. }, of_pairs) = (self.now, self.automaton.of_pairs);
        if bodies == 0 {
            return Ok(());
        }
        let most = self.room.max(1 + usize::from(bodies & of_pairs != 0));
        for local in space.view.local_ids() {
            let (there, told) =
                (counts.range(space.view.counter(local)).low, duties.told_in(local));
            for _ in (told..told + most).take_while(|&others| there > others as u64) {
                duties.add(local, None);
            }
        }
        duties.due.iter_mut().for_each(|due| *due |= bodies & !of_pairs);
        let clients = 0..if bodies & of_pairs == 0 { 0 } else { duties.subjects.len() };
        for members in clients.clone().flat_map(|a| clients.clone().map(move |b| [a, b])) {
            self.budget.tick(1 + duties.pairs.len() / 16)?;
            duties.bind_pair(members, bodies & of_pairs);
        }
        Ok(())
    }

    /// Adds a handover for each way in which all can meet what is due of them.
    fn meet(&mut self, duties: &Duties, server: Choice) -> Result<(), Halt> {
        // Each with a number: first the subjects, then the pairs.
        let singles =
            duties.due.iter().enumerate().map(|(at, &due)| Pair { members: [Some(at), None], due });
        let all = singles.chain(duties.pairs.iter().copied()).enumerate();
        let mut bound: Vec<(usize, Pair)> = all.filter(|own| own.1.due != 0).collect();
        // Witnesses are the last to be forgotten, and those not followed so far the first.
        bound.sort_by_key(|own| own.1.due & self.automaton.of_witnesses == 0);
        let clients = duties.subjects.len();
        let mut ways = vec![vec![Choice::default(); clients + duties.pairs.len()]];
        for (at, Pair { members, due }) in bound {
            let choices = self.choices(due, duties, members)?;
            let (rivals, room) = match at < clients {
                true => (0..clients, self.room),
                false => (clients..clients + duties.pairs.len(), 2 * self.room + 1),
            };
            for way in std::mem::take(&mut ways).into_iter().filter(|_| !choices.is_empty()) {
                self.budget.tick(1 + choices.len() * (1 + way.len() / 8))?;
                self.budget.fits(ways.len() * (1 + way.len()) * 256)?;
                if way[rivals.clone()].iter().filter(|choice| choice.due != 0).count() >= room {
                    ways.push(way);
                    continue;
                }
                for &choice in &choices {
                    let mut way = way.clone();
                    way[at] = choice;
                    ways.push(way);
                }
            }
            if ways.is_empty() {
                break;
            }
        }
        for way in ways {
            self.budget.tick(3 + duties.size())?;
            self.budget.fits(self.found.len() * duties.size() * 256)?;
            self.found.push(self.handover(duties, server, &way));
        }
        Ok(())
    }
}
