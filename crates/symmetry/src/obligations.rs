//! The ways in which the run, its names and their pairs can meet their obligations in one step.
//!
//! The run's choice comes first. Each `forall` in it is handed to all live names or pairs, and each
//! `exists` to one of them. Then each makes a choice of its own. Any number may have obligations.

use automata::{Automaton, Choice, Mask, Window, bits};
use fotl::{Level, NodeId};
use rustc_hash::FxHashMap;
use task::Halt;

use crate::atoms::Now;
use crate::state::{Debtor, NOBODY, Name, client};

/// The choices that leave something to do, sorted by who makes them.
pub(crate) type Way = Vec<(Debtor, Choice)>;

/// The values of subformulas that no step from a marking changes.
pub(crate) type Known = FxHashMap<(NodeId, [Name; 2]), bool>;

pub(crate) fn choice_of(way: &[(Debtor, Choice)], debtor: Debtor) -> Choice {
    way.binary_search_by_key(&debtor, |entry| entry.0).map_or(Choice::default(), |at| way[at].1)
}

pub(crate) struct Unfolding<'a> {
    pub(crate) now: Now<'a>,
    pub(crate) automaton: &'a Automaton,
    /// The names that leave with the step.
    pub(crate) leaving: &'a [Name],
    pub(crate) known: &'a mut Known,
    /// The bytes that the search holds beside.
    pub(crate) held: usize,
}

impl Unfolding<'_> {
    /// All ways to meet these obligations, which are sorted.
    pub(crate) fn ways(&mut self, debts: &[(Debtor, Mask)]) -> Result<Vec<Way>, Halt> {
        let (of_run, others) = match debts {
            [(Debtor::RUN, obligations), others @ ..] => (*obligations, others),
            _ => (0, debts),
        };
        let mut ways = Vec::new();
        for choice in self.choices(Debtor::RUN, of_run)? {
            let obligations = choice.obligations & !self.automaton.quantifiers();
            let first = Vec::from_iter(
                (obligations != 0).then_some((Debtor::RUN, Choice { obligations, ..choice })),
            );
            for debts in self.handed_out(choice.obligations, others)? {
                ways.extend(self.extended(first.clone(), &debts)?);
                self.fits(&ways)?;
            }
        }
        Ok(ways)
    }

    /// The obligations with those of the quantifiers, for each choice of witnesses.
    fn handed_out(
        &mut self,
        quantifiers: Mask,
        debts: &[(Debtor, Mask)],
    ) -> Result<Vec<Vec<(Debtor, Mask)>>, Halt> {
        let (automaton, names) = (self.automaton, self.now.marking.live_clients() as Name);
        let range = |bit: Mask| {
            let level = if automaton.of_pairs & bit == 0 { Level::Client } else { Level::Pair };
            Debtor::all(level, names).map(move |debtor| (debtor, bit))
        };
        let mut common = debts.to_vec();
        for debt in bits(quantifiers & automaton.forall).flat_map(|at| range(1 << at)) {
            common.push(debt);
            self.now.budget.tick(1)?;
            self.now.budget.fits(self.held + 2 * size_of_val(&common[..]))?;
        }
        let mut all = vec![common];
        for at in bits(quantifiers & automaton.exists) {
            let before = std::mem::take(&mut all);
            for (witness, bit) in range(1 << at) {
                if !self.choices(witness, bit)?.is_empty() {
                    for debts in &before {
                        all.push([&debts[..], &[(witness, bit)]].concat());
                        self.fits(&all)?;
                    }
                }
            }
        }
        all.iter_mut().for_each(merge);
        Ok(all)
    }

    /// The way with a choice for each of the debtors, in all combinations.
    fn extended(&mut self, way: Way, debts: &[(Debtor, Mask)]) -> Result<Vec<Way>, Halt> {
        let mut ways = vec![way];
        for &(debtor, obligations) in debts {
            let entry = |choice: Choice| (choice.obligations != 0).then_some((debtor, choice));
            let choices = self.choices(debtor, obligations)?;
            let Some((&first, others)) = choices.split_first() else { return Ok(Vec::new()) };
            let before = ways.len();
            for (&choice, at) in others.iter().flat_map(|one| (0..before).map(move |at| (one, at)))
            {
                ways.push(ways[at].iter().copied().chain(entry(choice)).collect());
                self.fits(&ways)?;
            }
            self.now.budget.tick(before / 8)?;
            ways[..before].iter_mut().for_each(|way| way.extend(entry(first)));
        }
        Ok(ways)
    }

    /// Pays for the last of these lists, and takes the others to be as long.
    fn fits<T>(&self, lists: &[Vec<T>]) -> Result<(), Halt> {
        let length = lists.last().map_or(0, Vec::len);
        self.now.budget.tick(1 + length / 8)?;
        self.now.budget.fits(self.held + 2 * lists.len() * (1 + length) * size_of::<T>())
    }

    fn choices(&mut self, debtor: Debtor, obligations: Mask) -> Result<Vec<Choice>, Halt> {
        let Self { now, automaton, leaving, known, .. } = self;
        let is_gone = |name: &Name| *name == NOBODY || leaving.contains(name);
        let ends = debtor != Debtor::RUN && debtor.names.iter().all(is_gone);
        let window = if ends { Window::Ends } else { Window::GoesOn };
        let mut halt = None;
        let mut holds = |id: NodeId| {
            let names = if now.goal.reads_client(id) { debtor.names } else { [NOBODY; 2] };
            if let Some(&value) = known.get(&(id, names)) {
                return value;
            }
            let value = now.holds(id, names.map(client)).map_err(|why| halt = Some(why));
            known.extend(value.ok().filter(|_| !now.goal.reads_step(id)).map(|v| ((id, names), v)));
            value == Ok(true)
        };
        now.budget.tick(2)?;
        let choices = automaton.choices(now.goal, obligations, window, &mut holds, now.budget);
        halt.map_or(choices, Err)
    }
}

/// Sorts the obligations, and unites those of one debtor.
pub(crate) fn merge(debts: &mut Vec<(Debtor, Mask)>) {
    debts.sort_unstable();
    debts.dedup_by(|later, kept| {
        if later.0 == kept.0 {
            kept.1 |= later.1;
        }
        later.0 == kept.0
    });
}
