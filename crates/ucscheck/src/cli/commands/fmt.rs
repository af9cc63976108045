//! `ucscheck fmt`.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use ucscheck::Source;

use crate::failure::{Result, Status};
use crate::input::{Reader, file_name};
use crate::output::console::Console;
use crate::output::files::rewrite;

const EXAMPLES: &str = "\
Examples:
  ucscheck fmt net.nu net.fotl        format both files in place
  ucscheck fmt --check *.nu *.fotl    name the files that would change
  ucscheck fmt - < net.nu             print the formatted text

Exit status:
  0  every file is formatted
  1  under --check, a file would change
  2  a file has syntax errors, or cannot be read or written; it is left untouched";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Nets in .nu text, and property files; `-` goes from standard input to standard output
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,

    /// Change nothing, and name the files that are not formatted
    #[arg(long)]
    check: bool,
}

impl Arguments {
    /// A file that fails does not keep the others from being formatted.
    pub fn run(self, console: &Console) -> Result<Status> {
        let (mut reader, mut worst) = (Reader::new(console), Status::Fine);
        for path in &self.files {
            let status = self.format(path, &mut reader, console).unwrap_or_else(|failure| {
                console.complain(&failure);
                failure.status
            });
            worst = std::cmp::max_by_key(worst, status, |&status| status as u8);
        }
        Ok(worst)
    }

    fn format(&self, path: &Path, reader: &mut Reader, console: &Console) -> Result<Status> {
        let (name, content) = (file_name(path), reader.bytes(path)?);
        let tidy = ucscheck::format(Source::new(&name, &content))?;
        if self.check && tidy != content {
            let same = content.iter().zip(&tidy).take_while(|(old, new)| old == new);
            let line = 1 + same.filter(|(byte, _)| **byte == b'\n').count();
            console.show(&format!("{name}:{line}: not formatted\n"))?;
            return Ok(Status::Violated);
        }
        if path == "-" && !self.check {
            match std::str::from_utf8(&tidy) {
                Ok(text) => console.emit(text)?,
                Err(_) => console.stream(|out| out.write_all(&tidy))?,
            }
        } else if tidy != content {
            rewrite(path, &tidy)?;
        }
        Ok(Status::Fine)
    }
}
