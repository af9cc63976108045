//! Random nets and properties with every construct of the language: as text, and beside it as a
//! model for the oracle that owes nothing to the readers.
//!
//! All choices are read from a tape of bytes, where 0 gives the plainest, so shrinking the tape
//! shrinks the problem. Each place and transition has a stretch of its own.

mod fairness;
mod formula;
mod places;
mod protocol;
mod transitions;
mod weighted;

use std::collections::BTreeSet;

use ucs_net::Semantics;

pub use self::weighted::weighted_net;
use crate::oracle::{Id, Kind, Model, Node};

const STRETCH: usize = 64;
const FIRST_PLACE: usize = 1;
const FIRST_TRANSITION: usize = 4;
const FAIRNESS: usize = 18;
const PROPERTY: usize = 20;
const SIBLING: usize = 22;
const ASSUMPTION: usize = 24;
pub const TAPE: usize = 25 * STRETCH;

/// Each construct, and how many problems in a hundred have it.
pub const CONSTRUCTS: [(&str, u8); 13] = [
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
];

pub type Constructs = BTreeSet<&'static str>;

pub struct Drawn {
    /// One statement each: what must come first, the places, `init`, and the transitions.
    pub sections: [Vec<String>; 4],
    /// The `define`, `fair` and `assume` lines.
    pub context: String,
    pub formula: String,
    pub model: Model,
    /// A second property for the same file, and its goal in the model.
    pub sibling: (String, Id),
    pub constructs: Constructs,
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
}

#[derive(Default)]
struct Drawer<'a> {
    tape: &'a [u8],
    at: usize,
    constructs: Constructs,
    /// The server tokens that stand for one.
    unit: u64,
    model: Model,
    sections: [Vec<String>; 4],
    context: String,
    places: Vec<Declared>,
    transitions: Vec<Declared>,
    /// The value of `i`, within a family of transitions.
    index: Option<usize>,
    definitions: usize,
}

/// The problem on a tape, with `unit` tokens for each server token. That changes no answer unless
/// the problem has parameters, transfers or huge numbers.
pub fn draw(tape: &[u8], allowed: &Constructs, unit: u64) -> Drawn {
    let mut drawer = Drawer { tape, unit, ..Drawer::default() };
    for (construct, share) in CONSTRUCTS {
        if drawer.chance(share) && allowed.contains(construct) {
            drawer.constructs.insert(construct);
        }
    }
    // Reductions and backward search apply to little else than place/transition nets.
    if drawer.has("plain") {
        drawer.constructs.retain(|own| ["plain", "huge", "large", "define"].contains(own));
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
    let [Said(formula, property), Said(sibling, other)] = [PROPERTY, SIBLING].map(|stretch| {
        drawer.go_to(stretch);
        match states.filter(|_| !drawer.chance(20)) {
            Some(states) => drawer.protocol_property(states),
            None => drawer.property(),
        }
    });
    let mut assumed = Vec::new();
    drawer.go_to(ASSUMPTION);
    if drawer.chance(12) {
        let is_usual = drawer.chance(50);
        let Said(text, assumption) =
            if is_usual { drawer.usual_assumption() } else { drawer.property() };
        drawer.context += &format!("assume given: {text}\n");
        assumed.push(assumption);
    }
    let Drawer { sections, context, mut model, constructs, .. } = drawer;
    let [goal, sibling_goal] = [property, other].map(|property| {
        let negated = model.not(property);
        model.add(Node::And([&assumed[..], &[negated]].concat()))
    });
    model.goal = goal;
    Drawn { sections, context, formula, model, sibling: (sibling, sibling_goal), constructs }
}

impl Drawer<'_> {
    fn has(&self, construct: &str) -> bool {
        self.constructs.contains(construct)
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

    fn kind(&self, place: &Declared) -> Kind {
        self.model.places[place.members[0]].kind
    }

    /// A declared place of such a kind, if there is one.
    fn place(&mut self, fits: impl Fn(Kind) -> bool) -> Option<Declared> {
        let all: Vec<Declared> =
            self.places.iter().filter(|place| fits(self.kind(place))).cloned().collect();
        let at = self.below(all.len());
        all.into_iter().nth(at)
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

    fn number(&self, number: u64) -> String {
        if number == 2 && self.has("define") { "Two".to_owned() } else { number.to_string() }
    }
}
