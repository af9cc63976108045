//! The `ucscheck` command.

mod commands;
mod failure;
mod formats;
mod input;
mod output;
mod picture;
mod report;
mod runs;
mod view;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Cli;
use crate::failure::{Failure, Status};
use crate::output::console::Console;
use crate::output::text::escape_lines;

/// The engines recurse on the depth of a formula.
const STACK_BYTES: usize = 64 << 20;

fn main() -> ExitCode {
    std::panic::set_hook(Box::new(end_on_panic));
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
    let status = thread.expect("a thread can be started").join().unwrap_or(Status::Internal);
    ExitCode::from(status as u8)
}

fn run() -> Status {
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return show_usage(&error),
    };
    let console = Console::new(cli.color);
    cli.command.run(&console).unwrap_or_else(|failure: Failure| {
        console.complain(&failure);
        failure.status
    })
}

fn show_usage(error: &clap::Error) -> Status {
    if !error.use_stderr() {
        let failed = error.print().is_err_and(|e| e.kind() != std::io::ErrorKind::BrokenPipe);
        return if failed { Status::BadInput } else { Status::Fine };
    }
    // The message repeats what was typed, which may hold control characters.
    let _ = std::io::stderr().write_all(escape_lines(&error.render().to_string()).as_bytes());
    Status::BadInput
}

/// Ends the process from whichever thread panicked, so that no other thread waits for it.
fn end_on_panic(panic: &std::panic::PanicHookInfo) {
    let payload = panic.payload();
    let cause = payload.downcast_ref::<&str>().copied();
    let cause = cause.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("a panic");
    let place = panic.location().map_or(String::new(), |at| format!(" ({at})"));
    let _ = writeln!(
        std::io::stderr(),
        "internal error: {}{place}\nThis is a fault of ucscheck, not of your input. Please report it \
         with the command and its files.",
        output::text::shorten(cause, 300)
    );
    std::process::exit(Status::Internal as i32);
}
