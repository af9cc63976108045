//! How text for people is laid out.

use present::page::Page;
use present::view::layout::{self, Look};

use crate::error::Result;
use crate::guard::guarded;

/// How text is laid out. Start from `Style::default()`, and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Style {
    /// Whether it has ANSI colours. It never has other control characters but line breaks.
    pub colour: bool,
    /// The columns that a line may take: 100 by default, and kept between 30 and 10,000.
    pub width: usize,
    /// Whether long charts, formulas and lists are shown whole, and not folded.
    pub full: bool,
    /// How a trace is shown.
    pub layout: Layout,
}

/// How a trace is shown as text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// As a chart if that fits the width, and else as steps.
    #[default]
    Auto,
    /// A column for each instant, and a row for each name, server place and variable.
    Chart,
    /// A line for each step, with what it changes.
    Steps,
}

impl Default for Style {
    fn default() -> Self {
        Self { colour: false, width: 100, full: false, layout: Layout::Auto }
    }
}

impl Style {
    pub(crate) fn page(&self) -> Page {
        Page::new(self.colour, self.width)
    }

    pub(crate) fn look(&self) -> Look {
        let layout = match self.layout {
            Layout::Auto => layout::Layout::Auto,
            Layout::Chart => layout::Layout::Chart,
            Layout::Steps => layout::Layout::Steps,
        };
        Look { layout, full: self.full }
    }

    pub(crate) fn render(
        &self,
        write: impl FnOnce(&mut Page) -> Result<()> + Send,
    ) -> Result<String> {
        guarded(|| {
            let mut page = self.page();
            write(&mut page)?;
            Ok(page.into_string())
        })
    }
}
