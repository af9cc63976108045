//! The token game: one run, which grows by choice or at random, and may begin as a counterexample.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use present::view::focus::Focus;
use present::view::{marking, wording};
use serde::Deserialize;
use serde_json::{Value, json};
use ucs_net::{Firing, Meter, Net, Semantics, Trace, TraceBuilder, printable};

use crate::checker::Checker;
use crate::gestures::Kind;
use crate::picture::{self, Positions};
use crate::{Refusal, sentence};

/// The modes that are listed for a node, as `simulate --interactive` does.
const MOST_MODES: usize = 40;
/// The whole run is sent after each step, so it cannot grow without end.
const MOST_STEPS: usize = 10_000;
/// For finding the modes, whose number can be exponential. Someone is waiting for them.
const TIME: Duration = Duration::from_secs(5);

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "camelCase")]
pub(crate) enum Move {
    Show,
    Reset,
    Fire { choices: Vec<String> },
    Back,
    Goto { instant: usize },
    Random { steps: usize },
    From { check: u64, index: usize, instant: usize },
}

pub(crate) struct Play {
    net: Arc<Net>,
    semantics: Semantics,
    /// The net with a value for each parameter.
    instance: Net,
    trace: Trace,
    /// The firings that were last offered, by their keys.
    offered: HashMap<String, Firing>,
    /// Is new whenever the marking is, so that a key from an earlier one is refused.
    serial: u64,
}

fn new_serial() -> u64 {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    COUNT.fetch_add(1, Relaxed)
}

/// The least values that the net's open parameters may have.
pub(crate) fn least_values(net: &Net) -> Result<Vec<u64>, Refusal> {
    match net.is_open() {
        true => (net.start().least_values())
            .map_err(|_| "no allowed values of the parameters were found; set some".to_owned()),
        false => Ok(Vec::new()),
    }
}

impl Play {
    /// Starts with the least values of the parameters.
    pub(crate) fn new(net: &Arc<Net>, semantics: Semantics) -> Result<Self, Refusal> {
        Self::with_values(net, semantics, &least_values(net)?)
    }

    fn with_values(net: &Arc<Net>, semantics: Semantics, values: &[u64]) -> Result<Self, Refusal> {
        let instance = net.instance(values).map_err(|error| error.to_string())?;
        let trace = TraceBuilder::new(&instance, semantics).finish();
        let (net, offered) = (net.clone(), HashMap::new());
        Ok(Self { net, semantics, instance, trace, offered, serial: new_serial() })
    }

    /// Stands at an instant of a trace of the net.
    pub(crate) fn along(
        net: &Arc<Net>,
        semantics: Semantics,
        trace: &Trace,
        instant: usize,
    ) -> Result<Self, Refusal> {
        let values: Vec<u64> = net.start().open.iter().map(|&id| trace.start.count(id)).collect();
        let mut play = Self::with_values(net, semantics, &values)?;
        play.trace = play.resume(trace, instant)?.finish();
        Ok(play)
    }

    pub(crate) fn is_of(&self, net: &Arc<Net>, semantics: Semantics) -> bool {
        self.semantics == semantics && (Arc::ptr_eq(&self.net, net) || self.net == *net)
    }

    /// Fires a trace's steps up to an instant again. Names that come later are free once more.
    fn resume(&self, trace: &Trace, instant: usize) -> Result<TraceBuilder<'_>, Refusal> {
        let steps = trace.steps.get(..instant).ok_or("the run has no such instant")?;
        let mut run = TraceBuilder::new(&self.instance, self.semantics);
        // An empty step only says that a deadlock lasts.
        for step in steps.iter().filter(|step| !step.is_empty()) {
            let names = step.iter().flat_map(|firing| &firing.mode).map(|name| name.index() + 1);
            for name in
                trace.names.iter().take(names.max().unwrap_or(0)).skip(run.trace().names.len())
            {
                run.add_name(name);
            }
            run.fire_named(step.clone()).map_err(|error| error.to_string())?;
        }
        Ok(run)
    }

    /// Makes the move. If a random run ends early, that is no refusal, and the cause is returned.
    pub(crate) fn make(
        &mut self,
        chosen: &Move,
        checker: &dyn Checker,
    ) -> Result<Option<String>, Refusal> {
        let (now, mut note) = (self.trace.steps.len(), None);
        let instant = match *chosen {
            Move::Show | Move::Reset | Move::From { .. } => return Ok(None),
            Move::Back => now.saturating_sub(1),
            Move::Goto { instant } => instant,
            Move::Fire { .. } | Move::Random { .. } if now >= MOST_STEPS => {
                return Err(format!(
                    "a run here has at most {MOST_STEPS} steps; `ucscheck simulate` makes longer ones"
                ));
            }
            Move::Fire { .. } | Move::Random { .. } => now,
        };
        let mut run = self.resume(&self.trace, instant)?;
        match chosen {
            Move::Fire { choices } => {
                let step = choices.iter().map(|key| self.offered.get(key).cloned());
                let step = step.collect::<Option<Vec<_>>>().filter(|step| !step.is_empty());
                let step = step.ok_or("that choice is no longer on offer")?;
                run.fire(step).map_err(|error| error.to_string())?;
            }
            Move::Random { steps } => {
                let meter = checker.deadline(TIME);
                let mut fire =
                    |_| checker.fire_at_random(&self.instance, self.semantics, &mut run, &*meter);
                note = (0..*steps).take(MOST_STEPS - now).try_for_each(&mut fire).err();
            }
            _ => {}
        }
        (self.trace, self.serial) = (run.finish(), new_serial());
        self.offered.clear();
        Ok(note)
    }

    /// For each node that can fire, its first modes. False if the time ran out before all were tried.
    fn enabled(&self, meter: &dyn Meter) -> (Vec<(&str, Vec<Firing>)>, bool) {
        let (net, marking) = (&self.instance, self.trace.marking_at(self.trace.steps.len()));
        let (mut nodes, mut known) = (Vec::<(&str, Vec<Firing>)>::new(), HashMap::new());
        let names = picture::transition_names(net);
        for transition in net.transition_ids() {
            let name = names[transition.index()];
            let listed = known.get(name).map_or(0, |&at: &usize| nodes[at].1.len());
            // One more than is listed tells whether there are more.
            let room = MOST_MODES + 1 - listed;
            if room == 0 {
                continue;
            }
            let Ok(modes) = net.modes_within(&marking, transition, room, meter) else {
                return (nodes, false);
            };
            if !modes.is_empty() {
                let at = *known.entry(name).or_insert(nodes.len());
                nodes.extend((at == nodes.len()).then_some((name, Vec::new())));
                nodes[at].1.extend(modes.into_iter().map(|mode| Firing { transition, mode }));
            }
        }
        (nodes, true)
    }

    pub(crate) fn show(
        &mut self,
        note: Option<String>,
        checker: &dyn Checker,
        positions: &Positions,
    ) -> Result<Value, Refusal> {
        let (net, trace) = (&self.instance, &self.trace);
        let (nodes, is_complete) = self.enabled(&*checker.deadline(TIME));
        let note = match (nodes.is_empty(), is_complete) {
            (_, false) => Some("the time ran out before all transitions were tried".to_owned()),
            // The least values are often 0.
            (true, true) if self.net.is_open() && trace.steps.is_empty() => {
                Some("nothing can fire with these values of the parameters; set others".to_owned())
            }
            (true, true) => Some("nothing can fire".to_owned()),
            (false, true) => note,
        };
        let mut offered = HashMap::new();
        let mut node = |(name, firings): (&str, Vec<Firing>)| {
            let more = firings.len() > MOST_MODES;
            let choices = firings.into_iter().take(MOST_MODES).map(|firing| {
                let key = format!("{}.{}", self.serial, offered.len());
                let choice =
                    json!({"key": key, "text": printable(&wording::firing(net, trace, &firing))});
                offered.insert(key, firing);
                choice
            });
            json!({"node": Kind::Transition.id(name), "more": more, "choices": Vec::from_iter(choices)})
        };
        let enabled: Vec<Value> = nodes.into_iter().map(&mut node).collect();
        let now = trace.marking_at(trace.steps.len());
        let value = |id| json!({"name": net.place(id).id, "value": now.count(id)});
        let mut shown = json!({
            "instant": trace.steps.len(),
            "steps": Vec::from_iter(trace.steps.iter().map(|step| printable(&wording::step(net, trace, step)).into_owned())),
            "parameters": Vec::from_iter(net.parameters().map(value)),
            "marking": printable(&marking::line(net, trace, &now)),
            "enabled": enabled,
            "note": note.as_deref().map(sentence),
            "tokens": picture::tokens(&self.net, &now, &trace.names),
        });
        // The firing rule has made the trace, so this is only how it is handed to the drawing.
        let replay = trace.replay(&self.net, self.semantics).map_err(|error| error.to_string())?;
        picture::add_run(&mut shown, &replay, &Focus::default(), positions);
        self.offered = offered;
        Ok(shown)
    }
}
