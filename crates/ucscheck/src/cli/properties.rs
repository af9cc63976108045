//! The properties that the command line asks for: from a file, from `-f`, from the net's own file,
//! or else the first questions.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use fotl::{Claim, Formula, Property, Specification};
use ucs_net::{Reading, nearest, printable};

use crate::failure::{Failure, Result};
use crate::input::{Reader, file_name};
use crate::output::files::Stem;
use crate::questions;
use present::text::{escape_uniquely, some_of};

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

/// The properties asked for.
pub struct Selection {
    pub specification: Specification,
    /// One for each property. They do not depend on what else was selected.
    pub stems: Vec<Stem>,
    /// Whether no property was given, so that they are the first questions.
    pub by_default: bool,
    pub note: Option<String>,
}

impl PropertyArguments {
    pub fn are_given(&self) -> bool {
        self.file.is_some() || !self.formulas.is_empty()
    }

    /// Everything that the file and the formulas say, whatever `--property` selects.
    pub fn read_all(&self, reader: &mut Reader, reading: &Reading) -> Result<Specification> {
        let net = &reading.net;
        let own = match reading.properties.as_bytes() {
            [] => Specification::default(),
            text => Specification::read(text, net)
                .map_err(|error| Failure::new(error.render("<the net's own properties>")))?,
        };
        let mut bytes = Vec::new();
        let mut specification = match &self.file {
            None => own,
            Some(path) => {
                let is_formula =
                    || path.to_str().is_some_and(|text| Formula::read(text, net).is_ok());
                bytes = (reader.bytes(path)).map_err(|failure| {
                    failure.hint(is_formula(), "a formula needs `-f` before it")
                })?;
                let read = Specification::read_with_warnings(&bytes, net);
                let mut given = reader.accept(&file_name(path), read)?;
                given.add_fairness(own.fairness);
                given
            }
        };
        if !self.formulas.is_empty() {
            specification.properties.clear();
        }
        for (at, text) in self.formulas.iter().enumerate() {
            let name = if at == 0 { "formula".to_owned() } else { format!("formula{}", at + 1) };
            let formula =
                reader.accept(&format!("<{name}>"), Formula::read_beside(text, &bytes, net));
            let formula = formula.map_err(|failure| {
                failure.hint(Path::new(text).is_file(), "a property file is named without `-f`")
            })?;
            specification.properties.push(Property { name, claim: Claim::Check(formula) });
        }
        match self.file.as_ref().filter(|_| specification.properties.is_empty()) {
            Some(path) => Err(Failure::new(format!(
                "`{}` has no `check` or `possible` line",
                file_name(path)
            ))),
            None => Ok(specification),
        }
    }

    pub fn read(&self, reader: &mut Reader, reading: &Reading) -> Result<Selection> {
        let mut specification = self.read_all(reader, reading)?;
        let (by_default, mut note) = (specification.properties.is_empty(), None);
        if by_default {
            let questions = questions::first(reading)?;
            (specification.properties, note) = (questions.properties, questions.note);
            specification.add_fairness(questions.fairness);
        }
        let names: Vec<&str> = specification.properties.iter().map(|p| p.name.as_str()).collect();
        let stems = Stem::for_all(&names);
        let wanted = self.select(&names)?;
        let all = std::mem::take(&mut specification.properties).into_iter().zip(stems);
        let kept = all.zip(wanted).filter_map(|(both, wanted)| wanted.then_some(both));
        let (properties, stems) = kept.unzip();
        specification.properties = properties;
        Ok(Selection { specification, stems, by_default, note })
    }

    /// For each of the names, whether `--property` asks for it. The spelling of `ucscheck list`
    /// comes first, so that each of its lines selects a different property. A family's name, such
    /// as `safe` for `safe[read]` and `safe[write]`, comes last.
    pub fn select(&self, names: &[&str]) -> Result<Vec<bool>> {
        let mut wanted = vec![self.names.is_empty(); names.len()];
        for asked in &self.names {
            let listed = names.iter().position(|name| escape_uniquely(name) == *asked);
            let is_member = |&at: &usize| family(names[at]) == Some(asked);
            let picked: Vec<usize> = match listed.or_else(|| names.iter().position(|n| n == asked))
            {
                Some(at) => vec![at],
                None => (0..names.len()).filter(is_member).collect(),
            };
            if picked.is_empty() {
                let quote = |name: &str| format!("`{}`", printable(name));
                let hint = match nearest(
                    asked,
                    names.iter().copied().chain(names.iter().filter_map(|n| family(n))),
                ) {
                    Some(name) => format!("did you mean {}?", quote(name)),
                    None => {
                        format!("the names are {}", some_of(names.iter().map(|n| quote(n)), 20))
                    }
                };
                return Err(Failure::new(format!(
                    "no property is called {}; {hint}",
                    quote(asked)
                )));
            }
            picked.into_iter().for_each(|at| wanted[at] = true);
        }
        Ok(wanted)
    }
}

/// `safe`, for `safe[read]`.
fn family(name: &str) -> Option<&str> {
    name.strip_suffix(']')?.split_once('[').map(|parts| parts.0)
}
