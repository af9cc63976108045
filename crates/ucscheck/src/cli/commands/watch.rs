//! `check --watch`: checks again whenever an input changes.
//!
//! The inputs are polled by path. For two files that costs next to nothing, and unlike the kernel's
//! notifications it also follows a file that is replaced by renaming, a link that is pointed
//! elsewhere, a folder that is made anew, and a file on a network share.

use std::path::Path;
use std::time::Duration;

use present::page::FAINT;
use present::text::enumerate;

use super::signals::Signals;
use crate::failure::{Failure, Result, Status};
use crate::input::file_name;
use crate::os::Stamp;
use crate::output::console::Console;

/// Short enough to feel immediate. The inputs must also rest this long before they are read, since
/// an editor may save in several steps.
const POLL: Duration = Duration::from_millis(100);

/// `None` for a file that is not there.
fn stamps(paths: &[&Path]) -> Vec<Option<Stamp>> {
    paths.iter().map(|path| path.metadata().ok().as_ref().map(Stamp::of)).collect()
}

/// A pipe or a device can be read only once, and reading it might never end.
fn admit(paths: &[&Path]) -> Result<()> {
    let is_stream = |path: &Path| path == "-" || path.metadata().is_ok_and(|file| !file.is_file());
    match paths.iter().find(|path| is_stream(path)).map(|path| file_name(path)) {
        Some(name) => {
            Err(Failure::new(format!("`--watch` needs ordinary files, and `{name}` is none")))
        }
        None => Ok(()),
    }
}

/// Calls `check` until a signal comes, and returns the status of its last call. It gets a test of
/// whether the inputs have changed since, and returns `None` if it has given up for that reason.
pub fn repeat(
    console: &Console,
    signals: &Signals,
    paths: &[&Path],
    check: impl Fn(&dyn Fn() -> bool) -> Result<Option<Status>>,
) -> Result<Status> {
    admit(paths)?;
    let names: Vec<String> = paths.iter().map(|path| file_name(path)).collect();
    let waiting = format!("Watching {}; Ctrl-C ends.", enumerate(&names, "and"));
    signals.catch()?;
    let (mut status, mut checked) = (Status::Undecided, None);
    let mut seen = stamps(paths);
    while !signals.received() && console.has_reader() {
        std::thread::sleep(POLL);
        let before = std::mem::replace(&mut seen, stamps(paths));
        if before != seen || checked.as_ref() == Some(&seen) || signals.received() {
            continue;
        }
        if !console.clear()? && checked.is_some() {
            console.tell(console.aside().end_line().paragraph(0, FAINT, "Checking again."));
        }
        let ended = admit(paths).and_then(|()| check(&|| stamps(paths) != seen));
        let ended = ended.unwrap_or_else(|failure| {
            console.complain(&failure);
            Some(failure.status)
        });
        // A check that was given up has no verdicts, and those before it are out of date.
        status = ended.unwrap_or(Status::Undecided);
        if ended.is_some() && !signals.received() {
            console.tell(console.aside().end_line().paragraph(0, FAINT, &waiting));
        }
        checked = Some(before);
    }
    Ok(status)
}
