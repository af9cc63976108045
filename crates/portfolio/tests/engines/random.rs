//! Seeded random problems: every engine alone, against the oracle and against the others.

use std::num::NonZeroUsize;

use fotl::{Claim, Formula, Specification, Witness};
use portfolio::{Evidence, Solver};
use task::{Argument, Finding, Lemma};
use ucs_net::{ClientId, Net, Trace};

use crate::generate::{CONSTRUCTS, Drawn};
use crate::hunt::{Case, Tally, effort, for_each_problem, within};
use crate::oracle::{Judgement, Model, Search, Size};
use crate::support::{auto, read, solvers};
use crate::table::{Posed, budget, encodings, engines};

/// What the engines found, each with its name.
#[derive(Default)]
pub struct Findings {
    pub proofs: Vec<(&'static str, Argument)>,
    pub runs: Vec<(&'static str, Witness)>,
}

impl Findings {
    /// Asks each engine alone. The oracle confirms every run, and none may meet a proof.
    pub fn of(posed: &Posed, model: &Model, effort: u64, tally: &Tally) -> Findings {
        let mut findings = Findings::default();
        for engine in engines() {
            let finding = tally.timed(engine.name, || posed.alone(engine, effort));
            findings.add(engine.name, finding, (posed, model), tally);
        }
        findings
    }

    pub fn add(
        &mut self,
        name: &'static str,
        finding: Option<Finding>,
        of: (&Posed, &Model),
        tally: &Tally,
    ) {
        match finding {
            Some(Finding::Proof(argument)) => {
                tally.note(format!("proved by {name}"));
                self.proofs.push((name, argument));
            }
            Some(Finding::Run(witness) | Finding::ShortestRun(witness)) => {
                tally.note(format!("refuted by {name}"));
                if self.runs.iter().all(|run| run.1 != witness) {
                    confirm(&of.0.net, of.1, &witness, tally);
                }
                self.runs.push((name, witness));
            }
            Some(Finding::Nothing) | None => {}
        }
        if let (Some(proof), Some((finder, run))) = (self.first_proof(), self.runs.first()) {
            panic!("{proof}, but {finder} finds {}", of.1.spell_trace(&of.0.net, run.trace()));
        }
    }

    fn first_proof(&self) -> Option<String> {
        let names: Vec<&str> = self.proofs.iter().map(|proof| proof.0).collect();
        self.proofs.first().map(|proof| format!("WRONG PROOF by {names:?}: {}", proof.1.summary))
    }

    /// No proof may meet a run among the instances of these sizes.
    pub fn stand_against(
        &self,
        model: &Model,
        sizes: impl IntoIterator<Item = Size>,
        tally: &Tally,
    ) {
        if let Some(proof) = self.first_proof() {
            stands(&proof, model, sizes, tally);
        }
    }

    pub fn label(&self) -> &'static str {
        match (self.proofs.is_empty(), self.runs.is_empty()) {
            (false, _) => "proved",
            (_, false) => "refuted",
            _ => "open",
        }
    }
}

fn stands(proof: &str, model: &Model, sizes: impl IntoIterator<Item = Size>, tally: &Tally) {
    for size in sizes {
        match tally.timed("exhaustive search", || model.search(size)) {
            Search::Found(run) => panic!("{proof}, but the oracle finds {run}"),
            Search::Exhausted => tally.note("instances exhausted"),
            Search::CutOff => return tally.note("instances cut off"),
        }
    }
}

/// Small instances first, since in those the same work goes deeper.
pub fn sizes(case: &Case, factor: usize) -> Vec<Size> {
    let links = 500 * factor * effort() as usize;
    (1..=3).map(|more| Size { clients: case.least_clients + more, links }).collect()
}

/// Lassos that rename ordered names, and growing ones that leave tuples behind.
pub const RELATED_LASSOS: [&str; 2] = ["lassos that rename in order", "lassos that pile up tuples"];

fn note_lasso(net: &Net, model: &Model, trace: &Trace, tally: &Tally) {
    let Some(lasso) = &trace.lasso else { return };
    let [start, end] =
        [lasso.to, trace.steps.len()].map(|at| model.marking(net, &trace.marking_at(at)));
    let mut ordered = model.ordered.iter().flat_map(|&sort| end.of_sort(Some(sort)));
    if ordered
        .any(|own| lasso.rename.get(&ClientId::new(own)).is_some_and(|role| role.index() != own))
    {
        tally.note(RELATED_LASSOS[0]);
    }
    if end.named.iter().any(|own| own.1.len() > 1 && end.totals[own.0] > start.totals[own.0]) {
        tally.note(RELATED_LASSOS[1]);
    }
}

/// The oracle must accept what has passed the product's gate.
pub fn confirm(net: &Net, model: &Model, witness: &Witness, tally: &Tally) {
    match tally.timed("judging", || model.judge_trace(net, witness.trace())) {
        Judgement::Shown => note_lasso(net, model, witness.trace(), tally),
        Judgement::TooLong => tally.note("runs too long to judge"),
        other => panic!("WRONG RUN, {other:?}: {}", model.spell_trace(net, witness.trace())),
    }
}

/// Asks every engine, and tests their proofs against all that can find a run.
pub fn proofs_stand(case: &Case, posed: &Posed, model: &Model, thoroughly: bool) -> Findings {
    let (tally, least) = (case.tally, case.least_clients);
    let mut findings = Findings::of(posed, model, effort(), tally);
    findings.stand_against(model, sizes(case, if thoroughly { 4 } else { 1 }), tally);
    if let Some(clients) = posed.cleared.take() {
        let claim = format!("WRONG SIZES: no run is said to have κ = {clients}");
        stands(&claim, model, [Size { clients, links: 500 * effort() as usize }], tally);
        tally.note("sizes cleared");
    }
    // Bounded checking sees growing lassos, which exhaustive search does not.
    if findings.runs.is_empty() && (thoroughly || case.seed.is_multiple_of(4)) {
        let work = effort() * if thoroughly { 150_000 } else { 30_000 };
        for encoding in encodings().take(1) {
            let bounded = || posed.bounded((8, least + 3), (encoding, &Solver::Builtin), work);
            findings.add(
                "bounded checking",
                tally.timed("bounded checking", bounded),
                (posed, model),
                tally,
            );
        }
    }
    findings
}

pub fn lemma((name, formula): (String, Formula)) -> Lemma {
    Lemma { name, formula, certified: false, confirmed: false }
}

/// The sibling, with the property that has been proved as a lemma.
fn sibling_stands(case: &Case, proved: &Posed) {
    let Drawn { model, sibling, context, .. } = &case.drawn;
    let Claim::Check(formula) = proved.specification.properties[0].claim.clone() else { return };
    let mut posed = proved.restated(&format!("{context}check sibling: {}", sibling.0));
    posed.lemmas = vec![lemma(("it".to_owned(), formula))];
    let model = Model { goal: sibling.1, ..model.clone() };
    let test = || {
        let findings = proofs_stand(case, &posed, &model, false);
        case.tally.note(format!("{} with a lemma", findings.label()));
    };
    within("the sibling, with `it` as a lemma", test);
}

#[test]
fn nothing_proved_has_a_counterexample() {
    let tally = for_each_problem("proofs", 2_000, |case| {
        let (mut posed, model) = (case.posed(), &case.drawn.model);
        // What is assumed is true of every run that counts, and of few others.
        let assumed = posed.specification.assumptions.iter().cloned();
        posed.lemmas = assumed.map(lemma).collect();
        let findings = proofs_stand(case, &posed, model, false);
        let kind = if posed.goal.target().is_some() { "invariants" } else { "other properties" };
        case.tally.note(format!("{kind} {}", findings.label()));
        case.note_each(findings.label());
        if !findings.proofs.is_empty() && case.seed.is_multiple_of(3) {
            sibling_stands(case, &posed);
        }
        let Some((_, run)) = findings.runs.last().filter(|_| case.seed.is_multiple_of(5)) else {
            return;
        };
        let shorter = explicit::shorten(posed.problem(), run.clone(), &budget());
        confirm(&posed.net, model, &shorter, case.tally);
        // The oracle is on trial too: it must find a lasso that it can see.
        if shorter.trace().lasso.is_some() && !shorter.grows() && shorter.clients() < 6 {
            let search = model.search(Size { clients: shorter.clients(), links: 500 });
            assert_ne!(
                search,
                Search::Exhausted,
                "{}",
                model.spell_trace(&posed.net, shorter.trace())
            );
        }
    });
    // A test of provers that prove nothing would pass, so each must do its share.
    for label in ["proved", "refuted"] {
        tally.expect_at_least(
            50,
            &[&format!("invariants {label}"), &format!("other properties {label}")],
        );
        CONSTRUCTS
            .iter()
            .for_each(|own| tally.expect_at_least(10, &[&format!("with {}: {label}", own.0)]));
    }
    tally.expect_each(&["proved", "refuted"]);
    tally.expect(&RELATED_LASSOS);
    for engine in engines() {
        tally.expect_at_least(
            10,
            &[&format!("{} by {}", if engine.proves { "proved" } else { "refuted" }, engine.name)],
        );
    }
    tally.expect_at_least(20, &["proved with a lemma", "refuted with a lemma"]);
    tally.expect_at_least(1_000, &["instances exhausted"]);
}

/// Checks a file as a user would, with its reductions and lemmas, and tests each verdict against
/// the model of its property.
pub fn verdicts_stand(
    (net, specification): (&Net, &Specification),
    models: &[Model],
    sizes: Vec<Size>,
    work: u64,
    tally: &Tally,
) {
    let mut options = auto();
    (options.semantics, options.work) = (models[0].semantics, Some(work));
    (options.jobs, options.verdicts_only) = (NonZeroUsize::new(1), true);
    let outcomes =
        match tally.timed("whole checks", || portfolio::check(net, specification, &options, &())) {
            Err(portfolio::Error::TooLarge(_)) => return tally.note("beyond a limit"),
            other => other.unwrap(),
        };
    for (outcome, model) in outcomes.iter().zip(models) {
        tally.note(format!("{:?}", outcome.verdict));
        match &outcome.evidence {
            Evidence::Run(witness, _) => confirm(net, model, witness, tally),
            Evidence::Proof(proof, method) => {
                let proof =
                    format!("WRONG PROOF of {} by {method:?}: {}", outcome.name, proof.summary);
                stands(&proof, model, sizes.iter().copied(), tally)
            }
            _ => {}
        }
    }
}

#[test]
fn whole_checks_agree_with_the_oracle() {
    let tally = for_each_problem("whole checks", 300, |case| {
        let Drawn { model, sibling, .. } = &case.drawn;
        let properties = format!("{}check sibling: {}", case.drawn.properties(), sibling.0);
        let (net, specification) = read(&case.drawn.net(), &properties);
        let models = [model.clone(), Model { goal: sibling.1, ..model.clone() }];
        verdicts_stand(
            (&net, &specification),
            &models,
            sizes(case, 1),
            300_000 * effort(),
            case.tally,
        );
    });
    tally.expect(&["Holds", "Violated"]);
}

/// Bounded checking must find what enumeration does, or something shorter that enumeration omits.
fn agrees_with_enumeration(case: &Case, solvers: &[Solver]) {
    let (model, tally, seed) = (&case.drawn.model, case.tally, case.seed as usize);
    // A place of tuples has a count for each tuple of slots, so its scripts are large.
    let has_tuples = model.places.iter().any(|place| place.sorts.len() > 1);
    let (steps, work) = if has_tuples { (3, 300_000 * effort()) } else { (5, u64::MAX / 2) };
    let size = (1 + seed % steps, case.least_clients + seed / 5 % 3);
    let Some(least) = tally.timed("enumeration", || model.least(size.0, size.1)) else {
        return tally.note("too many runs");
    };
    let posed = case.posed();
    for how in solvers.iter().flat_map(|solver| encodings().map(move |own| (own, solver))) {
        let found = match tally.timed("bounded checking", || posed.bounded(size, how, work)) {
            Some(Finding::ShortestRun(witness)) => Some(witness),
            Some(_) => None,
            None => return tally.note("beyond a limit"),
        };
        let own = found.as_ref().map(|found| (found.steps(), found.clients()));
        found.iter().for_each(|found| confirm(&posed.net, model, found, tally));
        let fits = match found {
            Some(found) if !found.is_plain() => {
                found.steps() <= size.0
                    && found.clients() <= size.1
                    && (least.is_none() || own <= least)
            }
            _ => own == least,
        };
        assert!(fits, "{how:?} within (λ, κ) = {size:?} gives {own:?}, enumeration {least:?}");
    }
    let result = if least.is_some() { "violated" } else { "none by enumeration" };
    tally.note(result);
    case.note_each(result);
}

#[test]
fn both_encodings_agree_with_enumeration() {
    let test = |case: &Case| agrees_with_enumeration(case, &[Solver::Builtin]);
    let tally = for_each_problem("encodings", 1_000, test);
    tally.expect_each(&["violated", "none by enumeration"]);
    tally.expect(&RELATED_LASSOS[..1]);
}

#[test]
fn outside_solvers_agree_with_enumeration() {
    for_each_problem("outside solvers", 16, |case| agrees_with_enumeration(case, &solvers()))
        .expect(&["violated", "none by enumeration"]);
}
