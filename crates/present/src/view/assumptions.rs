//! The `where`, `fair` and `assume` lines. They restrict the runs that every verdict of a check is
//! about, so they are shown once for all.

use fotl::{Specification, Spelling, Strength};
use serde::Serialize;
use ucs_net::{Net, quoted};

use crate::text::{count, shorten};

/// The columns of a formula or of a list that are shown, which is three lines of a pipe.
pub const LONGEST_LINE: usize = 300;
/// The `assume` lines that are shown. A family of them can have thousands of members.
const MOST_ASSUMED: usize = 12;

/// One restriction, as JSON has it.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Assumption<'a> {
    /// All that the net demands of the parameters that are not fixed.
    Where {
        formula: String,
    },
    Fair {
        name: &'a str,
    },
    StronglyFair {
        name: &'a str,
    },
    Assume {
        name: &'a str,
        formula: String,
    },
}

pub fn all<'a>(net: &Net, specification: &'a Specification) -> Vec<Assumption<'a>> {
    let allowed = &net.start().allowed;
    let allowed = (allowed.as_constant().is_none())
        .then(|| Assumption::Where { formula: net.guard_text(allowed, None) });
    let fair = specification.fairness.iter().map(|item| match item.strength {
        Strength::Weak => Assumption::Fair { name: &item.name },
        Strength::Strong => Assumption::StronglyFair { name: &item.name },
    });
    let assumed = specification.assumptions.iter().map(|(name, formula)| Assumption::Assume {
        name,
        formula: formula.text(formula.root(), net),
    });
    allowed.into_iter().chain(fair).chain(assumed).collect()
}

/// The lines as the files have them, with all fair items of one strength together. Unless `full`,
/// long ones are cut, and say so.
pub fn lines(net: &Net, specification: &Specification, full: bool) -> Vec<String> {
    let (longest, most) =
        if full { (usize::MAX, usize::MAX) } else { (LONGEST_LINE, MOST_ASSUMED) };
    let (mut lines, mut assumed) = (vec![], vec![]);
    for assumption in all(net, specification) {
        match assumption {
            Assumption::Where { formula } => {
                lines.push(shorten(&format!("where {formula}"), longest))
            }
            Assumption::Fair { .. } | Assumption::StronglyFair { .. } => {}
            Assumption::Assume { name, formula } => {
                assumed.push(shorten(&format!("assume {}: {formula}", quoted(name)), longest))
            }
        }
    }
    let spelling = Spelling::new(net);
    for (strength, keyword) in [(Strength::Weak, "fair"), (Strength::Strong, "strongly fair")] {
        let items = specification.fairness.iter().filter(|item| item.strength == strength);
        let texts: Vec<String> = items.map(|item| spelling.item(&item.group)).collect();
        lines.extend(fair_line(keyword, &texts, longest));
    }
    if assumed.len() > most {
        let more = count(assumed.len() - most, "more `assume` line");
        assumed.truncate(most);
        assumed.push(format!("and {more}"));
    }
    lines.extend(assumed);
    lines
}

fn fair_line(keyword: &str, names: &[String], longest: usize) -> Option<String> {
    let (first, others) = names.split_first()?;
    let mut line = shorten(&format!("{keyword} {first}"), longest);
    for (at, name) in others.iter().enumerate() {
        if line.len() + name.len() > longest {
            return Some(format!("{line} and {} more", others.len() - at));
        }
        line += &format!(", {}", shorten(name, longest));
    }
    Some(line)
}
