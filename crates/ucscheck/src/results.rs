//! All that a finished check has found, and the ways to show it.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use present::formats::results;
use present::view::findings::Findings;
use present::view::{stats, verdicts};
use ucs_net::TransitionId;

use crate::answer::{Answer, Context};
use crate::error::Result;
use crate::guard::{guarded, guarded_io};
use crate::properties::Properties;
use crate::style::Style;

/// The answers of a finished check.
#[derive(Clone)]
pub struct Results {
    context: Arc<Context>,
    outcomes: Arc<[portfolio::Outcome]>,
    answers: Vec<Answer>,
    dead: Vec<TransitionId>,
}

impl Results {
    pub(crate) fn new(
        context: &Arc<Context>,
        outcomes: Vec<portfolio::Outcome>,
        dead: Vec<TransitionId>,
    ) -> Self {
        let outcomes: Arc<[_]> = outcomes.into();
        let answers = (0..outcomes.len()).map(|at| Answer::among(context, at, &outcomes)).collect();
        Self { context: context.clone(), outcomes, answers, dead }
    }

    pub(crate) fn findings(&self) -> Findings<'_> {
        Findings { outcomes: &self.outcomes, dead: &self.dead, ..self.context.findings() }
    }

    /// One for each property, in their order.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// What must be known to read the answers, such as that time was ignored.
    pub fn notes(&self) -> Vec<&str> {
        self.context.findings().notes
    }

    /// All that `ucscheck check` prints: the [`Table`], and then the [details](Results::details).
    pub fn text(&self, style: &Style) -> Result<String> {
        let mut table = Table::new(&self.context.properties, style);
        let mut text = table.preface()?;
        text.extend(self.answers.iter().map(|answer| table.row(answer)));
        Ok(text + &self.details(style)?)
    }

    /// What follows the table: the lines that the verdicts rest on, dead transitions, notes, and
    /// the [text](Answer::text) of each answer that has more to say than its row.
    pub fn details(&self, style: &Style) -> Result<String> {
        style.render(|page| {
            verdicts::details(page, &self.findings(), style.look());
            Ok(())
        })
    }

    /// What `--stats` adds to the text: each engine's outcome, work, memory and time.
    pub fn stats(&self, style: &Style) -> Result<String> {
        style.render(|page| {
            stats::table(page, &self.outcomes);
            Ok(())
        })
    }

    /// Writes what `ucscheck check --format json` prints. An internal fault is an I/O error that
    /// holds an [`Error`](crate::Error).
    pub fn write_json(&self, out: impl Write + Send) -> io::Result<()> {
        guarded_io(move || Ok(results::of_check(out, &self.findings())))
    }

    /// A web page that steps through each trace on a drawing of the net, and loads nothing.
    pub fn report(&self) -> Result<String> {
        guarded(|| Ok(present::report::page(&self.findings())))
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Results").field(&self.answers).finish()
    }
}

/// The table of verdicts, which can be shown row by row while the check runs.
#[derive(Debug)]
pub struct Table {
    properties: Properties,
    style: Style,
    layout: verdicts::Table,
}

impl Table {
    /// The columns fit the names of these properties.
    pub fn new(properties: &Properties, style: &Style) -> Self {
        let layout = verdicts::Table::new(&properties.specification, style.page().width());
        Self { properties: properties.clone(), style: style.clone(), layout }
    }

    /// If no property was given, those that are checked instead; else nothing.
    pub fn preface(&self) -> Result<String> {
        let Properties { net, specification, .. } = &self.properties;
        if !self.properties.are_questions() {
            return Ok(String::new());
        }
        self.style.render(|page| {
            verdicts::questions(page, net.model(), specification, self.style.full);
            Ok(())
        })
    }

    /// The lines for one answer. The first comes with the heading.
    pub fn row(&mut self, answer: &Answer) -> String {
        let mut page = self.style.page();
        self.layout.row(&mut page, answer.model(), answer.inner());
        page.into_string()
    }
}
