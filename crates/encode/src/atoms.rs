//! An instant, with the parts of a goal that look no further than the step that leaves it.

use fotl::{Applied, Argument, Level, Node, NodeId, Quantifier, Subject, Test};
use ucs_net::{Group, Query, Role};

use crate::enabled::Served;
use crate::layout::Layout;
use crate::query::{Evaluator, Name, Slots};
use crate::reader::{Reader, Turns};
use crate::state::State;
use crate::step::Step;
use crate::table::Table;
use crate::term::{Bit, Terms};
use crate::windows::{Subjects, Windows};

/// The marking at one instant, and the step that leaves it.
#[derive(Clone, Copy)]
pub(crate) struct Instant<'a> {
    pub(crate) layout: &'a Layout<'a>,
    pub(crate) state: &'a State,
    pub(crate) step: &'a Step,
}

/// For each subformula of the goal, a term for each position of its [`Windows`].
#[derive(Clone, Default)]
pub(crate) struct Values(pub(crate) Vec<Vec<Bit>>);

impl Values {
    /// A server formula has the same value at every position of a client or a pair.
    pub(crate) fn at(&self, id: NodeId, position: usize) -> Bit {
        match self.0[id.index()][..] {
            [shared] => shared,
            ref each => each[position],
        }
    }
}

/// What an instant means for a fair group, for one client or as a whole.
pub(crate) struct Service {
    /// A member fires, or the client leaves.
    pub(crate) served: Bit,
    pub(crate) enabled: Bit,
}

impl<'a> Instant<'a> {
    pub(crate) fn reader(&self) -> Reader<'a> {
        Reader::new(self.layout, self.state)
    }

    /// Whether the slots have clients.
    pub(crate) fn live(&self, terms: &mut Terms, subjects: Subjects) -> Bit {
        terms.all(subjects.into_iter().flatten(), |terms, slot| {
            self.state.live(terms, self.layout, slot)
        })
    }

    /// The values of any node but a modality, from those of its operands.
    pub(crate) fn values(&self, terms: &mut Terms, id: NodeId, below: &Values) -> Vec<Bit> {
        let windows = self.layout.windows(id);
        if let Node::Literal(Test::Query(applied), sign) = self.layout.problem.goal.node(id) {
            return self.query(terms, applied, *sign, Turns::None);
        }
        let value = |at: usize| match *self.layout.problem.goal.node(id) {
            _ if terms.is_stopped() => Bit::FALSE,
            Node::Constant(value) => value.into(),
            Node::Literal(ref test, sign) => self.literal(terms, test, sign, windows.subjects(at)),
            Node::And(ref parts) => terms.and(parts.iter().map(|&part| below.at(part, at))),
            Node::Or(ref parts) => terms.or(parts.iter().map(|&part| below.at(part, at))),
            Node::Quantified(quantifier, level, body) => {
                let (exists, range) =
                    (quantifier == Quantifier::Exists, Windows { level, ..windows });
                let whole =
                    |&at: &usize| level != Level::Pair || !range.subjects(at).contains(&None);
                let example = terms.any(range.positions().filter(whole), |terms, at| {
                    let live = self.live(terms, range.subjects(at));
                    terms.and([live, below.at(body, at).is(exists)])
                });
                example.is(exists)
            }
            Node::Next(..) | Node::WeakNext(..) | Node::Until(..) | Node::Release(..) => {
                unreachable!("a modality looks ahead")
            }
        };
        windows.positions().map(value).collect()
    }

    /// The values of a modality, given where what it passes on holds at the next instant.
    pub(crate) fn modal_values(
        &self,
        terms: &mut Terms,
        id: NodeId,
        below: &Values,
        later: &[Bit],
    ) -> Vec<Bit> {
        let (node, windows) = (self.layout.problem.goal.node(id), self.layout.windows(id));
        let at_end = Bit::from(matches!(node, Node::WeakNext(..) | Node::Release(..)));
        let kept = &self.step.kept;
        let value = |at: usize| {
            let ahead = match windows.subjects(at) {
                [None, None] => later[at],
                [Some(a), Some(b)] if a != b => {
                    let [first, second] =
                        [[Some(a), None], [None, Some(b)]].map(|one| later[windows.position(one)]);
                    let with_first = terms.ite(kept[b], later[at], first);
                    let without = terms.ite(kept[b], second, at_end);
                    terms.ite(kept[a], with_first, without)
                }
                [Some(slot), _] | [None, Some(slot)] => terms.ite(kept[slot], later[at], at_end),
            };
            let ahead = terms.and([self.step.taken, ahead]);
            match *node {
                Node::Until(_, a, b) => {
                    let waits = terms.and([below.at(a, at), ahead]);
                    terms.or([below.at(b, at), waits])
                }
                Node::Release(_, a, b) => {
                    let goes_on = terms.or([below.at(a, at), ahead]);
                    terms.and([below.at(b, at), goes_on])
                }
                _ => ahead,
            }
        };
        windows.positions().map(value).collect()
    }

    /// For each position of its level: whether the query is known to have the value `sign`.
    pub(crate) fn query(
        &self,
        terms: &mut Terms,
        applied: &Applied,
        sign: bool,
        turns: Turns,
    ) -> Vec<Bit> {
        let (layout, reader) = (self.layout, self.reader().after(turns));
        let windows = Windows { level: applied.level(), slots: layout.slots };
        let events = |terms: &mut Terms, evaluator: Evaluator, atom: &Query, slots: Slots| {
            self.event(terms, evaluator, atom, slots)
        };
        // By which of the two subjects have left.
        let mut tables: [Option<Table>; 4] = Default::default();
        let value = |at: usize| {
            let subjects = windows.subjects(at);
            let name = |argument: &Argument| match *argument {
                Argument::Subject(who) => subjects[who.index()].map_or(Name::Gone, |_| Name::Any),
                Argument::Initial(name) => {
                    Name::Initial(name.index(), self.state.is_original(layout, name.index()))
                }
            };
            let [first, second] = subjects.map(|slot| usize::from(slot.is_none()));
            let table = tables[2 * first + second].get_or_insert_with(|| {
                let names: Vec<Name> = applied.arguments.iter().map(name).collect();
                let evaluator =
                    Evaluator { reader, is_strict: true, names: &names, events: &events };
                evaluator.table(terms, &applied.query, sign)
            });
            table.at(|variable| match applied.arguments[variable.index()] {
                Argument::Subject(who) => subjects[who.index()].expect("it has not left"),
                Argument::Initial(_) => unreachable!("no table has entries for an initial name"),
            })
        };
        windows.positions().map(value).collect()
    }

    fn event(&self, terms: &mut Terms, evaluator: Evaluator, atom: &Query, slots: Slots) -> Bit {
        let (&Query::Enabled(id, with) | &Query::Fires(id, with)) = atom else {
            // A growing loop fires at each instant, so the pile makes none of them a deadlock.
            return self.reader().deadlock(terms);
        };
        let served = with.map(|(role, name)| Some(Served { slot: slots(name)?, role }));
        let value = match (served, atom) {
            (Some(None), _) => Bit::FALSE,
            (_, Query::Fires(..)) => self.step.fires(terms, self.layout, id, served.flatten()),
            _ => evaluator.reader.enabled(terms, id, served.flatten()),
        };
        let is_unknown = if atom.reads_step() { !self.step.taken } else { Bit::FALSE };
        if evaluator.is_strict { value } else { terms.or([value, is_unknown]) }
    }

    fn literal(&self, terms: &mut Terms, test: &Test, sign: bool, subjects: Subjects) -> Bit {
        let (Instant { layout, state, step }, reader) = (*self, self.reader());
        // Of a client that has left, every atom is false.
        let about = |who: Subject, atom: &mut dyn FnMut(Served) -> Bit| {
            subjects[who.index()]
                .map_or(Bit::FALSE, |slot| atom(Served { slot, role: Role::AnyVariable }))
        };
        let value = match *test {
            Test::Query(_) => unreachable!("a query is worked out for all positions at once"),
            Test::AtMost(ref test) => reader.at_most(terms, test),
            Test::Holds(who, ref holds) => {
                about(who, &mut |client| state.holds(terms, layout, client.slot, holds))
            }
            Test::Same => (subjects[0] == subjects[1]).into(),
            Test::Enabled(id) => reader.enabled(terms, id, None),
            Test::EnabledFor(id, who) => {
                about(who, &mut |client| reader.enabled(terms, id, Some(client)))
            }
            Test::Deadlock => reader.deadlock(terms),
            Test::Fires(id) => step.fires(terms, layout, id, None),
            Test::FiresFor(id, who) => {
                about(who, &mut |client| step.fires(terms, layout, id, Some(client)))
            }
        };
        let needs_step = matches!(test, Test::Fires(_) | Test::FiresFor(..));
        terms.and([value.is(sign), if needs_step { step.taken } else { Bit::TRUE }])
    }

    /// For a fair group as a whole, or for the client in a slot.
    pub(crate) fn service(&self, terms: &mut Terms, group: &Group, slot: Option<usize>) -> Service {
        let fires = self.step.group_fires(terms, self.layout, group, slot);
        let served = terms.or([fires, slot.map_or(Bit::FALSE, |slot| !self.step.kept[slot])]);
        Service { served, enabled: self.reader().group_enabled(terms, group, slot) }
    }
}

/// For whom a group must be fair: each slot, or the group as a whole.
pub(crate) fn beneficiaries(layout: &Layout, group: &Group) -> Vec<Option<usize>> {
    if group.is_per_client() { (0..layout.slots).map(Some).collect() } else { vec![None] }
}

/// The subformula that a modality passes on to the next instant.
pub(crate) fn passed_on(id: NodeId, node: &Node) -> NodeId {
    match *node {
        Node::Next(_, a) | Node::WeakNext(_, a) => a,
        _ => id,
    }
}
