//! From the choices that all have made in a step to the context of the next instant.

use automata::{Choice, Mask};
use system::LocalId;
use ucs_net::PlaceId;

use super::context::{Context, Followed, Handover, Pair, Track, Who};
use super::unfold::{Cast, Unfolding};
use crate::states::action::Joiner;
use crate::states::atoms::Subject;

impl Unfolding<'_> {
    /// The queues after the step. Arrivals have the numbers after those of the subjects.
    fn lines_after(&self, subjects: &[Subject]) -> Vec<(PlaceId, usize)> {
        let mut lines = self.context.lines.clone();
        let queueing = self.now.step.queueing.as_ref().filter(|_| self.now.space.ordered);
        let Some(queueing) = queueing else { return lines };
        lines.retain(|&(queue, who)| {
            let leaves =
                subjects[who].part.is_some_and(|at| queueing.leaves.contains(&(queue, at)));
            !leaves && !queueing.emptied.contains(&queue)
        });
        for &(queue, joiner) in &queueing.joins {
            let who = match joiner {
                Joiner::Part(at) => subjects.iter().position(|subject| subject.part == Some(at)),
                Joiner::Arrival(at) => Some(subjects.len() + at),
            };
            let end = lines.partition_point(|entry| entry.0 <= queue);
            lines.insert(end, (queue, who.expect("somebody takes each part")));
        }
        lines
    }

    /// `way` has the choice of each subject, and then of each pair.
    pub(super) fn handover(
        &self,
        cast: &Cast,
        server: Choice,
        way: &[Choice],
    ) -> (Handover, Context) {
        let (subjects, arrivals) = (&cast.subjects, &self.now.step.arrivals);
        let (of_clients, of_pairs) = way.split_at(subjects.len());
        let locals: Vec<Option<LocalId>> = subjects
            .iter()
            .map(|subject| self.after(subject))
            .chain(arrivals.iter().copied().map(Some))
            .collect();
        let choice = |who: usize| of_clients.get(who).copied().unwrap_or_default();
        let mut lines = self.lines_after(subjects);
        let open = |(pair, choice): (&Pair, &Choice)| {
            let members = pair.members.map(|who| who.filter(|&who| locals[who].is_some()));
            (choice.obligations != 0).then_some(Pair { members, obligations: choice.obligations })
        };
        let pairs: Vec<Option<Pair>> = cast.pairs.iter().zip(of_pairs).map(open).collect();

        // The order depends on the clients' roles alone, so that like states are mostly one state.
        let mut roles: Vec<(usize, [Mask; 2])> = vec![(usize::MAX, [0, 0]); locals.len()];
        lines.iter().enumerate().rev().for_each(|(at, line)| roles[line.1].0 = at);
        for Pair { members, obligations } in pairs.iter().flatten() {
            (0..2).for_each(|side| {
                members[side].into_iter().for_each(|who| roles[who].1[side] |= obligations)
            });
        }
        let is_followed =
            |&who: &usize| choice(who).obligations != 0 || roles[who] != (usize::MAX, [0, 0]);
        let mut order: Vec<usize> = (0..locals.len()).filter(is_followed).collect();
        order.sort_by_key(|&who| (roles[who], locals[who], choice(who).obligations));
        let mut new = vec![None; locals.len()];
        order.iter().enumerate().for_each(|(at, &who)| new[who] = Some(at));

        lines
            .iter_mut()
            .for_each(|line| line.1 = new[line.1].expect("all in a queue are followed"));
        let renumbered = |pair: &Pair| Pair { members: pair.members.map(|who| new[who?]), ..*pair };
        let mut next_pairs: Vec<Pair> = pairs.iter().flatten().map(renumbered).collect();
        next_pairs.sort_unstable();
        // Two pairs whose other members have left have the same future.
        next_pairs.dedup_by(|later, kept| {
            kept.obligations |= if later.members == kept.members { later.obligations } else { 0 };
            later.members == kept.members
        });
        let client_track = |who: usize| {
            let (from, part) = match subjects.get(who) {
                Some(&Subject { client, part }) => {
                    (client.followed.map_or(Who::Crowd(client.local), Who::Followed), part)
                }
                None => (Who::Arrival(who - subjects.len()), None),
            };
            let to = new[who].map(Who::Followed).or(locals[who].map(Who::Crowd));
            let track = Track { from, part, to, postponed: choice(who).postponed };
            (new[who].is_some() || matches!(from, Who::Followed(_))).then_some(track)
        };
        let pair_track = |at: usize| {
            let members = pairs[at].as_ref().map(|pair| renumbered(pair).members);
            let to =
                next_pairs.iter().position(|pair| Some(pair.members) == members).map(Who::Pair);
            Track { from: Who::Pair(at), part: None, to, postponed: of_pairs[at].postponed }
        };
        let handover = Handover {
            postponed: server.postponed,
            clients: (0..locals.len()).filter_map(client_track).collect(),
            pairs: (0..self.context.pairs.len()).map(pair_track).collect(),
        };
        let followed = |&who: &usize| Followed {
            local: locals[who].expect("one that leaves has no obligation"),
            obligations: choice(who).obligations,
        };
        let followed = order.iter().map(followed).collect();
        (handover, Context { server: server.obligations, followed, pairs: next_pairs, lines })
    }
}
