//! The initial marking: from what a file says of each place to tokens and client names.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::input::{Fault, Span, shown};
use crate::{
    ClientId, Holding, MAX_COUNT, MAX_INITIAL_CLIENTS, Marking, Place, PlaceId, PlaceKind,
};

/// What a file puts into one place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Tokens {
    /// Server tokens, or on a client place that many new clients.
    Count(u64),
    /// Clients with their numbers of tokens; a name may come more than once.
    Named(Vec<(String, u64)>),
}

impl Tokens {
    fn named(&self) -> &[(String, u64)] {
        match self {
            Tokens::Count(_) => &[],
            Tokens::Named(named) => named,
        }
    }

    fn total(&self) -> u64 {
        match self {
            Tokens::Count(count) => *count,
            Tokens::Named(named) => named.iter().fold(0, |sum, one| sum.saturating_add(one.1)),
        }
    }
}

/// Whether the name is the identifier of server tokens, which no client may have.
pub(crate) fn is_server_name(name: &str) -> bool {
    name.bytes().all(|byte| byte == b'0')
}

#[derive(Default)]
pub(crate) struct Initial {
    names: IndexSet<String, FxBuildHasher>,
    holdings: Vec<Holding>,
}

impl Initial {
    /// The marking, and the names of its clients in the order in which they first appear.
    pub(crate) fn build(
        places: &[Place],
        markings: &[(PlaceId, Tokens, Span)],
    ) -> Result<(Marking, Vec<String>), Fault> {
        let named = markings.iter().flat_map(|(_, tokens, _)| tokens.named());
        let taken: FxHashSet<&str> = named.map(|(name, _)| name.as_str()).collect();
        let mut unused = (1u64..).map(|n| n.to_string()).filter(|n| !taken.contains(n.as_str()));
        let mut initial = Self::default();
        let mut server_tokens = vec![0; places.len()];
        for &(id, ref tokens, span) in markings {
            let place = &places[id.index()];
            check_total(place, tokens.total(), span)?;
            match (tokens, place.kind) {
                (&Tokens::Count(count), PlaceKind::Server | PlaceKind::Parameter) => {
                    server_tokens[id.index()] = count
                }
                (&Tokens::Count(count), PlaceKind::Client) => {
                    check_clients(count + initial.names.len() as u64, span)?;
                    unused.by_ref().take(count as usize).for_each(|name| initial.put(name, id, 1));
                }
                (Tokens::Named(named), _) => {
                    for (name, count) in named.iter().filter(|one| one.1 > 0) {
                        initial.put(name.clone(), id, *count);
                        check_clients(initial.names.len() as u64, span)?;
                    }
                }
            }
        }
        Ok((Marking::new(server_tokens, initial.holdings), initial.names.into_iter().collect()))
    }

    fn put(&mut self, name: String, place: PlaceId, count: u64) {
        let client = ClientId::new(self.names.insert_full(name).0);
        self.holdings.push(Holding { client, place, count });
    }
}

fn check_total(place: &Place, total: u64, span: Span) -> Result<(), Fault> {
    let problem = match place.capacity {
        _ if total > MAX_COUNT => "more than the limit of 10^18 tokens".to_owned(),
        Some(most) if total > most => format!("{total} tokens, but its capacity is {most}"),
        _ => return Ok(()),
    };
    Err(Fault::new(span, format!("{} starts with {problem}", shown(place.name()))))
}

fn check_clients(clients: u64, span: Span) -> Result<(), Fault> {
    if clients <= MAX_INITIAL_CLIENTS as u64 {
        return Ok(());
    }
    let message =
        format!("the net starts with more than the limit of {MAX_INITIAL_CLIENTS} clients");
    Err(Fault::new(span, message).hint("tokens that need no names fit into a server place"))
}
