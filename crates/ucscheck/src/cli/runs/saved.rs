//! Fires the steps of a saved trace on a net that may have changed since.
//!
//! The steps lead, and the saved markings are only compared afterwards. A repair often adds a place,
//! and what the user then wants to hear is which step it stops.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use indexmap::IndexSet;
use ucs_net::{ClientId, Firing, Loop, Marking, Net, Semantics, StepError, Trace, TransitionId};

use super::Allowance;
use crate::formats::trace::{self, Object, Owner, SavedFiring, SavedTrace, Tokens};
use crate::output::text::{count, some_of};

pub struct Rerun {
    /// As much as the net allows; it passes the replay.
    pub trace: Trace,
    /// Why that is not all of it.
    pub refusal: Option<String>,
    /// The first marking that is not as it was saved.
    pub difference: Option<String>,
}

/// An error says why the trace is none, whatever the net.
pub fn rerun(net: &Net, semantics: Semantics, saved: &SavedTrace<String>) -> Result<Rerun, String> {
    check_shape(saved)?;
    let mut names = Names {
        net,
        transitions: net.transition_ids().map(|id| (net.transition(id).id.as_str(), id)).collect(),
        clients: net.client_names().iter().map(String::as_str).collect(),
    };
    let (mut markings, mut steps) = (vec![net.initial().clone()], Vec::new());
    let mut allowance = Allowance::default();
    let mut refusal = None;
    for (instant, step) in saved.steps.iter().enumerate() {
        if !allowance.admits(net.places().len(), &markings[instant]) {
            return Err(format!("it would take too much memory past instant {instant}"));
        }
        let firings: Result<Vec<Firing>, String> = step.iter().map(|f| names.firing(f)).collect();
        let fired = firings.and_then(|firings| {
            let next = net.fire(&markings[instant], &firings, semantics);
            Ok((next.map_err(|error| error.to_string())?, firings))
        });
        match fired {
            Ok((next, firings)) => {
                markings.push(next);
                steps.push(firings);
            }
            Err(cause) => {
                refusal = Some(format!("{} is not allowed: {cause}", cite(instant, step)));
                break;
            }
        }
    }
    let lasso = saved.lasso.as_ref().filter(|_| refusal.is_none()).map(|lasso| {
        let pairs = lasso.rename.0.iter().map(|(new, old)| (names.client(new), names.client(old)));
        Loop { to: lasso.to, rename: pairs.collect() }
    });
    let names = names.clients.iter().map(|&name| name.to_owned()).collect();
    let mut trace = Trace { markings, steps, lasso: None, names };
    if lasso.is_some() {
        let mut closed = Trace { lasso, ..trace.clone() };
        closed.markings.pop();
        match closed.replay(net, semantics).err() {
            None => trace = closed,
            Some(error) => {
                refusal =
                    Some(format!("every step is allowed, but the loop cannot repeat: {error}"))
            }
        }
    }
    let difference = first_difference(net, &trace, saved);
    Ok(Rerun { trace, refusal, difference })
}

fn check_shape(saved: &SavedTrace<String>) -> Result<(), String> {
    let (markings, steps) = (saved.markings.len(), saved.steps.len());
    let figures = format!("it has {} and {}", count(markings, "marking"), count(steps, "step"));
    match &saved.lasso {
        None if markings != steps + 1 => {
            Err(format!("{figures}, but a trace without a loop has one marking more than steps"))
        }
        Some(_) if markings != steps => {
            Err(format!("{figures}, but a trace with a loop has as many of each"))
        }
        Some(lasso) if lasso.to >= markings => {
            Err(format!("its loop returns to instant {}, which it does not have", lasso.to))
        }
        _ => Ok(()),
    }
}

/// "the step from instant 2, acc(1),".
fn cite(instant: usize, step: &[SavedFiring<String>]) -> String {
    let firing = |firing: &SavedFiring<String>| {
        let clients: Vec<&str> = firing.mode.0.iter().map(|(_, client)| client.as_str()).collect();
        match clients.join(",").as_str() {
            "" => firing.transition.clone(),
            clients => format!("{}({clients})", firing.transition),
        }
    };
    match step {
        [] => format!("the step from instant {instant}"),
        _ => format!("the step from instant {instant}, {},", some_of(step.iter().map(firing), 5)),
    }
}

struct Names<'a> {
    net: &'a Net,
    transitions: HashMap<&'a str, TransitionId>,
    /// All that the run has used so far, in the order of their ids.
    clients: IndexSet<&'a str>,
}

impl<'a> Names<'a> {
    fn client(&mut self, name: &'a str) -> ClientId {
        ClientId::new(self.clients.insert_full(name).0)
    }

    fn firing(&mut self, saved: &'a SavedFiring<String>) -> Result<Firing, String> {
        let Some(&id) = self.transitions.get(saved.transition.as_str()) else {
            return Err(format!("the net has no transition `{}`", saved.transition));
        };
        let transition = self.net.transition(id);
        let name = || transition.name().to_owned();
        let misfit = || StepError::Mode { transition: name() }.to_string();
        if saved.mode.0.len() != transition.variables.len() {
            return Err(misfit());
        }
        let mut mode = Vec::new();
        for variable in &transition.variables {
            let bound = saved.mode.0.iter().find(|(own, _)| *own == variable.name);
            let (_, client) = bound.ok_or_else(misfit)?;
            if variable.fresh && self.clients.contains(client.as_str()) {
                return Err(StepError::NotFresh { transition: name() }.to_string());
            }
            mode.push(self.client(client));
        }
        Ok(Firing { transition: id, mode })
    }
}

/// How many tokens each owner has in a place; server tokens have none.
type Content<'a> = BTreeMap<Option<&'a str>, u128>;

fn contents<S: AsRef<str>>(marking: &Object<S, Tokens<S>>) -> BTreeMap<&str, Content<'_>> {
    let mut contents: BTreeMap<&str, Content> = BTreeMap::new();
    for (place, tokens) in &marking.0 {
        let owned = match tokens {
            Tokens::Count(count) => vec![(None, *count)],
            Tokens::Named(owners) => (owners.iter())
                .map(|owner| match owner {
                    Owner::One(client) => (Some(client.as_ref()), 1),
                    Owner::Many { client, count } => (Some(client.as_ref()), *count),
                })
                .collect(),
        };
        for (owner, count) in owned.into_iter().filter(|&(_, count)| count > 0) {
            *contents.entry(place.as_ref()).or_default().entry(owner).or_default() +=
                u128::from(count);
        }
    }
    contents
}

fn first_difference(net: &Net, run: &Trace, saved: &SavedTrace<String>) -> Option<String> {
    let describe = |content: Option<&Content>| {
        let each = content.into_iter().flatten().map(|(owner, &tokens)| match owner {
            None => count(tokens, "token"),
            Some(client) if tokens == 1 => format!("client {client}"),
            Some(client) => format!("{tokens} tokens of client {client}"),
        });
        if content.is_none() { "nothing".to_owned() } else { some_of(each, 5) }
    };
    let compare = |(instant, (now, then)): (usize, (&Marking, _))| {
        let now = trace::marking(net, run, now);
        let (now, then) = (contents(&now), contents(then));
        let places: BTreeSet<&str> = now.keys().chain(then.keys()).copied().collect();
        let place = places.into_iter().find(|place| now.get(place) != then.get(place))?;
        let (now, then) = (describe(now.get(place)), describe(then.get(place)));
        Some(format!(
            "at instant {instant}, `{place}` holds {now}, where the saved trace has {then}"
        ))
    };
    run.markings.iter().zip(&saved.markings).enumerate().find_map(compare)
}
