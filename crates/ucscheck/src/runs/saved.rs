//! Fires the steps of a saved trace on a net that may have changed since.
//!
//! The steps lead, and the saved markings are only compared afterwards. A repair often adds a place,
//! and what the user then wants to hear is which step it stops.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use indexmap::IndexSet;
use present::formats::trace::{Object, SavedFiring, SavedTrace, Tokens};
use present::text::{count, some_of};
use present::view::{names, variables, wording};
use ucs_net::{
    ClientId, Cursor, Firing, Loop, Marking, Net, PlaceId, PlaceKind, Semantics, SortId, StepError,
    Trace, TraceBuilder, TransitionId,
};

pub struct Rerun {
    /// As much as the net allows; it passes the replay. `None` if that is not even its start.
    pub trace: Option<Trace>,
    /// Why that is not all of it.
    pub refusal: Option<String>,
    /// The first marking that is not as it was saved.
    pub difference: Option<String>,
}

/// An error says why the trace is none, whatever the net.
pub fn rerun(net: &Net, semantics: Semantics, saved: &SavedTrace) -> Result<Rerun, String> {
    check_shape(saved)?;
    let instance = match instance(net, saved) {
        Ok(instance) => instance,
        Err(cause) => return Ok(Rerun { trace: None, refusal: Some(cause), difference: None }),
    };
    let mut names = Names {
        net,
        transitions: net
            .declared_transitions()
            .map(|id| (net.transition(id).id.as_str(), id))
            .collect(),
        clients: instance.client_names().iter().map(String::as_str).collect(),
    };
    let mut builder = TraceBuilder::new(&instance, semantics);
    let mut refusal = None;
    for (instant, step) in saved.steps.iter().enumerate() {
        let firings: Result<Vec<Firing>, String> =
            step.iter().map(|f| names.firing(f, builder.marking())).collect();
        let fired =
            firings.and_then(|all| builder.fire_named(all).map_err(|error| error.to_string()));
        if let Err(cause) = fired {
            refusal = Some(format!("{} is not allowed: {cause}", cite(instant, step)));
            break;
        }
    }
    let lasso = saved.lasso.as_ref().filter(|_| refusal.is_none()).map(|lasso| {
        let pairs = lasso.rename.0.iter().map(|(new, old)| (names.client(new), names.client(old)));
        Loop { to: lasso.to, rename: pairs.collect() }
    });
    let names = names.clients.iter().map(|&name| name.to_owned()).collect();
    let mut trace = Trace { names, lasso, ..builder.finish() };
    if trace.lasso.is_some()
        && let Err(error) = trace.replay(net, semantics)
    {
        trace.lasso = None;
        refusal = Some(format!("every step is allowed, but the loop cannot repeat: {error}"));
    }
    let difference =
        other_value(net, &trace, saved).or_else(|| first_difference(net, &trace, saved));
    Ok(Rerun { trace: Some(trace), refusal, difference })
}

fn saved_value(net: &Net, saved: &SavedTrace, parameter: PlaceId) -> Option<u64> {
    let mut values = saved.parameters.iter().flat_map(|values| &values.0);
    values.find(|(name, _)| *name == net.place(parameter).id).map(|&(_, value)| value)
}

/// The net with the trace's values for its open parameters.
fn instance<'a>(net: &'a Net, saved: &SavedTrace) -> Result<Cow<'a, Net>, String> {
    if !net.is_open() {
        return Ok(Cow::Borrowed(net));
    }
    let value = |&id: &PlaceId| {
        let name = net.place(id).name();
        let missing = || format!("it has no value for `{name}`; give one with `-D {name}=VALUE`");
        saved_value(net, saved, id).ok_or_else(missing)
    };
    let values: Vec<u64> = net.start().open.iter().map(value).collect::<Result<_, _>>()?;
    net.instance(&values).map(Cow::Owned).map_err(|error| {
        let each = net.start().open.iter().zip(&values);
        let each = each.map(|(&id, value)| format!("{} = {value}", net.place(id).name()));
        format!("it has {}, but {error}", some_of(each, 8))
    })
}

/// A parameter that has been fixed at another value than the saved one.
fn other_value(net: &Net, run: &Trace, saved: &SavedTrace) -> Option<String> {
    net.parameters().find_map(|id| {
        let (name, now) = (net.place(id).name(), run.start.count(id));
        let then = saved_value(net, saved, id).filter(|&then| then != now)?;
        Some(format!("`{name}` is {now}, where the saved trace has {then}"))
    })
}

fn check_shape(saved: &SavedTrace) -> Result<(), String> {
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
        let mode = firing.mode.0.iter().map(|(variable, name)| (variable.as_str(), name.as_str()));
        wording::call(&firing.transition, &Vec::from_iter(mode))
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

    fn firing(
        &mut self,
        saved: &'a SavedFiring<String>,
        marking: &Marking,
    ) -> Result<Firing, String> {
        let Some(&id) = self.transitions.get(saved.transition.as_str()) else {
            return Err(format!("the net has no transition `{}`", saved.transition));
        };
        let id = case_at(self.net, id, marking).ok_or_else(|| {
            format!("the values of the variables do not allow `{}`", saved.transition)
        })?;
        let transition = self.net.transition(id);
        let name = || transition.name().to_owned();
        let misfit = || StepError::Mode { transition: name() }.to_string();
        if saved.mode.0.len() != transition.variables.len() {
            return Err(misfit());
        }
        let mut mode = Vec::new();
        for variable in &transition.variables {
            let bound = saved.mode.0.iter().find(|(name, _)| *name == variable.name);
            let (_, client) = bound.ok_or_else(misfit)?;
            if variable.is_fresh() && self.clients.contains(client.as_str()) {
                return Err(StepError::NotFresh { transition: name() }.to_string());
            }
            mode.push(self.client(client));
        }
        Ok(Firing { transition: id, mode })
    }
}

/// The case of a transition that the values of the variables choose. A saved trace does not say.
fn case_at(net: &Net, first: TransitionId, marking: &Marking) -> Option<TransitionId> {
    let is_var = |place: PlaceId| net.var_of(place).is_some();
    net.cases(first).find(|&id| {
        let case = net.transition(id);
        let guard = case.guard.value(&mut |condition| {
            let test =
                condition.as_counts().filter(|test| test.terms.iter().all(|t| is_var(t.0)))?;
            Some(test.holds(|place| marking.count(place)))
        });
        (guard != Some(false) || case.accesses.is_empty())
            && case.inputs.iter().all(|arc| !is_var(arc.place) || marking.count(arc.place) > 0)
    })
}

/// How often a place holds each tuple of names; that of a server token is empty.
type Content<'a> = BTreeMap<Vec<&'a str>, u128>;

fn saved_contents(marking: &Object<String, Tokens>) -> BTreeMap<&str, Content<'_>> {
    let mut contents: BTreeMap<&str, Content> = BTreeMap::new();
    for (place, tokens) in &marking.0 {
        let owned = match tokens {
            Tokens::Count(count) => vec![(Vec::new(), *count)],
            Tokens::Named(owners) => (owners.iter())
                .map(|owner| owner.parts())
                .map(|(names, count)| (names.iter().map(String::as_str).collect(), count))
                .collect(),
        };
        for (owner, count) in owned.into_iter().filter(|&(_, count)| count > 0) {
            *contents.entry(place.as_str()).or_default().entry(owner).or_default() +=
                u128::from(count);
        }
    }
    contents
}

fn contents<'a>(net: &'a Net, run: &'a Trace, cursor: &Cursor) -> BTreeMap<&'a str, Content<'a>> {
    let (marking, mut contents) = (cursor.marking(), BTreeMap::new());
    for id in cursor.marked() {
        let content = match net.place(id).kind {
            PlaceKind::Parameter => continue,
            PlaceKind::Server => Content::from([(Vec::new(), marking.count(id).into())]),
            PlaceKind::Client => marking
                .holdings_in(id)
                .map(|h| (h.names.iter().map(|&one| run.name(one)).collect(), h.count.into()))
                .collect(),
        };
        contents.insert(net.place(id).id.as_str(), content);
    }
    contents
}

/// The first queue whose clients are the saved ones in another order.
fn other_order(
    net: &Net,
    run: &Trace,
    cursor: &Cursor,
    saved: &Object<String, Tokens>,
) -> Option<String> {
    let saved: HashMap<&String, &Tokens> =
        saved.0.iter().map(|(id, tokens)| (id, tokens)).collect();
    cursor.marked().filter(|&queue| net.place(queue).queue).find_map(|queue| {
        let id = &net.place(queue).id;
        let Tokens::Named(owners) = saved.get(id)? else { return None };
        let now: Vec<&str> = cursor.marking().line(queue).map(|client| run.name(client)).collect();
        let then = owners.iter().flat_map(|owner| owner.parts().0).map(String::as_str);
        let then: Vec<&str> = then.collect();
        (now != then).then(|| {
            let [now, then] =
                [now, then].map(|line| some_of(line.into_iter().map(str::to_owned), 8));
            format!("the order in `{id}` is {now}, where the saved trace has {then}")
        })
    })
}

fn first_difference(net: &Net, run: &Trace, saved: &SavedTrace) -> Option<String> {
    let describe = |place: Option<PlaceId>, content: Option<&Content>| {
        let sort = place.and_then(|id| net.place(id).sorts.single()).unwrap_or(SortId::CLIENT);
        let title = |owner: &[&str]| match owner {
            [only] => names::title(net, sort, only),
            _ => names::tuple(owner, ", "),
        };
        let each = content.into_iter().flatten().map(|(owner, &tokens)| match tokens {
            _ if owner.is_empty() => count(tokens, "token"),
            1 => title(owner),
            _ => format!("{tokens} tokens of {}", title(owner)),
        });
        if content.is_none() { "nothing".to_owned() } else { some_of(each, 5) }
    };
    let mut cursor = run.cursor();
    let compare = |(instant, saved): (usize, &Object<_, _>)| {
        cursor.seek(instant);
        let orders =
            || Some(format!("at instant {instant}, {}", other_order(net, run, &cursor, saved)?));
        let (now, then) = (contents(net, run, &cursor), saved_contents(saved));
        let places: BTreeSet<&str> = now.keys().chain(then.keys()).copied().collect();
        let Some(place) = places.into_iter().find(|place| now.get(place) != then.get(place)) else {
            return orders();
        };
        let id = net.place_ids().find(|&id| net.place(id).id == place);
        if let Some(var) = id.and_then(|id| net.var_of(id)) {
            let saved = var.members().find(|&one| then.contains_key(net.place(one).id.as_str()));
            let then = saved.and_then(|one| net.value_text(one)).unwrap_or("no such value");
            let (name, now) = (&var.name, variables::value(net, var, cursor.marking()));
            return Some(format!(
                "at instant {instant}, `{name}` is {now}, where the saved trace has {then}"
            ));
        }
        let (now, then) = (describe(id, now.get(place)), describe(id, then.get(place)));
        Some(format!(
            "at instant {instant}, `{place}` holds {now}, where the saved trace has {then}"
        ))
    };
    (0..=run.last_instant()).zip(&saved.markings).find_map(compare)
}
