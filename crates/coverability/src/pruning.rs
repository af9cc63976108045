//! The state equation on rational numbers, which prunes the search and guides it.
//!
//! If no solution lies above a floor, some weighted sum of places is never raised and starts too
//! low for it. That sum is kept: it prunes other floors at no cost, and goes into the certificate.

use arith::{Optimum, Rational, Simplex, Tag, Variable};
use system::Structure;
use task::{Budget, Halt, Limits};
use ucs_net::{Linear, Net, PlaceId, Update, sum_by_key};

use crate::steps::Steps;
use crate::upward::Floor;

/// With larger weights, a sum over all places could overflow.
const LARGEST_WEIGHT: i128 = 1 << 32;

type Column = Vec<(PlaceId, i128)>;

/// What the equation says of a floor that it allows.
pub(crate) struct Plan {
    /// The fewest firings that lead above it.
    pub(crate) distance: u64,
    /// The steps that such a solution takes; sorted.
    pub(crate) steps: Vec<usize>,
}

impl Plan {
    /// Says nothing.
    pub(crate) const NONE: Plan = Plan { distance: u64::MAX, steps: Vec::new() };
}

pub(crate) struct Pruning {
    first: Vec<i128>,
    /// Every marking is the first plus some of each. The steps' own come first.
    columns: Vec<Column>,
    simplex: Simplex,
    firings: Vec<Variable>,
    changes: Vec<Variable>,
    length: Variable,
    /// Sums that never exceed their first value.
    pub(crate) sums: Vec<Limits>,
    /// By place: the sums that count it, with its weight.
    weights: Vec<Vec<(usize, i128)>>,
}

/// The columns of a family of amounts: one for each unit of each parameter.
fn per_unit<'a>(amounts: impl Iterator<Item = (PlaceId, &'a Linear, i128)>) -> Vec<Column> {
    let entries = amounts.flat_map(|(place, amount, sign)| {
        amount.terms.iter().map(move |term| ((term.0, place), sign * i128::from(term.1)))
    });
    let entries = sum_by_key(entries.collect());
    let units = entries.chunk_by(|a, b| a.0.0 == b.0.0);
    units.map(|unit| unit.iter().map(|entry| (entry.0.1, entry.1)).collect()).collect()
}

fn columns(net: &Net, steps: &Steps, totals: &[Linear]) -> Vec<Column> {
    let mut fixed = Vec::new();
    let mut units = per_unit(net.place_ids().zip(totals).map(|(id, total)| (id, total, 1)));
    for step in &steps.all {
        let (own, mut amounts) = (net.transition(step.transition), Vec::new());
        for update in &own.updates {
            match update {
                Update::Take { place, amount } => amounts.push((*place, amount, -1)),
                Update::Put { place, amount } => amounts.push((*place, amount, 1)),
                Update::Transfer { from, to } => units
                    .push(sum_by_key(to.iter().map(|&id| (id, 1)).chain([(*from, -1)]).collect())),
            }
        }
        let arcs = own.arc_effect().into_iter().map(|(id, n)| (id, n.into()));
        let constants = amounts.iter().map(|&(id, amount, sign)| (id, sign * amount.constant));
        fixed.push(sum_by_key(arcs.chain(constants).collect()));
        units.extend(per_unit(amounts.into_iter()));
    }
    [fixed, units].concat()
}

impl Pruning {
    pub(crate) fn new(net: &Net, structure: &Structure, steps: &Steps) -> Self {
        let totals = net.start().totals();
        let (columns, mut simplex) = (columns(net, steps, &totals), Simplex::default());
        let (mut rows, mut firings) = (vec![Vec::new(); totals.len()], Vec::new());
        for column in &columns {
            let times = simplex.real();
            simplex.at_least(times, 0, Tag::NONE);
            column.iter().for_each(|&(id, n)| rows[id.index()].push((times, n)));
            firings.push(times);
        }
        firings.truncate(steps.all.len());
        let first: Vec<i128> = totals.iter().map(|total| total.constant).collect();
        let changes: Vec<Variable> = rows.iter().map(|row| simplex.sum(row)).collect();
        for (at, &change) in changes.iter().enumerate() {
            simplex.at_least(change, -first[at], Tag(at as u32));
        }
        let length = simplex.sum(&firings.iter().map(|&times| (times, 1)).collect::<Vec<_>>());
        let (sums, weights) = (Vec::new(), vec![Vec::new(); first.len()]);
        let mut own = Self { first, columns, simplex, firings, changes, length, sums, weights };
        for known in structure.invariants() {
            let sum = known.terms.iter().map(|&(counter, weight)| (counter.index(), weight));
            own.keep(sum.collect(), known.total);
        }
        own
    }

    /// Says whether the weights were small enough.
    fn keep(&mut self, sum: Vec<(usize, i128)>, most: i128) -> bool {
        let small = sum.iter().all(|term| term.0 < self.first.len() && term.1 <= LARGEST_WEIGHT);
        if small {
            sum.iter().for_each(|&(at, weight)| self.weights[at].push((self.sums.len(), weight)));
            self.sums.push(Limits { sum, least: None, most: Some(most) });
        }
        small
    }

    /// Whether the floor exceeds one of the sums that are known.
    pub(crate) fn excludes(&self, floor: &Floor, budget: &Budget) -> Result<bool, Halt> {
        let shares = floor.iter().flat_map(|&(id, count)| {
            self.weights[id.index()]
                .iter()
                .map(move |&(sum, weight)| (sum, weight * i128::from(count)))
        });
        let shares: Vec<(usize, i128)> = shares.collect();
        budget.tick(1 + shares.len() / 4)?;
        Ok(sum_by_key(shares).into_iter().any(|(at, value)| Some(value) > self.sums[at].most))
    }

    /// `None` if the floor is excluded, from now on also by [`Pruning::excludes`].
    pub(crate) fn plan(&mut self, floor: &Floor, budget: &Budget) -> Result<Option<Plan>, Halt> {
        self.simplex.push();
        for &(id, least) in floor {
            let more = i128::from(least) - self.first[id.index()];
            self.simplex.at_least(self.changes[id.index()], more, Tag(id.index() as u32));
        }
        let shortest = self.simplex.minimise(self.length, budget);
        self.simplex.pop();
        if let Optimum::At(length) = shortest? {
            budget.tick(self.firings.len() / 32)?;
            let fires = |&at: &usize| !self.simplex.value(self.firings[at]).is_zero();
            let distance =
                length.ceil().to_i128().and_then(|n| n.try_into().ok()).unwrap_or(u64::MAX);
            return Ok(Some(Plan {
                distance,
                steps: (0..self.firings.len()).filter(fires).collect(),
            }));
        }
        let excluded = self.separate(floor, budget)?;
        Ok((!excluded).then_some(Plan::NONE))
    }

    /// Finds weights for the places of the latest conflict, and says whether they were kept.
    fn separate(&mut self, floor: &Floor, budget: &Budget) -> Result<bool, Halt> {
        let (mut dual, mut weights) = (Simplex::default(), vec![None; self.first.len()]);
        for tag in self.simplex.conflict().iter().filter(|&&tag| tag != Tag::NONE) {
            let weight = *weights[tag.0 as usize].get_or_insert_with(|| dual.real());
            dual.at_least(weight, 0, Tag::NONE);
        }
        let weighed = |column: &[(PlaceId, i128)]| -> Vec<(Variable, i128)> {
            sum_by_key(
                column.iter().filter_map(|&(id, n)| Some((weights[id.index()]?, n))).collect(),
            )
        };
        budget.tick(self.columns.len() + self.first.len() / 4)?;
        let mut rows: Vec<_> = self.columns.iter().map(|column| weighed(column)).collect();
        rows.retain(|row| row.iter().any(|term| term.1 > 0));
        rows.sort_unstable();
        rows.dedup();
        for row in rows {
            let change = dual.sum(&row);
            dual.at_most(change, 0, Tag::NONE);
        }
        let first = self.first.iter().enumerate().map(|(at, &n)| (PlaceId::new(at), -n));
        let lack: Column = first.chain(floor.iter().map(|&(id, n)| (id, n.into()))).collect();
        let lack = dual.sum(&weighed(&lack));
        dual.at_least(lack, 1, Tag::NONE);
        if !dual.check(budget)? {
            return Ok(false);
        }
        let found = weights
            .iter()
            .enumerate()
            .filter_map(|(at, own)| Some((at, dual.value((*own)?).clone())));
        let (places, values): (Vec<usize>, Vec<Rational>) =
            found.filter(|entry| !entry.1.is_zero()).unzip();
        let whole = Rational::whole_multiples(&values)
            .filter(|all| all.iter().all(|&n| n <= LARGEST_WEIGHT));
        Ok(whole.is_some_and(|whole| {
            let sum: Vec<(usize, i128)> = places.into_iter().zip(whole).collect();
            let most = sum.iter().map(|&(at, weight)| weight * self.first[at]).sum();
            self.keep(sum, most)
        }))
    }
}
