//! Enumerating the bindings of a transition, by a generic join (Ngo, Ré and Rudra, *Skew strikes
//! back*) of its input tokens with the colours that are known to occur.
//!
//! Variables are bound one at a time. Each takes its values from the shortest list: what the guard
//! allows, or what one input place has beside the digits that are already bound. The other lists
//! only filter. So a variable's sort is walked through only if nothing restricts it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Binding, Range, Scalar, Test};
use super::{ColouredNet, ColouredTransition, narrow};

/// The input tokens of one transition that take part in the join. Each gets a plan that names all
/// the others, so their number must not follow the size of a sum. The rest is checked afterwards.
const MOST_PATTERNS: usize = 16;

/// An input token whose digits are constants, variables, or their successors and predecessors.
#[derive(Clone, Copy)]
pub(super) struct Pattern<'a> {
    pub(super) place: usize,
    pub(super) digits: &'a [(Scalar, Range)],
}

impl<'a> Pattern<'a> {
    /// Those that bring a new variable come first.
    pub(super) fn of(transition: &'a ColouredTransition) -> Vec<Self> {
        let (mut seen, mut all) = (FxHashSet::default(), Vec::new());
        let is_simple = |(digit, _): &(Scalar, Range)| {
            matches!(digit, Scalar::Constant(_)) || digit.invertible().is_some()
        };
        for (place, bag) in &transition.inputs {
            let mut tokens = Vec::new();
            bag.certain_tokens(&mut tokens);
            for digits in tokens.into_iter().filter(|digits| digits.iter().all(is_simple)) {
                let (pattern, before) = (Pattern { place: *place, digits }, seen.len());
                seen.extend(pattern.variables());
                all.push((seen.len() == before, pattern));
            }
        }
        all.sort_by_key(|entry| entry.0);
        all.into_iter().take(MOST_PATTERNS).map(|entry| entry.1).collect()
    }

    fn variables(self) -> impl Iterator<Item = usize> + 'a {
        self.digits.iter().filter_map(|digit| Some(digit.0.invertible()?.0))
    }

    /// Binds its variables so that it has these digits, if it can.
    pub(super) fn unify(self, net: &ColouredNet, digits: &[i64], binding: &mut Binding) -> bool {
        self.digits.iter().zip(digits).all(|((term, _), &digit)| match term.invertible() {
            Some((variable, shift)) if binding.values[variable].is_none() => {
                binding.values[variable] = unshifted(net.range_of(variable), digit, shift);
                binding.values[variable].is_some()
            }
            _ => binding.scalar(term) == Ok(digit),
        })
    }
}

/// The value that gives this digit. A variable's range may be smaller than that of its position.
fn unshifted(range: Range, digit: i64, shift: i64) -> Option<i64> {
    range.contains(digit).then(|| range.shifted(digit, -shift))
}

/// For some positions of a place, the `key`, which digits occur with them at one more position.
struct Index {
    key: u64,
    position: usize,
    digits: FxHashMap<u128, Vec<i64>>,
    pairs: FxHashSet<(u128, i64)>,
}

/// The number of a colour that has only the digits at the positions in `key`.
fn projected(key: u64, digits: impl Iterator<Item = (i64, Range)>) -> u128 {
    let kept = digits.enumerate().filter(|(position, _)| key >> position & 1 == 1);
    kept.fold(0, |number, (_, (digit, range))| {
        number * range.size() + (digit - range.first) as u128
    })
}

/// The colours that the joins see, for each place.
pub(super) struct Indexes(Vec<Vec<Index>>);

impl Indexes {
    pub(super) fn new(net: &ColouredNet) -> Self {
        Self(net.places.iter().map(|_| Vec::new()).collect())
    }

    /// All plans must have been made.
    pub(super) fn insert(&mut self, net: &ColouredNet, place: usize, digits: &[i64]) {
        for index in &mut self.0[place] {
            let ranges = net.places[place].digits.iter().map(|&class| net.range(class));
            let key = projected(index.key, digits.iter().copied().zip(ranges));
            if index.pairs.insert((key, digits[index.position])) {
                index.digits.entry(key).or_default().push(digits[index.position]);
            }
        }
    }

    fn request(&mut self, place: usize, key: u64, position: usize) -> usize {
        let all = &mut self.0[place];
        all.iter().position(|old| (old.key, old.position) == (key, position)).unwrap_or_else(|| {
            all.push(Index {
                key,
                position,
                digits: Default::default(),
                pairs: Default::default(),
            });
            all.len() - 1
        })
    }
}

/// Where a pattern has the variable of a step.
struct Probe<'a> {
    pattern: Pattern<'a>,
    index: usize,
    shift: i64,
}

/// The order in which the variables are bound, each with its probes.
pub(super) struct Plan<'a> {
    net: &'a ColouredNet,
    guard: &'a Test,
    steps: Vec<(usize, Vec<Probe<'a>>)>,
}

/// The search has passed its limit on work.
pub(super) struct Exhausted;

impl<'a> Plan<'a> {
    /// A plan for `variables`, but for those that the pattern `given` has bound.
    pub(super) fn new(
        (net, guard): (&'a ColouredNet, &'a Test),
        variables: &[usize],
        (patterns, given): (&[Pattern<'a>], Option<Pattern<'a>>),
        indexes: &mut Indexes,
    ) -> Self {
        let mut bound: Vec<usize> = given.into_iter().flat_map(Pattern::variables).collect();
        let (mut steps, mut equations) = (Vec::new(), Vec::new());
        find_equations(guard, &mut equations);
        loop {
            // A variable that is tied to bound ones has the fewest values.
            let rank = |&variable: &usize| {
                let is_solved = |(left, right): &(usize, Vec<usize>)| {
                    *left == variable && right.iter().all(|other| bound.contains(other))
                };
                let holders = patterns.iter().filter(|one| one.variables().any(|v| v == variable));
                let is_joined = |one: &Pattern| one.variables().any(|other| bound.contains(&other));
                (equations.iter().any(is_solved), holders.clone().any(is_joined), holders.count())
            };
            let open = variables.iter().rev().copied().filter(|one| !bound.contains(one));
            let Some(variable) = open.max_by_key(rank) else { return Self { net, guard, steps } };
            let mut probes = Vec::new();
            for &pattern in patterns {
                let digits = || pattern.digits.iter().map(|digit| digit.0.invertible()).enumerate();
                let known = digits().filter(|(_, of)| of.is_none_or(|of| bound.contains(&of.0)));
                let key = known.fold(0, |key, (position, _)| key | 1 << position);
                for (position, of) in digits() {
                    if let Some((_, shift)) = of.filter(|of| of.0 == variable) {
                        let index = indexes.request(pattern.place, key, position);
                        probes.push(Probe { pattern, index, shift });
                    }
                }
            }
            steps.push((variable, probes));
            bound.push(variable);
        }
    }

    /// Calls `found` for every binding that satisfies the guard and whose patterns all occur, and for
    /// some others: the caller checks both.
    pub(super) fn run<Stop: From<Exhausted>>(
        &self,
        (indexes, most_work): (&Indexes, u64),
        binding: &mut Binding,
        found: &mut impl FnMut(&Binding) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.extend(&self.steps, (indexes, most_work), binding, found)
    }

    fn extend<Stop: From<Exhausted>>(
        &self,
        steps: &[(usize, Vec<Probe>)],
        (indexes, most_work): (&Indexes, u64),
        binding: &mut Binding,
        found: &mut impl FnMut(&Binding) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some((&(variable, ref probes), rest)) = steps.split_first() else {
            return found(binding);
        };
        let mut lists = Vec::with_capacity(probes.len());
        for probe in probes {
            let index = &indexes.0[probe.pattern.place][probe.index];
            let digits = probe.pattern.digits.iter();
            let digits = digits.map(|(term, range)| (binding.scalar(term).unwrap_or(0), *range));
            let key = projected(index.key, digits);
            let Some(list) = index.digits.get(&key) else { return Ok(()) };
            lists.push((list, index, key, probe.shift));
        }
        let range = self.net.range_of(variable);
        let allowed = narrow::allowed(self.guard, variable, range, binding);
        let mut visit = |value: i64| {
            binding.charge(1 + lists.len());
            if binding.work.get() > most_work {
                return Err(Exhausted.into());
            }
            let occurs = lists.iter().all(|&(_, index, key, shift)| {
                index.pairs.contains(&(key, range.shifted(value, shift)))
            });
            if !occurs || !narrow::contains(&allowed, value) {
                return Ok(());
            }
            binding.values[variable] = Some(value);
            let outcome = self.extend(rest, (indexes, most_work), binding, found);
            binding.values[variable] = None;
            outcome
        };
        let count: u128 = allowed.iter().map(|interval| interval.size()).sum();
        match lists.iter().min_by_key(|list| list.0.len()) {
            Some(&(list, .., shift)) if (list.len() as u128) < count => {
                list.iter().filter_map(|&digit| unshifted(range, digit, shift)).try_for_each(visit)
            }
            _ => allowed.iter().flat_map(|part| part.first..=part.last).try_for_each(&mut visit),
        }
    }
}

/// The variables that a conjunct of the guard equates with a term, each with those of that term.
fn find_equations(guard: &Test, found: &mut Vec<(usize, Vec<usize>)>) {
    match guard {
        Test::All(parts) => parts.iter().for_each(|part| find_equations(part, found)),
        Test::Compare(left, crate::Relation::Equal, right) => {
            for (side, other) in [(left, right), (right, left)] {
                let mut needed = Vec::new();
                other.variables(&mut needed);
                found.extend(side.invertible().map(|(variable, _)| (variable, needed)));
            }
        }
        _ => {}
    }
}
