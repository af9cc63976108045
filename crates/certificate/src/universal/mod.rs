//! Certificates of quantified invariants, without quantifiers.
//!
//! If a firing breaks an invariant, some names are to blame. For each way in which these and the
//! firing's names can coincide, a check takes that many different names, assumes all invariants of
//! them, and counts the tokens of all other names together. The prover may ask for more names as
//! witnesses; whatever it asks for, such names can be chosen.

mod firing;
mod start;
mod world;

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use task::{Argument, Certificate, Halt, Name, Skolem, Task, Threat, Universal};
use ucs_net::{Binder, Net, PlaceId, Query, Semantics, SortId, Transition};

use self::world::{Scope, World, asks_for_token, range};
use crate::script::Script;
use crate::terms::{Bit, Terms};
use crate::words::formula_text;

const HEADING: &str = "\
A certificate that no run reaches a marking that shows the goal below, for any number of names and
any values of the parameters. Run it with z3, cvc5 or yices-smt2; every check must say `unsat`.
A check speaks of a few different names of each sort, such as Client1, which need not be live.
P.Client1.other@0 counts the tokens in P whose first name is Client1 and whose second is none of the
few. rank.Client1@0 is its place in the order. unnamed@0 says that none of the few, but another name,
meets an `exists`. The claims are the goal's negation and the invariants that support it.";

/// The cases of one check. Each check repeats the invariants, and solvers are slow on very long
/// disjunctions.
const CASES_PER_CHECK: usize = 200;

struct Case<'a> {
    claim: &'a Query,
    threat: Threat,
    witnesses: Vec<(&'a Skolem, Name)>,
}

fn malformed() -> Halt {
    Halt::Internal("the grounds of a proof are malformed".to_owned())
}

/// The leading quantifiers, and what stands below them.
fn prefix(mut query: &Query) -> (Vec<&Binder>, &Query) {
    let mut binders = Vec::new();
    while let Query::Exists(binder, body) = query {
        binders.push(binder);
        query = body;
    }
    (binders, query)
}

/// Whether a firing could change the query's value.
fn may_affect(net: &Net, transition: &Transition, query: &Query) -> bool {
    let mut changed: BTreeSet<PlaceId> = firing::updated_places(transition).collect();
    let kept = |arc: &&_| transition.inputs.contains(arc) && transition.outputs.contains(arc);
    changed.extend(transition.arcs().filter(|arc| !kept(arc)).map(|arc| arc.place));
    let changes_range = |binder: &Binder| {
        let mut sorts = changed.iter().flat_map(|&place| net.place(place).sorts.iter());
        sorts.any(|&sort| binder.sort.is_none_or(|wanted| wanted == sort))
    };
    query.patterns().any(|pattern| changed.contains(&pattern.place))
        || query.subformulas().any(|part| match part {
            Query::Exists(binder, body) => {
                changes_range(binder) && !asks_for_token(body, true, binder.variable)
            }
            _ => false,
        })
}

fn count(names: &[Name], sort: SortId) -> usize {
    let of_sort = names.iter().filter(|name| name.sort == sort);
    of_sort.map(|name| name.number + 1).max().unwrap_or(0)
}

/// Calls `each` with every way to go on: a variable gets a name that is there, unless it is fresh, or
/// the next of its sort.
fn extend(
    names: &mut Vec<Name>,
    variables: &[(Vec<SortId>, bool)],
    each: &mut dyn FnMut(&[Name]) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let Some(((sorts, is_fresh), rest)) = variables.split_first() else { return each(names) };
    for &sort in sorts {
        let next = count(names, sort);
        for number in (0..=next).filter(|&number| number == next || !is_fresh) {
            names.push(Name { sort, number });
            extend(names, rest, each)?;
            names.pop();
        }
    }
    Ok(())
}

/// All cases, by their number of names of each sort.
fn cases<'a>(
    task: Task,
    claims: &[&'a Query],
    grounds: &'a Universal,
) -> Result<BTreeMap<Vec<usize>, Vec<Case<'a>>>, Halt> {
    let net = task.problem.net;
    let hints: FxHashMap<_, _> =
        grounds.witnesses.iter().map(|it| ((it.0, &it.1), &it.2)).collect();
    let (mut all, mut total) = (BTreeMap::<_, Vec<Case>>::new(), 0);
    for (at, &claim) in claims.iter().enumerate() {
        for id in net.transition_ids() {
            let transition = net.transition(id);
            task.budget.tick(2 + transition.arcs().count())?;
            if !may_affect(net, transition, claim) {
                continue;
            }
            let variables = transition.variables.iter().map(|it| (vec![it.sort], it.is_fresh()));
            let binders = prefix(claim).0.into_iter().map(|it| (range(net, it).collect(), false));
            let variables: Vec<_> = variables.chain(binders).collect();
            extend(&mut Vec::new(), &variables, &mut |names| {
                total += 1;
                task.budget.tick(8)?;
                task.budget.fits(total * 256)?;
                let threat = Threat { transition: id, names: names.to_vec() };
                let (mut names, mut witnesses) = (names.to_vec(), Vec::new());
                for skolem in hints.get(&(at, &threat)).copied().into_iter().flatten() {
                    // A witness can be chosen only after the names that it depends on.
                    if skolem.names.iter().flatten().any(|name| !names.contains(name)) {
                        return Err(malformed());
                    }
                    let name = Name { sort: skolem.sort, number: count(&names, skolem.sort) };
                    names.push(name);
                    witnesses.push((skolem, name));
                }
                let sizes = (0..net.sorts().len()).map(|sort| count(&names, SortId::new(sort)));
                all.entry(sizes.collect()).or_default().push(Case { claim, threat, witnesses });
                Ok(())
            })?;
        }
    }
    Ok(all)
}

/// That the firing is allowed, and that afterwards the names to blame satisfy the claim's query.
fn happens(before: &World, case: &Case) -> Result<Bit, Halt> {
    let (binders, body) = prefix(case.claim);
    let (mode, blamed) = case.threat.names.split_at(case.threat.names.len() - binders.len());
    let (allowed, after) = firing::fire(before, case.threat.transition, mode)?;
    let scope: Scope = binders.iter().map(|it| it.variable).zip(blamed.iter().copied()).collect();
    let mut all = vec![allowed, after.truth(body, true, &scope, false)?];
    for (binder, &name) in binders.iter().zip(blamed) {
        all.extend((!asks_for_token(body, true, binder.variable)).then(|| after.is_live(name)));
    }
    for &(skolem, name) in &case.witnesses {
        all.push(if skolem.after { &after } else { before }.chosen(skolem, name)?);
    }
    Ok(before.terms.all(all))
}

pub(crate) fn script(
    task: Task,
    argument: &Argument,
    grounds: &Universal,
) -> Result<Certificate, Halt> {
    let (net, goal) = (task.problem.net, task.problem.goal);
    let beyond = |why: &str| Halt::TooLarge(why.to_owned());
    if task.problem.semantics == Semantics::Step && !crate::is_serial(net) {
        return Err(beyond("it does not speak of steps with several firings"));
    }
    let targets = goal.target_queries(net).ok_or_else(|| beyond("the goal is no invariant"))?;
    let mut claims: Vec<&Query> = grounds.excluded.iter().collect();
    claims.extend(targets.iter().filter(|target| !grounds.excluded.contains(target)));
    if !claims.iter().all(|claim| world::is_well_formed(net, claim, &mut Vec::new())) {
        return Err(malformed());
    }
    let mut script = Script::default();
    HEADING.lines().for_each(|line| script.comment(line));
    script.comment("");
    script
        .comment(&format!("Goal (the property negated): {}", formula_text(net, goal, goal.root())));
    script.comment(&format!("Proof: {}", argument.summary));
    argument.invariants.iter().for_each(|text| script.comment(&format!("Invariant: {text}")));
    let mut lemmas = Vec::new();
    for lemma in argument.lemmas.iter().map(|&at| &task.notes.lemmas[at]) {
        if !lemma.certified {
            return Err(Halt::TooLarge(format!("it rests on `{}`, which has none", lemma.name)));
        }
        script.comment(&format!("Rests on the certificate of: {}", lemma.name));
        lemmas.extend(lemma.formula.excluded_queries(net).into_iter().flatten());
    }
    let terms = Terms::new(task.budget);
    let broken = claims.iter().map(|claim| start::shows(net, &terms, claim));
    let broken = terms.any(broken.collect::<Result<Vec<_>, _>>()?);
    script.refute(&terms, "All claims are true at the start.", &[broken])?;
    for (sizes, cases) in cases(task, &claims, grounds)? {
        let named = sizes.iter().zip(net.sorts()).filter(|it| *it.0 > 0);
        let named: Vec<String> =
            named.map(|(size, sort)| format!("{size} of {}", sort.name)).collect();
        let named = if named.is_empty() { "no names".to_owned() } else { named.join(", ") };
        for some in cases.chunks(CASES_PER_CHECK) {
            let terms = Terms::new(task.budget);
            let (before, mut all) = World::any(net, &terms, &sizes)?;
            for claim in claims.iter().copied().chain(&lemmas) {
                all.push(before.truth(claim, false, &Scope::new(), false)?);
            }
            let each = some.iter().map(|case| happens(&before, case));
            all.push(terms.any(each.collect::<Result<Vec<_>, _>>()?));
            script.refute(
                &terms,
                &format!("No firing breaks a claim, in {} cases with {named}.", some.len()),
                &all,
            )?;
        }
    }
    Ok(script.finish())
}
