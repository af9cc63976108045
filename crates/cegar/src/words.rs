//! A proof by abstraction, or what stops one, in the net's own names.

use std::collections::BTreeSet;

use automata::EdgeId;
use indexmap::IndexSet;
use system::{CounterId, counter_name};
use task::diagram::{Reason, StreettPair};
use task::{Argument, Reasoning};
use ucs_net::{PlaceId, TransitionId};

use crate::claim::Terms;
use crate::liveness::Refuter;
use crate::model::Model;
use crate::product::Product;
use crate::spurious::Counterexample;
use crate::states::{Abstraction, StateId};

/// A longer list would bury the sentence that it is in.
const MOST_LISTED: usize = 5;

fn listed(items: impl IntoIterator<Item = String>) -> String {
    system::list_text(items.into_iter().collect(), MOST_LISTED)
}

/// A proof leaves nothing out.
fn whole_list(items: impl IntoIterator<Item = String>) -> String {
    system::list_text(items.into_iter().collect(), usize::MAX)
}

fn sum(model: &Model, terms: &Terms) -> String {
    let name = |counter| counter_name(model.net, model.system, counter);
    system::signed_sum(terms.iter().map(|&(counter, factor)| (name(counter), factor)))
}

fn transitions(
    abstraction: &Abstraction,
    product: &Product,
    edges: &[EdgeId],
) -> BTreeSet<TransitionId> {
    let classes = edges.iter().filter_map(|&id| product.step(abstraction, id).1.class);
    classes.map(|class| abstraction.model.classes[class.index()].transition).collect()
}

fn names(model: &Model, transitions: impl IntoIterator<Item = TransitionId>) -> String {
    listed(transitions.into_iter().map(|id| format!("`{}`", model.net.transition(id).name())))
}

fn tracked(abstraction: &Abstraction) -> String {
    let model = abstraction.model;
    whole_list(
        abstraction
            .tracked
            .sums
            .iter()
            .map(|tracked| sum(model, &model.arithmetic.terms(tracked.0))),
    )
}

/// Why no loop goes on for ever: a sentence for each kind of reason.
fn progress(proof: &Refuter) -> Vec<String> {
    let (abstraction, model) = (proof.acceptance.abstraction, proof.acceptance.abstraction.model);
    let (mut fair, mut queues) = (BTreeSet::new(), BTreeSet::new());
    for pairs in &proof.unanswered {
        let pairs = || pairs.iter().map(|at| proof.acceptance.automaton.pair(at, &model.queues));
        // A loop that does not even meet the goal needs no fairness to be ruled out.
        let needs_fairness = !pairs().any(|pair| matches!(pair, StreettPair::Until(_)));
        for pair in pairs().filter(|_| needs_fairness) {
            if let StreettPair::Fair(at, _) = pair {
                fair.extend(
                    abstraction.goal.fairness()[at].group.members.iter().map(|member| member.0),
                );
            } else if let StreettPair::Ahead(queue, _) = pair {
                queues.insert(queue);
            }
        }
    }
    let (mut sums, mut client_sums, mut starves) = (IndexSet::new(), Vec::<Terms>::new(), false);
    let terms = |sum: &[(usize, i128)]| {
        Terms::from_iter(sum.iter().map(|&(at, n)| (CounterId::new(at), n)))
    };
    for (component, (reason, _)) in &proof.prunings {
        match reason {
            Reason::Unanswered(pairs) => match &pairs[..] {
                [StreettPair::Sum(ranking, _)] => {
                    let (changed, mut terms) =
                        (changed(abstraction, proof.product, component), terms(ranking));
                    terms.retain(|term| changed.contains(&term.0));
                    sums.insert(sum(model, &terms));
                }
                [StreettPair::Tokens(ranking, _)] => client_sums.push(terms(ranking)),
                _ => {}
            },
            Reason::Starves(_) | Reason::Subproof(_) => starves = true,
        }
    }
    let fair = fair.into_iter().map(|id| format!("`{}`", model.net.transition(id).name()));
    let fair = whole_list(IndexSet::<String>::from_iter(fair));
    let queues = whole_list(queues.into_iter().map(|queue| place(model, queue)));
    let mut sums: Vec<String> = sums.into_iter().collect();
    sums.sort_by_key(String::len);
    // The narrower ones are mostly what is left of it in later components.
    let widest = client_sums.into_iter().max_by_key(|terms| terms.len());
    sums.extend(widest.map(|terms| format!("a client's own part of {}", sum(model, &terms))));
    let sentences = [
        (!fair.is_empty()).then(|| format!("fairness is owed to {fair}")),
        (!queues.is_empty()).then(|| format!("the stretch ahead in {queues} only shrinks")),
        (!sums.is_empty()).then(|| format!("{} cannot fall for ever", whole_list(sums))),
        starves.then(|| "no other client is left waiting for ever".to_owned()),
    ];
    sentences.into_iter().flatten().collect()
}

fn place(model: &Model, id: PlaceId) -> String {
    format!("`{}`", model.net.place(id).name())
}

/// The counters that these edges change.
fn changed(abstraction: &Abstraction, product: &Product, edges: &[EdgeId]) -> BTreeSet<CounterId> {
    let classes: BTreeSet<_> =
        edges.iter().filter_map(|&id| product.step(abstraction, id).1.class).collect();
    classes
        .into_iter()
        .flat_map(|id| &abstraction.model.effect(id).changes)
        .map(|change| change.0)
        .collect()
}

pub(crate) fn argument(proof: &Refuter) -> Argument {
    let (abstraction, model) = (proof.acceptance.abstraction, proof.acceptance.abstraction.model);
    let states: BTreeSet<StateId> =
        proof.product.vertices.iter().map(|vertex| vertex.state).collect();
    let count = match states.len() {
        1 => "1 abstract state".to_owned(),
        many => format!("{many} abstract states"),
    };
    let summary = match abstraction.tracked.sums.is_empty() {
        true if model.holders.is_empty() => format!("{count}, by the invariants"),
        true => format!("{count}, by the clients' local states and the invariants"),
        false => format!("{count}, tracking {}", tracked(abstraction)),
    };
    let equations: Vec<_> =
        model.invariants.iter().filter(|sum| sum.exact && sum.terms.len() > 1).cloned().collect();
    Argument {
        invariants: system::shown(model.net, model.system, &equations),
        ranking: progress(proof),
        ..Argument::new(Reasoning::Abstraction, summary)
    }
}

/// What the abstraction cannot rule out, and what a modeller can do about it.
pub(crate) fn obstacle(counterexample: &Counterexample) -> String {
    let (abstraction, product) = (counterexample.acceptance.abstraction, counterexample.product);
    let model = abstraction.model;
    let edges = if counterexample.survivor.is_some() {
        counterexample.cycle()
    } else {
        &counterexample.prefix
    };
    let fired = transitions(abstraction, product, edges);
    let lost = changed(abstraction, product, edges).into_iter();
    let lost = lost.filter(|&counter| model.system.bound(counter).is_none_or(|most| most > 1));
    let lost = match listed(lost.map(|counter| counter_name(model.net, model.system, counter))) {
        counts if counts.is_empty() && model.system.has_clients() => {
            "which client is where".to_owned()
        }
        counts if counts.is_empty() => "which places are marked together".to_owned(),
        counts => format!("the exact value of {counts}"),
    };
    let waiting =
        counterexample.cycle().first().and_then(|id| product.labels[id.index()].passages[0]);
    let waiting = waiting.map_or(String::new(), |passage| {
        let places = model.locals.local(passage.before.local).iter();
        let places = places.map(|tokens| place(model, tokens.0));
        format!(" while a client is in {}", listed(places))
    });
    match (&counterexample.survivor, fired.is_empty()) {
        (None, true) => "the abstraction cannot tell the initial markings from a violation; fix the parameters with -D, or narrow `where`".to_owned(),
        (None, false) => format!(
            "the abstraction loses track of {lost}, and so reaches a violation by {}; add a `check` of an invariant that relates these, which is used as a lemma once it is proved",
            names(model, fired)
        ),
        (Some(_), true) => format!(
            "the abstraction cannot rule out a deadlock{waiting}; add a `check` of an invariant that does, which is used as a lemma once it is proved"
        ),
        (Some(_), false) => format!(
            "the abstraction cannot rule out a fair loop of {}{waiting}, and loses track of {lost} there; if the loop is real, add fairness, and if not, add a `check` that says why it ends, which is used as a lemma once it is proved",
            names(model, fired)
        ),
    }
}

/// What to say when the abstraction has outgrown its limit.
pub(crate) fn outgrown(obstacle: &str) -> String {
    const NOTE: &str = " (a finer abstraction passed its limit of work)";
    format!("{}{NOTE}", obstacle.trim_end_matches(NOTE))
}
