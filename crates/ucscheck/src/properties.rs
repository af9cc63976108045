//! The properties that are asked of a net: from a file, as single formulas, from the net's own
//! file, or else the first questions.

use std::fmt;
use std::sync::Arc;

use fotl::{Claim, Property, Specification};
use present::text::{escape_uniquely, some_of};
use present::view::assumptions;
use ucs_net::{nearest, printable};

use crate::diagnostic::{Diagnostic, Source};
use crate::error::{Error, Result};
use crate::guard::guarded;
use crate::net::Net;
use crate::questions;

/// Names that an error lists, which is about two lines.
pub(crate) const MOST_NAMES: usize = 20;

/// Properties of one net, with the `fair` and `assume` lines that they rest on. Clones share them.
#[derive(Clone)]
pub struct Properties {
    pub(crate) net: Net,
    pub(crate) specification: Arc<Specification>,
    pub(crate) origin: Origin,
    warnings: Arc<[Diagnostic]>,
}

#[derive(Clone)]
pub(crate) enum Origin {
    Files,
    /// One formula, given by itself.
    Formula,
    /// Nothing was given. The notes say what is not asked, and why.
    Questions {
        notes: Vec<String>,
    },
}

impl Properties {
    /// Reads a property file and single formulas, or returns their [`Error::Mistakes`].
    ///
    /// The formulas, if there are any, replace the file's properties and are called `formula`,
    /// `formula2` and so on; its `fair`, `assume` and `define` lines stay. Fairness that the net's
    /// file declares always counts. With neither, the properties are those of the net's file, or
    /// else the questions about deadlocks, dead transitions and a workflow's end.
    pub fn load(net: &Net, file: Option<Source>, formulas: &[&str]) -> Result<Self> {
        guarded(|| {
            let (mut specification, warnings) = read(net, file, formulas).map_err(|error| {
                // A formula may be right, and name a colour that was left out.
                match (error, net.whole_model()) {
                    (
                        Error::Mistakes { mut diagnostics, cut_short },
                        Err(Error::Mistakes { diagnostics: more, .. }),
                    ) => {
                        diagnostics.extend(more);
                        Error::Mistakes { diagnostics, cut_short }
                    }
                    (error, _) => error,
                }
            })?;
            let mut origin = if formulas.len() == 1 { Origin::Formula } else { Origin::Files };
            if file.is_none() && specification.properties.is_empty() {
                net.whole_model()?;
                let questions = questions::first(net.reading())?;
                specification.properties = questions.properties;
                origin = Origin::Questions { notes: questions.notes };
            }
            let (net, specification) = (net.clone(), Arc::new(specification));
            Ok(Self { net, specification, origin, warnings: warnings.into() })
        })
    }

    /// Where the texts are legal, but may not say what their author meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The names, all different, in the order of the file. A file may have none.
    pub fn names(&self) -> Vec<&str> {
        self.specification.properties.iter().map(|property| property.name.as_str()).collect()
    }

    /// The `where`, `fair` and `assume` lines that every verdict rests on.
    pub fn assumptions(&self) -> Result<Vec<String>> {
        guarded(|| Ok(assumptions::lines(self.net.model(), &self.specification, true)))
    }

    /// Only the properties, or families of them, of these names, as `--property` selects them.
    /// No names select all.
    pub fn select(&self, names: &[&str]) -> Result<Self> {
        if names.is_empty() {
            return Ok(self.clone());
        }
        let is_empty =
            |name: &&&str| self.specification.empty_families.iter().any(|one| one == **name);
        if let Some(name) = names.iter().find(is_empty) {
            let name = quote(name);
            return Err(Error::Input(format!(
                "the family {name} is empty: one of its indices ranges over no values"
            )));
        }
        let mut wanted = selection(&self.names(), names)?.into_iter();
        let mut specification = Specification::clone(&self.specification);
        specification.properties.retain(|_| wanted.next() == Some(true));
        Ok(Self { specification: Arc::new(specification), ..self.clone() })
    }

    /// The families of properties that have no member, because an index ranges over no values.
    pub fn empty_families(&self) -> &[String] {
        &self.specification.empty_families
    }

    pub(crate) fn are_questions(&self) -> bool {
        matches!(self.origin, Origin::Questions { .. })
    }
}

impl fmt::Debug for Properties {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Properties").field(&self.names()).finish()
    }
}

fn read(
    net: &Net,
    file: Option<Source>,
    formulas: &[&str],
) -> Result<(Specification, Vec<Diagnostic>)> {
    let model = net.model();
    let mut specification = match net.reading().properties.as_bytes() {
        [] => Specification::default(),
        text => Specification::read(text, model)
            .map_err(|error| Error::mistakes("<the net's own properties>", error))?,
    };
    let (mut diagnostics, mut cut_short, mut warnings) = (Vec::new(), false, Vec::new());
    if let Some(Source { name, content }) = file {
        // The formulas may use the file's definitions, so they would only echo its mistakes.
        let (mut given, doubts) = Specification::read_with_warnings(content, model)
            .map_err(|error| Error::mistakes(name, error))?;
        warnings.extend(Diagnostic::all(name, &doubts));
        given.add_fairness(specification.fairness);
        specification = given;
    }
    if !formulas.is_empty() {
        specification.properties.clear();
        specification.empty_families.clear();
    }
    for (at, text) in formulas.iter().enumerate() {
        let name = if at == 0 { "formula".to_owned() } else { format!("formula{}", at + 1) };
        let source = format!("<{name}>");
        match Claim::read_beside(text, file.map_or(&[], |file| file.content), model) {
            Ok((claim, doubts)) => {
                warnings.extend(Diagnostic::all(&source, &doubts));
                specification.properties.push(Property { name, claim });
            }
            Err(error) => {
                diagnostics.extend(Diagnostic::all(&source, error.diagnostics()));
                cut_short |= error.is_cut_short();
            }
        }
    }
    if !diagnostics.is_empty() {
        return Err(Error::Mistakes { diagnostics, cut_short });
    }
    Ok((specification, warnings))
}

/// For each of the names, whether it is asked for. The spelling of `ucscheck list` comes first, so
/// that each of its lines selects a different property. A family's name, such as `safe` for
/// `safe[read]` and `safe[write]`, comes last.
pub(crate) fn selection(names: &[&str], asked: &[&str]) -> Result<Vec<bool>> {
    let mut wanted = vec![asked.is_empty(); names.len()];
    for &asked in asked {
        let listed = names.iter().position(|name| escape_uniquely(name) == asked);
        let picked: Vec<usize> = match listed.or_else(|| names.iter().position(|&n| n == asked)) {
            Some(at) => vec![at],
            None => (0..names.len()).filter(|&at| family(names[at]) == Some(asked)).collect(),
        };
        if picked.is_empty() {
            let families = names.iter().filter_map(|name| family(name));
            let hint = match nearest(asked, names.iter().copied().chain(families)) {
                Some(name) => format!("did you mean {}?", quote(name)),
                None => {
                    format!("the names are {}", some_of(names.iter().map(|n| quote(n)), MOST_NAMES))
                }
            };
            return Err(Error::Input(format!("no property is called {}; {hint}", quote(asked))));
        }
        picked.into_iter().for_each(|at| wanted[at] = true);
    }
    Ok(wanted)
}

pub(crate) fn quote(name: &str) -> String {
    format!("`{}`", printable(name))
}

/// `safe`, for `safe[read]`.
fn family(name: &str) -> Option<&str> {
    name.strip_suffix(']')?.split_once('[').map(|parts| parts.0)
}
