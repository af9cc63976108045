//! Single clients in an abstract state, and what a step does to them. Of a queue, only whether the
//! client is its head is known.

use system::LocalId;
use task::diagram::Whereabouts;

use crate::model::{Class, Model, Queues, subsets};
use crate::states::{Abstraction, StateId, Step};

/// What is known of one client.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Client {
    pub(crate) local: LocalId,
    /// The queues that it is the head of. In the others that it stands in, someone is ahead.
    pub(crate) heads: Queues,
}

impl Client {
    /// As a certificate needs it.
    pub(crate) fn whereabouts(self, model: &Model) -> Whereabouts {
        let heads = model.each_queue(self.heads).map(|queue| queue.1).collect();
        Whereabouts { local: self.local.index(), heads }
    }
}

impl Class {
    /// Whether the client can play one of the parts.
    pub(crate) fn has_part_for(&self, client: Client) -> bool {
        self.parts.iter().zip(&self.moves).any(|(part, moves)| {
            part.heads & !client.heads == 0 && moves.iter().any(|way| way.0 == client.local)
        })
    }
}

/// One way for a client to get through a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Passage {
    pub(crate) before: Client,
    /// The part that it plays in the step's class, if any.
    pub(crate) part: Option<u16>,
    /// `None` if it leaves.
    pub(crate) after: Option<Client>,
}

impl Abstraction<'_> {
    /// The client in this local state, with every choice of heads among `open` beside `heads`.
    pub(crate) fn placings(
        &self,
        id: StateId,
        local: LocalId,
        heads: Queues,
        open: Queues,
    ) -> impl Iterator<Item = Client> + use<> {
        let (model, room) = (self.model, &self.state(id).room);
        let stands_in = model.stands_in[local.index()];
        let alone =
            model.each_queue(stands_in).filter(|queue| self.loads.is_single(room, queue.1.into()));
        let alone = alone.fold(0, |all, queue| all | queue.0);
        let choices = subsets(open & stands_in).map(move |more| heads & stands_in | more);
        choices.filter(move |heads| alone & !heads == 0).map(move |heads| Client { local, heads })
    }

    /// The clients that may be there beside these others.
    pub(crate) fn clients(&self, id: StateId, beside: &[Client]) -> Vec<Client> {
        let mut locals: Vec<LocalId> = beside.iter().map(|client| client.local).collect();
        let taken = beside.iter().fold(0, |all, client| all | client.heads);
        let fits = |&local: &LocalId| {
            locals.push(local);
            let fits = self.loads.fit(&self.state(id).room, &locals);
            locals.pop();
            fits
        };
        self.occupied(id)
            .filter(fits)
            .flat_map(|local| self.placings(id, local, 0, !taken))
            .collect()
    }

    /// The ways for a client through the step, while other clients take those `beside`.
    pub(crate) fn passages(
        &self,
        from: StateId,
        step: &Step,
        before: Client,
        beside: &[Passage],
    ) -> Vec<Passage> {
        let class = step.class.map(|id| &self.model.classes[id.index()]);
        let heads_taken = class.map_or(0, |class| class.heads());
        let heads_beside =
            beside.iter().filter_map(|other| other.after).fold(0, |all, after| all | after.heads);
        let as_move = |way: &Passage| {
            ((way.before.local, way.after.map(|after| after.local)), way.part.map(usize::from))
        };
        let mut moves = [((before.local, None), None); 3];
        moves.iter_mut().skip(1).zip(beside).for_each(|(slot, other)| *slot = as_move(other));
        let mut passages = Vec::new();
        let mut offer = |part: Option<usize>, to: Option<LocalId>| {
            let played = part.and_then(|at| Some(&class?.parts[at]));
            let (leaves, heads, joins) =
                played.map_or((0, 0, 0), |played| (played.leaves, played.heads, played.joins));
            moves[0] = ((before.local, to), part);
            if before.heads & (leaves | heads_taken) != heads
                || !self.fit(from, step, &moves[..=beside.len()])
            {
                return;
            }
            let passage = |after| Passage { before, part: part.map(|at| at as u16), after };
            let Some(to) = to else { return passages.push(passage(None)) };
            let (kept, open) =
                (before.heads & !(leaves | joins), (joins | heads_taken) & !heads_beside);
            let placings = self.placings(step.to, to, kept, open);
            let placings = placings.filter(|after| after.heads & heads_beside == 0);
            passages.extend(placings.map(|after| passage(Some(after))));
        };
        let carried = |transition| self.model.locals.carried(transition, before.local);
        offer(None, class.map_or(Some(before.local), |class| carried(class.transition)));
        for (at, moves) in step.moves.iter().enumerate() {
            if beside.iter().all(|other| other.part != Some(at as u16)) {
                let later = &moves[moves.partition_point(|way| way.0 < before.local)..];
                later
                    .iter()
                    .take_while(|way| way.0 == before.local)
                    .for_each(|way| offer(Some(at), way.1));
            }
        }
        passages
    }

    /// The queues that the client joins in the step.
    pub(crate) fn joined(&self, step: &Step, passage: &Passage) -> Queues {
        let class = step.class.map(|id| &self.model.classes[id.index()]);
        class.zip(passage.part).map_or(0, |(class, at)| class.parts[usize::from(at)].joins)
    }

    /// The queues that the client stands in before and after the step, without being taken.
    pub(crate) fn waits_in(&self, step: &Step, passage: &Passage) -> Queues {
        let stands_in = |client: Client| self.model.stands_in[client.local.index()];
        stands_in(passage.before) & passage.after.map_or(0, stands_in) & !self.joined(step, passage)
    }
}
