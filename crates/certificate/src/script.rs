//! Checks as SMT-LIB2 text.
//!
//! Not every solver takes `push` without a flag, so each check stands alone, with the definitions
//! that it needs, and `reset` parts it from the next.

use std::fmt::Write;

use rustc_hash::FxHashMap;
use task::{Certificate, Halt, Spool};

use crate::terms::{Bit, Store, Sum, TRUE, Term, Terms, too_large};

/// A term that nests deeper gets a name, so that no reader's stack overflows.
const DEEPEST: usize = 12;
/// Longer names are cut, since each use repeats them.
const LONGEST_NAME: usize = 60;
/// Keeps a certificate from filling the disk; solvers take minutes on far smaller ones.
const MOST_BYTES: u64 = 200 << 20;

#[derive(Default)]
pub(crate) struct Script {
    out: Spool,
}

impl Script {
    /// One line of comment, whatever the text contains.
    pub(crate) fn comment(&mut self, text: &str) {
        comment(text, &mut self.out);
    }

    /// Adds the check that these cannot all be true.
    pub(crate) fn refute(&mut self, terms: &Terms, title: &str, all: &[Bit]) -> Result<(), Halt> {
        terms.check()?;
        let earlier = self.out.checks().len();
        self.out.push(if earlier > 0 { "(reset)\n\n" } else { "\n" });
        self.comment(&format!("Check {}: {title}", earlier + 1));
        let start = self.out.bytes();
        self.out.push("(set-logic QF_LIA)\n");
        let store = terms.store.borrow();
        let mut printer =
            Printer { store: &store, names: FxHashMap::default(), out: &mut self.out };
        printer.define(all, terms)?;
        for &bit in all.iter().filter(|&&bit| bit != TRUE) {
            printer.out.push("(assert ");
            printer.bit(bit);
            printer.out.push(")\n");
        }
        self.out.end_check(title, start);
        self.out.push("(check-sat)\n");
        Ok(())
    }

    /// Adds the checks of another certificate, with its heading, as those of one case.
    pub(crate) fn include(&mut self, case: &str, other: &Certificate) -> Result<(), Halt> {
        if self.out.bytes() + other.bytes() > MOST_BYTES {
            return Err(too_large());
        }
        let read = |range| {
            std::io::read_to_string(other.section(range))
                .map_err(|cause| Halt::TooLarge(format!("a part cannot be read back: {cause}")))
        };
        for (at, check) in other.checks().iter().enumerate() {
            self.out.push("(reset)\n\n");
            if at == 0 {
                self.comment(&format!("The case {case}."));
                // It ends with an empty line, and the title of the first check.
                let heading = read(0..check.commands.start)?;
                self.out.push(heading.rsplit_once("\n; Check ").map_or("", |parts| parts.0));
            }
            let title = format!("With {case}: {}", check.title);
            self.comment(&format!("Check {}: {title}", self.out.checks().len() + 1));
            let start = self.out.bytes();
            self.out.push(&read(check.commands.clone())?);
            self.out.end_check(&title, start);
            self.out.push("(check-sat)\n");
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Certificate {
        self.out.finish()
    }
}

fn comment(text: &str, out: &mut Spool) {
    let line = text.replace(|c: char| c.is_control() || c.is_whitespace(), " ");
    let _ = writeln!(out, "; {line}");
}

fn operands(term: &Term) -> impl Iterator<Item = usize> + '_ {
    let (bits, sum): (&[Bit], Option<&Sum>) = match term {
        Term::All(parts) => (parts, None),
        Term::AtMostZero(sum) | Term::NamedSum(sum) => (&[], Some(sum)),
        Term::When(bit, sum) => (std::slice::from_ref(bit), Some(sum)),
        Term::NamedBit(bit) => (std::slice::from_ref(bit), None),
        Term::Flag(_) | Term::Natural(_) | Term::Constant(..) => (&[], None),
    };
    bits.iter().map(|bit| bit.term).chain(sum.into_iter().flat_map(|sum| &sum.parts).map(|p| p.0))
}

/// A plain symbol like the name. It ends in `@` and an instant, as no word of SMT-LIB2 does; `~`
/// is kept for telling equal ones apart.
fn symbol(name: &str) -> String {
    let (stem, instant) = name.rsplit_once('@').unwrap_or((name, "0"));
    let plain = |c: char| if c.is_ascii_alphanumeric() || c == '.' { c } else { '_' };
    let stem: String = stem.chars().filter(|&c| c != ']').map(plain).take(LONGEST_NAME).collect();
    let lead = if stem.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { "p" };
    format!("{lead}{stem}@{}", instant.chars().map(plain).collect::<String>())
}

struct Printer<'a> {
    store: &'a Store,
    names: FxHashMap<usize, String>,
    out: &'a mut Spool,
}

impl Printer<'_> {
    /// Declares or defines what the roots need: what has a label, is shared, or lies deep.
    fn define(&mut self, roots: &[Bit], terms: &Terms) -> Result<(), Halt> {
        let Store { all, labels, .. } = self.store;
        let (mut uses, mut depths) = (vec![0_usize; all.len()], vec![0; all.len()]);
        roots.iter().for_each(|root| uses[root.term] += 1);
        for at in (0..all.len()).rev() {
            if uses[at] > 0 {
                operands(&all[at]).for_each(|operand| uses[operand] += 1);
            }
        }
        terms.budget.tick(all.len() / 8)?;
        let mut taken: FxHashMap<String, usize> = FxHashMap::default();
        for (at, term) in all.iter().enumerate().skip(1).filter(|entry| uses[entry.0] > 0) {
            terms.budget.tick(2 + operands(term).count())?;
            let depth = 1 + operands(term).map(|operand| depths[operand]).max().unwrap_or(0);
            let short = depth == 1 && operands(term).count() == 1;
            let name = match labels.get(&at) {
                Some(label) => {
                    label.comment.lines().for_each(|line| comment(line, self.out));
                    let symbol = symbol(&label.name);
                    match *taken.entry(symbol.clone()).and_modify(|n| *n += 1).or_insert(1) {
                        1 => symbol,
                        nth => format!("{symbol}~{nth}"),
                    }
                }
                None if depth > DEEPEST || uses[at] > 1 && !short => format!("t{at}"),
                None => {
                    depths[at] = depth;
                    continue;
                }
            };
            self.definition(&name, at);
            self.names.insert(at, name);
            if self.out.bytes() > MOST_BYTES {
                return Err(too_large());
            }
            terms.budget.fits(self.store.bytes() + self.out.buffered())?;
        }
        Ok(())
    }

    fn definition(&mut self, name: &str, at: usize) {
        let (sort, free) = match self.store.all[at] {
            Term::Flag(_) => ("Bool", Some(String::new())),
            Term::Natural(_) => ("Int", Some(format!(" (assert (<= 0 {name}))"))),
            Term::All(_) | Term::AtMostZero(_) | Term::NamedBit(_) => ("Bool", None),
            Term::When(..) | Term::NamedSum(_) | Term::Constant(..) => ("Int", None),
        };
        if let Some(range) = free {
            let _ = writeln!(self.out, "(declare-const {name} {sort}){range}");
            return;
        }
        let _ = write!(self.out, "(define-fun {name} () {sort} ");
        self.term(at);
        self.out.push(")\n");
    }

    fn bit(&mut self, Bit { term, sign }: Bit) {
        match &self.store.all[term] {
            _ if sign => self.term(term),
            Term::All(parts) if parts.is_empty() => self.out.push("false"),
            Term::All(parts) if !self.names.contains_key(&term) => {
                self.list("or", parts.iter().map(|&part| !part));
            }
            Term::AtMostZero(gap) if !self.names.contains_key(&term) => self.comparison(">", gap),
            _ => self.list("not", [Bit { term, sign: true }]),
        }
    }

    fn list(&mut self, operator: &str, parts: impl IntoIterator<Item = Bit>) {
        let _ = write!(self.out, "({operator}");
        for part in parts {
            self.out.push(" ");
            self.bit(part);
        }
        self.out.push(")");
    }

    fn term(&mut self, at: usize) {
        if let Some(name) = self.names.get(&at) {
            return self.out.push(name);
        }
        match &self.store.all[at] {
            Term::All(parts) if parts.is_empty() => self.out.push("true"),
            Term::All(parts) => self.list("and", parts.iter().copied()),
            Term::AtMostZero(gap) => self.comparison("<=", gap),
            Term::When(bit, sum) => {
                self.out.push("(ite ");
                self.bit(*bit);
                self.out.push(" ");
                self.sum(&sum.parts, sum.constant);
                self.out.push(" 0)");
            }
            Term::Constant(_, value) => self.out.push(&value.to_string()),
            Term::NamedBit(bit) => self.bit(*bit),
            Term::NamedSum(sum) => self.sum(&sum.parts, sum.constant),
            Term::Flag(_) | Term::Natural(_) => unreachable!("variables have names"),
        }
    }

    /// What is subtracted goes to the right side.
    fn comparison(&mut self, relation: &str, gap: &Sum) {
        let _ = write!(self.out, "({relation}");
        for side in [1, -1] {
            let signed = gap.parts.iter().map(|&(term, factor)| (term, factor * side));
            self.out.push(" ");
            let parts: Vec<(usize, i128)> = signed.filter(|part| part.1 > 0).collect();
            self.sum(&parts, (gap.constant * side).max(0));
        }
        self.out.push(")");
    }

    fn sum(&mut self, parts: &[(usize, i128)], constant: i128) {
        let number = |n: i128| if n < 0 { format!("(- {})", -n) } else { n.to_string() };
        let several = parts.len() + usize::from(constant != 0) > 1;
        let space = if several { " " } else { "" };
        self.out.push(if several { "(+" } else { "" });
        for &(term, factor) in parts {
            self.out.push(space);
            match factor {
                1 => {}
                -1 => self.out.push("(- "),
                _ => _ = write!(self.out, "(* {} ", number(factor)),
            }
            self.term(term);
            self.out.push(if factor == 1 { "" } else { ")" });
        }
        if constant != 0 || parts.is_empty() {
            let _ = write!(self.out, "{space}{}", number(constant));
        }
        self.out.push(if several { ")" } else { "" });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::terms::tests::budget;

    #[test]
    fn a_check_defines_just_what_it_needs() {
        let budget = budget();
        let (terms, mut script) = (Terms::new(&budget), Script::default());
        let natural = |name: &str| terms.natural(name.to_owned(), format!("of\r{name}"));
        let [a, same_name, _unused] = ["a b@0", "a_b@0", "c@0"].map(natural);
        let below = terms.at_most(a.clone() * 2 + Sum::number(3), same_name);
        script.refute(&terms, "one\n(exit)", &[!below, TRUE]).unwrap();
        script.refute(&terms, "two", &[terms.at_least(a, 5)]).unwrap();
        let certificate = script.finish();
        let commands = "(set-logic QF_LIA)
; of a b@0
(declare-const a_b@0 Int) (assert (<= 0 a_b@0))
; of a_b@0
(declare-const a_b@0~2 Int) (assert (<= 0 a_b@0~2))
(assert (> (+ (* 2 a_b@0) 3) a_b@0~2))
";
        let text = certificate.text().unwrap();
        let first = format!("\n; Check 1: one (exit)\n{commands}(check-sat)\n(reset)\n");
        assert!(text.starts_with(&first), "{text}");
        assert!(text.ends_with("a_b@0))\n(assert (> a_b@0 4))\n(check-sat)\n"), "{text}");
        let section = certificate.section(certificate.checks()[0].commands.clone());
        assert_eq!(std::io::read_to_string(section).unwrap(), commands);
    }

    #[test]
    fn terms_that_were_cut_short_are_never_written() {
        let budget = budget();
        let terms = Terms::new(&budget);
        terms.fail(Halt::Cancelled);
        let cut_short = terms.all([TRUE]);
        assert_eq!(Script::default().refute(&terms, "", &[cut_short]), Err(Halt::Cancelled));
    }
}
