//! The certificate of a proof by projection: a verification diagram for each way in which the
//! followed names can relate, and finer ones which show that no token stays in a cell for ever.
//!
//! The cases and the kinds of steps are listed here, so a proof that leaves one out fails a check.

mod marking;
mod run;
mod start;
mod step;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use task::diagram::{Reason, StreettPair};
use task::projection::{Cell, Class, Diagram, Firing, Frame, Name, Projection, Skolemised};
use task::{Argument, Budget, Certificate, Halt, Limits, Task};
use ucs_net::{Net, PlaceId, Query, Semantics};

use self::marking::Marking;
use self::run::{Cuts, Run};
use self::step::{Step, born_after, firings};
use crate::ranks::{Demand, Ranks};
use crate::script::Script;
use crate::terms::{Bit, FALSE, Sum, Terms};

const HEADING: &str = "\
A certificate that no fair run shows the goal, for any number of names and any values of the
parameters. Run it with z3, cvc5 or yices-smt2; every check must say `unsat`.
It follows a few names n0, n1, ... P.n0.rest@0 counts the tokens of P with n0 and a name that is not
told apart, at one instant, and @1 at the next. In an ordered sort, `rest` are the names below all
that are told apart, and `above0` those between n0 and the next.";

struct Context<'a> {
    net: &'a Net,
    budget: &'a Budget,
    skolemised: Skolemised,
    /// What other certificates show of every marking.
    lemmas: Vec<Query>,
    invariants: &'a [Limits],
}

/// The runs that a diagram is about.
#[derive(Clone, Default)]
struct Case {
    title: String,
    frame: Frame,
    slots: Vec<Name>,
    /// Cells, each with whether it has a token from some instant on, or has none.
    finally: Vec<(Cell, bool)>,
    /// Cells that lose no token from some instant on.
    undisturbed: Vec<Cell>,
    /// Sets of cells that again and again are empty or lose a token.
    turnovers: Vec<Vec<Cell>>,
}

pub(crate) fn script(
    task: Task,
    argument: &Argument,
    proof: &Projection,
) -> Result<Certificate, Halt> {
    let (net, budget) = (task.problem.net, task.budget);
    if task.problem.semantics == Semantics::Step {
        return Err(Halt::TooLarge(
            "proofs that follow related names have none under step semantics".to_owned(),
        ));
    }
    let mut script = Script::default();
    HEADING.lines().for_each(|line| script.comment(line));
    script.comment("");
    script.comment(&format!("Proof: {}", argument.summary));
    let skolemised = Skolemised::new(task, &proof.lemmas, proof.names_tokens)?;
    let is_unused = |at: usize| {
        !argument.lemmas.contains(&at) && skolemised.lemmas.iter().any(|one| one.0 == at)
    };
    for lemma in proof.lemmas.iter().filter(|&&at| !is_unused(at)).map(|&at| &task.notes.lemmas[at])
    {
        if !lemma.certified {
            return Err(Halt::TooLarge(format!("it rests on `{}`, which has none", lemma.name)));
        }
        script.comment(&format!("Rests on the certificate of: {}", lemma.name));
    }
    let lemmas =
        skolemised.lemmas.iter().filter(|one| !is_unused(one.0)).map(|one| one.1.clone()).collect();
    let context = Context { net, budget, skolemised, lemmas, invariants: &proof.invariants };
    let sorts = context.skolemised.slots.iter().map(|slot| slot.sorts.clone());
    for (at, (frame, slots)) in
        Frame::default().choices(net, sorts, budget)?.into_iter().enumerate()
    {
        let case = Case { title: format!("Case {}", at + 1), frame, slots, ..Case::default() };
        context.refute(case, proof.cases.get(at), &mut script)?;
    }
    Ok(script.finish())
}

impl Context<'_> {
    fn invariants(&self, terms: &Terms, marking: &mut Marking) -> Bit {
        let each = self.invariants.iter().flat_map(|Limits { sum, least, most }| {
            let sum: Sum =
                sum.iter().map(|&(place, n)| marking.total(PlaceId::new(place)) * n).sum();
            let above = least.map(|least| terms.at_least(sum.clone(), least));
            [above, most.map(|most| terms.at_most(sum, Sum::number(most)))]
        });
        terms.all(Vec::from_iter(each.flatten()))
    }

    fn refute(
        &self,
        mut case: Case,
        diagram: Option<&Diagram>,
        script: &mut Script,
    ) -> Result<(), Halt> {
        let (net, terms) = (self.net, Terms::new(self.budget));
        let Some(diagram) = diagram else {
            return script.refute(&terms, &format!("{} has a diagram.", case.title), &[]);
        };
        for (at, (cell, finer)) in diagram.turnovers.iter().enumerate() {
            for (way, (frame, token)) in
                case.frame.tokens(net, *cell, self.budget)?.into_iter().enumerate()
            {
                let place = net.place_text(cell.place);
                let title = format!(
                    "{}, with a token that stays in {place} ({}.{})",
                    case.title,
                    at + 1,
                    way + 1
                );
                self.refute(
                    Case { title, ..case.with_token(net, *cell, frame, token) },
                    finer.get(way),
                    script,
                )?;
            }
            case.turnovers.push(vec![*cell]);
        }
        let ends = diagram.edges.iter().map(|edge| edge.0).collect();
        let mut ranks = Ranks::new(&terms, ["rank", "vertex"].map(str::to_owned), ends);
        let explain = |reason: &Reason| {
            format!("no step responds to {:?}", listed(reason).unwrap_or_default())
        };
        ranks.refute(&Vec::from_iter(0..diagram.edges.len()), &diagram.refutation, &explain);
        let title = format!("{}: no edge raises a rank.", case.title);
        script.refute(&terms, &title, &[!terms.all(ranks.claims.clone())])?;
        self.start(&case, diagram, script)?;
        let mut edges = FxHashMap::<Option<&Firing>, BTreeMap<usize, Vec<usize>>>::default();
        for (at, &([from, _], firing)) in diagram.edges.iter().enumerate() {
            let firing = firing.map(|at| &diagram.firings[at]);
            edges.entry(firing).or_default().entry(from).or_default().push(at);
        }
        for firing in firings(self, &case.frame)?.iter().map(Some).chain([None]) {
            let edges = edges.remove(&firing).unwrap_or_default();
            self.step((&case, diagram), firing, (&edges, &ranks.demands), script)?;
        }
        Ok(())
    }

    fn start(&self, case: &Case, diagram: &Diagram, script: &mut Script) -> Result<(), Halt> {
        let (terms, root, mut each) =
            (&Terms::new(self.budget), self.skolemised.goal.root(), Vec::new());
        for sources in start::sources(self, &case.frame, &case.slots)? {
            let mut marking = Marking::new(self, terms, (&case.frame, &case.slots), 0)?;
            let cuts = Cuts::new(terms, &mut marking, diagram);
            let vertices = diagram.vertices[..diagram.initial].iter().filter(|vertex| {
                diagram.states[vertex.state].0 == start::born(&sources)
                    && vertex.obligations == [(Vec::new(), root)]
            });
            let fitting = Vec::from_iter(
                vertices.map(|one| cuts.within(terms, &diagram.states[one.state].1)),
            );
            let is_right = terms.all([self.invariants(terms, &mut marking), terms.any(fitting)]);
            each.push(
                terms.all([
                    start::initial(self.net, terms, &case.frame, &sources, marking),
                    !is_right,
                ]),
            );
        }
        let title = format!("{}: a run starts at a vertex, within the invariants.", case.title);
        script.refute(terms, &title, &[terms.any(each)])
    }

    /// Checks one kind of step against its edges, which are given by the vertex that they leave.
    fn step(
        &self,
        (case, diagram): (&Case, &Diagram),
        firing: Option<&Firing>,
        (edges, demands): (&BTreeMap<usize, Vec<usize>>, &[Vec<Demand>]),
        script: &mut Script,
    ) -> Result<(), Halt> {
        let terms = &Terms::new(self.budget);
        let mut step = Step::new(self, terms, (&case.frame, &case.slots), firing)?;
        let (before, after) =
            (self.invariants(terms, &mut step.now), self.invariants(terms, &mut step.next));
        let cuts =
            [&mut step.now, &mut step.next].map(|marking| Cuts::new(terms, marking, diagram));
        // Leaving out the vertices at which an input is empty keeps the script small.
        let inputs = firing.into_iter().flat_map(|Firing { transition, frame, mode, .. }| {
            self.net.transition(*transition).inputs.iter().map(|arc| {
                let classes = arc.names.map(|variable| Class::Name(mode[variable.index()]));
                frame.coarse(Cell { place: arc.place, classes }, case.frame.size())
            })
        });
        let inputs = Vec::from_iter(inputs.filter_map(|cell| {
            diagram
                .predicates
                .iter()
                .position(|one| one.0 == [(cell, 1)] && one.1.first() == Some(&0))
        }));
        let (truths, states, pairs) = Default::default();
        let mut run =
            Run { context: self, terms, case, diagram, step, cuts, truths, states, pairs };
        let (born, mut strays) =
            (|vertex: usize| diagram.states[diagram.vertices[vertex].state].0, Vec::new());
        for (from, vertex) in diagram.vertices.iter().enumerate() {
            if inputs.iter().any(|&at| diagram.states[vertex.state].1[at] == 0) {
                continue;
            }
            let next = firing
                .map_or(Some(born(from)), |one| born_after(self.net, &case.frame, one, born(from)));
            let Some(next) = next else { continue };
            let mut fitting = Vec::new();
            for &edge in edges.get(&from).into_iter().flatten() {
                let to = diagram.edges[edge].0[1];
                let mut all = vec![(born(to) == next).into(), run.is_at(1, to)?];
                for demand in &demands[edge] {
                    let Some(listed) = listed(demand.reason) else {
                        all.push(FALSE);
                        continue;
                    };
                    let pairs: Vec<[Bit; 2]> =
                        listed.into_iter().map(|at| run.pair(at)).collect::<Result<_, _>>()?;
                    all.extend(pairs.iter().map(|pair| !pair[1]));
                    all.extend(demand.dropped.then(|| terms.any(pairs.iter().map(|pair| pair[0]))));
                }
                fitting.push(terms.all(all));
            }
            strays.push(terms.all([run.is_at(0, from)?, !terms.all([after, terms.any(fitting)])]));
        }
        if strays.is_empty() {
            return Ok(());
        }
        let what = firing.map_or("a deadlock".to_owned(), |firing| {
            let names: Vec<String> = firing.mode.iter().map(|name| format!("n{name}")).collect();
            format!("{}({})", self.net.transition_id_text(firing.transition), names.join(", "))
        });
        let all = [run.step.finish(), vec![before, terms.any(strays)]].concat();
        script.refute(terms, &format!("{}: {what} follows an edge.", case.title), &all)
    }
}

/// The pairs of a diagram that a reason names, unless it is of another kind.
fn listed(reason: &Reason) -> Option<Vec<usize>> {
    let Reason::Unanswered(pairs) = reason else { return None };
    pairs
        .iter()
        .map(|pair| if let StreettPair::Listed(at) = *pair { Some(at) } else { None })
        .collect()
}

impl Case {
    /// The runs on which, from some instant on, a cell loses no token and has this one. At its first
    /// ordered position that is not followed, no token of the cell has a lesser name.
    fn with_token(&self, net: &Net, cell: Cell, frame: Frame, token: Cell) -> Case {
        let parts = |cells: &[Cell]| -> Vec<Cell> {
            cells.iter().flat_map(|&whole| frame.parts(net, whole, self.frame.size())).collect()
        };
        let mut finally = vec![(token, true)];
        for &(old, is_marked) in &self.finally {
            // A cell that is said to have a token has only followed names, and so one part.
            finally.extend(parts(&[old]).into_iter().map(|part| (part, is_marked)));
        }
        let mut positions = net.place(cell.place).sorts.iter().zip(&*cell.classes).enumerate();
        let first = positions
            .find(|(_, (sort, class))| net.sort(**sort).ordered && matches!(class, Class::Rest(_)));
        if let Some((at, (&sort, _))) = first {
            let classes = frame.classes(net, sort);
            let rank = |cell: &Cell| classes.iter().position(|&class| class == cell.classes[at]);
            let lower = parts(&[cell]).into_iter().filter(|part| rank(part) < rank(&token));
            finally.extend(lower.map(|part| (part, false)));
        }
        let undisturbed = parts(&[&self.undisturbed[..], &[cell]].concat());
        let turnovers = self.turnovers.iter().map(|cells| parts(cells)).collect();
        Case {
            title: String::new(),
            frame,
            slots: self.slots.clone(),
            finally,
            undisturbed,
            turnovers,
        }
    }
}
