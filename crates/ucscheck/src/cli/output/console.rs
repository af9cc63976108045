//! The standard streams: colour, width, closed pipes and full disks.

use std::io::{self, ErrorKind, IsTerminal, Write};

use crate::failure::{Failure, Result, Status};
use present::page::{BAD, DOUBTFUL, PLAIN, Page};
use present::text::{escape_lines, shorten};

const PIPE_WIDTH: usize = 100;
const LEAST_WIDTH: usize = 30;
const MOST_WIDTH: usize = 10_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Colour {
    /// On a terminal, unless NO_COLOR is set
    Auto,
    Always,
    Never,
}

pub struct Console {
    colour: Colour,
}

impl Console {
    pub fn new(colour: Colour) -> Self {
        Self { colour }
    }

    /// An empty page that suits standard output.
    pub fn page(&self) -> Page {
        self.page_for(io::stdout())
    }

    /// An empty page that suits standard error.
    pub fn aside(&self) -> Page {
        self.page_for(io::stderr())
    }

    fn page_for(&self, stream: impl IsTerminal + std::os::fd::AsFd) -> Page {
        let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let colour = match self.colour {
            Colour::Auto => is_capable(&stream) && !refused,
            choice => choice == Colour::Always,
        };
        let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
        let width = terminal_width(stream).or(asked).unwrap_or(PIPE_WIDTH);
        Page::new(colour, width.clamp(LEAST_WIDTH, MOST_WIDTH))
    }

    pub fn show(&self, page: &Page) -> Result<()> {
        write_out(page.as_str())
    }

    /// Prints a page on standard error. If that fails, there is nowhere left to say so.
    pub fn tell(&self, page: &Page) {
        let _ = io::stderr().write_all(page.as_str().as_bytes());
    }

    /// Prints the content of a file: exactly, unless a terminal would act on it.
    pub fn emit(&self, document: &str) -> Result<()> {
        if io::stdout().is_terminal() {
            return write_out(&escape_lines(document));
        }
        write_out(document)
    }

    pub fn complain(&self, failure: &Failure) {
        // An internal error says what it is by itself.
        let label = if failure.status == Status::Internal { "" } else { "error: " };
        self.diagnose(BAD, label, &failure.message);
    }

    pub fn warn(&self, message: &str) {
        self.diagnose(DOUBTFUL, "warning: ", message);
    }

    /// The message is not wrapped, since it may point into a line of the input.
    fn diagnose(&self, style: anstyle::Style, label: &str, message: &str) {
        let mut page = self.aside();
        page.put(style, label);
        for line in message.split('\n') {
            page.put(PLAIN, line).end_line();
        }
        self.tell(&page);
    }

    /// Replaces the line that says what is going on. Only a terminal has one.
    pub fn set_progress(&self, text: &str) {
        if is_capable(&io::stderr()) {
            let room = terminal_width(io::stderr()).unwrap_or(LEAST_WIDTH) - 1;
            let _ = io::stderr().write_all(format!("\r\x1b[K{}", shorten(text, room)).as_bytes());
        }
    }
}

fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

fn terminal_width(stream: impl std::os::fd::AsFd) -> Option<usize> {
    terminal_size::terminal_size_of(stream).map(|(width, _)| usize::from(width.0))
}

fn write_out(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    printed(stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()))
}

/// A reader that has left, as `head` does, changes neither the files written nor the exit status.
pub fn printed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::io("write to standard output", &error))
        }
        _ => Ok(()),
    }
}
