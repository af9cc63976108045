//! Reading the files that the command line names.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use present::page::{BOLD, DOUBTFUL};
use present::view::wording::definitions;
use ucs_net::{MAX_FILE_BYTES, printable};
use ucscheck::{Diagnostic, Net, ReadOptions, Source};

use crate::failure::{Failure, Result};
use crate::output::console::Console;
use crate::output::files::Inputs;

/// Reads the inputs of one command, and remembers which files they were.
pub struct Reader<'a> {
    console: &'a Console,
    pub inputs: Inputs,
    /// Whether a coloured net that is too large to unfold is of use to the command.
    pub proofs_only: bool,
    used_standard_input: bool,
}

/// What messages call a file.
pub fn file_name(path: &Path) -> String {
    if path == "-" { "<stdin>".into() } else { printable(&path.to_string_lossy()).into_owned() }
}

impl<'a> Reader<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self { console, inputs: Inputs::default(), proofs_only: false, used_standard_input: false }
    }

    pub fn warn(&self, warnings: &[Diagnostic]) {
        warnings.iter().for_each(|warning| self.console.warn(&warning.render()));
    }

    pub fn bytes(&mut self, path: &Path) -> Result<Vec<u8>> {
        let name = file_name(path);
        let failed = |error| Failure::io(&format!("read `{name}`"), &error);
        let file = if path != "-" {
            File::open(path)
        } else if std::mem::replace(&mut self.used_standard_input, true) {
            return Err(Failure::new("only one file can come from standard input (`-`)"));
        } else {
            crate::os::standard_input()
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
    pub fn net(&mut self, argument: &NetArgument) -> Result<Net> {
        let bytes = self.bytes(&argument.path)?;
        let net = self.parse(argument, &bytes, &[])?;
        if let Some(caveat) = net.caveat() {
            self.console.tell(self.console.aside().remark(0, DOUBTFUL, "note:", caveat));
        }
        Ok(net)
    }

    /// Like [`Reader::net`], for a command that takes the least values of open parameters.
    pub fn instance(&mut self, argument: &NetArgument) -> Result<Net> {
        let net = self.net(argument)?;
        let values = net.least_values()?;
        if !values.is_empty() {
            let each: Vec<_> =
                values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
            let advice = "`-D NAME=VALUE` sets other values";
            self.note(&format!("taking {}, the least allowed; {advice}", each.join(", ")));
        }
        Ok(net)
    }

    /// The `earlier` definitions count where `-D` gives no other, if the net still takes them.
    pub fn parse(
        &self,
        argument: &NetArgument,
        bytes: &[u8],
        earlier: &[(String, i64)],
    ) -> Result<Net> {
        let name = file_name(&argument.path);
        let load = |more: &[(String, i64)]| {
            let mut options = ReadOptions::default();
            options.defines = [&argument.defines[..], more].concat();
            options.ignore_time = argument.ignore_time;
            options.proofs_only = self.proofs_only;
            Net::load(Source::new(&name, bytes), &options)
        };
        let is_given = |name: &String| argument.defines.iter().any(|(given, _)| given == name);
        let earlier: Vec<_> = earlier.iter().filter(|(name, _)| !is_given(name)).cloned().collect();
        let as_earlier = (!earlier.is_empty()).then(|| load(&earlier).ok()).flatten();
        if as_earlier.is_some() {
            self.note(&format!("taking {}, as the results say", definitions(&earlier)));
        }
        let net = as_earlier.map_or_else(|| load(&[]), Ok)?;
        self.warn(net.warnings());
        Ok(net)
    }

    fn note(&self, text: &str) {
        self.console.tell(self.console.aside().remark(0, BOLD, "note:", text));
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
