//! The standard streams: colour, width, closed pipes and full disks.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use present::page::{BAD, DOUBTFUL, LEAST_WIDTH, PLAIN, Page};
use present::text::{escape_lines, shorten};
use ucscheck::Style;

use crate::failure::{Failure, Result, Status};
use crate::os::{Stream, terminal_width};

/// Something that writes a document, which may be too large to hold.
pub trait Content: FnOnce(&mut (dyn Write + Send)) -> io::Result<()> {}
impl<F: FnOnce(&mut (dyn Write + Send)) -> io::Result<()>> Content for F {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Colour {
    /// On a terminal, unless NO_COLOR is set
    Auto,
    Always,
    Never,
}

pub struct Console {
    colour: Colour,
    /// Whether standard output is a pipe that nobody reads any more.
    reader_left: AtomicBool,
}

impl Console {
    pub fn new(colour: Colour) -> Self {
        Self { colour, reader_left: AtomicBool::new(false) }
    }

    /// The layout that suits standard output.
    pub fn style(&self, full: bool) -> Style {
        let mut style = self.style_for(io::stdout());
        style.full = full;
        style
    }

    /// An empty page that suits standard output.
    pub fn page(&self) -> Page {
        let Style { colour, width, .. } = self.style(false);
        Page::new(colour, width)
    }

    /// The layout that suits standard error.
    pub fn aside_style(&self) -> Style {
        self.style_for(io::stderr())
    }

    /// An empty page that suits standard error.
    pub fn aside(&self) -> Page {
        let Style { colour, width, .. } = self.aside_style();
        Page::new(colour, width)
    }

    fn style_for(&self, stream: impl Stream) -> Style {
        let mut style = Style::default();
        let refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        style.colour = match self.colour {
            Colour::Auto => is_capable(&stream) && !refused,
            choice => choice == Colour::Always,
        };
        let asked = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
        style.width = terminal_width(stream).or(asked).unwrap_or(style.width);
        style
    }

    /// Prints text that was laid out for [`Console::style`], and so is escaped already.
    pub fn show(&self, text: &str) -> Result<()> {
        self.stream(|out| out.write_all(text.as_bytes()))
    }

    /// Prints a document that escapes control characters by itself, as our JSON does.
    pub fn stream(&self, content: impl Content) -> Result<()> {
        let mut out = BufWriter::new(io::stdout());
        let written = content(&mut out).and_then(|()| out.flush());
        let is_broken = written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe);
        self.reader_left.fetch_or(is_broken, Relaxed);
        printed(written)
    }

    pub fn has_reader(&self) -> bool {
        !self.reader_left.load(Relaxed)
    }

    /// Clears the screen if standard output is one, and returns whether it is.
    pub fn clear(&self) -> Result<bool> {
        let is_screen = is_capable(&io::stdout());
        self.show(if is_screen { "\x1b[H\x1b[2J" } else { "" })?;
        Ok(is_screen)
    }

    /// Prints a page on standard error. If that fails, there is nowhere left to say so.
    pub fn tell(&self, page: &Page) {
        self.tell_text(page.as_str());
    }

    /// Likewise for text that was laid out for [`Console::aside_style`].
    pub fn tell_text(&self, text: &str) {
        let _ = io::stderr().write_all(text.as_bytes());
    }

    /// Prints the content of a file: exactly, unless a terminal would act on it.
    pub fn emit(&self, document: &str) -> Result<()> {
        if io::stdout().is_terminal() {
            return self.show(&escape_lines(document));
        }
        self.show(document)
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

/// A reader that has left, as `head` does, changes neither the files written nor the exit status.
pub fn printed(outcome: io::Result<()>) -> Result<()> {
    match outcome {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::io("write to standard output", &error))
        }
        _ => Ok(()),
    }
}
