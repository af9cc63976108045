//! Saved traces, and whether they are still runs of a net that may have changed.

use std::fmt;

use fotl::{Claim, Specification, Witness};
use present::formats::json::VERSION;
use present::formats::trace::{Object, SavedTrace};
use present::page::{BAD, BOLD, DOUBTFUL, GOOD, PLAIN};
use present::text::shorten;
use present::view::wording;
use serde::Deserialize;
use ucs_net::printable;

use crate::diagnostic::Source;
use crate::error::{Error, Result};
use crate::guard::guarded;
use crate::net::Net;
use crate::options::Semantics;
use crate::properties::{Origin, Properties, quote, selection};
use crate::run::Run;
use crate::runs::saved::{Rerun, rerun};
use crate::runs::stuck::stuck_client;
use crate::style::Style;

/// The columns of a JSON error that are shown; it may quote any amount of the file.
const LONGEST_MESSAGE: usize = 200;

/// What `check --format json` or `simulate --format json` has written, read back.
pub struct Saved {
    name: String,
    document: Document,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `version` and `results`")]
struct Document {
    version: u64,
    #[serde(default)]
    semantics: SavedSemantics,
    definitions: Option<Object<String, i64>>,
    results: Vec<Entry>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedSemantics {
    #[default]
    Interleaving,
    Step,
}

#[derive(Deserialize)]
#[serde(expecting = "a result")]
struct Entry {
    name: String,
    trace: Option<SavedTrace>,
    stuck: Option<Stuck>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `instant`")]
struct Stuck {
    client: Option<String>,
}

/// What a replay says of a saved trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judgement {
    /// It is a run of the net, with the markings that were saved.
    Confirmed,
    /// All its steps are allowed, but a marking is not the saved one.
    Differs,
    /// A step is not allowed, the loop cannot repeat, or it is unfair or does not settle its property.
    Rejected,
}

/// The replay of one saved trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Replayed {
    /// The name that it was saved under.
    pub name: String,
    /// Whether it stands.
    pub judgement: Judgement,
    /// What it is, or what is wrong with it.
    pub reason: String,
    /// As much of it as the net allows; `None` if that is not even its start.
    pub run: Option<Run>,
}

impl Saved {
    /// Reads the JSON.
    pub fn load(source: Source) -> Result<Self> {
        guarded(|| Ok(Self { name: source.name.to_owned(), document: read(source)? }))
    }

    /// The [`defines`](crate::ReadOptions::defines) under which the results were found.
    pub fn defines(&self) -> &[(String, i64)] {
        self.document.definitions.as_ref().map_or(&[], |all| &all.0)
    }

    /// The semantics under which the results were found.
    pub fn semantics(&self) -> Semantics {
        match self.document.semantics {
            SavedSemantics::Interleaving => Semantics::Interleaving,
            SavedSemantics::Step => Semantics::Step,
        }
    }

    /// Only the results, or families of them, of these names. No names select all.
    pub fn select(mut self, names: &[&str]) -> Result<Self> {
        let all: Vec<&str> =
            self.document.results.iter().map(|entry| entry.name.as_str()).collect();
        let mut wanted = selection(&all, names)?.into_iter();
        self.document.results.retain(|_| wanted.next() == Some(true));
        Ok(self)
    }

    /// Fires the steps of each trace on the net. It is an error if there is no trace.
    pub fn replay(&self, net: &Net, semantics: Semantics) -> Result<Vec<Replayed>> {
        self.replay_all(net, None, semantics)
    }

    /// Like [`Saved::replay`] on the net of the properties, and each trace must also be fair and
    /// settle the property of its name. One formula that was given by itself is meant for all.
    pub fn replay_against(
        &self,
        properties: &Properties,
        semantics: Semantics,
    ) -> Result<Vec<Replayed>> {
        self.replay_all(&properties.net, Some(properties), semantics)
    }

    fn replay_all(
        &self,
        net: &Net,
        properties: Option<&Properties>,
        semantics: Semantics,
    ) -> Result<Vec<Replayed>> {
        net.whole_model()?;
        let (file, semantics) = (printable(&self.name), semantics.inner());
        let replay = |(entry, saved): (&Entry, &SavedTrace)| {
            let name = &entry.name;
            let property = properties.map(|all| property(all, name)).transpose()?;
            let rerun = rerun(net.model(), semantics, saved).map_err(|cause| {
                Error::Input(format!("{file}: the trace of {} is unfit: {cause}", quote(name)))
            })?;
            Ok(judge(net, semantics, entry, rerun, property))
        };
        let entries = self.document.results.iter();
        let traces = entries.filter_map(|entry| Some((entry, entry.trace.as_ref()?)));
        let replayed: Vec<Replayed> = guarded(|| traces.map(replay).collect())?;
        if replayed.is_empty() {
            return Err(Error::Input(format!("`{file}` holds no trace to replay")));
        }
        Ok(replayed)
    }
}

impl fmt::Debug for Saved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Saved").field("name", &self.name).finish_non_exhaustive()
    }
}

impl Replayed {
    /// As `ucscheck replay` prints it: the judgement, the chart and the explanation.
    pub fn text(&self, style: &Style) -> Result<String> {
        let (colour, words) = match self.judgement {
            Judgement::Confirmed => (GOOD, "is confirmed:"),
            Judgement::Differs => (DOUBTFUL, "differs:"),
            Judgement::Rejected => (BAD, "is rejected:"),
        };
        style.render(|page| {
            page.put(BOLD, &self.name).tab(0).put(colour, words).tab(0).wrap(
                2,
                PLAIN,
                &self.reason,
            );
            self.run.as_ref().map_or(Ok(()), |run| run.draw(page.end_line(), style))
        })
    }
}

fn property<'a>(properties: &'a Properties, name: &str) -> Result<(&'a Specification, &'a Claim)> {
    let (specification, for_all) =
        (&*properties.specification, matches!(properties.origin, Origin::Formula));
    let found = specification.properties.iter().find(|property| for_all || property.name == name);
    found.map(|property| (specification, &property.claim)).ok_or_else(|| {
        Error::Input(format!(
            "there is a trace for {}, but no such property; choose others with `--property`",
            quote(name)
        ))
    })
}

fn judge(
    net: &Net,
    semantics: ucs_net::Semantics,
    entry: &Entry,
    Rerun { trace, refusal, difference }: Rerun,
    property: Option<(&Specification, &Claim)>,
) -> Replayed {
    let name = entry.name.clone();
    let Some(trace) = trace else {
        let reason = refusal.unwrap_or_default();
        return Replayed { name, judgement: Judgement::Rejected, reason, run: None };
    };
    let mut stuck = None;
    let flaw =
        |(specification, claim): (&Specification, &Claim)| match (claim, specification.goal(claim))
        {
            (Claim::Recovery(recovery), _) => {
                let saved = entry.stuck.as_ref().and_then(|stuck| stuck.client.as_deref());
                stuck_client(net.model(), semantics, recovery, &trace, saved)
                    .map(|client| stuck = client)
                    .err()
            }
            (_, Ok(goal)) => Witness::new(net.model(), semantics, &goal, trace.clone())
                .err()
                .map(|flaw| flaw.to_string()),
            (_, Err(reason)) => Some(reason.to_owned()),
        };
    let refusal = refusal.or_else(|| property.and_then(flaw));
    let claim = property.filter(|_| refusal.is_none()).map(|(_, claim)| claim.clone());
    let what = match claim {
        Some(Claim::Possible(_)) => "an example of the property",
        Some(Claim::Recovery(_)) => "a counterexample, as far as a run can show that",
        Some(_) => "a counterexample",
        None => "a run of the net",
    };
    let (judgement, reason) = match (refusal, difference) {
        (Some(refusal), _) => (Judgement::Rejected, refusal),
        (None, Some(how)) => (Judgement::Differs, format!("the steps give {what}, but {how}")),
        (None, None) => (Judgement::Confirmed, format!("{what} ({})", wording::shape(&trace))),
    };
    let run = Run { net: net.clone(), semantics, name: name.clone(), claim, stuck, trace };
    Replayed { name, judgement, reason, run: Some(run) }
}

fn read(Source { name, content }: Source) -> Result<Document> {
    let text = ucs_net::decode(content).map_err(|error| Error::mistakes(name, error))?;
    let file = printable(name);
    let document: Document = serde_json::from_str(&text).map_err(|error| {
        let (line, column, message) = (error.line(), error.column().max(1), error.to_string());
        let message = message.rsplit_once(" at line ").map_or(&*message, |cut| cut.0);
        let message = in_plain_words(message, &error, &text);
        let (message, hint) = (
            shorten(&message, LONGEST_MESSAGE),
            "`replay` reads what `check --format json` prints",
        );
        Error::Input(format!("{file}:{line}:{column}: {message}\n   = hint: {hint}"))
    })?;
    if document.version != u64::from(VERSION) {
        let version = document.version;
        return Err(Error::Input(format!(
            "`{file}` is in version {version} of the format, and this program reads version {VERSION}"
        )));
    }
    Ok(document)
}

/// serde names Rust's types, and does not say what it found in place of JSON.
fn in_plain_words(message: &str, error: &serde_json::Error, text: &str) -> String {
    if error.is_syntax() {
        let line = text.split('\n').nth(error.line().saturating_sub(1)).unwrap_or("");
        let rest = line.get(error.column().saturating_sub(1)..).unwrap_or(line);
        let found = rest.split_whitespace().next().map(ucs_net::input::shown);
        let found = found.map_or(String::new(), |word| format!(" at {word}"));
        return format!("this is not JSON{found}: {message}");
    }
    match message.rsplit_once(", expected ") {
        Some((found, "u64" | "usize")) => format!("{found}, expected digits alone"),
        Some((found, "i64")) => format!("{found}, expected a whole number"),
        _ => message.to_owned(),
    }
}
