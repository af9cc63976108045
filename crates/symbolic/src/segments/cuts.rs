//! Clauses that are true of every segment, and refute firings that fit the state equation in no order.
//!
//! Take some atoms, and the transitions that cannot fire while all of them are false. Before the
//! first of these fires, the others must have made one of the atoms true. That says that a rising
//! guard is true at a segment's end and a falling one at its start, that no threshold is crossed by
//! the firings that wait for it, and that an empty siphon stays empty. The mirror image, about the
//! last firing, bounds what a falling guard lets through, and keeps traps marked.

use system::{CounterId, Form, Formula};
use task::segments::Cut;

use super::moves::{Atom, Move, Moves, limits};

/// The end of a segment from which a cut argues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    First,
    Last,
}

impl End {
    pub(super) fn condition(self, of: &Move) -> &Formula<Atom> {
        match self {
            End::First => &of.before,
            End::Last => &of.after,
        }
    }

    /// What a column adds to a sum as one moves away from this end.
    pub(super) fn away(self, slope: i128) -> i128 {
        if self == End::First { slope } else { -slope }
    }
}

/// Why a clause is true of every segment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// The first or last firing that needs one of these atoms. They are sorted, and each has another sum.
    Firing(End, Vec<Atom>),
    /// A segment ends as soon as the threshold is crossed, so by at most this much.
    Crossing(Atom, i128),
}

/// A [`Cut`] whose comparisons are forms that are at most 0.
pub(super) struct Clause {
    pub(super) unless_idle: Option<Vec<usize>>,
    pub(super) any: Vec<Form>,
}

impl Clause {
    pub(super) fn as_data(&self) -> Cut {
        Cut { unless_idle: self.unless_idle.clone(), any: self.any.iter().map(limits).collect() }
    }
}

/// Whether the formula is false while all the atoms are, which are as in [`Reason::Firing`].
pub(super) fn is_blocked(formula: &Formula<Atom>, atoms: &[Atom]) -> bool {
    !formula.holds(&|atom| {
        let found = atoms.binary_search_by_key(&atom.sum, |other| other.sum);
        !found.is_ok_and(|at| atom.implies(atoms[at]))
    })
}

/// Whether the move cannot be the first or last to fire while all the atoms are false.
pub(super) fn needs(one: &Move, end: End, atoms: &[Atom]) -> bool {
    is_blocked(end.condition(one), atoms)
}

/// The atom at one end of a segment, with the indices of a [`Cut`].
fn at_end(moves: &Moves, atom: Atom, end: End) -> Form {
    let (mut form, offset) = (moves.form(atom), if end == End::First { 0 } else { moves.places });
    form.terms.iter_mut().for_each(|term| term.0 = CounterId::new(term.0.index() + offset));
    form
}

/// Whether no firing of a segment sees another value of the atom than the first one does.
pub(super) fn is_frozen(atom: Atom, end: End, thresholds: &[Atom]) -> bool {
    end == End::First && thresholds.contains(&atom)
}

impl Reason {
    /// None if a transfer can cross the threshold by any amount.
    pub(super) fn crossing(threshold: Atom, moves: &Moves) -> Option<Self> {
        let mut changes = moves.all.iter().map(|one| moves.change(threshold.sum, &one.columns));
        let most = changes.try_fold(0, |most: i128, change| Some(most.max(-change?)))?;
        Some(Reason::Crossing(threshold, most))
    }

    pub(super) fn clause(&self, moves: &Moves, thresholds: &[Atom]) -> Clause {
        let (end, atoms) = match *self {
            Reason::Firing(end, ref atoms) => (end, atoms),
            Reason::Crossing(threshold, most) => {
                let near =
                    moves.opposite(Atom { constant: threshold.constant + most, ..threshold });
                let any =
                    vec![at_end(moves, threshold, End::First), at_end(moves, near, End::Last)];
                return Clause { unless_idle: None, any };
            }
        };
        let waits: Vec<bool> = moves.all.iter().map(|one| needs(one, end, atoms)).collect();
        let reached = |&atom: &Atom| {
            if is_frozen(atom, end, thresholds) {
                return at_end(moves, atom, end);
            }
            let slopes = moves.slopes(atom.sum).iter().map(|&(at, slope)| (at, end.away(slope)));
            let (helping, others): (Vec<_>, Vec<_>) =
                slopes.partition(|&(column, slope)| slope < 0 && !waits[moves.owners[column]]);
            // By the state equation, both ends give the same number. The shorter sum is taken.
            let (mut form, columns, sign) = match (helping.len() <= others.len(), end) {
                (true, _) => (at_end(moves, atom, end), helping, 1),
                (false, End::First) => (at_end(moves, atom, End::Last), others, -1),
                (false, End::Last) => (at_end(moves, atom, End::First), others, -1),
            };
            let count = |column: usize| CounterId::new(2 * moves.places + column);
            form.terms.extend(columns.into_iter().map(|(at, slope)| (count(at), slope * sign)));
            form
        };
        let idle = (0..moves.columns.len()).filter(|&column| waits[moves.owners[column]]);
        Clause { unless_idle: Some(idle.collect()), any: atoms.iter().map(reached).collect() }
    }
}
