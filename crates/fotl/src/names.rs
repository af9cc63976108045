//! Finding the places and transitions of a net by id or by label. An id always wins, and so
//! does the name of a family.

use std::borrow::Cow;
use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};
use ucs_net::input::{Fault, Signature, Span, no_member, quoted, shown, suggest};
use ucs_net::{ClientId, CrowdName, Family, Net, NodeKind, PlaceId, SortId, TransitionId};

/// The tables are built on first use: a net can be large, and a formula may need neither.
pub(crate) struct Names<'a> {
    pub(crate) net: &'a Net,
    places: OnceCell<Table<'a>>,
    transitions: OnceCell<Table<'a>>,
    stems: OnceCell<FxHashSet<&'a str>>,
    signature: OnceCell<Signature>,
    initial: OnceCell<FxHashMap<&'a str, ClientId>>,
}

impl<'a> Names<'a> {
    pub(crate) fn new(net: &'a Net) -> Self {
        let (places, transitions, stems, signature, initial) = Default::default();
        Self { net, places, transitions, stems, signature, initial }
    }

    pub(crate) fn signature(&self) -> &Signature {
        self.signature.get_or_init(|| Signature::new(self.net.sorts(), self.net.places()))
    }

    /// The initial name that is this word.
    pub(crate) fn initial(&self, word: &str) -> Option<ClientId> {
        let words = self.initial.get_or_init(|| {
            let names =
                self.net.start().names.iter().map(String::as_str).zip((0..).map(ClientId::new));
            names.filter(|(name, _)| !name.bytes().all(|byte| byte.is_ascii_digit())).collect()
        });
        words.get(word).copied()
    }

    /// Its sort, unless no initial marking has it.
    pub(crate) fn sort_of(&self, name: ClientId) -> Option<SortId> {
        let start = self.net.start();
        self.net.sort_of(&start.common, name).or_else(|| {
            start.crowds.iter().flat_map(|crowd| &crowd.tuples).find_map(|(place, names, _)| {
                let at = names.iter().position(|&one| one == CrowdName::Initial(name))?;
                Some(self.net.place(*place).sorts[at])
            })
        })
    }

    fn places(&self) -> &Table<'a> {
        let nodes = self.net.places().iter().map(|place| (place.id.as_str(), place.name()));
        self.places.get_or_init(|| Table::new("place", nodes.collect()))
    }

    fn transitions(&self) -> &Table<'a> {
        let nodes = self.net.transitions().iter().map(|t| (t.id.as_str(), t.name()));
        self.transitions.get_or_init(|| Table::new("transition", nodes.collect()))
    }

    /// The name with that of a family in place of the id of the coloured node that it comes of.
    pub(crate) fn by_family<'n>(&self, kind: NodeKind, name: Cow<'n, str>) -> Cow<'n, str> {
        let (stem, indices) = name.split_at(name.rfind('[').unwrap_or(name.len()));
        let renamed = |id| self.net.family_of_id(kind, id).filter(|family| *family != id);
        match (renamed(&name), renamed(stem)) {
            (Some(family), _) => family.to_owned().into(),
            (None, Some(family)) => format!("{family}{indices}").into(),
            (None, None) => name,
        }
    }

    /// Whether it is a colour or a binding that was dropped, because it cannot occur.
    pub(crate) fn is_dropped(&self, kind: NodeKind, name: &str) -> bool {
        let table = || if kind == NodeKind::Place { self.places() } else { self.transitions() };
        self.net.could_have(kind, name) && !table().has(name)
    }

    /// One place, or all members of a family.
    pub(crate) fn all_places(&self, name: Cow<str>, span: Span) -> Result<Vec<PlaceId>, Fault> {
        let name = self.by_family(NodeKind::Place, name);
        match Family::named(self.net.place_families(), &name) {
            Some(family) => Ok(family.members.clone()),
            None if self.is_dropped(NodeKind::Place, &name) => Ok(Vec::new()),
            None => Ok(vec![self.place(&name, span)?]),
        }
    }

    /// The cases of one transition, or all members of a family.
    pub(crate) fn all_transitions(
        &self,
        name: Cow<str>,
        span: Span,
    ) -> Result<Vec<TransitionId>, Fault> {
        let name = self.by_family(NodeKind::Transition, name);
        match Family::named(self.net.transition_families(), &name) {
            Some(family) => Ok(family.members.clone()),
            None if self.is_dropped(NodeKind::Transition, &name) => Ok(Vec::new()),
            None => Ok(self.net.cases(self.transition(&name, span)?).collect()),
        }
    }

    pub(crate) fn has_node(&self, name: &str) -> bool {
        self.has_place(name)
            || self.transitions().has(name)
            || Family::named(self.net.transition_families(), name).is_some()
            || self.net.family_of_id(NodeKind::Transition, name).is_some()
    }

    /// Whether the name is that of a node, or stands before the last `[` in one. An id in quotes
    /// may have brackets without belonging to a family.
    pub(crate) fn has_stem(&self, name: &str) -> bool {
        let stems = self.stems.get_or_init(|| {
            let nodes = self.places().nodes.iter().chain(&self.transitions().nodes);
            nodes
                .flat_map(|&(id, label)| [id, label])
                .filter_map(|name| Some(name.rsplit_once('[')?.0))
                .collect()
        });
        stems.contains(name) || self.has_node(name)
    }

    pub(crate) fn has_place(&self, name: &str) -> bool {
        self.places().has(name)
            || Family::named(self.net.place_families(), name).is_some()
            || self.net.family_of_id(NodeKind::Place, name).is_some()
    }

    /// Whether the name is the id of one place and the label of another.
    pub(crate) fn is_contested_place(&self, name: &str) -> bool {
        self.places().is_contested(name)
    }

    /// Whether the name is the id of one transition and the label of another.
    pub(crate) fn is_contested_transition(&self, name: &str) -> bool {
        self.transitions().is_contested(name)
    }

    pub(crate) fn place(&self, name: &str, span: Span) -> Result<PlaceId, Fault> {
        let found = self.places().find(name).map(PlaceId::new);
        found.ok_or_else(|| {
            let hint = "it is a transition; ask for `enabled(...)` or `fires(...)`";
            let hint = (self.has_node(name) && !self.has_place(name)).then_some(hint);
            self.places().failure(name, span, hint, self.net.place_families(), PlaceId::index)
        })
    }

    pub(crate) fn transition(&self, name: &str, span: Span) -> Result<TransitionId, Fault> {
        let found = self.transitions().find(name).map(TransitionId::new);
        found.ok_or_else(|| {
            let (hint, families) =
                (self.has_place(name).then_some("it is a place"), self.net.transition_families());
            self.transitions().failure(name, span, hint, families, TransitionId::index)
        })
    }

    /// How the place is typed: its label if a formula could use it, or else its id.
    pub(crate) fn of_place(&self, id: PlaceId) -> String {
        let usable = |label: &&str| {
            self.places().find(label) == Some(id.index())
                && Family::named(self.net.place_families(), label).is_none()
        };
        let label = self.net.place(id).label.as_deref().filter(usable);
        label.map_or_else(|| self.net.place_text(id), |label| quoted(label).into_owned())
    }

    /// The same for a transition.
    pub(crate) fn of_transition(&self, id: TransitionId) -> String {
        let usable = |label: &&str| {
            self.transitions().find(label) == Some(self.net.first_case(id).index())
                && Family::named(self.net.transition_families(), label).is_none()
        };
        let label = self.net.transition(id).label.as_deref().filter(usable);
        label.map_or_else(|| self.net.transition_id_text(id), |label| quoted(label).into_owned())
    }
}

struct Table<'a> {
    what: &'static str,
    /// Each node's id, and the name that people are shown.
    nodes: Vec<(&'a str, &'a str)>,
    ids: FxHashMap<&'a str, usize>,
    /// `None` for a label that several nodes share.
    labels: FxHashMap<&'a str, Option<usize>>,
}

impl<'a> Table<'a> {
    fn new(what: &'static str, nodes: Vec<(&'a str, &'a str)>) -> Self {
        // The cases of a transition follow each other, and the first stands for all.
        let is_first = |&(at, node): &(usize, &(&str, &str))| at == 0 || nodes[at - 1].0 != node.0;
        let firsts = nodes.iter().enumerate().filter(is_first);
        let mut ids = FxHashMap::with_capacity_and_hasher(nodes.len(), Default::default());
        ids.extend(firsts.clone().map(|(at, node)| (node.0, at)));
        let mut labels = FxHashMap::default();
        for (at, &(_, label)) in firsts.filter(|(_, node)| node.0 != node.1) {
            labels.entry(label).and_modify(|only| *only = None).or_insert(Some(at));
        }
        Self { what, nodes, ids, labels }
    }

    fn has(&self, name: &str) -> bool {
        self.ids.contains_key(name) || self.labels.contains_key(name)
    }

    fn is_contested(&self, name: &str) -> bool {
        self.labels.contains_key(name) && self.ids.contains_key(name)
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.ids.get(name).copied().or_else(|| *self.labels.get(name)?)
    }

    fn failure<Id: Copy>(
        &self,
        name: &str,
        span: Span,
        other_kind: Option<&str>,
        families: &[Family<Id>],
        index: fn(Id) -> usize,
    ) -> Fault {
        let what = self.what;
        if let Some(family) =
            name.rsplit_once('[').and_then(|(stem, _)| Family::named(families, stem))
        {
            let id = |member: &Id| self.nodes[index(*member)].0;
            let ends = family.members.first().map(id).zip(family.members.last().map(id));
            let absent = "an instance whose guard is false by its indices does not exist";
            let fault = no_member(&family.name, name, ends, span);
            return fault.first_hint((what == "transition").then(|| absent.to_owned()));
        }
        if self.has(name) {
            let owners = self.nodes.iter().filter(|node| node.1 == name);
            let ids: Vec<String> = owners.take(5).map(|node| shown(&quoted(node.0))).collect();
            return Fault::new(span, format!("several {what}s have the label {}", shown(name)))
                .hint(format!("use an id: {}", ids.join(", ")));
        }
        let candidates = self.nodes.iter().flat_map(|&(id, label)| [label, id]);
        let candidates = families.iter().map(|family| family.name.as_str()).chain(candidates);
        Fault::new(span, format!("the net has no {what} {}", shown(name)))
            .maybe_hint(other_kind.map(str::to_owned))
            .maybe_hint(suggest(span, name, candidates))
            .once_for(name)
    }
}
