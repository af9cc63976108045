//! Hints on a counterexample. Here: which `fair` lines would rule it out, and whether the property
//! holds with them.
//!
//! The likeliest item is added and the property is checked again, for a short time. A further
//! counterexample adds a further item. After a proof, what it can do without is taken out again.

mod departure;
mod distance;
mod item;
mod neglected;

use std::time::Instant;

use fotl::{Formula, Goal, Specification, Strength, Witness};

pub(crate) use self::departure::departure;
use self::item::Item;
use self::neglected::Finder;
use crate::arena::{Arena, PATIENCE};
use crate::{Engine, Error, Evidence, Warning, WarningKind};

/// The items that are added at most, and the work for each check with them.
const MOST_ROUNDS: usize = 24;
const WORK_EACH: u64 = 10_000_000;
/// All those checks together get this part of the property's time.
const PART_OF_TIME: u32 = 10;

/// What becomes of the property with more fairness.
enum Effect {
    /// It holds with these items.
    Holds(Vec<Item>),
    /// It has a counterexample that is fair to the first item, and against which there is no further item.
    Fails,
    /// Each of these items was needed against a counterexample, and then the time was up.
    Open(Vec<Item>),
}

struct Trials<'a> {
    arena: Arena<'a>,
    specification: &'a Specification,
    formula: &'a Formula,
}

/// The hint for a counterexample of `check formula`.
pub(crate) fn fairness(
    arena: Arena,
    specification: &Specification,
    formula: &Formula,
    witness: &Witness,
) -> Result<Option<Warning>, Error> {
    if witness.trace().lasso.is_none() {
        return Ok(None);
    }
    let finder = Finder::new(arena, formula);
    let Some(first) = finder.likeliest(witness) else { return Ok(None) };
    let effect = match Trials::new(arena, specification, formula) {
        Some(trials) => trials.effect(&finder, &first.item)?,
        None => Effect::Open(Vec::new()),
    };
    let (complaint, line) = (&first.complaint, item::lines(std::slice::from_ref(&first.item)));
    let message = match effect {
        Effect::Holds(items) => {
            let complaint = finder.complaint(witness, &items).unwrap_or(first.complaint);
            format!("{complaint}; with {} the property holds", item::lines(&items))
        }
        _ if first.far_fetched => return Ok(None),
        Effect::Fails => format!(
            "{complaint}; {line} would rule this run out, but the property would still be violated"
        ),
        Effect::Open(items) if !items.is_empty() && item::lines(&items) != line => format!(
            "{complaint}; {} would rule out this run and others, but may not be enough",
            item::lines(&items)
        ),
        Effect::Open(_) => format!("{complaint}; {line} would rule this run out"),
    };
    Ok(Some(Warning { kind: WarningKind::Fairness, message }))
}

impl<'a> Trials<'a> {
    /// `None` if hints are not to be tried.
    fn new(
        arena: Arena<'a>,
        specification: &'a Specification,
        formula: &'a Formula,
    ) -> Option<Self> {
        let time = arena.options.timeout.unwrap_or(PATIENCE) / PART_OF_TIME;
        let deadline = Instant::now().checked_add(time).into_iter().chain(arena.deadline).min();
        let trials = Trials { arena: Arena { deadline, ..arena }, specification, formula };
        (arena.options.try_hints && arena.options.engine == Engine::Auto).then_some(trials)
    }

    fn effect(&self, finder: &Finder, first: &Item) -> Result<Effect, Error> {
        let mut items = vec![first.clone()];
        for _ in 0..MOST_ROUNDS {
            match self.seek(&items, Some(self.formula))? {
                Evidence::Proof(..) if self.leave_a_run(&items)? => {
                    return Ok(Effect::Holds(self.weakest(items)?));
                }
                Evidence::Proof(..) => return Ok(Effect::Open(Vec::new())),
                Evidence::Run(other, _) => match finder.likeliest(&other) {
                    Some(next) => {
                        items.retain(|earlier| !next.item.replaces(earlier));
                        items.push(next.item);
                    }
                    None => return Ok(Effect::Fails),
                },
                _ => break,
            }
        }
        Ok(Effect::Open(items))
    }

    /// Seeks a run that is fair to the items too, meets the assumptions, and breaks the formula.
    fn seek(&self, items: &[Item], broken: Option<&Formula>) -> Result<Evidence, Error> {
        let fairness = self.specification.fairness.clone();
        let mut more = Specification { fairness, ..Specification::default() };
        more.add_fairness(items.iter().flat_map(Item::fairness));
        let assumed = self.specification.assumptions.iter().map(|assumed| (&assumed.1, true));
        let goal = Goal::of(assumed.chain(broken.map(|formula| (formula, false))), &more.fairness);
        self.arena.side_check(&goal, WORK_EACH)
    }

    /// Fairness that contradicts the assumptions proves anything.
    fn leave_a_run(&self, items: &[Item]) -> Result<bool, Error> {
        Ok(self.specification.assumptions.is_empty()
            || matches!(self.seek(items, None)?, Evidence::Run(..)))
    }

    /// Drops each item, or else makes it weak, if the proof still goes through.
    fn weakest(&self, mut items: Vec<Item>) -> Result<Vec<Item>, Error> {
        // The last item was chosen against a run that is fair to all the others.
        for at in (0..items.len() - 1).rev() {
            let mut without = items.clone();
            let item = without.remove(at);
            let weak = (item.strength == Strength::Strong).then(|| {
                let mut weak = items.clone();
                weak[at].strength = Strength::Weak;
                weak
            });
            for weaker in [Some(without), weak].into_iter().flatten() {
                match self.seek(&weaker, Some(self.formula))? {
                    Evidence::Proof(..) => {
                        items = weaker;
                        break;
                    }
                    Evidence::Run(..) => {}
                    // Each further try might take all its work too.
                    _ => return Ok(items),
                }
            }
        }
        Ok(items)
    }
}
