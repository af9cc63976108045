//! `ucscheck check`.

use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use portfolio::{Bounds, Checker, Evidence, Outcome, Verdict};
use ucs_net::Reading;

use super::settings::Settings;
use super::watch::Watch;
use crate::failure::{Failure, Result, Status};
use crate::input::{NetArgument, Reader, TIME_IS_IGNORED, file_name};
use crate::output::console::Console;
use crate::output::files::{Destination, Folder};
use crate::properties::PropertyArguments;
use present::formats::{contest, itf, results};
use present::page::DOUBTFUL;
use present::view::findings::Findings;
use present::view::verdicts::{self, Table};
use present::view::wording;

const EXAMPLES: &str = "\
Examples:
  ucscheck check net.pnml                      (deadlock, dead transitions, a workflow's end)
  ucscheck check net.pnml properties.fotl
  ucscheck check net.nu properties.fotl -D N=3
  ucscheck check net.nu -f 'G_s forall x (waiting(x) -> F_c served(x))'
  ucscheck check net.nu properties.fotl --property served --report served.html
  ucscheck check net.nu properties.fotl --engine bmc --steps 20 --clients 4 --solver z3
  ucscheck check net.nu properties.fotl --certify --require-proof --format json > results.json

Verdicts:
  violated  there is a counterexample (for `possible`: proved that there is no such run)
  holds     proved for any number of steps and clients (for `possible`: there is such a run)
  bounded   not proved; no counterexample was found within the bounds stated
  unknown   not decided; the reason is given";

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

    /// How the results are printed
    #[arg(long, default_value = "text", help_heading = "Output")]
    format: Format,

    /// Exit with 3 if a property is only `bounded`
    #[arg(long, help_heading = "Output")]
    require_proof: bool,

    /// Chart every instant, client and place of a trace, however many there are
    #[arg(long, help_heading = "Output")]
    full: bool,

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

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Status> {
        let mut reader = Reader::new(console);
        let bytes = reader.bytes(&self.net.path)?;
        let reading = reader.parse(&self.net, &bytes, &[])?;
        drop(bytes);
        let selection = self.properties.read(&mut reader, &reading)?;
        let Reading { net, final_markings, time_ignored, .. } = reading;
        let specification = &selection.specification;

        let folder = |path: &Option<PathBuf>| {
            path.as_deref().map(|path| Folder::new(path, &reader.inputs)).transpose()
        };
        let (dumps, certificates) = (folder(&self.dump_smt2)?, folder(&self.certificate)?);
        let traces = folder(&self.itf)?;
        let report =
            self.report.as_deref().map(|path| Destination::new(Some(path), &reader.inputs));
        let report = report.transpose()?;
        if matches!(report, Some(Destination::StandardOutput)) {
            return Err(Failure::new("`--report` needs a file: standard output has the results"));
        }

        let mut options = self.settings.options();
        options.dump = dumps.is_some();
        options.certificates = certificates.is_some();
        options.confirm = self.certify;
        // A program that reads the results should not wait for advice to people.
        options.try_hints = self.format == Format::Text || report.is_some();
        options.verdicts_only = self.format == Format::Mcc && report.is_none() && traces.is_none();
        let checker = Checker::new(&net);

        if selection.by_default && self.format == Format::Text {
            console.show(verdicts::questions(
                &mut console.page(),
                &net,
                specification,
                self.full,
            ))?;
        }
        let mut table = Table::new(&net, specification, console.page().width());
        let show = |outcome: &Outcome| match self.format {
            Format::Text => console.show(table.row(&mut console.page(), outcome)),
            Format::Json => Ok(()),
            Format::Mcc => match contest::line(outcome) {
                Some(line) => console.emit(&line),
                None => {
                    let label = format!("{}: {}:", outcome.name, wording::verdict(outcome.verdict));
                    let basis = wording::basis(&net, outcome);
                    console.tell(console.aside().remark(0, DOUBTFUL, &label, &basis));
                    Ok(())
                }
            },
        };
        let outcomes = Watch::new(&net, &selection, dumps.as_ref())?
            .check(console, &checker, &options, show)?;
        let dead = match options.verdicts_only {
            true => Vec::new(),
            false => checker.dead_transitions(options.semantics),
        };

        // The results come first, and are not lost if a file cannot be written.
        let source = file_name(&self.net.path);
        let semantics = options.semantics;
        let notes = selection.note.as_deref().into_iter();
        let notes: Vec<&str> = notes.chain(time_ignored.then_some(TIME_IS_IGNORED)).collect();
        let findings = Findings {
            net: &net,
            source: &source,
            specification,
            semantics,
            outcomes: &outcomes,
            dead: &dead,
            bounds_given: options.bounds != Bounds::default(),
            defines: &self.net.defines,
            final_markings: &final_markings,
            notes: &notes,
        };
        match self.format {
            Format::Text => {
                console.show(verdicts::details(&mut console.page(), &findings, self.full))?
            }
            Format::Json => console.emit(&results::of_check(&findings))?,
            Format::Mcc => notes
                .iter()
                .for_each(|note| console.tell(console.aside().remark(0, DOUBTFUL, "note:", note))),
        }
        if let Some(destination) = report {
            destination.write(console, &present::report::page(&findings))?;
        }
        for (outcome, stem) in outcomes.iter().zip(&selection.stems) {
            match (&outcome.evidence, &traces, &certificates) {
                (Evidence::Run(witness, _), Some(folder), _) => {
                    let replay = findings.replay(witness);
                    folder.write(stem, "itf.json", &itf::write(&replay, &source, &outcome.name))?;
                }
                (Evidence::Proof(proof, _), _, Some(folder)) => {
                    if let Some(script) = &proof.certificate {
                        folder.write(stem, "certificate.smt2", script)?;
                    }
                }
                _ => {}
            }
        }
        Ok(self.status(&outcomes))
    }

    fn status(&self, outcomes: &[Outcome]) -> Status {
        let any = |verdict: Verdict| outcomes.iter().any(|outcome| outcome.verdict == verdict);
        if outcomes.iter().any(|outcome| outcome.overflowed) {
            Status::BadInput
        } else if any(Verdict::Violated) {
            Status::Violated
        } else if any(Verdict::Unknown) || self.require_proof && any(Verdict::Bounded) {
            Status::Undecided
        } else {
            Status::Fine
        }
    }
}
