//! What people call a name: its sort and its number, as in "request 1". The names of all sorts are
//! numbered together, so the number alone says which is meant, and is the one that JSON has.

use std::borrow::Cow;

use ucs_net::{ClientId, Net, PlaceId, SortId, Trace, Tuple};

/// Whether the net declares sorts of its own.
pub fn has_sorts(net: &Net) -> bool {
    net.sorts().len() > 1
}

/// The word for a name of any sort.
pub fn any_noun(net: &Net) -> &'static str {
    if has_sorts(net) { "name" } else { "client" }
}

/// "request 1".
pub fn title(net: &Net, sort: SortId, name: &str) -> String {
    format!("{} {name}", net.sort(sort).noun())
}

/// The names of a token, with their sorts if the net has any.
pub fn of_token(net: &Net, names: &[String], place: PlaceId, who: Tuple<ClientId>) -> Vec<String> {
    let one = |(name, &sort): (&ClientId, &SortId)| match has_sorts(net) {
        true => title(net, sort, &names[name.index()]),
        false => names[name.index()].clone(),
    };
    who.iter().zip(net.place(place).sorts.iter()).map(one).collect()
}

/// "a" for one name, and "(a, b)" for several.
pub fn tuple(names: &[impl AsRef<str>], between: &str) -> String {
    let text = names.iter().map(AsRef::as_ref).collect::<Vec<_>>().join(between);
    if names.len() == 1 { text } else { format!("({text})") }
}

/// The sort of each name of a trace.
pub struct Cast<'a> {
    net: &'a Net,
    trace: &'a Trace,
    /// Empty if the net has no sorts.
    sorts: Vec<SortId>,
}

impl<'a> Cast<'a> {
    pub fn new(net: &'a Net, trace: &'a Trace) -> Self {
        Self { net, trace, sorts: if has_sorts(net) { trace.sorts(net) } else { Vec::new() } }
    }

    pub fn sort(&self, name: ClientId) -> SortId {
        self.sorts.get(name.index()).copied().unwrap_or(SortId::CLIENT)
    }

    /// "request 1".
    pub fn title(&self, name: ClientId) -> String {
        title(self.net, self.sort(name), self.trace.name(name))
    }

    /// "1".
    pub fn name(&self, name: ClientId) -> &'a str {
        self.trace.name(name)
    }

    /// "request".
    pub fn noun(&self, name: ClientId) -> Cow<'a, str> {
        self.net.sort(self.sort(name)).noun()
    }
}
