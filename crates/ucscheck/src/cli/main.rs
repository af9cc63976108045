//! The `ucscheck` command.

mod commands;
mod failure;
mod input;
mod memory;
mod os;
mod output;
mod properties;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;
use present::text::{escape_lines, shorten};

use crate::commands::Cli;
use crate::failure::Status;
use crate::output::console::{Colour, Console, printed};

fn main() -> ExitCode {
    memory::prepare();
    std::panic::set_hook(Box::new(report_panic));
    // Commands that work on syntax trees recurse on their depth.
    let status = match portfolio::on_large_stack(run) {
        Ok(ended) => ended.unwrap_or(Status::Internal),
        Err(error) => {
            let failure = failure::Failure::from(ucscheck::Error::Input(error.to_string()));
            Console::new(Colour::Auto).complain(&failure);
            failure.status
        }
    };
    ExitCode::from(status as u8)
}

fn run() -> Status {
    os::survive_file_quota();
    let cli = Cli::try_parse();
    let console = Console::new(cli.as_ref().map_or(Colour::Auto, |cli| cli.color));
    let status = match cli {
        Ok(cli) => cli.command.run(&console),
        Err(help) if !help.use_stderr() => printed(help.print()).map(|()| Status::Fine),
        Err(error) => {
            // The message repeats what was typed, which may hold control characters.
            let _ = std::io::stderr().write_all(escape_lines(&error.to_string()).as_bytes());
            Ok(Status::BadInput)
        }
    };
    status.unwrap_or_else(|failure| {
        console.complain(&failure);
        failure.status
    })
}

/// Says where it happened. The library then returns an error, which `--watch` and `lsp` outlive.
fn report_panic(panic: &std::panic::PanicHookInfo) {
    let payload = panic.payload();
    let cause = payload.downcast_ref::<&str>().copied();
    let cause = cause.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("a panic");
    let place = panic.location().map_or(String::new(), |at| format!(" ({at})"));
    let _ = writeln!(
        std::io::stderr(),
        "internal error: {}{place}\nThis is a fault of ucscheck, not of your input. Please report it \
         with the command and its files.",
        shorten(cause, 300)
    );
}
