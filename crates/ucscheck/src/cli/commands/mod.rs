//! The command line. Each command keeps its arguments beside its code.

mod by_hand;
mod check;
mod convert;
mod draw;
mod edit;
mod encode;
mod fmt;
mod follow;
mod info;
mod list;
mod lsp;
mod manual;
mod replay;
mod settings;
mod signals;
mod simulate;
mod solvers;
mod watch;

use clap::{Parser, Subcommand};

use crate::failure::{Result, Status};
use crate::output::console::{Colour, Console};

const EXAMPLES: &str = "\
Examples:
  ucscheck check net.pnml                     can it deadlock, and is a transition dead?
  ucscheck check net.pnml properties.fotl     check every property in a file
  ucscheck check net.nu -f 'G_s !deadlock'    check one formula
  ucscheck edit net.nu                        draw, play and check it in the browser
  ucscheck simulate net.nu                    look at a random run
  ucscheck help check                         all options of a command

Exit status:
  0  every property holds or is bounded
  1  a property is violated
  2  bad usage or input, or a missing solver
  3  a property is unknown, or not proved as --require-proof or --require-certificate asks
  4  internal error";

/// A model checker for client-server systems with any number of distinguishable clients
///
/// It checks ν-nets (Petri nets whose tokens carry names) and plain Petri nets against properties
/// in the temporal logic FOTL1, and answers with a counterexample or a proof.
#[derive(Parser)]
#[command(name = "ucscheck", version, after_help = EXAMPLES, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,

    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 900)]
    pub color: Colour,
}

// Only the chosen command's arguments are built, which shows in a short check.
#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Check properties of a net
    Check(Box<check::Arguments>),
    /// Draw, play and check a net in the browser
    Edit(edit::Arguments),
    /// Show a random run, or step through one by hand
    Simulate(simulate::Arguments),
    /// Check saved traces again, also on a net that has changed
    Replay(replay::Arguments),
    /// Draw a net as SVG or DOT
    Draw(draw::Arguments),
    /// Show a net's size, and the transitions that can never fire
    Info(info::Arguments),
    /// Write a net as .nu text or as PNML
    Convert(convert::Arguments),
    /// Format nets and property files in place
    Fmt(fmt::Arguments),
    /// Print the SMT-LIB2 script for one property and one pair of bounds
    Encode(encode::Arguments),
    /// Print the names of the properties, one to a line
    List(list::Arguments),
    /// Serve an editor: errors as you type, navigation, and verdicts on save
    Lsp(lsp::Arguments),
    /// Show which solvers are installed, and how to get the others
    Solvers,
    /// Print the JSON schema of the results
    Schema,
    /// Print a completion script for a shell
    Completions(manual::Completions),
    /// Print the manual page
    Man(manual::Man),
}

impl Command {
    pub fn run(self, console: &Console) -> Result<Status> {
        match self {
            Command::Check(arguments) => return arguments.run(console),
            Command::Replay(arguments) => return arguments.run(console),
            Command::Fmt(arguments) => return arguments.run(console),
            Command::Lsp(arguments) => return arguments.run(),
            Command::Simulate(arguments) => arguments.run(console)?,
            Command::Draw(arguments) => arguments.run(console)?,
            Command::Edit(arguments) => arguments.run(console)?,
            Command::Schema => console.emit(ucscheck::SCHEMA)?,
            Command::Info(arguments) => arguments.run(console)?,
            Command::Convert(arguments) => arguments.run(console)?,
            Command::Encode(arguments) => arguments.run(console)?,
            Command::List(arguments) => arguments.run(console)?,
            Command::Solvers => solvers::run(console)?,
            Command::Completions(arguments) => arguments.run(console)?,
            Command::Man(arguments) => arguments.run(console)?,
        }
        Ok(Status::Fine)
    }
}
