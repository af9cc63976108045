//! Where each literal of a goal holds in a window, from the [histories](crate::history) of plain
//! atoms and the [answers](crate::answers) of queries. Under a pile every atom is a query.

use rustc_hash::FxHashMap;
use ucs_net::{ClientId, Meter, Pile, Replay, Stopped};

use crate::answers::Answers;
use crate::history::{Fact, Histories};
use crate::signal::{self, Signal, from_sorted, overlap, span, spans};
use crate::windows::{Trait, Window};
use crate::{Applied, Goal, Level, Test};

pub(crate) struct Literals<'a> {
    histories: Histories<'a>,
    /// The position of each test that is answered as a query.
    asked: FxHashMap<&'a Test, usize>,
    queries: Vec<Applied>,
    answers: Answers,
    has_pile: bool,
}

impl<'a> Literals<'a> {
    pub(crate) fn new(
        goal: &'a Goal,
        replay: &Replay,
        pile: Option<&Pile>,
        meter: &dyn Meter,
    ) -> Result<Self, Stopped> {
        let has_pile = pile.is_some();
        let (mut asked, mut queries) = (FxHashMap::default(), Vec::new());
        for test in goal.tests().filter(|test| has_pile || matches!(test, Test::Query(_))) {
            if let Some(query) = Applied::of(test).filter(|_| !asked.contains_key(test)) {
                asked.insert(test, queries.len());
                queries.push(query);
            }
        }
        let facts = goal.tests().filter(|_| !has_pile).filter_map(Fact::of);
        let histories = Histories::new(replay, facts, 0, meter)?;
        let answers = Answers::new(replay, &queries, pile, 0, meter)?;
        Ok(Self { histories, asked, queries, answers, has_pile })
    }

    pub(crate) fn bytes(&self) -> usize {
        self.histories.bytes() + self.answers.bytes
    }

    pub(crate) fn first_doubt(&self) -> Option<usize> {
        self.answers.first_doubt
    }

    /// All that the atoms say of single clients, unless windows of this level depend on more.
    pub(crate) fn traits(&self, level: Level) -> Option<impl Iterator<Item = Trait<'_>>> {
        let relates = |query: &Applied| query.mentions() == [true; 2];
        if self.has_pile || (level == Level::Pair && self.queries.iter().any(relates)) {
            return None;
        }
        let facts = self.histories.all();
        let plain = facts.iter().enumerate().flat_map(|(at, history)| {
            history.iter().filter_map(move |(who, signal)| Some(((*who)?, at, &signal[..])))
        });
        let single = self
            .answers
            .list
            .iter()
            .enumerate()
            .filter(move |(at, _)| !relates(&self.queries[*at]));
        let asked = single.flat_map(move |(at, answers)| {
            let of_client = answers.iter().filter_map(|([a, b], answer)| Some((a.or(*b)?, answer)));
            of_client.flat_map(move |(who, answer)| {
                answer.iter().map(move |signal| (who, facts.len() + at, &signal[..]))
            })
        });
        Some(plain.chain(asked))
    }

    /// Where in the window the test has the value `sign`. It has none on a step that is unseen.
    pub(crate) fn signal(
        &self,
        test: &'a Test,
        sign: bool,
        window: &Window,
        replay: &Replay,
    ) -> Signal {
        if let Some(&query) = self.asked.get(test) {
            return self.answered(query, sign, window, replay);
        }
        let Some(fact) = Fact::of(test) else {
            let same = window.subjects[0] == window.subjects[1];
            // A summary that is paired with itself stands for one name, or for two.
            let is_known = !(same && window.is_piled);
            return from_sorted((is_known && same == sign).then(|| window.span.clone()));
        };
        let seen = match fact {
            Fact::Fires(..) => overlap(&window.span, &span(0..replay.trace().steps.len())),
            _ => window.span.clone(),
        };
        let (who, live) = match *test {
            Test::Holds(who, _) | Test::EnabledFor(_, who) | Test::FiresFor(_, who) => {
                let client = window.subjects[who.index()];
                (client, span(client.map_or(0..0, |client| replay.lifetime(client))))
            }
            _ => (None, seen.clone()),
        };
        let history = self.histories.of(fact).get(&who).map_or(&[][..], |signal| signal);
        let holds = from_sorted(spans(history, true, overlap(&seen, &live)));
        if sign { holds } else { signal::not(&holds, seen) }
    }

    /// The same of a query. The window falls in two parts if one of a pair leaves before the other.
    fn answered(&self, query: usize, sign: bool, window: &Window, replay: &Replay) -> Signal {
        let end = |name: ClientId| span(replay.lifetime(name)).end;
        let mentions = self.queries[query].mentions();
        let subjects = [0, 1].map(|at| window.subjects[at].filter(|_| mentions[at]));
        let parting = subjects.into_iter().flatten().map(end).fold(window.span.end, u32::min);
        let parts = [window.span.start..parting, parting..window.span.end];
        from_sorted(parts.into_iter().filter(|part| !part.is_empty()).flat_map(|part| {
            let live = subjects.map(|name| name.filter(|&name| end(name) > part.start));
            spans(&self.answers.list[query][&live][usize::from(sign)], true, part)
        }))
    }
}
