//! The verification conditions of a diagram (after Manna and Pnueli's verification diagrams): every
//! run that shows the goal follows it, and by its rankings no fair run can.
//!
//! Each step from a vertex must fit one of its edges. To fit is to lead to the edge's vertex, and to
//! do what the ranks ask of that edge. A starving client has a second diagram.

use std::collections::BTreeMap;

use fotl::Goal;
use rustc_hash::FxHashMap;
use task::Halt;
use task::diagram::{Diagram, Reason, Starvation, StreettPair};

use crate::checks::{Checks, STAYS_LISTED};
use crate::marking::Marking;
use crate::model::Client;
use crate::predicates::{Predicates, When};
use crate::ranks::{Component, Demand, Ranks};
use crate::run_step::{Names, RunStep};
use crate::terms::{Bit, FALSE};
use crate::words::reason_text;

/// A solver is much faster on several checks of about so many edges than on one of all.
const EDGES_PER_CHECK: usize = 1_500;

/// Something that must not happen, and the number of edges that it speaks of.
type Fault = (Bit, usize);

/// A starving client's diagram, with the edges of its component and what is asked of its ways.
struct Inner<'d> {
    starvation: &'d Starvation,
    component: Vec<usize>,
    demands: Vec<Vec<Demand<'d>>>,
}

/// The verification conditions about one step, and the parts of them that have been made.
struct Conditions<'a, 'm> {
    predicates: Predicates<'a, 'm>,
    streett_bits: FxHashMap<StreettPair, [Bit; 2]>,
    /// By starvation and vertex: that some client is starving at the next instant.
    starving: FxHashMap<(*const Starvation, usize), Bit>,
}

impl<'a> Checks<'a> {
    pub(crate) fn no_run_follows(&mut self, goal: &Goal, diagram: &Diagram) -> Result<(), Halt> {
        let (demands, starvations) = self.ranks_never_rise(goal, diagram)?;
        let start = Names::default().step(self.model, goal)?;
        let predicates = Predicates::new(RunStep::new(&start, goal, &Names::default()), diagram);
        let vertices = (0..diagram.initial).map(|at| predicates.vertex(at, When::Now, &[]));
        let (elsewhere, shown) =
            (!self.model.terms.any(vertices), predicates.run_step.truth.holds(goal.root(), &[]));
        let all = [self.initial(&start.now)?, self.known(&start.now), shown, elsewhere];
        self.refute("A run that shows the goal starts at a vertex.", &[&start.now], &all)?;

        let mut leaving = vec![Vec::new(); diagram.vertices.len()];
        diagram.edges.iter().enumerate().for_each(|(at, edge)| leaving[edge.ends[0]].push(at));
        let followed = |vertex: usize| diagram.vertices[vertex].followed.clients.len();
        let mut groups: BTreeMap<Names, Vec<usize>> = BTreeMap::new();
        let mut witnesses: Vec<_> = diagram.edges.iter().filter_map(|edge| edge.begins).collect();
        witnesses.sort_unstable();
        witnesses.dedup();
        for (vertex, edges) in leaving.iter().enumerate() {
            let begins = edges.iter().any(|&at| diagram.edges[at].begins.is_some());
            let witnesses =
                if begins || followed(vertex) == 0 { witnesses.clone() } else { Vec::new() };
            groups
                .entry(Names { followed: followed(vertex), another: false, witnesses })
                .or_default()
                .push(vertex);
        }
        for (names, vertices) in groups {
            self.clients_stay_listed((goal, diagram, &names), &vertices)?;
            self.never(
                "Every step from these vertices fits an edge.",
                (goal, diagram, &names),
                |conditions| {
                    vertices
                        .iter()
                        .map(|&vertex| conditions.fits_no_edge(vertex, &leaving[vertex], &demands))
                        .collect()
                },
            )?;
        }
        for count in 0..=2 {
            let names = Names { followed: count, another: true, witnesses: Vec::new() };
            let is_here = |&&edge: &&usize| followed(diagram.edges[edge].ends[0]) == count;
            if starvations.iter().any(|inner| inner.component.iter().any(|edge| is_here(&edge))) {
                self.never(
                    "A starving client takes a way of its diagram.",
                    (goal, diagram, &names),
                    |conditions| {
                        let each = starvations.iter().map(|inner| {
                            conditions.fits_no_way(inner, inner.component.iter().filter(is_here))
                        });
                        each.flatten().collect()
                    },
                )?;
            }
        }
        Ok(())
    }

    /// The other checks take for granted that every client is listed after the step too, so this one
    /// knows nothing of the next marking.
    fn clients_stay_listed(
        &mut self,
        (goal, diagram, names): (&Goal, &Diagram, &Names),
        vertices: &[usize],
    ) -> Result<(), Halt> {
        let step = names.step(self.model, goal)?;
        if step.stays_listed == true.into() {
            return Ok(());
        }
        let predicates = Predicates::new(RunStep::new(&step, goal, names), diagram);
        let followed = &predicates.run_step.followed;
        let each = vertices.iter().map(|&vertex| predicates.vertex(vertex, When::Now, followed));
        let all =
            [self.model.terms.any(each), self.known(&step.now), step.allowed, !step.stays_listed];
        self.refute(STAYS_LISTED, &[&step.now], &all)
    }

    /// Gives what is asked of each edge, and the starvations.
    fn ranks_never_rise<'d>(
        &mut self,
        goal: &Goal,
        diagram: &'d Diagram,
    ) -> Result<(Vec<Vec<Demand<'d>>>, Vec<Inner<'d>>), Halt> {
        let (terms, explain) =
            (&self.model.terms, |reason: &Reason| reason_text(self.model, goal, reason));
        let ends = diagram.edges.iter().map(|edge| edge.ends).collect();
        let mut ranks = Ranks::new(terms, ["rank".to_owned(), "vertex".to_owned()], ends);
        let (all, mut starvations): (Vec<usize>, Vec<Inner>) =
            ((0..diagram.edges.len()).collect(), Vec::new());
        let refutations = diagram
            .subproofs
            .iter()
            .map(|(edges, refutation)| (edges, refutation))
            .chain([(&all, &diagram.refutation)]);
        for (earlier, (edges, refutation)) in refutations.enumerate() {
            ranks.refute(edges, refutation, &explain);
            for Component { reason, edges: component } in std::mem::take(&mut ranks.components) {
                let Reason::Starves(starvation) = reason else {
                    ranks.claims.push(matches!(reason, Reason::Unanswered(_)).into());
                    continue;
                };
                let words =
                    [format!("starvation{}.rank", starvations.len()), "position".to_owned()];
                let mut inner =
                    Ranks::new(terms, words, starvation.ways.iter().map(|way| way.0).collect());
                inner.refute(
                    &Vec::from_iter(0..starvation.ways.len()),
                    &starvation.refutation,
                    &explain,
                );
                // A subproof must come earlier, or the argument would be circular.
                let is_covered = |at: usize, way: usize| {
                    at < earlier
                        && diagram.subproofs[at].0.binary_search(&starvation.ways[way].1).is_ok()
                };
                ranks.claims.extend(inner.components.iter().map(
                    |component| match *component.reason {
                        Reason::Unanswered(_) => Bit::from(true),
                        Reason::Starves(_) => FALSE,
                        Reason::Subproof(at) => {
                            component.edges.iter().all(|&way| is_covered(at, way)).into()
                        }
                    },
                ));
                ranks.claims.append(&mut inner.claims);
                starvations.push(Inner { starvation, component, demands: inner.demands });
            }
        }
        let title =
            "No edge raises a rank, and where a rank can stay there is a reason why not for ever.";
        self.refute(title, &[], &[!terms.all(ranks.claims)])?;
        Ok((ranks.demands, starvations))
    }

    /// Adds the checks that no step of a run has one of the faults.
    fn never<'d>(
        &mut self,
        title: &str,
        (goal, diagram, names): (&'d Goal, &'d Diagram, &Names),
        faults: impl for<'s> FnOnce(&mut Conditions<'s, 'a>) -> Vec<Fault>,
    ) -> Result<(), Halt> {
        let step = names.step(self.model, goal)?;
        let predicates = Predicates::new(RunStep::new(&step, goal, names), diagram);
        let next = Marking::new(self.model, 1, step.next.clone(), &[])?;
        let given = [self.known(&step.now), predicates.run_step.is_taken(), self.known(&next)];
        let faults = faults(&mut Conditions {
            predicates,
            streett_bits: FxHashMap::default(),
            starving: FxHashMap::default(),
        });
        let (mut some, mut edges) = (Vec::new(), 0);
        for (at, &(fault, size)) in faults.iter().enumerate() {
            some.push(fault);
            edges += 1 + size;
            if edges >= EDGES_PER_CHECK || at + 1 == faults.len() {
                let any = self.model.terms.any(some.drain(..));
                self.refute(title, &[&step.now, &next], &[&given[..], &[any]].concat())?;
                edges = 0;
            }
        }
        Ok(())
    }
}

impl Conditions<'_, '_> {
    /// That the step does what the prunings ask of an edge to this vertex.
    fn fulfils(&mut self, demands: &[Demand], to: usize, clients: &[&Client]) -> Bit {
        let (terms, mut parts) = (&self.predicates.run_step.model.terms, Vec::new());
        for Demand { reason, dropped } in demands {
            match reason {
                Reason::Unanswered(pairs) => {
                    let streett_bits: Vec<[Bit; 2]> =
                        pairs.iter().map(|pair| self.request_and_response(pair, clients)).collect();
                    parts.extend(streett_bits.iter().map(|[_, responds]| !*responds));
                    parts
                        .extend(dropped.then(|| {
                            terms.any(streett_bits.iter().map(|[requests, _]| *requests))
                        }));
                }
                Reason::Starves(starvation) if *dropped => {
                    parts.push(self.starves_next(starvation, to))
                }
                Reason::Starves(_) | Reason::Subproof(_) => {}
            }
        }
        terms.all(parts)
    }

    /// The clients are the same in all conditions about one step.
    fn request_and_response(&mut self, pair: &StreettPair, clients: &[&Client]) -> [Bit; 2] {
        if !self.streett_bits.contains_key(pair) {
            self.streett_bits
                .insert(pair.clone(), self.predicates.run_step.request_and_response(pair, clients));
        }
        self.streett_bits[pair]
    }

    /// Something that is true only if, at the next instant, a client starves at the vertex.
    fn starves_next(&mut self, starvation: &Starvation, vertex: usize) -> Bit {
        let predicates @ Predicates { run_step, .. } = &self.predicates;
        let terms = &run_step.model.terms;
        *self.starving.entry((starvation, vertex)).or_insert_with(|| {
            let positions: Vec<_> =
                starvation.positions.iter().filter(|position| position.vertex == vertex).collect();
            terms.tick(starvation.positions.len() / 8);
            let each = run_step.sample.iter().map(|(there, client)| {
                let inside = terms.any(
                    positions
                        .iter()
                        .map(|position| predicates.position(position, When::Next, client)),
                );
                let covered = if positions.iter().all(|position| position.obligations.is_empty()) {
                    true.into()
                } else {
                    run_step.is_covered(client)
                };
                terms.all([*there, terms.implies(covered, inside)])
            });
            terms.named(
                "starving@1".to_owned(),
                "Some client is starving.".to_owned(),
                terms.any(each),
            )
        })
    }

    /// That the run is at the vertex, and its step fits none of the edges from there.
    fn fits_no_edge(&mut self, vertex: usize, edges: &[usize], demands: &[Vec<Demand>]) -> Fault {
        let (diagram, followed) =
            (self.predicates.diagram, self.predicates.run_step.followed.clone());
        let (terms, mut fits) = (&self.predicates.run_step.model.terms, Vec::new());
        for &at in edges.iter().take_while(|_| terms.goes_on()) {
            let (edge, demands) = (&diagram.edges[at], &demands[at]);
            let predicates = &self.predicates;
            fits.push(match edge.begins {
                // Within a component the followed clients must stay the same.
                Some(_) if !demands.is_empty() => FALSE,
                Some(id) => predicates.vertex(
                    edge.ends[1],
                    When::Next,
                    &predicates.run_step.truth.witnesses(id),
                ),
                None => {
                    let has_starvation =
                        demands.iter().any(|demand| matches!(demand.reason, Reason::Starves(_)));
                    let label = if has_starvation { predicates.label(edge) } else { true.into() };
                    let there = predicates.vertex(edge.ends[1], When::Next, &followed);
                    terms.all([there, label, self.fulfils(demands, edge.ends[1], &followed)])
                }
            });
        }
        (
            terms.all([self.predicates.vertex(vertex, When::Now, &followed), !terms.any(fits)]),
            edges.len(),
        )
    }

    /// For each of the edges: that the run takes it, and a starving client takes no way along it.
    fn fits_no_way<'e>(
        &mut self,
        inner: &Inner,
        edges: impl Iterator<Item = &'e usize>,
    ) -> Vec<Fault> {
        let (diagram, followed) =
            (self.predicates.diagram, self.predicates.run_step.followed.clone());
        let (terms, Inner { starvation, demands, .. }) =
            (&self.predicates.run_step.model.terms, inner);
        let client = self
            .predicates
            .run_step
            .another
            .expect("the step of a starvation names another client");
        let mut positions: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        let mut ways: FxHashMap<(usize, usize), Vec<usize>> = FxHashMap::default();
        starvation
            .positions
            .iter()
            .enumerate()
            .for_each(|(at, position)| positions.entry(position.vertex).or_default().push(at));
        starvation
            .ways
            .iter()
            .enumerate()
            .for_each(|(at, &([from, _], along))| ways.entry((from, along)).or_default().push(at));
        let mut faults = Vec::new();
        for &along in edges.take_while(|_| terms.goes_on()) {
            let (edge, mut escapes) = (&diagram.edges[along], Vec::new());
            for &from in positions.get(&edge.ends[0]).into_iter().flatten() {
                let mut fits = Vec::new();
                for &way in ways.get(&(from, along)).into_iter().flatten() {
                    let to = &starvation.positions[starvation.ways[way].0[1]];
                    let there = if to.vertex == edge.ends[1] {
                        self.predicates.position(to, When::Next, client)
                    } else {
                        FALSE
                    };
                    fits.push(
                        terms.all([there, self.fulfils(&demands[way], to.vertex, &[client])]),
                    );
                }
                escapes.push(terms.all([
                    self.predicates.position(&starvation.positions[from], When::Now, client),
                    !terms.any(fits),
                ]));
            }
            let [now, next] = [(edge.ends[0], When::Now), (edge.ends[1], When::Next)]
                .map(|(at, when)| self.predicates.vertex(at, when, &followed));
            faults
                .push((terms.all([terms.any(escapes), now, next, self.predicates.label(edge)]), 0));
        }
        faults
    }
}
