//! Chooses the rules of a random walk or dive.
//!
//! Each walk has a character of its own: how much it likes each rule, and how often it steers. To
//! steer, it picks an atom that is still wrong and works backwards, through the tokens that the
//! helpful rules lack, to a rule that can fire now.

use fastrand::Rng;
use fotl::{Level, Node, NodeId, Quantifier, Test};

use crate::states::action::{Action, ActionId, Trend};
use crate::states::atoms::{About, Atoms, Changed, Instant, Subject};
use crate::states::counts::{Client, Counts};
use crate::states::space::Space;

/// Of more enabled rules than these, only a sample is weighed.
const MOST_WEIGHED: usize = 16;

/// What one walk does differently from another.
#[derive(Clone, Copy, Default)]
struct Character {
    /// Fixes its likings, and its choices among alternatives.
    temper: u64,
    /// It likes one rule up to 2 to this power times more than another.
    spread: u32,
    /// Out of 256 steps, how many are steered.
    steering: u8,
    /// Out of 256 other steps, how many take the rule that was enabled last.
    following: u8,
    /// Whether steering weighs all helpful rules, or follows one line of them.
    thorough: bool,
}

pub(super) struct Guide {
    pub(super) rng: Rng,
    character: Character,
    /// By node with a comparison: the rules that bring it nearer.
    helpers: Vec<Vec<ActionId>>,
    /// By trend: the search in which it was last wished for.
    wished: Vec<u64>,
    searches: u64,
    /// The rules that would help, from the one nearest to the goal on.
    candidates: Vec<ActionId>,
    steps: usize,
}

pub(super) fn mixed(number: u64) -> u64 {
    let once = (number ^ number >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let twice = (once ^ once >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    twice ^ twice >> 32
}

impl Guide {
    pub(super) fn new(space: &Space, seed: u64) -> Self {
        let helpers = space.goal.nodes().map(|(_, node)| match node {
            Node::Literal(Test::AtMost(test), sign) => space.rules.helpers_of(test, *sign),
            _ => Vec::new(),
        });
        Self {
            rng: Rng::with_seed(seed),
            character: Character::default(),
            helpers: helpers.collect(),
            wished: vec![0; 2 * space.locals.counters()],
            searches: 0,
            candidates: Vec::new(),
            steps: 0,
        }
    }

    pub(super) fn new_character(&mut self) {
        let rng = &mut self.rng;
        self.character = Character {
            temper: rng.u64(..),
            spread: [0, 4, 16][rng.usize(..3)],
            steering: [0, 128, 230, 255][rng.usize(..4)],
            following: [0, 0, 128, 240][rng.usize(..4)],
            thorough: rng.bool(),
        };
    }

    /// The work done since this was last asked.
    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.steps) / 24
    }

    /// A number below 2^16 that stays the same whenever this walk asks the same question.
    pub(super) fn favour(&self, question: usize) -> usize {
        (mixed(self.character.temper ^ question as u64) & 0xFFFF) as usize
    }

    /// One of the options, by this walk's likings.
    fn pick(&mut self, options: &[ActionId]) -> Option<ActionId> {
        if options.len() <= 1 || self.character.spread == 0 {
            return options.get(self.rng.usize(..options.len().max(1))).copied();
        }
        let mut totals = [(options[0], 0); MOST_WEIGHED];
        let (count, mut total) = (options.len().min(MOST_WEIGHED), 0);
        for (at, entry) in totals.iter_mut().enumerate().take(count) {
            let id =
                options[if count < options.len() { self.rng.usize(..options.len()) } else { at }];
            total +=
                1_u32 << ((self.favour(id.index()) as u32 * (self.character.spread + 1)) >> 16);
            *entry = (id, total);
        }
        self.steps += count;
        let lot = self.rng.u32(..total);
        totals.iter().find(|entry| lot < entry.1).map(|entry| entry.0)
    }

    /// An enabled rule, without regard to the goal.
    pub(super) fn any(&mut self, counts: &Counts) -> Option<ActionId> {
        match self.rng.u8(..) < self.character.following {
            true => counts.enabled().last().copied(),
            false => self.pick(counts.enabled()),
        }
    }

    /// An enabled rule that leads towards a subformula without modalities, if the walk feels like
    /// steering and sees one.
    pub(super) fn steer(
        &mut self,
        now: &Instant,
        atoms: &mut Atoms,
        wanted: NodeId,
    ) -> Option<ActionId> {
        if self.rng.u8(..) >= self.character.steering {
            return None;
        }
        self.searches += 1;
        self.candidates.clear();
        self.wish_for(now, atoms, wanted);
        let (mut round, mut ready) = (Vec::new(), Vec::new());
        while !self.candidates.is_empty() {
            std::mem::swap(&mut round, &mut self.candidates);
            self.candidates.clear();
            self.steps += 4 + round.len();
            ready.extend(round.iter().filter(|&&id| now.counts.may_fire(id)));
            if !ready.is_empty() {
                return self.pick(&ready);
            }
            if !self.character.thorough {
                let chosen = self.pick(&round)?;
                round = vec![chosen];
            }
            round.iter().for_each(|&id| self.wish_to_enable(now, now.space.rules.get(id)));
        }
        None
    }

    fn wish(&mut self, now: &Instant, trend: Trend) {
        self.steps += 2;
        if std::mem::replace(&mut self.wished[trend.index()], self.searches) != self.searches {
            self.candidates.extend(now.space.rules.makers_of(trend));
        }
    }

    fn wish_to_enable(&mut self, now: &Instant, action: &Action) {
        self.steps += 2 + action.needs.len();
        let lacking = now.counts.lacks(action).map(|lack| Trend::new(lack.0, true));
        let wrong = action.comparisons.iter().filter(|test| !now.counts.may_be(test, true));
        lacking.chain(wrong.flat_map(Trend::towards)).for_each(|trend| self.wish(now, trend));
    }

    /// Adds the rules that would bring a subformula that does not hold nearer.
    fn wish_for(&mut self, now: &Instant, atoms: &mut Atoms, id: NodeId) {
        let (locals, rules) = (now.space.locals, now.space.rules);
        let first = |parts: &[NodeId]| self.favour(!id.index()) % parts.len();
        match *now.space.goal.node(id) {
            Node::Or(ref parts) => self.wish_for(now, atoms, parts[first(parts)]),
            Node::And(ref parts) => {
                let mut parts = parts.iter().copied().cycle().skip(first(parts)).take(parts.len());
                if let Some(wrong) =
                    parts.find(|&part| !atoms.may_hold(now, part, &About::default()))
                {
                    self.wish_for(now, atoms, wrong);
                }
            }
            Node::Literal(Test::AtMost(_), _) => self.candidates.extend(&self.helpers[id.index()]),
            Node::Literal(Test::Enabled(transition), true) => {
                rules.of(transition).for_each(|rule| self.wish_to_enable(now, rules.get(rule)))
            }
            Node::Literal(Test::Enabled(transition), false) => {
                let needs = rules.of(transition).flat_map(|rule| &rules.get(rule).needs);
                needs.for_each(|need| self.wish(now, Trend::new(need.0, false)));
            }
            Node::Literal(Test::Fires(transition), true) => {
                self.candidates.extend(rules.of(transition))
            }
            Node::Quantified(quantifier, Level::Client, body) => {
                let exists = quantifier == Quantifier::Exists;
                for local in locals.local_ids() {
                    atoms.forget(Changed::Subject);
                    let about = About::one(Subject {
                        client: Client { local, followed: None },
                        part: None,
                    });
                    if atoms.may_hold(now, body, &about) == exists {
                        self.wish(now, Trend::new(locals.counter(local), exists));
                    }
                }
            }
            _ => {}
        }
    }
}
