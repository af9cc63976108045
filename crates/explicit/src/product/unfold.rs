//! All the ways in which one step can meet the obligations of the run, its clients and their pairs.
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
    /// Whether a quantifier had to be met, so that the result depends on all counts of clients.
    pub(crate) quantified: bool,
}

/// The clients that are told apart during the step, the followed ones first, and their obligations.
#[derive(Clone)]
pub(super) struct Cast {
    pub(super) subjects: Vec<Subject>,
    obligations: Vec<Mask>,
    pub(super) pairs: Vec<Pair>,
}

impl Cast {
    fn add(&mut self, local: LocalId, part: Option<usize>) -> usize {
        self.subjects.push(Subject { client: Client { local, followed: None }, part });
        self.obligations.push(0);
        self.subjects.len() - 1
    }

    fn told_in(&self, local: LocalId) -> usize {
        self.subjects.iter().filter(|subject| subject.client.local == local).count()
    }

    fn bind_pair(&mut self, members: [usize; 2], obligations: Mask) {
        let members = members.map(Some);
        match self.pairs.iter_mut().find(|pair| pair.members == members) {
            Some(pair) => pair.obligations |= obligations,
            None => self.pairs.push(Pair { members, obligations }),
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
        for cast in self.assignments()? {
            self.atoms.forget(Changed::Step);
            for choice in self.choices(self.context.server, &cast, [None, None])? {
                self.quantified |= choice.obligations & (exists | forall) != 0;
                let mut all = vec![cast.clone()];
                for at in bits(choice.obligations & exists) {
                    all = self.with_witness(all, 1 << at)?;
                }
                for mut cast in all {
                    self.bind_all(&mut cast, choice.obligations & forall)?;
                    self.meet(
                        &cast,
                        Choice { obligations: choice.obligations & !(exists | forall), ..choice },
                    )?;
                }
            }
        }
        Ok(())
    }

    /// The local state of a subject after the step; `None` if it leaves.
    pub(super) fn after(&self, subject: &Subject) -> Option<LocalId> {
        let Instant { step, space, .. } = self.now;
        subject.part.map_or_else(
            || step.carries(space.locals, subject.client.local),
            |at| step.parts[at].to,
        )
    }

    fn choices(
        &mut self,
        obligations: Mask,
        cast: &Cast,
        members: [Option<usize>; 2],
    ) -> Result<Vec<Choice>, Halt> {
        let subjects = members.map(|at| Some(cast.subjects[at?]));
        let stays = subjects.iter().flatten().any(|subject| self.after(subject).is_some());
        let window = if stays || members == [None, None] { Window::GoesOn } else { Window::Ends };
        let (about, now) = (
            About { subjects, same: members[0] == members[1] },
            Instant { subjects: &cast.subjects, ..self.now },
        );
        self.atoms.forget(Changed::Subject);
        self.budget.tick(if obligations == 0 { 0 } else { 2 })?;
        let mut may_hold = |id| self.atoms.may_hold(&now, id, &about);
        self.automaton.choices(now.space.goal, obligations, window, &mut may_hold, self.budget)
    }

    fn has_others(&self, cast: &Cast, local: LocalId) -> bool {
        self.now.counts.room(self.now.space, local).exceeds(cast.told_in(local))
    }

    /// The ways to give each part of the action to a followed client or to one of a crowd.
    fn assignments(&self) -> Result<Vec<Cast>, Halt> {
        let (context, Instant { counts, step, .. }) = (self.context, self.now);
        let subject = |at| Subject { client: context.client(at), part: None };
        let mut all = vec![Cast {
            subjects: (0..context.followed.len()).map(subject).collect(),
            obligations: context.followed.iter().map(|client| client.obligations).collect(),
            pairs: context.pairs.clone(),
        }];
        for (at, part) in step.parts.iter().enumerate() {
            for mut cast in std::mem::take(&mut all) {
                for (who, subject) in cast.subjects.iter().enumerate() {
                    if subject.part.is_none() && counts.can_take(step, at, subject.client) {
                        self.reserve(&all, &cast)?;
                        let mut cast = cast.clone();
                        cast.subjects[who].part = Some(at);
                        all.push(cast);
                    }
                }
                if self.has_others(&cast, part.from)
                    && counts.can_take(step, at, Client { local: part.from, followed: None })
                {
                    cast.add(part.from, Some(at));
                    all.push(cast);
                }
            }
        }
        Ok(all)
    }

    /// Accounts for one more in a list of casts.
    fn reserve(&self, all: &[Cast], one: &Cast) -> Result<(), Halt> {
        self.budget.tick(1 + one.size() / 4)?;
        self.budget.fits(all.len() * one.size() * 128)
    }

    /// The ways to pick a client: one that is told apart already, or one more from a crowd.
    fn picks(&self, cast: &Cast) -> Vec<(Cast, usize)> {
        let told = (0..cast.subjects.len()).map(|who| (cast.clone(), who));
        let crowds =
            self.now.space.locals.local_ids().filter(|&local| self.has_others(cast, local));
        let others = crowds.map(|local| {
            let mut cast = cast.clone();
            let who = cast.add(local, None);
            (cast, who)
        });
        told.chain(others).collect()
    }

    /// The ways to make the body of an `exists` an obligation of one client, or of one pair.
    fn with_witness(&self, before: Vec<Cast>, body: Mask) -> Result<Vec<Cast>, Halt> {
        let mut all = Vec::new();
        for (mut cast, first) in before.iter().flat_map(|cast| self.picks(cast)) {
            self.reserve(&all, &cast)?;
            if body & self.automaton.of_pairs == 0 {
                cast.obligations[first] |= body;
                all.push(cast);
                continue;
            }
            for (mut cast, second) in self.picks(&cast) {
                self.reserve(&all, &cast)?;
                cast.bind_pair([first, second], body);
                all.push(cast);
            }
        }
        Ok(all)
    }

    /// Makes the bodies of `forall` obligations of the clients that are surely there, and of their pairs.
    fn bind_all(&self, cast: &mut Cast, bodies: Mask) -> Result<(), Halt> {
        let (Instant { space, counts, .. }, of_pairs) = (self.now, self.automaton.of_pairs);
        if bodies == 0 {
            return Ok(());
        }
        let most = self.room.max(1 + usize::from(bodies & of_pairs != 0));
        for local in space.locals.local_ids() {
            let (there, told) =
                (counts.range(space.locals.counter(local)).low, cast.told_in(local));
            for _ in (told..told + most).take_while(|&others| there > others as u64) {
                cast.add(local, None);
            }
        }
        cast.obligations.iter_mut().for_each(|obligations| *obligations |= bodies & !of_pairs);
        let clients = 0..if bodies & of_pairs == 0 { 0 } else { cast.subjects.len() };
        for members in clients.clone().flat_map(|a| clients.clone().map(move |b| [a, b])) {
            self.budget.tick(1 + cast.pairs.len() / 16)?;
            cast.bind_pair(members, bodies & of_pairs);
        }
        Ok(())
    }

    /// Adds a handover for each way in which all can meet their obligations.
    fn meet(&mut self, cast: &Cast, server: Choice) -> Result<(), Halt> {
        // Each with a number: first the subjects, then the pairs.
        let singles = cast
            .obligations
            .iter()
            .enumerate()
            .map(|(at, &obligations)| Pair { members: [Some(at), None], obligations });
        let all = singles.chain(cast.pairs.iter().copied()).enumerate();
        let mut bound: Vec<(usize, Pair)> = all.filter(|entry| entry.1.obligations != 0).collect();
        // Witnesses are the last to be forgotten, and those not followed so far the first.
        bound.sort_by_key(|entry| entry.1.obligations & self.automaton.of_witnesses == 0);
        let clients = cast.subjects.len();
        let mut ways = vec![vec![Choice::default(); clients + cast.pairs.len()]];
        for (at, Pair { members, obligations }) in bound {
            let choices = self.choices(obligations, cast, members)?;
            let (rivals, room) = match at < clients {
                true => (0..clients, self.room),
                false => (clients..clients + cast.pairs.len(), 2 * self.room + 1),
            };
            for way in std::mem::take(&mut ways).into_iter().filter(|_| !choices.is_empty()) {
                self.budget.tick(1 + choices.len() * (1 + way.len() / 8))?;
                self.budget.fits(ways.len() * (1 + way.len()) * 256)?;
                if way[rivals.clone()].iter().filter(|choice| choice.obligations != 0).count()
                    >= room
                {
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
            self.budget.tick(3 + cast.size())?;
            self.budget.fits(self.found.len() * cast.size() * 256)?;
            self.found.push(self.handover(cast, server, &way));
        }
        Ok(())
    }
}
