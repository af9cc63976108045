//! `G (a -> EF b)` by its definition: a search forwards from each reachable marking with `a`.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::marking::Subjects;
use super::truth::Moment;
use super::{Id, Marking, Model};

/// The names that a way to the aim may have beyond those of the marking where it starts.
const SPARE_NAMES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Question {
    /// If it is asked of each client: their sort, or `None` for all sorts.
    pub each: Option<Option<usize>>,
    pub premise: Id,
    pub aim: Id,
}

/// What a search for the aim comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prospect {
    Recovers,
    Stuck,
    CutOff,
}

/// A reachable marking with the premise.
pub struct Asked {
    pub marking: Marking,
    pub steps: usize,
    /// The greatest κ on the way there.
    pub clients: usize,
    pub prospect: Prospect,
}

fn subjects(client: Option<usize>) -> Subjects {
    Subjects { names: [client, None], order: None }
}

impl Model {
    pub fn is_true(&self, id: Id, marking: &Marking, client: Option<usize>) -> bool {
        let modes = &if self.needs(id).1 { self.modes(marking) } else { Vec::new() };
        let now = Moment { subjects: subjects(client), modes, ..Moment::of(marking, &[]) };
        self.truth(id, now).expect("it does not speak of a step")
    }

    /// The markings after one step, and whether those are all.
    fn successors(&self, from: &Marking, clients: usize) -> (Vec<Marking>, bool) {
        let modes = self.modes(from);
        let steps = self.steps(from, &modes);
        let mut is_complete = steps.is_some();
        let steps = steps.unwrap_or_else(|| modes.iter().map(|one| vec![one.clone()]).collect());
        let after = |step: &Vec<_>| {
            self.after(from, &self.named(step, (0..).filter(|&name| !from.is_live(name))))
        };
        let mut all: Vec<Marking> = steps.iter().filter_map(after).collect();
        all.retain(|next| {
            let fits = !next.overflows() && self.size(next) <= clients;
            is_complete &= fits;
            fits
        });
        (all, is_complete)
    }

    /// Whether the aim can be reached while the client is live, going by so many markings.
    pub fn prospect(
        &self,
        aim: Id,
        from: &Marking,
        client: Option<usize>,
        most: usize,
    ) -> Prospect {
        self.prospect_with(aim, (from, client), most, &mut FxHashSet::default())
    }

    /// `recovering` has what is known to reach the aim.
    fn prospect_with(
        &self,
        aim: Id,
        (from, client): (&Marking, Option<usize>),
        most: usize,
        recovering: &mut FxHashSet<(Marking, Option<usize>)>,
    ) -> Prospect {
        let mut seen: IndexSet<Marking, FxBuildHasher> = [from.clone()].into_iter().collect();
        let (mut parents, mut is_complete) = (vec![None], true);
        for at in 0..most {
            let Some(marking) = seen.get_index(at) else {
                return if is_complete { Prospect::Stuck } else { Prospect::CutOff };
            };
            if self.is_true(aim, marking, client) || recovering.contains(&(marking.clone(), client))
            {
                let way = std::iter::successors(Some(at), |&later: &usize| parents[later]);
                recovering.extend(way.map(|one| (seen[one].clone(), client)));
                return Prospect::Recovers;
            }
            let (successors, are_all) = self.successors(marking, self.size(from) + SPARE_NAMES);
            is_complete &= are_all;
            for next in successors {
                if client.is_none_or(|client| next.is_live(client)) && seen.insert(next) {
                    parents.push(Some(at));
                }
            }
        }
        Prospect::CutOff
    }

    /// Goes through the first `most` reachable markings with κ up to `clients`, breadth first. It
    /// stops at one that is not seen to recover within `patience` markings.
    pub fn ask_everywhere(
        &self,
        question: Question,
        clients: usize,
        most: usize,
        patience: usize,
    ) -> Option<Asked> {
        let starts = self.starts(clients).into_iter().filter(|start| self.size(start) <= clients);
        let mut seen: IndexSet<Marking, FxBuildHasher> = starts.collect();
        let mut sizes: Vec<(usize, usize)> =
            seen.iter().map(|start| (0, self.size(start))).collect();
        let recovering = &mut FxHashSet::default();
        for at in 0..most {
            let (marking, (steps, largest)) = (seen.get_index(at)?.clone(), sizes[at]);
            let asked: Vec<Option<usize>> = match question.each {
                Some(sort) => marking.of_sort(sort).map(Some).collect(),
                None => vec![None],
            };
            for client in
                asked.into_iter().filter(|&who| self.is_true(question.premise, &marking, who))
            {
                let prospect =
                    self.prospect_with(question.aim, (&marking, client), patience, recovering);
                if prospect != Prospect::Recovers {
                    return Some(Asked { marking, steps, clients: largest, prospect });
                }
            }
            for next in self.successors(&marking, clients).0 {
                let size = largest.max(self.size(&next));
                sizes.extend(seen.insert(next).then_some((steps + 1, size)));
            }
        }
        None
    }
}
