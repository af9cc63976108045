//! Writing the named tokens of the initial marking as `init` statements.
//!
//! Initial names ascend as a file first mentions them. Where the tokens would mention them in another
//! order, an `init 0:` that puts nothing comes first.

use rustc_hash::FxHashSet;

use crate::spelling::times;
use crate::{ClientId, Crowd, CrowdName, Net, PlaceId, Tuple, quoted_client};

type Token = (PlaceId, Tuple<CrowdName>, u64);

/// The most tokens in one statement, which keeps a line readable.
const TOKENS_PER_LINE: usize = 6;

fn tokens_of(crowd: &Crowd) -> impl Iterator<Item = Token> + '_ {
    let singles = crowd.clients.iter().enumerate().flat_map(|(at, local)| {
        local.iter().map(move |&(place, count)| (place, Tuple::one(CrowdName::New(at)), count))
    });
    singles.chain(crowd.tuples.iter().copied())
}

fn words(token: &Token) -> impl Iterator<Item = ClientId> + '_ {
    token.1.iter().filter_map(|name| match name {
        CrowdName::Initial(client) => Some(*client),
        CrowdName::New(_) => None,
    })
}

impl Net {
    /// Whether names are written by `init` alone, and none in braces after a place. A client that is
    /// called `nu` can stand only there.
    pub(super) fn marks_by_init(&self) -> bool {
        let is_reserved =
            |name: &String| crate::draft::is_fresh_name(&crate::draft::spelled_out(name));
        (self.sorts.iter().any(|sort| sort.ordered)
            || self.places.iter().any(|place| place.sorts.len() > 1)
            || self.start.crowds.iter().any(|crowd| !crowd.tuples.is_empty()))
            && !self.start.names.iter().any(is_reserved)
    }

    pub(super) fn init_lines(&self) -> Vec<String> {
        let (start, by_init) = (&self.start, self.marks_by_init());
        let unordered = start.common.holdings().filter(|held| !self.place(held.place).queue);
        let queued = start.common.lines().map(|(queue, client)| (queue, Tuple::one(client), 1));
        let all = unordered.map(|held| (held.place, held.names, held.count)).chain(queued);
        let all = all.filter(|token| by_init || token.1.len() > 1);
        let common: Vec<Token> =
            all.map(|(at, names, n)| (at, names.map(CrowdName::Initial), n)).collect();
        let in_crowds: Vec<Token> = start.crowds.iter().flat_map(tokens_of).collect();
        // For each name by rank, a token that mentions no other.
        let mut mentions: Vec<Option<Token>> = vec![None; start.names.len()];
        let (mut seen, mut ranks) = (FxHashSet::default(), Vec::new());
        for token in common.iter().chain(&in_crowds) {
            for word in words(token).filter(|&word| seen.insert(word)) {
                let sorts = self.place(token.0).sorts;
                let alone = token.1.iter().zip(&*sorts).map(|(&name, sort)| {
                    if name == CrowdName::Initial(word) {
                        name
                    } else {
                        CrowdName::New(sort.index())
                    }
                });
                mentions[start.common.rank(word)] = Some((token.0, alone.collect(), 1));
                ranks.push(start.common.rank(word));
            }
        }
        let is_ordered = self.sorts.iter().any(|sort| sort.ordered);
        let is_interleaved =
            is_ordered && start.crowds.iter().any(|crowd| crowd.after < mentions.len());
        let must_mention = by_init && (is_interleaved || !ranks.is_sorted());
        let mut lines = Vec::new();
        let mut mentioned = if must_mention { 0 } else { mentions.len() };
        let mut mention = |end: usize, lines: &mut Vec<String>| {
            let end = end.max(mentioned);
            let tokens: Vec<Token> = mentions[mentioned..end].iter().flatten().copied().collect();
            lines.extend(
                tokens
                    .chunks(TOKENS_PER_LINE)
                    .map(|some| format!("init 0: {}", self.tokens_text(some))),
            );
            mentioned = end;
        };
        let tokens =
            common.chunks(TOKENS_PER_LINE).map(|some| format!("init {}", self.tokens_text(some)));
        let mut tokens: Vec<String> = tokens.collect();
        if !must_mention {
            lines.append(&mut tokens);
        }
        for crowd in &start.crowds {
            mention(if is_ordered { crowd.after } else { start.names.len() }, &mut lines);
            let all: Vec<Token> = self.in_order(crowd);
            lines.push(format!(
                "init {}: {}",
                self.linear_text(&crowd.times),
                self.tokens_text(&all)
            ));
        }
        mention(start.names.len(), &mut lines);
        lines.extend(tokens);
        lines
    }

    /// The tokens of a crowd, so that they first mention its new names in their order.
    fn in_order(&self, crowd: &Crowd) -> Vec<Token> {
        let mut tokens: Vec<Token> = tokens_of(crowd).collect();
        let latest = |token: &Token| {
            let new = token.1.iter().filter_map(|name| match name {
                CrowdName::New(at) => Some(*at),
                CrowdName::Initial(_) => None,
            });
            new.max()
        };
        tokens.sort_by_key(latest);
        tokens
    }

    fn tokens_text(&self, tokens: &[Token]) -> String {
        let name = |name: &CrowdName| match *name {
            CrowdName::New(0) => "nu".to_owned(),
            CrowdName::New(at) => format!("nu{at}"),
            CrowdName::Initial(client) => match &self.start.names[client.index()][..] {
                "_" => "\"_\"".to_owned(),
                word => quoted_client(word).into_owned(),
            },
        };
        let token = |(place, names, count): &Token| {
            times(*count, &self.token_text(*place, names.iter().map(name)))
        };
        tokens.iter().map(token).collect::<Vec<String>>().join(", ")
    }
}
