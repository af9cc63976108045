//! `ucscheck completions` and `ucscheck man`, both made from the definition of the command line.

use std::path::PathBuf;

use clap::{CommandFactory, ValueHint};

use super::Cli;
use crate::failure::{Failure, Result};
use crate::output::console::Console;
use crate::output::files::{Folder, Inputs, Stem};

const COMPLETION_EXAMPLES: &str = "\
Examples:
  ucscheck completions bash > ~/.local/share/bash-completion/completions/ucscheck
  ucscheck completions fish > ~/.config/fish/completions/ucscheck.fish";

const MAN_EXAMPLES: &str = "\
Examples:
  ucscheck man | man -l -
  ucscheck man --into ~/.local/share/man/man1";

#[derive(clap::Args)]
#[command(after_help = COMPLETION_EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "ucscheck", &mut script);
        console.emit(&String::from_utf8_lossy(&script))
    }
}

#[derive(clap::Args)]
#[command(after_help = MAN_EXAMPLES)]
pub struct Man {
    /// Write the page, and one for each command, into this folder
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    into: Option<PathBuf>,
}

impl Man {
    pub fn run(self, console: &Console) -> Result<()> {
        let mut program = Cli::command().disable_help_subcommand(true);
        program.build();
        let Some(path) = self.into else {
            return console.emit(&roff(&program)?);
        };
        let folder = Folder::new(&path, &Inputs::default())?;
        let commands: Vec<_> = [&program].into_iter().chain(program.get_subcommands()).collect();
        let names: Vec<&str> =
            commands.iter().map(|c| c.get_display_name().unwrap_or(c.get_name())).collect();
        for (command, stem) in commands.into_iter().zip(Stem::for_all(&names)) {
            folder.write(&stem, "1", &roff(command)?)?;
        }
        Ok(())
    }
}

fn roff(command: &clap::Command) -> Result<String> {
    let source = concat!("ucscheck ", env!("CARGO_PKG_VERSION"));
    let mut page = Vec::new();
    let rendered = clap_mangen::Man::new(command.clone()).source(source).render(&mut page);
    rendered.map_err(|error| Failure::io("make the manual page", &error))?;
    Ok(String::from_utf8_lossy(&page).into_owned())
}
