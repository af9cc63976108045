//! Conflict-driven clause learning (CDCL): clauses with two watched literals each, a trail of
//! assignments, and resolution of conflicts. The search that drives it is in `solver.rs`.

use std::ops::Not;

/// Each conflict counts so many times as much as the one before, which keeps decisions near recent ones.
const DECAY: f64 = 1.05;
/// Learnt clauses no longer than this are never forgotten: they prune most, and cost least.
const SHORT: usize = 3;

/// A truth value of a [`crate::Solver`], or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(pub(crate) u32);

impl Literal {
    /// Always true.
    pub const TRUE: Literal = Literal(0);
    /// Always false.
    pub const FALSE: Literal = Literal(1);

    #[inline]
    pub(crate) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub(crate) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }
}

impl Not for Literal {
    type Output = Literal;

    #[inline]
    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

/// Why a clause is there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Given,
    /// It is true of all numbers.
    Order,
    Learnt,
}

#[derive(Clone, Debug, Default)]
struct Assignment {
    level: usize,
    reason: Option<usize>,
    activity: f64,
    seen: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Clauses {
    pub(crate) all: Vec<(Vec<Literal>, Origin)>,
    pub(crate) given: Vec<usize>,
    pub(crate) learnt: Vec<usize>,
    /// By literal: the clauses to visit when it turns false, each with one that may satisfy it.
    watches: Vec<Vec<(usize, Literal)>>,
    values: Vec<Option<bool>>,
    assignments: Vec<Assignment>,
    pub(crate) trail: Vec<Literal>,
    levels: Vec<usize>,
    propagated: usize,
    bump: f64,
    pub(crate) contradictory: bool,
    pub(crate) literals: usize,
    pub(crate) work: usize,
}

impl Default for Clauses {
    fn default() -> Self {
        Self {
            all: Vec::new(),
            given: Vec::new(),
            learnt: Vec::new(),
            watches: vec![Vec::new(); 2],
            values: vec![Some(true), Some(false)],
            assignments: vec![Assignment::default()],
            trail: Vec::new(),
            levels: Vec::new(),
            propagated: 0,
            bump: 1.0,
            contradictory: false,
            literals: 0,
            work: 0,
        }
    }
}

impl Clauses {
    pub(crate) fn fresh(&mut self) -> Literal {
        self.assignments.push(Assignment::default());
        self.watches.extend([Vec::new(), Vec::new()]);
        self.values.extend([None, None]);
        Literal(u32::try_from(self.values.len() - 2).expect("the memory limit comes first"))
    }

    #[inline]
    pub(crate) fn value(&self, literal: Literal) -> Option<bool> {
        self.values[literal.0 as usize]
    }

    pub(crate) fn level(&self) -> usize {
        self.levels.len()
    }

    pub(crate) fn level_of(&self, literal: Literal) -> usize {
        self.assignments[literal.index()].level
    }

    pub(crate) fn activity(&self, literal: Literal) -> f64 {
        self.assignments[literal.index()].activity
    }

    pub(crate) fn open_level(&mut self) {
        self.levels.push(self.trail.len());
    }

    pub(crate) fn back_to(&mut self, level: usize) {
        let Some(&start) = self.levels.get(level) else { return };
        for literal in self.trail.drain(start..) {
            (self.values[literal.0 as usize], self.values[(!literal).0 as usize]) = (None, None);
        }
        self.levels.truncate(level);
        self.propagated = self.propagated.min(start);
    }

    pub(crate) fn assign(&mut self, literal: Literal, reason: Option<usize>) {
        self.values[literal.0 as usize] = Some(true);
        self.values[(!literal).0 as usize] = Some(false);
        let assignment = &mut self.assignments[literal.index()];
        (assignment.level, assignment.reason) = (self.levels.len(), reason);
        self.trail.push(literal);
    }

    /// Adds a clause while no level is open.
    pub(crate) fn add(&mut self, mut clause: Vec<Literal>, origin: Origin) {
        if clause.iter().any(|&literal| self.value(literal) == Some(true)) {
            return;
        }
        clause.retain(|&literal| self.value(literal).is_none());
        clause.sort_unstable();
        clause.dedup();
        match clause[..] {
            [] => self.contradictory = true,
            [only] => self.assign(only, None),
            _ => _ = self.attach(clause, origin),
        }
    }

    fn attach(&mut self, clause: Vec<Literal>, origin: Origin) -> usize {
        let id = self.all.len();
        self.watches[clause[0].0 as usize].push((id, clause[1]));
        self.watches[clause[1].0 as usize].push((id, clause[0]));
        match origin {
            Origin::Given => self.given.push(id),
            Origin::Learnt => self.learnt.push(id),
            Origin::Order => {}
        }
        self.literals += clause.len();
        self.all.push((clause, origin));
        id
    }

    /// While no level is open: drops satisfied clauses, and the older half of the long learnt ones.
    pub(crate) fn tidy(&mut self) {
        let recent = self.learnt.get(self.learnt.len() / 2).copied().unwrap_or(0);
        self.watches.iter_mut().for_each(Vec::clear);
        self.work += std::mem::take(&mut self.literals) + self.watches.len();
        (self.given, self.learnt) = (Vec::new(), Vec::new());
        for (id, (clause, origin)) in std::mem::take(&mut self.all).into_iter().enumerate() {
            if origin != Origin::Learnt || id >= recent || clause.len() <= SHORT {
                self.add(clause, origin);
            }
        }
    }

    /// Draws the consequences of the trail; gives a clause that is false, if one comes up.
    pub(crate) fn propagate(&mut self) -> Option<Vec<Literal>> {
        while let Some(&made_true) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let (falsified, mut conflict) = (!made_true, None);
            let mut watches = std::mem::take(&mut self.watches[falsified.0 as usize]);
            self.work += 1 + watches.len();
            watches.retain(|&(id, blocker)| {
                if conflict.is_some() || self.value(blocker) == Some(true) {
                    return true;
                }
                let (clause, values) = (&mut self.all[id].0, &self.values);
                if clause[0] == falsified {
                    clause.swap(0, 1);
                }
                let first = clause[0];
                if values[first.0 as usize] == Some(true) {
                    return true;
                }
                let open = |literal: &Literal| values[literal.0 as usize] != Some(false);
                self.work += 2 + clause.len() / 8;
                if let Some(at) = clause[2..].iter().position(open) {
                    clause.swap(1, at + 2);
                    self.watches[clause[1].0 as usize].push((id, first));
                    return false;
                }
                if open(&first) {
                    self.assign(first, Some(id));
                } else {
                    conflict = Some(clause.clone());
                }
                true
            });
            self.watches[falsified.0 as usize] = watches;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Resolves a false clause against the trail, until `keep` of its literals at the open level
    /// are left that have a reason. Gives the literals left, the latest of that level first.
    pub(crate) fn resolve(&mut self, conflict: Vec<Literal>, keep: usize) -> Vec<Literal> {
        let (mut latest, mut earlier, mut pending) = (Vec::new(), Vec::new(), 0);
        let (mut more, mut at) = (conflict, self.trail.len());
        loop {
            self.work += more.len();
            for literal in more.drain(..) {
                let assignment = &mut self.assignments[literal.index()];
                if assignment.level > 0 && !std::mem::replace(&mut assignment.seen, true) {
                    assignment.activity += self.bump;
                    if assignment.level == self.levels.len() {
                        pending += 1;
                    } else {
                        earlier.push(literal);
                    }
                }
            }
            if pending == 0 {
                break;
            }
            at -= 1;
            let literal = self.trail[at];
            let assignment = &mut self.assignments[literal.index()];
            if std::mem::take(&mut assignment.seen) {
                match assignment.reason.filter(|_| pending > keep) {
                    Some(id) => more
                        .extend(self.all[id].0.iter().filter(|&&antecedent| antecedent != literal)),
                    None => latest.push(!literal),
                }
                pending -= 1;
            }
        }
        let known = |antecedent: &Literal| {
            self.assignments[antecedent.index()].seen
                || self.assignments[antecedent.index()].level == 0
        };
        latest.extend(earlier.iter().filter(|literal| {
            !self.assignments[literal.index()]
                .reason
                .is_some_and(|id| self.all[id].0.iter().all(known))
        }));
        earlier.iter().for_each(|literal| self.assignments[literal.index()].seen = false);
        self.bump *= DECAY;
        if self.bump > 1e100 {
            self.assignments.iter_mut().for_each(|assignment| assignment.activity /= 1e100);
            self.bump /= 1e100;
        }
        latest
    }

    /// Adds a clause whose first literal alone is open, and whose second turned false last.
    pub(crate) fn learn(&mut self, clause: Vec<Literal>) {
        let first = clause[0];
        let reason = (clause.len() > 1).then(|| self.attach(clause, Origin::Learnt));
        self.assign(first, reason);
    }
}
