//! Running a check, following it, and stopping it.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use portfolio::{Bounds, Checker, Method, Reached};
use present::text::some_of;
use present::view::wording;

use crate::answer::{Answer, Context};
use crate::diagnostic::Source;
use crate::error::{Error, Result};
use crate::guard::{guarded, panicked};
use crate::net::Net;
use crate::options::{Limits, Options};
use crate::outcome::Outcome;
use crate::properties::{MOST_NAMES, Properties, quote};
use crate::results::Results;

/// Follows a running check, and may stop it. It is called from the check's threads, which wait
/// for it. `()` observes nothing, and an `AtomicBool` cancels the check once it is set.
pub trait Observer: Sync {
    /// Is asked every few milliseconds. Once it is true, all that is open ends as `unknown`.
    fn cancelled(&self) -> bool {
        false
    }

    /// A method is at work on a property. This may be called very often.
    fn progress(&self, _progress: Progress) {}

    /// A property has its final answer. Properties finish in any order.
    fn finished(&self, _answer: Answer) {}

    /// Bounded checking has asked this, under [`Options::queries`]. An error ends the whole check.
    fn query(&self, _query: Query) -> std::result::Result<(), String> {
        Ok(())
    }
}

impl Observer for () {}

impl Observer for AtomicBool {
    fn cancelled(&self) -> bool {
        self.load(Relaxed)
    }
}

/// What is being done for a property. It displays as "bounded checking, none up to 8 steps".
#[derive(Clone, Debug)]
pub struct Progress {
    context: Arc<Context>,
    index: usize,
    method: Method,
    reached: Option<Reached>,
}

impl Progress {
    /// The property's position among the [`Properties::names`].
    pub fn index(&self) -> usize {
        self.index
    }

    /// The property's name.
    pub fn name(&self) -> &str {
        &self.context.property(self.index).name
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(wording::method(self.method).1)?;
        let within = self.reached.map(|reached| wording::within(self.context.model(), reached));
        within.map_or(Ok(()), |within| write!(f, ", none {within}"))
    }
}

/// One query of bounded checking.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Query<'a> {
    /// The property's name.
    pub name: &'a str,
    /// The length of the traces that it asks for.
    pub steps: usize,
    /// The most clients that they have.
    pub clients: usize,
    /// A self-contained SMT-LIB2 script.
    pub script: &'a str,
}

/// Tells an [`Observer`] what the engines report.
struct Relay<'a> {
    context: &'a Arc<Context>,
    observer: &'a dyn Observer,
    /// How far bounded checking has got for each property, which other methods do not repeat.
    reached: Mutex<Vec<Option<Reached>>>,
    /// Set once the observer has panicked. That ends the check as a cancellation does, so that no
    /// engine is left running.
    fault: OnceLock<Error>,
}

impl Relay<'_> {
    fn tell<T>(&self, call: impl FnOnce(&dyn Observer) -> T) -> Option<T> {
        if self.fault.get().is_some() {
            return None;
        }
        let called = catch_unwind(AssertUnwindSafe(|| call(self.observer)));
        called.map_err(|panic| self.fault.set(panicked(&*panic))).ok()
    }
}

impl portfolio::Observer for Relay<'_> {
    fn interrupted(&self) -> bool {
        self.tell(|observer| observer.cancelled()).unwrap_or(true)
    }

    fn progress(&self, index: usize, method: Method, reached: Option<Reached>) {
        let mut known = self.reached.lock().unwrap_or_else(PoisonError::into_inner);
        let reached = reached.or(known[index]);
        known[index] = reached;
        drop(known);
        let progress = Progress { context: self.context.clone(), index, method, reached };
        self.tell(|observer| observer.progress(progress));
    }

    fn finished(&self, index: usize, outcome: &portfolio::Outcome) {
        self.tell(|observer| {
            observer.finished(Answer::alone(self.context, index, outcome.clone()))
        });
    }

    fn query(
        &self,
        index: usize,
        steps: usize,
        clients: usize,
        script: &str,
    ) -> std::result::Result<(), String> {
        let name = &self.context.property(index).name;
        self.tell(|observer| observer.query(Query { name, steps, clients, script }))
            .unwrap_or(Ok(()))
    }
}

impl Properties {
    /// Checks every property, and returns when all have an answer or the observer has cancelled.
    pub fn check(&self, options: &Options, observer: &dyn Observer) -> Result<Results> {
        self.run(options, observer, !options.verdicts_only)
    }

    pub(crate) fn context(&self, options: &Options) -> Result<Arc<Context>> {
        let (with_stats, options) = (options.stats, options.inner()?);
        Ok(Arc::new(Context {
            properties: self.clone(),
            semantics: options.semantics,
            bounds_given: options.bounds != Bounds::default(),
            with_stats,
        }))
    }

    fn run(&self, options: &Options, observer: &dyn Observer, find_dead: bool) -> Result<Results> {
        let (context, options) = (self.context(options)?, options.inner()?);
        guarded(|| {
            let reached = Mutex::new(vec![None; self.specification.properties.len()]);
            let relay = Relay { context: &context, observer, reached, fault: OnceLock::new() };
            let checker = Checker::new(self.net.model());
            let (reading, specification) = (self.net.reading(), &*self.specification);
            let outcomes = match (&reading.skeleton, &reading.too_large) {
                (None, _) => checker.check(specification, &options, &relay),
                (Some(skeleton), None) => {
                    checker.check_unfolded(skeleton, specification, &options, &relay)
                }
                (Some(skeleton), Some(_)) => {
                    portfolio::check_skeleton(skeleton, specification, &options, &relay)
                }
            };
            if let Some(fault) = relay.fault.into_inner() {
                return Err(fault);
            }
            let outcomes = outcomes.map_err(Error::of_check)?;
            let dead = find_dead.then(|| checker.dead_transitions(options.semantics));
            Ok(Results::new(&context, outcomes, dead.unwrap_or_default()))
        })
    }

    /// A self-contained SMT-LIB2 script whose models are the counterexamples of exactly `steps`
    /// steps. There must be [one](Properties::select) property. Of the options, the semantics, the
    /// encoding and the limits on clients and memory count; a net with clients or parameters needs
    /// the limit on clients.
    pub fn encode(&self, steps: usize, options: &Options) -> Result<String> {
        let (net, specification) = (self.net.whole_model()?, &*self.specification);
        let [property] = &specification.properties[..] else {
            return Err(Error::Input(
                match some_of(self.names().into_iter().map(quote), MOST_NAMES) {
                    names if names.is_empty() => "there is no property to encode".to_owned(),
                    names => format!(
                        "a script holds one property; with `--property`, choose among {names}"
                    ),
                },
            ));
        };
        let missing = match (wording::has_clients(net), net.is_open()) {
            (true, _) => Err("the net has client places; bound their number with `--clients N`"),
            (_, true) => {
                Err("the net has parameters; bound them with `--clients N`, or fix them with `-D`")
            }
            _ => Ok(0),
        };
        let clients = options.limits.clients.map_or(missing, Ok);
        let clients = clients.map_err(|message| Error::Input(message.to_owned()))?;
        let options = options.inner()?;
        guarded(|| {
            portfolio::script(net, specification, property, steps, clients, &options)
                .map_err(Error::of_check)
        })
    }
}

impl Net {
    /// Checks the content of a property file, or one bare formula, under interleaving semantics
    /// and on all cores. The outcomes come in the order of the properties.
    /// [`Properties::check`] has all the options.
    ///
    /// Fairness that the net's file declares counts too. If that file has a property, as a `.spec`
    /// file does, `""` asks for it.
    pub fn check(&self, properties: impl AsRef<[u8]>, limits: &Limits) -> Result<Vec<Outcome>> {
        let file = Source::new("", &properties);
        let load = |file| Properties::load(self, file, &[]).map_err(Error::flattened);
        let may_be_in_net = file.content.is_empty() && !self.reading().properties.is_empty();
        let in_net = may_be_in_net.then(|| load(None)).transpose()?;
        let in_net = in_net.filter(|properties| !properties.are_questions());
        let properties = in_net.map_or_else(|| load(Some(file)), Ok)?;
        let options = Options { limits: limits.clone(), ..Options::default() };
        let results = properties.run(&options, &(), false)?;
        guarded(|| Ok(results.answers().iter().map(Answer::outcome).collect()))
    }
}
