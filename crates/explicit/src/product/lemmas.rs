//! Invariants that other properties of the file have proved. An abstract state in which one cannot
//! hold lies on no run that shows the goal.

use fotl::{Goal, Level, Node, NodeId, Test};
use task::Lemma;

use super::loaded::Loaded;
use crate::states::atoms::{About, Atoms, Changed, Instant};
use crate::states::space::Space;

pub(crate) struct Proved {
    /// Its place among the lemmas.
    pub(crate) number: usize,
    /// Whether it has ruled out a state.
    pub(crate) used: bool,
    goal: Goal,
    always: NodeId,
    atoms: Atoms,
}

impl Proved {
    /// The lemmas that speak of single markings.
    pub(crate) fn among(lemmas: &[Lemma]) -> Vec<Self> {
        let one = |(number, lemma): (usize, &Lemma)| {
            let goal = Goal::of([(&lemma.formula, true)], &[]);
            let Node::Release(Level::Server, until, always) = *goal.node(goal.root()) else {
                return None;
            };
            // A search for a target does not list all enabled rules, so it cannot tell a deadlock.
            let fits = *goal.node(until) == Node::Constant(false)
                && !goal.reads_future(always)
                && !goal.reads_step(always)
                && !goal.tests().any(|test| *test == Test::Deadlock);
            fits.then(|| Self { number, used: false, always, atoms: Atoms::new(&goal), goal })
        };
        lemmas.iter().enumerate().filter_map(one).collect()
    }

    /// Whether it may hold in the loaded state, and the work of finding that out.
    pub(crate) fn allows(&mut self, space: &Space, loaded: &Loaded) -> (bool, usize) {
        let now = Instant { goal: &self.goal, ..Instant::at_rest(space, &loaded.counts, &[]) };
        self.atoms.forget(Changed::State);
        let allows = self.atoms.may_hold(&now, self.always, &About::default());
        self.used |= !allows;
        (allows, 1 + self.atoms.take_work())
    }
}
