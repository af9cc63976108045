//! The library as the workbench's checker. The options are those that the page cannot change.

use std::sync::Arc;
use std::time::Duration;

use fotl::Specification;
use present::view::findings::Findings;
use ucs_net::{Meter, TraceBuilder};
use workbench::{Checker, Job, Listener, Subject};

use crate::answer::{Answer, Context};
use crate::check::{Observer, Progress};
use crate::diagnostic::Source;
use crate::error::Result;
use crate::net::{Net, ReadOptions};
use crate::options::{Options, Semantics};
use crate::properties::Properties;
use crate::results::Results;
use crate::runs::meters::Deadline;
use crate::runs::random::{Dice, Stop};

#[doc(hidden)]
impl Checker for Options {
    fn check(
        &self,
        job: &Job,
        listener: &dyn Listener,
    ) -> std::result::Result<Arc<dyn Subject>, String> {
        let mut options = self.clone();
        options.limits.timeout = Some(job.timeout);
        options.semantics = match job.semantics {
            ucs_net::Semantics::Interleaving => Semantics::Interleaving,
            ucs_net::Semantics::Step => Semantics::Step,
        };
        let check = || -> Result<Arc<dyn Subject>> {
            let properties = properties(job)?;
            listener.started(properties.context(&options)?);
            Ok(Arc::new(Ended(properties.check(&options, &Relay(listener))?)))
        };
        check().map_err(|error| error.to_string())
    }

    fn deadline(&self, time: Duration) -> Box<dyn Meter> {
        Box::new(Deadline::after(time))
    }

    fn fire_at_random(
        &self,
        net: &ucs_net::Net,
        semantics: ucs_net::Semantics,
        run: &mut TraceBuilder,
        meter: &dyn Meter,
    ) -> std::result::Result<(), String> {
        let mut dice = Dice { net, semantics, clients: None, rng: &mut fastrand::Rng::new() };
        dice.fire(run, meter).map_err(|stop| match stop {
            Stop::Time => "the time for this random run is over".to_owned(),
            other => other.to_string(),
        })
    }
}

/// Until the file has a property, the first questions are asked, under its fairness and assumptions.
fn properties(job: &Job) -> Result<Properties> {
    let options = ReadOptions { defines: job.defines.clone(), ..ReadOptions::default() };
    let net = Net::load(Source::new(&job.name, &job.net), &options)?;
    let file = job.properties.as_ref().map(|content| Source::new("", content));
    let given = Properties::load(&net, file, &[])?;
    if file.is_none() || !given.names().is_empty() {
        return Ok(given);
    }
    let mut questions = Properties::load(&net, None, &[])?;
    let Specification { fairness, assumptions, .. } = Specification::clone(&given.specification);
    let specification = Arc::make_mut(&mut questions.specification);
    specification.add_fairness(fairness);
    specification.assumptions = assumptions;
    Ok(questions)
}

impl Subject for Context {
    fn findings(&self) -> Findings<'_> {
        Context::findings(self)
    }
}

struct Ended(Results);

impl Subject for Ended {
    fn findings(&self) -> Findings<'_> {
        self.0.findings()
    }
}

struct Relay<'a>(&'a dyn Listener);

impl Observer for Relay<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }

    fn progress(&self, progress: Progress) {
        self.0.progress(progress.index(), Box::new(progress));
    }

    fn finished(&self, answer: Answer) {
        self.0.finished(answer.index(), answer.inner().clone());
    }
}
