//! `ucscheck replay`.

use std::path::PathBuf;

use clap::ValueHint;
use fotl::{Claim, Specification, Witness};
use serde::Deserialize;
use ucs_net::{Net, printable};

use super::settings::Semantics;
use crate::failure::{Failure, Result, Status};
use crate::input::{NetArgument, Reader, TIME_IS_IGNORED, file_name};
use crate::output::console::Console;
use crate::properties::PropertyArguments;
use crate::runs::saved::{Rerun, rerun};
use present::formats::json::VERSION;
use present::formats::trace::{Object, SavedTrace};
use present::page::{BAD, BOLD, DOUBTFUL, GOOD, PLAIN, Page};
use present::text::shorten;
use present::view::story::Story;
use present::view::{chart_text, wording};

const EXAMPLES: &str = "\
Examples:
  ucscheck check net.nu properties.fotl --format json > results.json
  ucscheck replay repaired.nu results.json                   is each trace still a run?
  ucscheck replay net.nu results.json properties.fotl        and does it settle its property?

Exit status:
  0  every trace is confirmed
  1  a trace is rejected, or its markings differ
  2  bad usage or input";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    net: NetArgument,

    /// What `check --format json` or `simulate --format json` printed
    #[arg(value_name = "RESULTS", value_hint = ValueHint::FilePath)]
    results: PathBuf,

    #[command(flatten)]
    properties: PropertyArguments,

    /// What one step may fire [default: as the results say]
    #[arg(long)]
    semantics: Option<Semantics>,

    /// Chart every instant, client and place, however many there are
    #[arg(long)]
    full: bool,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `version` and `results`")]
struct Results {
    version: u64,
    #[serde(default)]
    semantics: Semantics,
    definitions: Option<Object<String, i64>>,
    results: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(expecting = "a result")]
struct Entry {
    name: String,
    trace: Option<SavedTrace<String>>,
}

impl Arguments {
    pub fn run(self, console: &Console) -> Result<Status> {
        let mut reader = Reader::new(console);
        let bytes = reader.bytes(&self.net.path)?;
        let file = file_name(&self.results);
        let results = read(&reader.bytes(&self.results)?, &file)?;
        let earlier = results.definitions.as_ref().map_or(&[][..], |all| &all.0);
        let reading = reader.parse(&self.net, &bytes, earlier)?;
        let net = &reading.net;
        let given = self.properties.are_given();
        let specification =
            given.then(|| self.properties.read_all(&mut reader, &reading)).transpose()?;
        let semantics = self.semantics.unwrap_or(results.semantics).into();

        let names: Vec<&str> = results.results.iter().map(|entry| entry.name.as_str()).collect();
        let wanted = results.results.iter().zip(self.properties.select(&names)?);
        let traces = wanted.filter_map(|(entry, wanted)| {
            Some((&entry.name, entry.trace.as_ref().filter(|_| wanted)?))
        });
        let (mut page, mut status) = (console.page(), Status::Fine);
        for (name, saved) in traces {
            let claim = specification.as_ref().map(|all| self.claim(all, name)).transpose()?;
            let run = rerun(net, semantics, saved).map_err(|cause| {
                Failure::new(format!(
                    "{file}: the trace of `{}` is unfit: {cause}",
                    printable(name)
                ))
            })?;
            if !page.as_str().is_empty() {
                page.end_line();
            }
            let property = specification.as_ref().zip(claim);
            if !self.judge(page.put(BOLD, name), net, semantics, run, property) {
                status = Status::Violated;
            }
        }
        if page.as_str().is_empty() {
            return Err(Failure::new(format!("`{file}` holds no trace to replay")));
        }
        if reading.time_ignored {
            page.end_line().remark(0, DOUBTFUL, "note:", TIME_IS_IGNORED);
        }
        console.show(&page)?;
        Ok(status)
    }

    /// A single `-f` is meant for every trace, whatever that is called.
    fn claim<'a>(&self, specification: &'a Specification, name: &str) -> Result<&'a Claim> {
        let mut properties = specification.properties.iter();
        let found = properties.find(|own| own.name == name || self.properties.formulas.len() == 1);
        found.map(|property| &property.claim).ok_or_else(|| {
            Failure::new(format!(
                "there is a trace for `{}`, but no such property; choose others with `--property`",
                printable(name)
            ))
        })
    }

    /// Adds the verdict and the chart, and returns whether the trace is confirmed.
    fn judge(
        &self,
        page: &mut Page,
        net: &Net,
        semantics: ucs_net::Semantics,
        Rerun { trace, refusal, difference }: Rerun,
        property: Option<(&Specification, &Claim)>,
    ) -> bool {
        let Some(trace) = trace else {
            page.tab(0).put(BAD, "is rejected:").tab(0).wrap(
                2,
                PLAIN,
                &refusal.unwrap_or_default(),
            );
            return false;
        };
        let flaw =
            |(specification, claim): (&Specification, &Claim)| match specification.goal(claim) {
                Ok(goal) => {
                    Witness::new(net, semantics, &goal, trace.clone()).err().map(|f| f.to_string())
                }
                Err(reason) => Some(reason.to_owned()),
            };
        let refusal = refusal.or_else(|| property.and_then(flaw));
        let claim = property.map(|both| both.1).filter(|_| refusal.is_none());
        let what = match claim {
            Some(Claim::Possible(_)) => "an example of the property",
            Some(_) => "a counterexample",
            None => "a run of the net",
        };
        let (style, word, text) = match (&refusal, &difference) {
            (Some(refusal), _) => (BAD, "is rejected:", refusal.clone()),
            (None, Some(how)) => {
                (DOUBTFUL, "differs:", format!("the steps give {what}, but {how}"))
            }
            (None, None) => (GOOD, "is confirmed:", format!("{what} ({})", wording::shape(&trace))),
        };
        page.tab(0).put(style, word).tab(0).wrap(2, PLAIN, &text);
        let replay = trace.replay(net, semantics).expect("only allowed steps were kept");
        let story = Story::new(&replay, claim);
        chart_text::draw(page.end_line(), &replay, &story.focus, self.full);
        if !story.text.is_empty() {
            page.end_line().paragraph(2, PLAIN, &story.text);
        }
        refusal.is_none() && difference.is_none()
    }
}

fn read(bytes: &[u8], file: &str) -> Result<Results> {
    let text = ucs_net::decode(bytes).map_err(|error| Failure::new(error.render(file)))?;
    let results: Results = serde_json::from_str(&text).map_err(|error| {
        let (line, column, message) = (error.line(), error.column().max(1), error.to_string());
        let message = shorten(message.rsplit_once(" at line ").map_or(&message, |cut| cut.0), 200);
        Failure::new(format!("{file}:{line}:{column}: {message}"))
            .hint(true, "`replay` reads what `check --format json` prints")
    })?;
    if results.version != u64::from(VERSION) {
        let version = results.version;
        return Err(Failure::new(format!(
            "`{file}` is in version {version} of the format, and this program reads version {VERSION}"
        )));
    }
    Ok(results)
}
