//! What a diagram says of its vertices, edges and positions, as terms. What it says is not trusted.
//! What is trusted is that a predicate means the same at the next instant as at this one.

use std::cell::RefCell;

use fotl::NodeId;
use rustc_hash::FxHashMap;
use task::diagram::{Diagram, Edge, Participant, Position, Whereabouts};

use crate::invariant::within;
use crate::model::{Client, Model, Who};
use crate::run_step::RunStep;
use crate::terms::{Bit, FALSE};
use crate::words::{formula_text, limits_text};

/// One of the two instants of a step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum When {
    Now,
    Next,
}

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Region(usize, When),
    Vertex(usize, When, Vec<Who>),
    Client(Who, When, Whereabouts),
    Action(usize),
}

pub(crate) struct Predicates<'a, 'm> {
    pub(crate) run_step: RunStep<'a, 'm>,
    pub(crate) diagram: &'a Diagram,
    known: RefCell<FxHashMap<Key, Bit>>,
}

impl<'a, 'm> Predicates<'a, 'm> {
    pub(crate) fn new(run_step: RunStep<'a, 'm>, diagram: &'a Diagram) -> Self {
        Self { run_step, diagram, known: RefCell::default() }
    }

    fn remembered(&self, key: Key, make: impl FnOnce() -> Bit) -> Bit {
        let known = self.known.borrow().get(&key).copied();
        known.unwrap_or_else(|| {
            let bit = make();
            *self.known.borrow_mut().entry(key).or_insert(bit)
        })
    }

    fn as_of<T>(&self, when: When, client: &Client, read: impl FnOnce(&Client) -> T) -> T {
        match when {
            When::Now => read(client),
            When::Next => read(&self.run_step.step.after(client)),
        }
    }

    fn all_hold(&self, when: When, obligations: &[NodeId], clients: &[&Client]) -> Bit {
        self.run_step.model.terms.all(obligations.iter().map(|&id| match when {
            When::Now => self.run_step.truth.holds(id, clients),
            When::Next => self.run_step.truth.holds_next(id, clients),
        }))
    }

    fn region(&self, at: usize, when: When) -> Bit {
        let (model @ Model { net, terms, .. }, step) = (self.run_step.model, self.run_step.step);
        let (region, counters) = (
            &self.diagram.regions[at],
            if when == When::Now { &step.now.counters } else { &step.next },
        );
        self.remembered(Key::Region(at, when), || {
            let counts = counters[net.places().len()..].iter().enumerate();
            let vacant = counts.filter(|(local, _)| region.occupied.binary_search(local).is_err());
            let vacant = vacant.map(|(_, count)| !terms.at_least(count.clone(), 1));
            let all = terms.all(
                region.limits.iter().map(|limits| within(terms, counters, limits)).chain(vacant),
            );
            let text: Vec<String> =
                region.limits.iter().map(|limits| limits_text(model, limits)).collect();
            terms.named(format!("counts{at}@{}", when as usize), text.join(" & "), all)
        })
    }

    fn is_at(&self, client: &Client, when: When, at: &Whereabouts) -> Bit {
        let model @ Model { net, terms, locals, .. } = self.run_step.model;
        self.remembered(Key::Client(client.who, when, at.clone()), || {
            let bit = self.as_of(when, client, |client| {
                let heads = model
                    .queues()
                    .map(|queue| model.is_head(client, queue).equals(at.heads.contains(&queue)));
                terms.all([model.is_in(client, at.local)].into_iter().chain(heads))
            });
            let heads = at.heads.iter().map(|&queue| format!(".first.{}", net.place(queue).name()));
            let name = format!(
                "{}.in.{}{}@{}",
                client.name,
                locals.name(net, at.local),
                heads.collect::<String>(),
                when as usize
            );
            terms.named(name, String::new(), bit)
        })
    }

    /// That the instant is like the vertex, with these clients as the followed ones.
    pub(crate) fn vertex(&self, at: usize, when: When, clients: &[&Client]) -> Bit {
        let (RunStep { model, goal, step, .. }, vertex) =
            (&self.run_step, &self.diagram.vertices[at]);
        let (Model { net, terms, locals, .. }, followed) = (model, &vertex.followed);
        let Some(clients) = clients.get(..followed.clients.len()) else { return FALSE };
        self.remembered(
            Key::Vertex(at, when, clients.iter().map(|client| client.who).collect()),
            || {
                let mut parts = vec![
                    self.region(vertex.region, when),
                    self.all_hold(when, &vertex.obligations, &[]),
                ];
                let mut text: Vec<String> = Vec::new();
                for ((client, whereabouts), name) in
                    clients.iter().zip(&followed.clients).zip(["x", "y"])
                {
                    let (bit, words) = match whereabouts {
                        Some(at) => (
                            self.is_at(client, when, at),
                            format!("is in {}", locals.text(net, at.local)),
                        ),
                        None => (
                            !self.as_of(when, client, |client| model.is_live(client)),
                            "has left".to_owned(),
                        ),
                    };
                    parts.push(bit);
                    text.push(format!("{name} {words}"));
                }
                if let [x, y] = *clients {
                    parts.push(step.now.same(x, y).equals(followed.same));
                    for queue in model.queues().filter(|_| !followed.same) {
                        let [(x_in, x), (y_in, y)] = [x, y].map(|client| {
                            self.as_of(when, client, |client| {
                                (model.has(client, queue), client.ahead[&queue].clone())
                            })
                        });
                        let in_order =
                            terms.at_most(x, y).equals(followed.first_ahead.contains(&queue));
                        parts.push(terms.any([!x_in, !y_in, in_order]));
                    }
                }
                parts.push(self.all_hold(when, &followed.obligations, clients));
                text.extend(
                    vertex
                        .obligations
                        .iter()
                        .chain(&followed.obligations)
                        .map(|&id| formula_text(net, goal, id)),
                );
                terms.named(
                    format!("vertex{at}@{}", when as usize),
                    text.join("; "),
                    terms.all(parts),
                )
            },
        )
    }

    /// That the client is at the position, if the run is at its vertex.
    pub(crate) fn position(&self, position: &Position, when: When, client: &Client) -> Bit {
        let RunStep { model, step, followed, .. } = &self.run_step;
        let here = self.is_at(client, when, &position.client);
        if here == FALSE {
            return FALSE;
        }
        let others =
            followed.iter().take(self.diagram.vertices[position.vertex].followed.clients.len());
        let apart = model.terms.all(others.map(|other| !step.now.same(other, client)));
        model.terms.all([here, apart, self.all_hold(when, &position.obligations, &[client])])
    }

    /// The client that is this participant of a firing.
    fn client_of(&self, action: usize, participant: &Participant) -> Option<&Client> {
        let firing = &self.run_step.step.firings[self.diagram.actions[action].transition?.index()];
        firing.mode.get(participant.variables.first()?.index())
    }

    fn action(&self, at: usize) -> Option<Bit> {
        let (RunStep { model, step, .. }, action) = (&self.run_step, &self.diagram.actions[at]);
        let Some(transition) = action.transition else { return Some(step.is_idle()) };
        let (firing, terms) = (&step.firings[transition.index()], &model.terms);
        let (mut parts, mut earlier) = (vec![firing.fires], Vec::new());
        for participant in &action.participants {
            let client = self.client_of(at, participant)?;
            let later = step.after(client);
            for variable in &participant.variables {
                parts.push(step.now.same(firing.mode.get(variable.index())?, client));
            }
            parts.extend(earlier.iter().map(|&other| !step.now.same(other, client)));
            parts.extend(
                participant
                    .leaves
                    .iter()
                    .map(|&(queue, head)| model.is_head(client, queue).equals(head)),
            );
            parts.push(terms.any(participant.moves.iter().map(|&(from, to)| {
                terms.all([
                    model.is_in(client, from),
                    to.map_or_else(|| !model.is_live(&later), |to| model.is_in(&later, to)),
                ])
            })));
            earlier.push(client);
        }
        Some(terms.all(parts))
    }

    /// What fires along the edge, and who takes part.
    pub(crate) fn label(&self, edge: &Edge) -> Bit {
        let RunStep { model, step, followed, .. } = &self.run_step;
        let mut parts =
            vec![self.remembered(Key::Action(edge.action), || {
                self.action(edge.action).unwrap_or(FALSE)
            })];
        let distinct = if self.diagram.vertices[edge.ends[0]].followed.same { 1 } else { 2 };
        for (client, part) in followed.iter().zip(edge.parts).take(distinct) {
            for (at, participant) in
                self.diagram.actions[edge.action].participants.iter().enumerate()
            {
                let bound = self.client_of(edge.action, participant);
                parts.push(
                    bound.map_or(FALSE, |bound| {
                        step.now.same(bound, client).equals(part == Some(at))
                    }),
                );
            }
        }
        parts.push(self.all_hold(When::Now, &edge.forall, &[]));
        model.terms.all(parts)
    }
}
