//! The clients that are followed by name, and what one step does to them and to the obligations.
//!
//! The counters count all clients. A client is followed as well while something is due of it.
//! Only so many can be; of the others the obligations are forgotten, which only adds runs.

use structure::LocalId;
use task::{Budget, Halt};

use crate::action::Action;
use crate::automaton::{Automaton, Choice, Mask, Window, bits};
use crate::situation::{Situation, Subject, World};

/// Works out choices for one step of one state.
pub(crate) struct Unfolding<'a, 'w> {
    pub(crate) world: &'a World<'w>,
    pub(crate) automaton: &'a Automaton,
    pub(crate) situation: &'a mut Situation,
    pub(crate) step: &'a Action,
    pub(crate) budget: &'a Budget,
}

/// What is due at an instant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Context {
    pub(crate) server: Mask,
    /// The followed clients, sorted.
    pub(crate) followed: Vec<(LocalId, Mask)>,
}

/// A client, as far as a state can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Who {
    Followed(usize),
    /// One of those in a local state that are only counted.
    Crowd(LocalId),
}

/// The way of a client that is followed before or after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Thread {
    pub(crate) from: Who,
    /// The part of the action that it takes, if any.
    pub(crate) part: Option<usize>,
    /// `None` if it leaves.
    pub(crate) to: Option<Who>,
    pub(crate) postponed: Mask,
}

/// What happens in a step, beside its action.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Script {
    pub(crate) next: Context,
    pub(crate) postponed: Mask,
    pub(crate) threads: Vec<Thread>,
}

/// A client that is told apart from the others during one step.
#[derive(Clone, Copy)]
struct Person {
    who: Who,
    local: LocalId,
    part: Option<usize>,
    due: Mask,
}

impl Unfolding<'_, '_> {
    fn choices(&mut self, due: Mask, subject: Option<Subject>) -> Result<Vec<Choice>, Halt> {
        self.situation.change_subject();
        let leaves = subject.and_then(|subject| subject.part).is_some_and(|part| part.to.is_none());
        let window = if leaves { Window::Ends } else { Window::GoesOn };
        let mut may_hold = |id| self.situation.may_hold(self.world, id, self.step, subject);
        self.automaton.choices(self.world.goal, due, window, &mut may_hold, self.budget)
    }

    /// All the ways to meet what is due, with at most `room` clients followed afterwards.
    pub(crate) fn scripts(&mut self, context: &Context, room: usize) -> Result<Vec<Script>, Halt> {
        let quantifiers = self.automaton.exists | self.automaton.forall;
        let mut scripts = Vec::new();
        for choice in self.choices(context.server, None)? {
            let server = Choice { due: choice.due & !quantifiers, ..choice };
            if context.followed.is_empty() && choice.due == server.due {
                scripts.push(Script {
                    next: Context { server: server.due, followed: Vec::new() },
                    postponed: server.postponed,
                    threads: Vec::new(),
                });
                continue;
            }
            let mut casts = self.casts(context)?;
            for at in bits(choice.due & self.automaton.exists) {
                casts = self.with_witness(casts, 1 << at)?;
            }
            for mut cast in casts {
                self.bind_all(&mut cast, choice.due & self.automaton.forall, room);
                // Witnesses are the last to be forgotten, and newcomers the first.
                cast.sort_by_key(|person| {
                    (
                        person.due & self.automaton.of_witnesses == 0,
                        matches!(person.who, Who::Crowd(_)),
                    )
                });
                self.play(&cast, server, room, &mut scripts)?;
            }
        }
        Ok(scripts)
    }

    /// How many clients in a local state are not in the cast: at least, or at most.
    fn others(&self, cast: &[Person], local: LocalId, surely: bool) -> u64 {
        let count = if surely { &self.situation.low } else { &self.situation.high }
            [self.world.view.counter(local).index()];
        count.saturating_sub(cast.iter().filter(|person| person.local == local).count() as u64)
    }

    /// The ways to give each part of the action to a followed client or to one of the crowd.
    fn casts(&self, context: &Context) -> Result<Vec<Vec<Person>>, Halt> {
        let followed = context.followed.iter().enumerate().map(|(at, &(local, due))| Person {
            who: Who::Followed(at),
            local,
            part: None,
            due,
        });
        let mut casts: Vec<Vec<Person>> = vec![followed.collect()];
        for (at, part) in self.step.parts.iter().enumerate() {
            let mut longer = Vec::new();
            for cast in casts {
                self.budget.tick(2 + cast.len())?;
                for free in (0..cast.len())
                    .filter(|&who| cast[who].local == part.from && cast[who].part.is_none())
                {
                    let mut cast = cast.clone();
                    cast[free].part = Some(at);
                    longer.push(cast);
                }
                if self.others(&cast, part.from, false) > 0 {
                    longer.push(
                        [
                            &cast[..],
                            &[Person {
                                who: Who::Crowd(part.from),
                                local: part.from,
                                part: Some(at),
                                due: 0,
                            }],
                        ]
                        .concat(),
                    );
                }
            }
            casts = longer;
        }
        Ok(casts)
    }

    /// The ways to make a body due of one client.
    fn with_witness(&self, casts: Vec<Vec<Person>>, body: Mask) -> Result<Vec<Vec<Person>>, Halt> {
        let mut all = Vec::new();
        for cast in casts {
            self.budget.tick(2 + cast.len())?;
            self.budget.fits(all.len() * (1 + cast.len()) * 256)?;
            for who in 0..cast.len() {
                let mut cast = cast.clone();
                cast[who].due |= body;
                all.push(cast);
            }
            for local in
                self.world.view.local_ids().filter(|&local| self.others(&cast, local, false) > 0)
            {
                all.push(
                    [&cast[..], &[Person { who: Who::Crowd(local), local, part: None, due: body }]]
                        .concat(),
                );
            }
        }
        Ok(all)
    }

    /// Makes bodies due of every client that is surely there.
    fn bind_all(&self, cast: &mut Vec<Person>, bodies: Mask, room: usize) {
        if bodies == 0 {
            return;
        }
        for local in self.world.view.local_ids() {
            let more = self.others(cast, local, true).min(room.max(1) as u64);
            cast.extend((0..more).map(|_| Person {
                who: Who::Crowd(local),
                local,
                part: None,
                due: 0,
            }));
        }
        cast.iter_mut().for_each(|person| person.due |= bodies);
    }

    /// Adds a script for each way in which all persons can meet what is due of them.
    fn play(
        &mut self,
        cast: &[Person],
        server: Choice,
        room: usize,
        scripts: &mut Vec<Script>,
    ) -> Result<(), Halt> {
        let step = self.step;
        let mut plays: Vec<Vec<Choice>> = vec![Vec::new()];
        for person in cast {
            let choices = self.choices(
                person.due,
                Some(Subject { local: person.local, part: person.part.map(|at| &step.parts[at]) }),
            )?;
            let mut longer = Vec::new();
            for play in plays {
                self.budget.tick(2 + play.len())?;
                self.budget.fits(longer.len() * (1 + play.len()) * 256)?;
                let full = play.iter().filter(|choice| choice.due != 0).count() >= room;
                let kept = choices
                    .iter()
                    .take(if full { 1 } else { usize::MAX })
                    .map(|&choice| if full { Choice::default() } else { choice });
                longer.extend(kept.map(|choice| [&play[..], &[choice]].concat()));
            }
            plays = longer;
        }
        let after =
            |person: &Person| person.part.map_or(Some(person.local), |at| step.parts[at].to);
        for play in plays {
            let stays = cast.iter().zip(&play).enumerate().filter(|entry| entry.1.1.due != 0);
            let mut followed: Vec<(LocalId, Mask, usize)> = stays
                .filter_map(|(at, (person, choice))| Some((after(person)?, choice.due, at)))
                .collect();
            followed.sort_unstable();
            let threads =
                cast.iter().zip(&play).enumerate().filter_map(|(at, (person, choice))| {
                    let named = followed.iter().position(|entry| entry.2 == at).map(Who::Followed);
                    let to = named.or(after(person).map(Who::Crowd));
                    (named.is_some() || matches!(person.who, Who::Followed(_))).then_some(Thread {
                        from: person.who,
                        part: person.part,
                        to,
                        postponed: choice.postponed,
                    })
                });
            let next = Context {
                server: server.due,
                followed: followed.iter().map(|entry| (entry.0, entry.1)).collect(),
            };
            let script = Script { next, postponed: server.postponed, threads: threads.collect() };
            self.budget.tick(1 + scripts.len() / 16)?;
            if !scripts.contains(&script) {
                scripts.push(script);
            }
        }
        Ok(())
    }
}
