//! Random nets and properties with every construct of the language: as text, and beside it as a
//! model for the oracle that owes nothing to the readers.
//!
//! All choices are read from a tape of bytes, where 0 gives the plainest, so shrinking the tape
//! shrinks the problem. Each place and transition has a stretch of its own.

mod atoms;
mod fairness;
mod formula;
mod names;
mod places;
mod protocol;
mod recovery;
mod thresholds;
mod transfers;
mod transitions;
mod vars;
mod weighted;

use std::collections::BTreeSet;

use ucs_net::Semantics;

pub use self::thresholds::Automaton;
pub use self::weighted::weighted_net;
use crate::oracle::{Id, Kind, Model, Node, Question};

const STRETCH: usize = 128;
const FIRST_PLACE: usize = 1;
const FIRST_TRANSITION: usize = 4;
const FAIRNESS: usize = 18;
const PROPERTY: usize = 19;
const SIBLING: usize = 21;
const ASSUMPTION: usize = 23;
pub const TAPE: usize = 24 * STRETCH;

/// Each construct, and how many problems in a hundred have it.
pub const CONSTRUCTS: [(&str, u8); 23] = [
    ("guards", 45),
    ("transfers", 30),
    ("queues", 30),
    ("parameters", 30),
    ("families", 20),
    ("groups", 35),
    ("define", 15),
    ("pairs", 25),
    ("huge", 8),
    ("step", 25),
    ("large", 12),
    ("protocol", 55),
    ("plain", 12),
    ("vars", 25),
    ("sorts", 30),
    ("relations", 45),
    ("tuples", 70),
    ("order", 55),
    ("reads", 60),
    ("matching", 40),
    ("quantifiers", 60),
    ("roles", 55),
    ("words", 50),
];

/// The constructs that need `relations`; their shares are of those problems. By itself it gives
/// a name's own counts in sums.
const RELATIONAL: [&str; 7] =
    ["tuples", "order", "reads", "matching", "quantifiers", "roles", "words"];

/// What is noted where the net, the fairness or the first property really has it.
pub const FEATURES: [&str; 37] = [
    "two names",
    "three names",
    "four names",
    "a second sort",
    "a sort on a quantifier",
    "a quantifier over all sorts",
    "order in a guard",
    "order in a formula",
    "a pair compared later",
    "`_` in a pattern",
    "own counts in a sum",
    "a quantifier in a guard",
    "a nested quantifier",
    "a quantifier over three",
    "a read variable",
    "a definition in the net",
    "division",
    "a transfer by pattern",
    "two patterns on one source",
    "a fresh name in a transfer",
    "an assignment",
    "an assignment under step semantics",
    "a var in a guard",
    "a var in a formula",
    "a var in the index of an arc",
    "a var in the index of an atom",
    "a var of an enumeration",
    "a crowd with tuples",
    "a crowd with a word",
    "a word after a crowd",
    "a role in `fires`",
    "a role in `enabled`",
    "a role in `fair`",
    "a read variable as a role",
    "`fair *` without an input",
    "a word in a formula",
    "ordered arrivals under step semantics",
];

/// How a problem is written. Only `Branching` changes its answer.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    /// With so many tokens for each server token. Parameters, transfers and huge numbers do not scale.
    Units(u64),
    /// Each server place has a capacity, and definitions and quotients are written out.
    Bare,
    /// Like `Bare`, but with definitions and quotients, and a `var` for a server place. That needs
    /// interleaving, and no parameters, transfers, groups or huge numbers.
    Sugared,
    /// With a property that has `EF`.
    Branching,
}

pub type Constructs = BTreeSet<&'static str>;

pub struct Drawn {
    /// One statement each: what must come first, the places, `init`, and the transitions.
    pub sections: [Vec<String>; 4],
    /// The `define`, `fair` and `assume` lines.
    pub context: String,
    pub formula: String,
    pub model: Model,
    /// The parts of the formula, if it has `EF`.
    pub question: Option<Question>,
    /// A second property for the same file, and its goal in the model.
    pub sibling: (String, Id),
    pub constructs: Constructs,
    pub features: BTreeSet<&'static str>,
}

impl Drawn {
    pub fn net(&self) -> String {
        self.sections.concat().join("\n")
    }

    pub fn properties(&self) -> String {
        format!("{}check it: {}\n", self.context, self.formula)
    }
}

/// Shell commands that check the problem.
impl std::fmt::Display for Drawn {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let step = if self.model.semantics == Semantics::Step { " --semantics step" } else { "" };
        writeln!(f, "cat > it.nu <<'END'\n{}\nEND", self.net())?;
        writeln!(
            f,
            "cat > it.fotl <<'END'\n{}// check sibling: {}\nEND",
            self.properties(),
            self.sibling.0
        )?;
        write!(f, "ucscheck check it.nu it.fotl{step}")
    }
}

/// Text with its meaning.
struct Said<T = Id>(String, T);

/// A place or transition as it is declared: one, or a family of two.
#[derive(Clone)]
struct Declared {
    name: String,
    members: Vec<usize>,
    is_family: bool,
    /// Whether each member surely exists, so that it may be named.
    is_whole: bool,
    /// What the weights of a place are multiples of.
    scale: u64,
    /// Whether it is a server place that is written as a `var`.
    is_sugared: bool,
}

#[derive(Default)]
struct Drawer<'a> {
    tape: &'a [u8],
    at: usize,
    constructs: Constructs,
    /// The server tokens that stand for one.
    unit: u64,
    spelling: Option<Spelling>,
    features: BTreeSet<&'static str>,
    model: Model,
    sections: [Vec<String>; 4],
    context: String,
    places: Vec<Declared>,
    transitions: Vec<Declared>,
    /// The value of `i`, within a family of transitions.
    index: Option<usize>,
    /// The vars in the text of the transition that is being drawn; `None` outside one.
    mentions: Option<BTreeSet<(usize, bool)>>,
    definitions: usize,
    /// Whether `fires` is ruled out.
    is_about_markings: bool,
    /// The sorts that a new place may have.
    sorts: Vec<usize>,
    /// The sort of each of the model's words.
    word_sorts: Vec<usize>,
    /// Each variable for a name that has been drawn so far.
    usages: Vec<names::Usage>,
}

/// The problem on a tape.
pub fn draw(tape: &[u8], allowed: &Constructs, spelling: Spelling) -> Drawn {
    let unit = if let Spelling::Units(unit) = spelling { unit } else { 1 };
    let mut drawer = Drawer { tape, unit, spelling: Some(spelling), ..Drawer::default() };
    for (construct, share) in CONSTRUCTS {
        if drawer.chance(share) && allowed.contains(construct) {
            drawer.constructs.insert(construct);
        }
    }
    // Reductions and backward search apply to little else than place/transition nets.
    if drawer.has("plain") {
        drawer.constructs.retain(|own| ["plain", "huge", "large", "define"].contains(own));
    }
    if !drawer.has("relations") {
        drawer.constructs.retain(|own| !RELATIONAL.contains(own));
    } else if !drawer.chance(25) {
        // Together the two are costly.
        drawer.constructs.remove("large");
    }
    if drawer.has("step") {
        drawer.model.semantics = Semantics::Step;
    }
    drawer.preamble();
    let states = drawer.has("protocol").then(|| drawer.protocol());
    if states.is_none() {
        drawer.any_net();
    }
    drawer.go_to(FAIRNESS);
    drawer.fairness();
    let (recovery, question) =
        (spelling == Spelling::Branching).then(|| drawer.recovery(states)).unzip();
    let Said(formula, property) = recovery.unwrap_or_else(|| drawer.claim(PROPERTY, states));
    let features = drawer.features.clone();
    let Said(sibling, other) = drawer.claim(SIBLING, states);
    let mut assumed = Vec::new();
    drawer.go_to(ASSUMPTION);
    if drawer.chance(12) {
        let is_usual = drawer.chance(50);
        let Said(text, assumption) =
            if is_usual { drawer.usual_assumption() } else { drawer.property() };
        drawer.context += &format!("assume given: {text}\n");
        assumed.push(assumption);
    } else if drawer.uses("relations", 30)
        && let Some(Said(text, assumption)) = drawer.names_keep_coming()
    {
        drawer.context += &format!("assume given: {text}\n");
        assumed.push(assumption);
    }
    let Drawer { sections, context, mut model, constructs, .. } = drawer;
    // Assumptions play no part in `EF`.
    assumed.retain(|_| question.is_none());
    let [goal, sibling_goal] = [property, other].map(|property| {
        let negated = model.not(property);
        model.add(Node::And([&assumed[..], &[negated]].concat()))
    });
    model.goal = goal;
    let sibling = (sibling, sibling_goal);
    Drawn { sections, context, formula, model, question, sibling, constructs, features }
}

impl Drawer<'_> {
    fn has(&self, construct: &str) -> bool {
        self.constructs.contains(construct)
    }

    fn note(&mut self, feature: &'static str) {
        assert!(FEATURES.contains(&feature), "{feature}");
        self.features.insert(feature);
    }

    fn note_if(&mut self, condition: bool, feature: &'static str) {
        if condition {
            self.note(feature);
        }
    }

    /// A property; for a protocol with so many states, mostly one that a designer would ask.
    fn claim(&mut self, stretch: usize, states: Option<usize>) -> Said {
        self.go_to(stretch);
        let is_free = self.chance(if self.has("relations") { 50 } else { 20 });
        match states.filter(|_| !is_free) {
            Some(states) => self.protocol_property(states),
            None => self.property(),
        }
    }

    fn go_to(&mut self, stretch: usize) {
        self.at = stretch * STRETCH;
    }

    fn below(&mut self, end: usize) -> usize {
        self.at += 1;
        usize::from(self.tape.get(self.at - 1).copied().unwrap_or(0)) * end / 256
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.below(100) + usize::from(percent) >= 100
    }

    /// Whether to use a construct here.
    fn uses(&mut self, construct: &str, percent: u8) -> bool {
        self.chance(percent) && self.has(construct)
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// It takes a byte even if there is none.
    fn pick_any<T>(&mut self, options: impl IntoIterator<Item = T>) -> Option<T> {
        let options = Vec::from_iter(options);
        let at = self.below(options.len());
        options.into_iter().nth(at)
    }

    fn sorts_of(&self, place: &Declared) -> Vec<usize> {
        self.model.places[place.members[0]].sorts.clone()
    }

    fn kind(&self, place: &Declared) -> Kind {
        self.model.places[place.members[0]].kind
    }

    /// A declared place of such a kind, if there is one.
    fn place(&mut self, fits: impl Fn(Kind) -> bool) -> Option<Declared> {
        let all = self.places.iter().filter(|place| fits(self.kind(place))).cloned();
        self.pick_any(Vec::from_iter(all))
    }

    /// A declared place that has a position for a name of this sort.
    fn place_for(&mut self, sort: usize) -> Option<Declared> {
        let all = self.places.iter().filter(|place| self.sorts_of(place).contains(&sort)).cloned();
        self.pick_any(Vec::from_iter(all))
    }

    fn member(&mut self, of: &Declared) -> Said<usize> {
        let choice = self.below(4);
        let (index, at) = match (self.index, choice) {
            _ if !of.is_family => return Said(of.name.clone(), of.members[0]),
            (Some(i), 0 | 1) => ("i", i),
            (Some(i), 2) => ("(i + 1) % 2", 1 - i),
            (_, 0 | 1) => ("0", 0),
            _ => ("1", 1),
        };
        Said(format!("{}[{index}]", of.name), of.members[at])
    }

    /// One member, or the bare name for all.
    fn some_members(&mut self, of: &Declared) -> Said<Vec<usize>> {
        let Said(text, member) = self.member(of);
        if self.chance(50) && of.is_whole {
            Said(text, vec![member])
        } else {
            Said(of.name.clone(), of.members.clone())
        }
    }

    fn number(&mut self, number: u64) -> String {
        let is_named = self.has("define") && self.spelling != Some(Spelling::Bare);
        self.note_if(is_named && (number == 2 || number == 3), "division");
        match number {
            2 if is_named => "Two".to_owned(),
            3 if is_named => "Three".to_owned(),
            _ => number.to_string(),
        }
    }
}
