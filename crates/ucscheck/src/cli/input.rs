//! Reading the files that the command line names.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use ucs_net::{Diagnostic, InputError, MAX_FILE_BYTES, ReadOptions, Reading, printable};

use crate::failure::{Failure, Result};
use crate::output::console::Console;
use crate::output::files::Inputs;
use present::page::{BOLD, DOUBTFUL};
use present::view::wording::definitions;

/// What the results of a net mean once its times and priorities are left out.
pub const TIME_IS_IGNORED: &str = "times and priorities are ignored, so the net may have runs that the \
    original has not. A trace may be impossible there. A proof carries over only if it says that \
    something never happens, and rests on none of `deadlock`, `enabled` and fairness";

pub type Parsed<T> = std::result::Result<(T, Vec<Diagnostic>), InputError>;

/// Reads the inputs of one command, and remembers which files they were.
pub struct Reader<'a> {
    console: &'a Console,
    pub inputs: Inputs,
    used_standard_input: bool,
}

/// What messages call a file.
pub fn file_name(path: &Path) -> String {
    if path == "-" { "<stdin>".into() } else { printable(&path.to_string_lossy()).into_owned() }
}

impl<'a> Reader<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self { console, inputs: Inputs::default(), used_standard_input: false }
    }

    /// Shows the warnings of a text that was read, or turns its error into ours.
    pub fn accept<T>(&self, name: &str, read: Parsed<T>) -> Result<T> {
        let (value, warnings) = read.map_err(|error| Failure::new(error.render(name)))?;
        warnings.iter().for_each(|warning| self.console.warn(&warning.render(name)));
        Ok(value)
    }

    pub fn bytes(&mut self, path: &Path) -> Result<Vec<u8>> {
        let name = file_name(path);
        let failed = |error| Failure::io(&format!("read `{name}`"), &error);
        let file = if path != "-" {
            File::open(path)
        } else if std::mem::replace(&mut self.used_standard_input, true) {
            return Err(Failure::new("only one file can come from standard input (`-`)"));
        } else {
            std::io::stdin().as_fd().try_clone_to_owned().map(File::from)
        };
        let file = file.map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        self.inputs.add(&metadata);
        let most = MAX_FILE_BYTES;
        let mut bytes = Vec::new();
        if metadata.len() <= most {
            bytes.reserve(metadata.len() as usize + 1);
            file.take(most + 1).read_to_end(&mut bytes).map_err(failed)?;
        }
        if metadata.len().max(bytes.len() as u64) > most {
            let most = most >> 20;
            return Err(Failure::new(format!("`{name}` is larger than the limit of {most} MiB")));
        }
        Ok(bytes)
    }

    /// The net, for a command whose output does not say by itself that time was ignored.
    pub fn net(&mut self, argument: &NetArgument) -> Result<Reading> {
        let bytes = self.bytes(&argument.path)?;
        let reading = self.parse(argument, &bytes, &[])?;
        if reading.time_ignored {
            self.console.tell(self.console.aside().remark(0, DOUBTFUL, "note:", TIME_IS_IGNORED));
        }
        Ok(reading)
    }

    /// The `earlier` definitions count where `-D` gives no other, if the net still takes them.
    pub fn parse(
        &self,
        argument: &NetArgument,
        bytes: &[u8],
        earlier: &[(String, i64)],
    ) -> Result<Reading> {
        let read = |more: &[(String, i64)]| {
            let defines = [&argument.defines[..], more].concat();
            ucs_net::Net::read_with(
                bytes,
                &ReadOptions { defines, ignore_time: argument.ignore_time },
            )
        };
        let is_given = |name: &String| argument.defines.iter().any(|own| own.0 == *name);
        let earlier: Vec<_> = earlier.iter().filter(|own| !is_given(&own.0)).cloned().collect();
        let as_earlier = (!earlier.is_empty()).then(|| read(&earlier).ok()).flatten();
        if as_earlier.is_some() {
            let text = format!("taking {}, as the results say", definitions(&earlier));
            self.console.tell(self.console.aside().remark(0, BOLD, "note:", &text));
        }
        let reading = as_earlier.map_or_else(|| read(&[]), Ok).map(|mut reading| {
            let warnings = std::mem::take(&mut reading.warnings);
            (reading, warnings)
        });
        self.accept(&file_name(&argument.path), reading)
    }
}

#[derive(clap::Args)]
pub struct NetArgument {
    /// The net: .nu text, PNML, or a file of Tina, LoLA or mist; `-` is standard input
    #[arg(value_name = "NET", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,

    /// Override a constant, or fix a parameter; may be repeated
    #[arg(short = 'D', long = "define", value_name = "NAME=VALUE", value_parser = definition)]
    pub defines: Vec<(String, i64)>,

    /// Read a net with times or priorities as if it had none
    #[arg(long)]
    pub ignore_time: bool,
}

fn definition(text: &str) -> std::result::Result<(String, i64), &'static str> {
    let (name, value) = text
        .rsplit_once('=')
        .filter(|parts| !parts.0.trim().is_empty())
        .ok_or("expected a name and its value, such as N=3")?;
    let value = value
        .trim()
        .parse()
        .map_err(|_| "the value must be a whole number of at most 18 digits")?;
    Ok((name.trim().to_owned(), value))
}
