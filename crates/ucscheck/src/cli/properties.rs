//! The arguments that say which properties are meant.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use ucscheck::{Diagnostic, Error, Net, Properties, Source};

use crate::failure::{Failure, Result};
use crate::input::{Reader, file_name};

#[derive(clap::Args)]
pub struct PropertyArguments {
    /// The properties, as .fotl text or a Model Checking Contest file
    #[arg(id = "properties", value_name = "PROPERTIES", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,

    /// Take this formula in place of the file's properties; its `fair` and `assume` lines stay
    #[arg(short = 'f', long = "formula", value_name = "FORMULA")]
    pub formulas: Vec<String>,

    /// Take only the property, or the family of them, of this name; may be repeated
    #[arg(long = "property", short = 'p', value_name = "NAME", allow_hyphen_values = true)]
    pub names: Vec<String>,
}

impl PropertyArguments {
    pub fn are_given(&self) -> bool {
        self.file.is_some() || !self.formulas.is_empty()
    }

    /// What `--property` selects.
    pub fn names(&self) -> Vec<&str> {
        self.names.iter().map(String::as_str).collect()
    }

    /// Everything that the file and the formulas say, whatever `--property` selects.
    pub fn read_all(&self, reader: &mut Reader, net: &Net) -> Result<Properties> {
        let read = |path: &PathBuf| match reader.bytes(path) {
            Ok(bytes) => Ok((file_name(path), bytes)),
            Err(failure) => {
                let is_formula = |text| Properties::load(net, None, &[text]).is_ok();
                Err(failure
                    .hint(path.to_str().is_some_and(is_formula), "a formula needs `-f` before it"))
            }
        };
        let file = self.file.as_ref().map(read).transpose()?;
        let source = file.as_ref().map(|(name, bytes)| Source::new(name, bytes));
        let formulas: Vec<&str> = self.formulas.iter().map(String::as_str).collect();
        let properties = Properties::load(net, source, &formulas).map_err(|error| {
            let in_formula = |mistake: &Diagnostic| mistake.source().starts_with("<formula");
            let is_file = matches!(&error, Error::Mistakes { diagnostics, .. } if diagnostics.iter().any(in_formula))
                && formulas.iter().any(|text| Path::new(text).is_file());
            Failure::from(error).hint(is_file, "a property file is named without `-f`")
        })?;
        reader.warn(properties.warnings());
        match file.filter(|_| properties.names().is_empty()) {
            Some((name, _)) if !properties.empty_families().is_empty() => Err(Failure::new(
                format!("`{name}` has no property: each of its families is empty"),
            )),
            Some((name, _)) => {
                Err(Failure::new(format!("`{name}` has no `check` or `possible` line")))
            }
            None => Ok(properties),
        }
    }

    pub fn read(&self, reader: &mut Reader, net: &Net) -> Result<Properties> {
        Ok(self.read_all(reader, net)?.select(&self.names())?)
    }
}
