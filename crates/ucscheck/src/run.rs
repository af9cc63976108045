//! A run of a net, wherever it comes from, and the ways to show it.

use std::fmt;
use std::io::{self, Write};

use fotl::Claim;
use present::formats::{itf, results};
use present::page::{PLAIN, Page};
use present::view::story::Story;
use present::view::{layout, wording};
use ucs_net::Replay;

use crate::error::{Error, Result};
use crate::guard::{guarded, guarded_io};
use crate::net::Net;
use crate::outcome::Trace;
use crate::style::Style;

/// A run that the net allows: from a check, a simulation or a replay.
#[derive(Clone)]
pub struct Run {
    pub(crate) net: Net,
    pub(crate) semantics: ucs_net::Semantics,
    /// That of its property, or "simulation".
    pub(crate) name: String,
    /// What it settles.
    pub(crate) claim: Option<Claim>,
    /// For whom the aim of an `EF` is out of reach.
    pub(crate) stuck: Option<ucs_net::ClientId>,
    pub(crate) trace: ucs_net::Trace,
}

impl Run {
    fn replay(&self) -> Result<Replay<'_>> {
        self.trace.replay(self.net.model(), self.semantics).map_err(Error::internal)
    }

    /// The run as plain data, with every marking.
    pub fn trace(&self) -> Trace {
        Trace::new(self.net.model(), &self.trace)
    }

    /// A few sentences on why it settles its property, if it has one, and on how its loop goes on.
    pub fn explanation(&self) -> Result<String> {
        guarded(|| Ok(Story::about(&self.replay()?, self.claim.as_ref(), self.stuck).text))
    }

    /// Its chart or its steps, and the [explanation](Run::explanation) below it.
    pub fn text(&self, style: &Style) -> Result<String> {
        style.render(|page| self.draw(page, style))
    }

    pub(crate) fn draw(&self, page: &mut Page, style: &Style) -> Result<()> {
        let replay = self.replay()?;
        let story = Story::about(&replay, self.claim.as_ref(), self.stuck);
        layout::draw(page, &replay, &story.focus, style.look());
        if !story.text.is_empty() {
            page.end_line().paragraph(2, PLAIN, &story.text);
        }
        Ok(())
    }

    /// Writes it as `ucscheck simulate --format json` does, for [`Saved`](crate::Saved) to read.
    /// An internal fault is an I/O error that holds an [`Error`].
    pub fn write_json(&self, out: impl Write + Send) -> io::Result<()> {
        guarded_io(move || {
            Ok(results::of_run(
                out,
                &self.replay()?,
                &self.name,
                self.semantics,
                self.net.defines(),
            ))
        })
    }

    /// Likewise in the Informal Trace Format.
    pub fn write_itf(&self, out: impl Write + Send) -> io::Result<()> {
        guarded_io(move || Ok(itf::write(out, &self.replay()?, self.net.name(), &self.name)))
    }
}

impl fmt::Debug for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Run").field(&self.name).field(&wording::shape(&self.trace)).finish()
    }
}
