//! What an abstract state remembers: for each of a few sums of cells, between which cuts it lies.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use task::Halt;
use task::projection::{Cell, Class, Env, Sum};
use ucs_net::{PlaceKind, Query, Tally, VariableId};

use crate::case::Case;
use crate::model::Model;
use crate::scene::sum_of;

/// A count is kept exactly up to a threshold as small as this, so that no ranking is needed to reach it.
const EXACT_UP_TO: i128 = 8;
/// With more sums, one query to the solver costs too much for the many that are needed.
const MOST_SUMS: usize = 400;

/// The range of each sum, by the number of cuts below it.
pub(crate) type Ranges = Vec<u8>;

pub(crate) struct Predicate {
    pub(crate) sum: Sum,
    /// Ascending; each is the greatest value of a range.
    pub(crate) cuts: Vec<i128>,
}

impl Predicate {
    /// The least and the greatest value of a range, as far as it has them.
    pub(crate) fn limits(&self, range: u8) -> [Option<i128>; 2] {
        let floor = self.sum.iter().all(|term| term.1 > 0).then_some(0);
        let above = usize::from(range).checked_sub(1).map(|at| self.cuts[at] + 1);
        [above.max(floor), self.cuts.get(usize::from(range)).copied()]
    }

    /// The ranges that it may be in after so much is added.
    pub(crate) fn shifted(&self, range: u8, by: i128) -> impl Iterator<Item = u8> {
        let [least, most] = self.limits(range).map(|limit| limit.map(|limit| limit + by));
        let ordered = |a: Option<i128>, b: Option<i128>| a.zip(b).is_none_or(|(a, b)| a <= b);
        (0..=self.cuts.len() as u8).filter(move |&next| {
            let [from, to] = self.limits(next);
            ordered(from, most) && ordered(least, to)
        })
    }
}

pub(crate) struct Predicates {
    pub(crate) all: Vec<Predicate>,
    /// By followed name: the sum of its tokens. Range 0 says that it is not live.
    pub(crate) live: Vec<Option<usize>>,
    /// The sums of one cell, whose range 0 says that it is empty.
    pub(crate) of_cell: FxHashMap<Cell, usize>,
}

#[derive(Default)]
struct Cuts(IndexMap<Sum, BTreeSet<i128>, FxBuildHasher>);

impl Cuts {
    fn add(&mut self, mut sum: Sum, mut cut: i128) -> Option<usize> {
        sum.sort_unstable();
        if sum.first()?.1 < 0 {
            sum.iter_mut().for_each(|term| term.1 = -term.1);
            cut = -cut - 1;
        }
        let is_count = sum.iter().all(|term| term.1 > 0);
        if is_count && cut < 0 {
            return None;
        }
        let entry = self.0.entry(sum);
        let (at, cuts) = (entry.index(), entry.or_default());
        cuts.insert(cut);
        if is_count {
            cuts.extend(0..=if cut <= EXACT_UP_TO { cut } else { 0 });
        }
        Some(at)
    }

    fn count(&mut self, cells: impl IntoIterator<Item = Cell>, cut: i128) -> Option<usize> {
        self.add(cells.into_iter().map(|cell| (cell, 1)).collect(), cut)
    }

    /// The comparison, for each way to put followed names for its variables that `given` leaves open.
    fn instances(
        &mut self,
        model: &Model,
        case: &Case,
        tally: &Tally,
        given: Env,
    ) -> Result<(), Halt> {
        let variables = tally.terms.iter().flat_map(|term| term.0.variables());
        let mut open = variables.filter(|&variable: &VariableId| given.get(variable).is_none());
        model.budget.tick(4)?;
        match open.next() {
            None => _ = self.add(sum_of(model, &case.frame, &given, tally), tally.bound),
            Some(variable) => {
                for name in case.frame.names() {
                    self.instances(model, case, tally, given.with(variable, name))?;
                }
            }
        }
        Ok(())
    }
}

fn tallies<'q>(queries: impl Iterator<Item = &'q Query>) -> impl Iterator<Item = &'q Tally> {
    queries.flat_map(Query::subformulas).filter_map(|part| match part {
        Query::Tally(tally) => Some(tally),
        _ => None,
    })
}

/// Whether it only asks if a name has some token, which the single cells tell.
fn is_presence(tally: &Tally) -> bool {
    let is_named = tally.terms.iter().all(|term| term.0.variables().next().is_some());
    let factors_are = |factor: i64| tally.terms.iter().all(|term| term.1 == factor);
    is_named && (factors_are(-1) && tally.bound == -1 || factors_are(1) && tally.bound == 0)
}

impl Predicates {
    /// Of the `plural` cells it keeps only whether they are empty, unless a comparison asks for more.
    pub(crate) fn new(model: &Model, case: &Case, plural: &BTreeSet<Cell>) -> Result<Self, Halt> {
        let (net, frame, mut cuts) = (model.net, &case.frame, Cuts::default());
        for &place in model.cone.iter().filter(|&&id| net.place(id).kind != PlaceKind::Parameter) {
            let bound = model.system.bound(place).map(i128::from).filter(|&n| n <= EXACT_UP_TO);
            for cell in frame.cells(net, place, |_, _| true) {
                model.budget.tick(1)?;
                let mut positions = cell.classes.iter().zip(&*net.place(place).sorts);
                let is_older = positions.any(|(&class, &sort)| {
                    matches!(class, Class::Rest(gap)
                        if net.sort(sort).ordered && frame.above(sort, gap).is_some())
                });
                // "One" is told from "more", or a name's last token could never be taken.
                if cell.is_named() {
                    cuts.count([cell], (!plural.contains(&cell)).into());
                } else if let Some(bound) = bound {
                    cuts.count([cell], bound);
                } else if is_older || cell.classes.is_empty() || model.precision.strangers {
                    cuts.count([cell], 0);
                }
            }
        }
        let mut live = Vec::new();
        for name in frame.names() {
            let cells = frame.cells_of(net, name);
            model.budget.tick(cells.len())?;
            cuts.count(cells.iter().copied().filter(|cell| !model.cone.contains(&cell.place)), 0);
            live.push(cuts.count(cells, 0));
        }
        for tally in tallies(model.skolemised.queries.values()).filter(|one| !is_presence(one)) {
            cuts.instances(model, case, tally, Env::of(&case.slots))?;
        }
        for tally in tallies(model.guards()).filter(|one| !is_presence(one)) {
            cuts.instances(model, case, tally, Env::default())?;
        }
        if cuts.0.len() > MOST_SUMS || cuts.0.values().any(|cuts| cuts.len() >= u8::MAX.into()) {
            return Err(Halt::TooLarge("there are too many counts to keep track of".to_owned()));
        }
        let all =
            cuts.0.into_iter().map(|(sum, cuts)| Predicate { sum, cuts: Vec::from_iter(cuts) });
        let all: Vec<Predicate> = all.collect();
        let single = all.iter().enumerate().filter_map(|(at, one)| match one.sum[..] {
            [(cell, 1)] => Some((cell, at)),
            _ => None,
        });
        Ok(Self { of_cell: single.collect(), all, live })
    }

    /// Whether a cell has a token; `None` if it is not tracked.
    pub(crate) fn is_marked(&self, ranges: &[u8], cell: Cell) -> Option<bool> {
        self.of_cell.get(&cell).map(|&at| ranges[at] > 0)
    }
}
