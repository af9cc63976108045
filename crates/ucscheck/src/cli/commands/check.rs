//! `ucscheck check`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::{ValueEnum, ValueHint};
use present::page::DOUBTFUL;
use present::text::some_of;
use ucscheck::{Answer, Options, Results, Table, Verdict};

use super::follow::Follower;
use super::settings::{Layout, Settings};
use super::signals::Signals;
use super::watch;
use crate::failure::{Failure, Result, Status};
use crate::input::{NetArgument, Reader};
use crate::output::console::Console;
use crate::output::files::{Destination, Folder, Inputs, Stem};
use crate::properties::PropertyArguments;

const EXAMPLES: &str = "\
Examples:
  ucscheck check net.pnml                      (deadlock, dead transitions, a workflow's end)
  ucscheck check net.pnml properties.fotl
  ucscheck check net.nu properties.fotl -D N=3
  ucscheck check net.nu properties.fotl --watch --quiet
  ucscheck check net.nu -f 'G_s forall x (waiting(x) -> F_c served(x))'
  ucscheck check net.nu properties.fotl --property served --report served.html
  ucscheck check net.nu properties.fotl --engine bmc --steps 20 --clients 4 --solver z3
  ucscheck check net.nu properties.fotl --require-certificate --format json > results.json

Verdicts:
  violated  there is a counterexample (for `possible`: proved that there is no such run)
  holds     proved for any number of steps and clients (for `possible`: there is such a run)
  bounded   not proved; no counterexample was found within the bounds stated
  unknown   not decided; the reason is given";

/// The properties that a message names, which is about a line.
const MOST_NAMES: usize = 8;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// A table of verdicts, and a chart of each trace
    Text,
    /// As `ucscheck schema` describes it
    Json,
    /// The Model Checking Contest's result lines
    Mcc,
}

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    #[command(flatten)]
    properties: PropertyArguments,

    #[command(flatten)]
    settings: Settings,

    /// Check again whenever the net or the property file changes
    #[arg(long, short)]
    watch: bool,

    /// How the results are printed
    #[arg(long, default_value = "text", help_heading = "Output")]
    format: Format,

    /// Print the table of verdicts alone
    #[arg(long, short, help_heading = "Output")]
    quiet: bool,

    /// Exit with 3 if a property is only `bounded`
    #[arg(long, help_heading = "Output")]
    require_proof: bool,

    /// Exit with 3 unless a solver has confirmed each proof; implies --certify and --require-proof
    #[arg(long, help_heading = "Output")]
    require_certificate: bool,

    /// Show each engine's outcome, work, memory and time
    #[arg(long, help_heading = "Output")]
    stats: bool,

    /// Show every instant, client and place of a trace, and every line of a proof
    #[arg(long, help_heading = "Output")]
    full: bool,

    /// How a trace is shown as text
    #[arg(long, default_value = "auto", help_heading = "Output")]
    layout: Layout,

    /// Write a web page that steps through each trace on a drawing of the net
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath, help_heading = "Output")]
    report: Option<PathBuf>,

    /// Write each trace in the Informal Trace Format
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    itf: Option<PathBuf>,

    /// Write for each proof an SMT-LIB2 script that any solver can confirm
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    certificate: Option<PathBuf>,

    /// Have an installed solver confirm each proof before it is shown
    #[arg(long, help_heading = "Method")]
    certify: bool,

    /// Write each query of bounded checking as an SMT-LIB2 script
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    dump_smt2: Option<PathBuf>,
}

/// Where files go. All is refused before the check starts, if it cannot be written.
struct Outputs {
    dumps: Option<Folder>,
    certificates: Option<Folder>,
    traces: Option<Folder>,
    report: Option<Destination>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Status> {
        if self.report.as_ref().is_some_and(|path| path == Path::new("-")) {
            return Err(Failure::new("`--report` needs a file: standard output has the results"));
        }
        let signals = &Signals::default();
        if !self.watch {
            return Ok(self.check(console, signals, &|| false)?.expect("nothing outdates it"));
        }
        let paths = [&self.net.path].into_iter().chain(&self.properties.file);
        let paths: Vec<&Path> = paths.map(PathBuf::as_path).collect();
        watch::repeat(console, signals, &paths, |is_outdated| {
            self.check(console, signals, is_outdated)
        })
    }

    /// One check from start to end. It is given up, without a status, once it is outdated.
    fn check(
        &self,
        console: &Console,
        signals: &Signals,
        is_outdated: &dyn Fn() -> bool,
    ) -> Result<Option<Status>> {
        let mut reader = Reader::new(console);
        reader.proofs_only = true;
        let bytes = reader.bytes(&self.net.path)?;
        let net = reader.parse(&self.net, &bytes, &[])?;
        drop(bytes);
        let all = self.properties.read_all(&mut reader, &net)?;
        let properties = &all.select(&self.properties.names())?;
        // The names of a property's files do not depend on what else is selected.
        let names = all.names();
        let stems: &HashMap<&str, Stem> =
            &names.iter().copied().zip(Stem::for_all(&names)).collect();
        let outputs = self.outputs(&reader.inputs)?;

        let mut table = Table::new(properties, &console.style(self.full));
        if self.format == Format::Text && !self.quiet {
            console.show(&table.preface()?)?;
        }
        if !self.watch {
            signals.catch()?;
        }
        let dumps = outputs.dumps.as_ref();
        let follower = Follower { console, signals, is_outdated, properties, dumps, stems };
        let show = |answer: &Answer| self.show_answer(console, &mut table, answer);
        let Some(results) = follower.check(&self.options(), show)? else { return Ok(None) };

        // The results come first, and are not lost if a file cannot be written.
        self.show_results(console, &results)?;
        outputs.write(console, signals, &results, stems)?;
        Ok(Some(self.status(console, results.answers())))
    }

    fn outputs(&self, inputs: &Inputs) -> Result<Outputs> {
        let folder = |path: &Option<PathBuf>| {
            path.as_deref().map(|path| Folder::new(path, inputs)).transpose()
        };
        Ok(Outputs {
            dumps: folder(&self.dump_smt2)?,
            certificates: folder(&self.certificate)?,
            traces: folder(&self.itf)?,
            report: self
                .report
                .as_deref()
                .map(|path| Destination::new(Some(path), inputs))
                .transpose()?,
        })
    }

    fn options(&self) -> Options {
        let mut options = self.settings.options();
        options.stats = self.stats;
        options.queries = self.dump_smt2.is_some();
        options.certificates = self.certificate.is_some();
        options.certify = self.certify || self.require_certificate;
        // Nobody should wait for advice that is not shown to a person.
        options.try_hints = self.format == Format::Text && !self.quiet || self.report.is_some();
        options.verdicts_only =
            self.format == Format::Mcc && self.report.is_none() && self.itf.is_none();
        options
    }

    fn show_answer(&self, console: &Console, table: &mut Table, answer: &Answer) -> Result<()> {
        match self.format {
            Format::Text => console.show(&table.row(answer))?,
            Format::Json => {}
            Format::Mcc => match answer.contest_line() {
                Some(line) => console.emit(&line)?,
                None if self.quiet => {}
                None => {
                    let label = format!("{}: {}:", answer.name(), answer.verdict());
                    console.tell(console.aside().remark(0, DOUBTFUL, &label, &answer.basis()));
                }
            },
        }
        Ok(())
    }

    fn show_results(&self, console: &Console, results: &Results) -> Result<()> {
        match self.format {
            Format::Json => console.stream(|out| results.write_json(out))?,
            _ if self.quiet => {}
            Format::Text => {
                console.show(&results.details(&self.layout.of(console.style(self.full)))?)?
            }
            Format::Mcc => {
                for note in results.notes() {
                    console.tell(console.aside().remark(0, DOUBTFUL, "note:", note));
                }
            }
        }
        match self.format {
            Format::Text if self.stats => console.show(&results.stats(&console.style(false))?)?,
            Format::Mcc if self.stats => console.tell_text(&results.stats(&console.aside_style())?),
            _ => {}
        }
        Ok(())
    }

    fn status(&self, console: &Console, answers: &[Answer]) -> Status {
        let lacks_confirmation = |answer: &&Answer| {
            self.require_certificate && answer.is_proved() && answer.confirmed_by().is_none()
        };
        let names =
            answers.iter().filter(lacks_confirmation).map(|answer| format!("`{}`", answer.name()));
        let unconfirmed = some_of(names, MOST_NAMES);
        // The table says `holds`, so nothing else would explain the status.
        if !unconfirmed.is_empty() {
            console.warn(&format!(
                "a certificate is required, but none is confirmed for {unconfirmed}"
            ));
        }
        let any = |verdict: Verdict| answers.iter().any(|answer| answer.verdict() == verdict);
        let lacks_proof = (self.require_proof || self.require_certificate) && any(Verdict::Bounded);
        if answers.iter().any(Answer::overflowed) {
            Status::BadInput
        } else if any(Verdict::Violated) {
            Status::Violated
        } else if any(Verdict::Unknown) || lacks_proof || !unconfirmed.is_empty() {
            Status::Undecided
        } else {
            Status::Fine
        }
    }
}

impl Outputs {
    fn write(
        &self,
        console: &Console,
        signals: &Signals,
        results: &Results,
        stems: &HashMap<&str, Stem>,
    ) -> Result<()> {
        if let Some(destination) = &self.report {
            destination.write(console, &results.report()?)?;
        }
        for answer in results.answers() {
            let stem = &stems[answer.name()];
            if let Some(folder) = &self.traces
                && let Some(run) = answer.run()
            {
                folder.stream(stem, "itf.json", |out| run.write_itf(signals.interrupting(out)))?;
            }
            if let Some((folder, script)) = self.certificates.as_ref().zip(answer.certificate()) {
                folder.stream(stem, "certificate.smt2", |out| {
                    std::io::copy(&mut { script }, out).map(drop)
                })?;
            }
        }
        Ok(())
    }
}
