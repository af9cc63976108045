//! `ucscheck lsp`.

use std::io::{BufReader, ErrorKind};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use lsp::{Ending, Finding, Input};
use ucscheck::{Answer, Net, Observer, Options, Properties, ReadOptions, Source, Style, Verdict};

use super::settings::{Semantics, bytes, seconds};
use crate::failure::{Failure, Result, Status};

/// Editors show a hover in a window of about this many columns.
const HOVER_WIDTH: usize = 80;

const EXAMPLES: &str = "\
An editor starts this command itself; docs/editors.md says how to tell it so.

Examples:
  ucscheck lsp                 errors as you type, and verdicts on save
  ucscheck lsp --timeout 10    more time for each property";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The time for each property
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "2")]
    timeout: Duration,

    /// The memory for a check
    #[arg(long, value_name = "SIZE", value_parser = bytes, default_value = "1G")]
    memory: u64,

    /// What one step may fire
    #[arg(long, default_value = "interleaving")]
    semantics: Semantics,

    /// Check nothing on save
    #[arg(long)]
    no_check: bool,

    /// Some editors pass this, to choose what is the only transport here
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Arguments {
    pub fn run(self) -> Result<Status> {
        let mut options = Options::default();
        (options.limits.timeout, options.limits.memory) = (Some(self.timeout), Some(self.memory));
        (options.semantics, options.try_hints) = (self.semantics.into(), true);
        let checker = (!self.no_check).then(|| Box::new(Checker(options)) as Box<dyn lsp::Checker>);
        match lsp::serve(BufReader::new(std::io::stdin()), std::io::stdout(), checker) {
            Ok(Ending::Orderly) => Ok(Status::Fine),
            // The protocol asks for status 1.
            Ok(Ending::Abrupt) => Ok(Status::Violated),
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::Violated),
            Err(error) => Err(Failure::io("serve the editor", &error)),
        }
    }
}

struct Checker(Options);

impl lsp::Checker for Checker {
    fn check(
        &self,
        net: Input,
        properties: Input,
        cancelled: &AtomicBool,
        report: &(dyn Fn(Finding) + Sync),
    ) -> std::result::Result<(), String> {
        let check = || {
            let net = Net::load(Source::new(net.name, net.content), &ReadOptions::default())?;
            let file = Source::new(properties.name, properties.content);
            Properties::load(&net, Some(file), &[])?.check(&self.0, &Relay { cancelled, report })
        };
        check().map(drop).map_err(|error| error.to_string())
    }
}

struct Relay<'a> {
    cancelled: &'a AtomicBool,
    report: &'a (dyn Fn(Finding) + Sync),
}

impl Observer for Relay<'_> {
    fn cancelled(&self) -> bool {
        self.cancelled.cancelled()
    }

    fn finished(&self, answer: Answer) {
        if self.cancelled() {
            return;
        }
        let mut style = Style::default();
        style.width = HOVER_WIDTH;
        (self.report)(Finding {
            index: answer.index(),
            name: answer.name().to_owned(),
            verdict: match answer.verdict() {
                Verdict::Holds => lsp::Verdict::Holds,
                Verdict::Violated => lsp::Verdict::Violated,
                Verdict::Bounded => lsp::Verdict::Bounded,
                _ => lsp::Verdict::Unknown,
            },
            basis: answer.basis(),
            doubts: if answer.is_proved() { answer.outcome().warnings } else { Vec::new() },
            evidence: answer.text(&style).unwrap_or_else(|error| error.to_string()),
        });
    }
}
