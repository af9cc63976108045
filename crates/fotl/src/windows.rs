//! The live windows of the run, of its clients, or of their pairs. Each is a span of instants with
//! at most one window in which it goes on after a loop's closing step.
//!
//! Pairs cost the square of the clients that are live together. Of clients that no atom tells
//! apart, two stand for all, unless an atom relates the two of a pair.

use rustc_hash::FxHashMap;
use ucs_net::{ClientId, Meter, Pile, Replay, Stopped};

use crate::signal::{Span, span};
use crate::{Level, Quantifier};

/// Whom a window is about: nobody, one client and `None`, or a pair, of whom one may have left.
pub type Subjects = [Option<ClientId>; 2];

/// What follows the last instant of a window.
#[derive(Clone, Copy)]
pub(crate) enum Next {
    /// This window, at the instant where the loop starts.
    In(u32),
    /// Its clients have left.
    Gone,
    /// The prefix has ended.
    Unseen,
}

pub(crate) struct Window {
    pub(crate) subjects: Subjects,
    /// From when all its clients are live until the last has left.
    pub(crate) span: Span,
    /// Where the first of them leaves; a quantifier ranges over it until then.
    complete_until: u32,
    /// Whether a summary is among its clients, so that it is not there in the loop's first turn.
    pub(crate) is_piled: bool,
    pub(crate) next: Next,
}

/// What one atom says of one client: the atom's number, and a signal.
pub(crate) type Trait<'a> = (ClientId, usize, &'a [u32]);

impl Window {
    /// The instants at which a quantifier can choose it. `exists` cannot count on the pile.
    pub(crate) fn choosable(&self, quantifier: Quantifier) -> Span {
        let is_sure = !self.is_piled || quantifier == Quantifier::Forall;
        self.span.start..if is_sure { self.complete_until } else { 0 }
    }
}

/// The windows of one level.
#[derive(Default)]
pub(crate) struct Windows {
    /// Sorted by their subjects.
    pub(crate) list: Vec<Window>,
    /// The clients without windows, each with the two that stand for it.
    pub(crate) stand_ins: FxHashMap<ClientId, [ClientId; 2]>,
}

impl Windows {
    /// `traits` are all that the atoms say of single clients, in the order of the atoms; `None` if
    /// they say more. With a pile, those who are left behind go on as its summaries.
    pub(crate) fn new<'a>(
        replay: &Replay,
        level: Level,
        traits: Option<impl Iterator<Item = Trait<'a>>>,
        pile: Option<&Pile>,
        meter: &dyn Meter,
    ) -> Result<Self, Stopped> {
        let last = replay.trace().last_instant();
        let life = |client: ClientId| span(replay.lifetime(client));
        let mut windows = Self::default();
        let mut add = |subjects: Subjects, span: Span, complete_until| {
            let is_piled =
                subjects.iter().flatten().any(|name| name.index() >= replay.trace().names.len());
            windows.list.push(Window { subjects, span, complete_until, is_piled, next: Next::Gone })
        };
        let mut listed: Vec<ClientId> = Vec::new();
        if level != Level::Server {
            meter.tick(2 * replay.trace().names.len())?;
            windows.stand_ins = traits.map(|traits| stand_ins(replay, traits)).unwrap_or_default();
            listed
                .extend(replay.clients().filter(|client| !windows.stand_ins.contains_key(client)));
            listed.extend(pile.into_iter().flat_map(Pile::summaries));
        }
        match level {
            Level::Server => add([None, None], span(0..last + 1), 0),
            Level::Client => {
                listed.iter().for_each(|&a| add([Some(a), None], life(a), life(a).end))
            }
            Level::Pair => {
                listed.sort_by_key(|&client| life(client).start);
                let met_by = |at: usize| {
                    let later = &listed[at + 1..];
                    &later[..later.partition_point(|&b| life(b).start < life(listed[at]).end)]
                };
                let count: usize = (0..listed.len()).map(|at| 3 + 2 * met_by(at).len()).sum();
                meter.fits(2 * count * size_of::<Window>())?;
                for (at, &a) in listed.iter().enumerate() {
                    meter.tick(1 + met_by(at).len())?;
                    add([Some(a), Some(a)], life(a), life(a).end);
                    add([Some(a), None], life(a), 0);
                    add([None, Some(a)], life(a), 0);
                    for &b in met_by(at) {
                        let (start, ends) = (life(b).start, [life(a).end, life(b).end]);
                        for pair in [[a, b], [b, a]] {
                            add(pair.map(Some), start..ends[0].max(ends[1]), ends[0].min(ends[1]));
                        }
                    }
                }
                windows.list.sort_unstable_by_key(|window| window.subjects);
            }
        }
        for at in 0..windows.list.len() {
            meter.tick(1)?;
            let Window { subjects, ref span, .. } = windows.list[at];
            if span.end as usize > last {
                let next = windows.find(match pile {
                    Some(pile) => subjects.map(|name| pile.next(name?)),
                    None => replay.next_pair(last, subjects),
                });
                windows.list[at].next = match (replay.next_instant(last), next) {
                    (None, _) => Next::Unseen,
                    (Some(_), None) => Next::Gone,
                    (Some(_), Some(next)) => Next::In(next as u32),
                };
            }
        }
        Ok(windows)
    }

    /// The position of the window of these subjects, or of those who stand for them.
    pub(crate) fn find(&self, [a, b]: Subjects) -> Option<usize> {
        let listed = |client: Option<ClientId>, other: Option<ClientId>| {
            let two = client.and_then(|client| self.stand_ins.get(&client));
            two.map_or(client, |two| Some(two[usize::from(other == Some(two[0]))]))
        };
        let first = listed(a, b);
        let subjects = [first, if a == b { first } else { listed(b, first) }];
        self.list.binary_search_by_key(&subjects, |window| window.subjects).ok()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.list.capacity() * size_of::<Window>()
    }
}

/// Clients with the same lifetime and the same history of every atom can be swapped in any formula,
/// if they all keep their roles in the loop or all leave.
fn stand_ins<'a>(
    replay: &Replay,
    traits: impl Iterator<Item = Trait<'a>>,
) -> FxHashMap<ClientId, [ClientId; 2]> {
    let mut signals: FxHashMap<ClientId, Vec<(usize, &[u32])>> = FxHashMap::default();
    traits
        .for_each(|(client, atom, signal)| signals.entry(client).or_default().push((atom, signal)));
    let mut first_two: FxHashMap<_, Vec<ClientId>> = FxHashMap::default();
    let mut stand_ins = FxHashMap::default();
    for client in replay.clients() {
        let role = replay.next_client(replay.trace().last_instant(), client);
        if role.is_none_or(|role| role == client) {
            let kind = (replay.lifetime(client), role.is_some(), signals.remove(&client));
            let alike = first_two.entry(kind).or_default();
            match alike[..] {
                [first, second] => drop(stand_ins.insert(client, [first, second])),
                _ => alike.push(client),
            }
        }
    }
    stand_ins
}
