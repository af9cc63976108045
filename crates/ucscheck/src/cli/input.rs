//! Reading the files and formulas that the command line names.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use clap::ValueHint;
use fotl::{Claim, Formula, Property, Specification};
use ucs_net::{InputError, MAX_FILE_BYTES, Net, nearest, printable};

use crate::failure::{Failure, Result};
use crate::output::console::Console;
use crate::output::files::{Inputs, Stem};
use crate::output::text::{escape_uniquely, some_of};

type Parsed<T> = std::result::Result<(T, Vec<InputError>), InputError>;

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
    fn accept<T>(&self, name: &str, read: Parsed<T>) -> Result<T> {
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

    pub fn net(&mut self, path: &Path) -> Result<Net> {
        Net::read(&self.bytes(path)?).map_err(|error| Failure::new(error.render(&file_name(path))))
    }
}

#[derive(clap::Args)]
pub struct NetArgument {
    /// The net, as .nu text or PNML; `-` is standard input
    #[arg(value_name = "NET", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
}

#[derive(clap::Args)]
pub struct PropertyArguments {
    /// The properties, as .fotl text or a Model Checking Contest file
    #[arg(id = "properties", value_name = "PROPERTIES", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,

    /// Take this formula in place of the file's properties; its `fair` and `assume` lines stay
    #[arg(short = 'f', long = "formula", value_name = "FORMULA")]
    pub formulas: Vec<String>,

    /// Take only the property of this name; may be repeated
    #[arg(long = "property", short = 'p', value_name = "NAME", allow_hyphen_values = true)]
    pub names: Vec<String>,
}

/// The properties asked for.
pub struct Selection {
    pub specification: Specification,
    /// One for each property. They do not depend on what else was selected.
    pub stems: Vec<Stem>,
}

impl PropertyArguments {
    pub fn are_given(&self) -> bool {
        self.file.is_some() || !self.formulas.is_empty()
    }

    /// Everything that the file and the formulas say, whatever `--property` selects.
    pub fn read_all(&self, reader: &mut Reader, net: &Net) -> Result<Specification> {
        let mut specification = match &self.file {
            None => Specification::default(),
            Some(path) => {
                let is_formula =
                    || path.to_str().is_some_and(|text| Formula::read(text, net).is_ok());
                let bytes = (reader.bytes(path)).map_err(|failure| {
                    failure.hint(is_formula(), "a formula needs `-f` before it")
                })?;
                reader.accept(&file_name(path), Specification::read_with_warnings(&bytes, net))?
            }
        };
        if !self.formulas.is_empty() {
            specification.properties.clear();
        }
        for (at, text) in self.formulas.iter().enumerate() {
            let name = if at == 0 { "formula".to_owned() } else { format!("formula{}", at + 1) };
            let formula =
                reader.accept(&format!("<{name}>"), Formula::read_with_warnings(text, net));
            let formula = formula.map_err(|failure| {
                failure.hint(Path::new(text).is_file(), "a property file is named without `-f`")
            })?;
            specification.properties.push(Property { name, claim: Claim::Check(formula) });
        }
        if specification.properties.is_empty() {
            return Err(Failure::new(match &self.file {
                Some(path) => format!("`{}` has no `check` or `possible` line", file_name(path)),
                None => "no property is given; name a property file after the net, or give a \
                         formula, such as -f 'G_s !deadlock'"
                    .to_owned(),
            }));
        }
        Ok(specification)
    }

    pub fn read(&self, reader: &mut Reader, net: &Net) -> Result<Selection> {
        let mut specification = self.read_all(reader, net)?;
        let names: Vec<&str> = specification.properties.iter().map(|p| p.name.as_str()).collect();
        let stems = Stem::for_all(&names);
        let wanted = self.select(&names)?;
        let all = std::mem::take(&mut specification.properties).into_iter().zip(stems);
        let kept = all.zip(wanted).filter_map(|(both, wanted)| wanted.then_some(both));
        let (properties, stems) = kept.unzip();
        Ok(Selection { specification: Specification { properties, ..specification }, stems })
    }

    /// For each of the names, whether `--property` asks for it. The spelling of `ucscheck list`
    /// comes first, so that each of its lines selects a different property.
    pub fn select(&self, names: &[&str]) -> Result<Vec<bool>> {
        let mut wanted = vec![self.names.is_empty(); names.len()];
        for asked in &self.names {
            let listed = names.iter().position(|name| escape_uniquely(name) == *asked);
            let Some(at) = listed.or_else(|| names.iter().position(|name| name == asked)) else {
                let quote = |name: &str| format!("`{}`", printable(name));
                let hint = match nearest(asked, names.iter().copied()) {
                    Some(name) => format!("did you mean {}?", quote(name)),
                    None => {
                        format!("the names are {}", some_of(names.iter().map(|n| quote(n)), 20))
                    }
                };
                return Err(Failure::new(format!(
                    "no property is called {}; {hint}",
                    quote(asked)
                )));
            };
            wanted[at] = true;
        }
        Ok(wanted)
    }
}
