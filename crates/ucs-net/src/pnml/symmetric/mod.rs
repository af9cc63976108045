//! Symmetric nets (ISO/IEC 15909-2), as the Model Checking Contest, TAPAAL and ePNK write them.
//!
//! Only the `<structure>` of a label counts: the standard leaves its text free. The reader collects
//! these beside the nodes and arcs, and once the file has ended they become a [`ColouredNet`].

mod sorts;
mod terms;
mod tree;
mod words;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use self::sorts::Declarations;
use self::terms::Terms;
pub(super) use self::tree::{Forest, NodeId};
use super::dialect::Dialect;
use super::link::{ArcKind, Graph, LooseArc};
use crate::coloured::term::{Bag, Scalar, Test};
use crate::coloured::{ClassId, ColouredNet, ColouredPlace, ColouredTransition, Heading, Words};
use crate::draft::Role;
use crate::draft::initial::Tokens;
use crate::input::{Fault, Span};
use crate::{MAX_VARIABLES, PlaceKind};

/// The labels that a coloured net has beyond those of a plain one. Nodes and arcs are known by their
/// positions.
#[derive(Default)]
pub(super) struct Colours<'a> {
    pub(super) forest: Forest<'a>,
    pub(super) declarations: Vec<NodeId>,
    pub(super) sorts: FxHashMap<usize, NodeId>,
    pub(super) markings: FxHashMap<usize, NodeId>,
    pub(super) guards: FxHashMap<usize, NodeId>,
    pub(super) inscriptions: FxHashMap<usize, NodeId>,
    /// The first label that has text and no structure.
    pub(super) unparsed: Option<Fault>,
}

/// The arcs of one transition, each with its position and its place.
type Arcs = Vec<(usize, usize, &'static [Role])>;

fn beside_colours(span: Span, what: &str) -> Fault {
    Fault::new(span, format!("{what} is not supported in a coloured net"))
}

impl Colours<'_> {
    pub(super) fn are_used(&self) -> bool {
        let labels = [&self.sorts, &self.markings, &self.guards, &self.inscriptions];
        labels.iter().any(|labels| !labels.is_empty()) || self.unparsed.is_some()
    }

    pub(super) fn net(
        &self,
        graph: &Graph,
        dialect: &Dialect,
        text: &str,
    ) -> Result<ColouredNet, Fault> {
        self.unparsed.clone().map_or(Ok(()), Err)?;
        let ends = graph.directory.resolve(&graph.arcs, text)?;
        graph.directory.check_real_ids(&graph.draft)?;
        let mut arcs: Vec<Arcs> = vec![Vec::new(); graph.draft.transitions.len()];
        for (at, arc) in graph.arcs.iter().enumerate() {
            let (place, transition, roles) = arc.join(ends[2 * at], ends[2 * at + 1], dialect)?;
            arcs[transition.index()].push((at, place.index(), roles));
        }
        let terms = Terms::new(Declarations::new(&self.forest, &self.declarations)?);
        let mut builder = Builder { colours: self, graph, dialect, terms };
        let places = builder.places()?;
        let transitions =
            arcs.iter().enumerate().map(|(at, arcs)| builder.transition(at, arcs, &places));
        let transitions = transitions.collect::<Result<_, Fault>>()?;
        Ok(ColouredNet { places, transitions, ..builder.terms.declarations.net })
    }
}

struct Builder<'f> {
    colours: &'f Colours<'f>,
    graph: &'f Graph<'f>,
    dialect: &'f Dialect<'f>,
    terms: Terms<'f>,
}

impl Builder<'_> {
    /// The multiset of a marking or an arc. `plain` is its number, unless it has only the default.
    fn tokens(
        &mut self,
        (term, plain): (Option<&NodeId>, Option<u64>),
        digits: &[ClassId],
        (span, label): (Span, &str),
    ) -> Result<Option<Bag>, Fault> {
        let Some(&term) = term else {
            return match plain {
                Some(_) if !digits.is_empty() => Err(lacks_colours(span, label)),
                _ => Ok(plain.map(Bag::dots)),
            };
        };
        let bag = self.terms.bag(self.colours.forest.node(term), digits)?;
        // TAPAAL keeps the plain number beside the colours, and does not use it.
        match plain.filter(|_| self.dialect.says_coloured != Some(true)) {
            Some(count) if bag.fixed_size() != Some(count) => {
                let message =
                    format!("the number {count} here does not agree with the `<{label}>`");
                Err(Fault::new(span, message).hint("remove one of them"))
            }
            _ => Ok(Some(bag)),
        }
    }

    fn places(&mut self) -> Result<Vec<ColouredPlace>, Fault> {
        let (colours, graph, mut places) = (self.colours, self.graph, Vec::new());
        let origin = |at: usize| graph.draft.place_origins.get(at).unwrap_or_default();
        if let Some(named) = graph.kinds.iter().find(|kind| kind.1 == PlaceKind::Client) {
            return Err(beside_colours(origin(named.0.index()), "a place of named clients"));
        }
        let counts: FxHashMap<usize, u64> = (graph.draft.markings.iter())
            .filter_map(|(place, tokens, _)| match tokens {
                Tokens::Count(count) => Some((place.index(), *count)),
                _ => None,
            })
            .collect();
        for (at, place) in graph.draft.places.iter().enumerate() {
            let (id, label, span) = (place.id.clone(), place.label.clone(), origin(at));
            let sort = colours.sorts.get(&at).map(|&sort| colours.forest.node(sort));
            let digits = sort.map_or(Ok(Vec::new()), |sort| self.terms.declarations.sort(sort))?;
            if place.capacity.is_some() && !digits.is_empty() {
                return Err(beside_colours(span, "a capacity of a place with colours"));
            }
            let labels = (colours.markings.get(&at), counts.get(&at).copied());
            let initial = self.tokens(labels, &digits, (span, "hlinitialMarking"))?;
            let heading = Heading { id, label, position: place.position, span };
            if self.terms.take_variables().iter().any(|variable| !variable.1.is_empty()) {
                let message = format!("the initial marking of {} has a variable", heading.cited());
                return Err(Fault::new(span, message));
            }
            let initial = initial.unwrap_or(Bag::Sum(Vec::new()));
            places.push(ColouredPlace { heading, digits, initial, capacity: place.capacity });
        }
        Ok(places)
    }

    /// The arc's plain weight, unless it is 1.
    fn weight(&self, at: usize) -> Result<Option<u64>, Fault> {
        let (arcs, span) = (&self.graph.arcs, self.graph.arcs[at].span);
        let start = at.checked_sub(1).map_or(0, |before| arcs[before].summands_end);
        match self.graph.summands[start..arcs[at].summands_end] {
            [(_, 0)] => Err(Fault::new(span, "this arc has weight 0")),
            [(names, weight)] if names.is_empty() => Ok(Some(weight).filter(|&weight| weight != 1)),
            _ => Err(beside_colours(span, "an inscription in plain text")),
        }
    }

    fn transition(
        &mut self,
        at: usize,
        arcs: &Arcs,
        places: &[ColouredPlace],
    ) -> Result<ColouredTransition, Fault> {
        let Self { colours, graph, .. } = *self;
        let mut sides: [BTreeMap<usize, Vec<Bag>>; 2] = Default::default();
        let (mut inhibitors, mut words) = (Vec::new(), Words::default());
        for &(number, place, roles) in arcs {
            let LooseArc { kind, span, .. } = graph.arcs[number];
            let digits = &places[place].digits;
            match kind {
                ArcKind::Inhibitor => inhibitors.push((place, self.threshold(number, digits)?)),
                ArcKind::Reset => return Err(beside_colours(span, "a reset arc")),
                ArcKind::Test => return Err(beside_colours(span, "an arc of the type `test`")),
                ArcKind::Stopwatch => {}
                ArcKind::Normal | ArcKind::Read | ArcKind::Transport => {
                    let labels = (colours.inscriptions.get(&number), self.weight(number)?);
                    let bag = self.tokens(labels, digits, (span, "hlinscription"))?;
                    let bag = bag.or_else(|| digits.is_empty().then(|| Bag::dots(1)));
                    let bag = bag.ok_or_else(|| lacks_colours(span, "hlinscription"))?;
                    let text = match (labels.0, bag.fixed_size().filter(|_| digits.is_empty())) {
                        (_, Some(1)) | (None, None) => String::new(),
                        (_, Some(count)) => count.to_string(),
                        (Some(&term), None) => {
                            self.terms.declarations.tokens_text(colours.forest.node(term))
                        }
                    };
                    for &role in roles {
                        words.arcs.push((place, role, text.clone()));
                        let side = &mut sides[usize::from(role == Role::Output)];
                        side.entry(place).or_default().push(bag.clone());
                    }
                }
            }
        }
        let condition = colours.guards.get(&at).map(|&guard| colours.forest.node(guard));
        let guard = condition.map_or(Ok(Test::TRUE), |node| self.terms.test(node))?;
        words.guard = condition.map(|node| self.terms.declarations.guard_text(node));
        words.guard.take_if(|text| text == "true");
        let mut variables = Vec::new();
        for (name, digits) in self.terms.take_variables() {
            words.variables.extend((!digits.is_empty()).then(|| name.into_owned()));
            variables.extend(digits);
        }
        let (node, span) = (&graph.draft.transitions[at], graph.draft.transition_origins.get(at));
        let (id, label, span) = (node.id.clone(), node.label.clone(), span.unwrap_or_default());
        let heading = Heading { id, label, position: node.position, span };
        if variables.len() > MAX_VARIABLES {
            let name = heading.cited();
            let message = format!("{name} has more than the limit of {MAX_VARIABLES} variables");
            return Err(Fault::new(span, message));
        }
        let [inputs, outputs] = sides
            .map(|side| side.into_iter().map(|(place, bags)| (place, Bag::Sum(bags))).collect());
        Ok(ColouredTransition { heading, variables, guard, inputs, outputs, inhibitors, words })
    }

    /// An inhibitor arc counts the tokens of all colours, as in TAPAAL. That tool also writes the
    /// number as `n'dot` or `n'all`; an arc that names colours may mean something else.
    fn threshold(&mut self, at: usize, digits: &[ClassId]) -> Result<u64, Fault> {
        let (weight, span) = (self.weight(at)?, self.graph.arcs[at].span);
        let Some(&term) = self.colours.inscriptions.get(&at) else {
            return Ok(weight.unwrap_or(1));
        };
        let node = self.colours.forest.node(term);
        let bag = self.terms.bag(node, &[]).or_else(|_| self.terms.bag(node, digits))?;
        let (mut factor, mut inner) = (Some(1u64), &bag);
        while let Bag::Times(Scalar::Constant(more), next) = inner {
            factor = factor.zip(u64::try_from(*more).ok()).and_then(|(a, b)| a.checked_mul(b));
            inner = next;
        }
        let counts_all = match inner {
            Bag::Token(digits) => digits.is_empty(),
            Bag::All(colours) => *colours == 1 || self.dialect.tapaal,
            _ => false,
        };
        let factor = factor.filter(|factor| counts_all && (1..=crate::MAX_COUNT).contains(factor));
        match (factor, weight) {
            (Some(1), Some(weight)) if self.dialect.tapaal => Ok(weight),
            (Some(factor), _) if weight.is_none_or(|weight| weight == factor) => Ok(factor),
            (Some(_), _) => Err(Fault::new(span, "this inhibitor arc has two different weights")),
            (None, _) => {
                Err(Fault::new(span, "an inhibitor arc that names colours is not supported")
                    .hint("one with a plain weight counts the tokens of all colours"))
            }
        }
    }
}

fn lacks_colours(span: Span, label: &str) -> Fault {
    Fault::new(span, format!("the place has colours, so an `<{label}>` is needed here"))
}
