//! Terms as standard SMT-LIB2 text, printed bit by bit as the script grows.
//!
//! A term that is used twice, or that lies deep, gets a `define-fun`. So the text is linear in the
//! number of terms, and neither we nor the solver's parser recurse far.

use std::collections::BTreeSet;
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Addend, Bit, Command, IntId, Sum, Term, Terms};

/// Terms nest at most this deep, which keeps a line readable and a parser's stack small.
const DEEPEST: usize = 6;
/// A symbol is repeated at each use, so a long name of the user's loses its middle.
const LONGEST_NAME: usize = 80;

#[derive(Clone, Default)]
struct Entry {
    symbol: Option<Box<str>>,
    uses: u8,
}

/// Remembers what it has printed of one [`Terms`].
#[derive(Clone, Default)]
pub struct Printer {
    entries: Vec<Entry>,
    int_symbols: FxHashMap<IntId, Box<str>>,
    taken: FxHashSet<Box<str>>,
    printed: usize,
    definitions: usize,
}

impl Printer {
    /// The command that names the weakest logic for these terms.
    pub fn logic(terms: &Terms) -> &'static str {
        if terms.has_arithmetic() { "(set-logic QF_LIA)\n" } else { "(set-logic QF_UF)\n" }
    }

    /// A whole script that asks whether the assumptions can hold.
    pub fn script(terms: &Terms, heading: &str, assumptions: &[Bit]) -> String {
        let (mut printer, mut out) = (Printer::default(), String::new());
        heading.lines().for_each(|line| Self::comment(line, &mut out));
        out += "(set-option :produce-models true)\n";
        out += Self::logic(terms);
        printer.catch_up(terms, usize::MAX, &mut out);
        out += "\n; The query\n";
        assumptions
            .iter()
            .filter(|&&bit| bit != Bit::TRUE)
            .for_each(|&bit| printer.assert(terms, &[bit], &mut out));
        out + "(check-sat)\n"
    }

    /// Prints a comment. No character in it can end the line.
    pub fn comment(text: &str, out: &mut String) {
        *out += "; ";
        out.extend(text.chars().map(|c| if c.is_control() || c.is_whitespace() { ' ' } else { c }));
        *out += "\n";
    }

    /// Prints up to `most` of the commands added since the last call, and says how many.
    pub fn catch_up(&mut self, terms: &Terms, most: usize, out: &mut String) -> usize {
        let commands = &terms.commands()[self.printed..];
        let commands = &commands[..commands.len().min(most)];
        self.printed += commands.len();
        for command in commands {
            match command {
                Command::Assert(any) => self.count_uses(terms, any.to_vec()),
                Command::Declare(bit) => self.count_uses(terms, terms.term(*bit).operands()),
                _ => {}
            }
        }
        for command in commands {
            match *command {
                Command::Comment(ref text) => {
                    *out += "\n";
                    Self::comment(text, out);
                }
                Command::Declare(bit) => self.declare(terms, bit, out),
                Command::DeclareInt(id) => {
                    let symbol = self.new_symbol(terms.int_name(id));
                    let _ = writeln!(out, "(declare-const {symbol} Int) (assert (<= 0 {symbol}))");
                    self.int_symbols.insert(id, symbol);
                }
                Command::Assert(ref any) => self.print_assertion(terms, any, out),
            }
        }
        commands.len()
    }

    /// Prints an assertion that is no part of the script: that one of the bits holds.
    fn assert(&mut self, terms: &Terms, any: &[Bit], out: &mut String) {
        self.count_uses(terms, any.to_vec());
        self.print_assertion(terms, any, out);
    }

    /// The symbol of a variable that has been printed.
    pub fn symbol(&self, addend: Addend) -> Option<&str> {
        match addend {
            Addend::Int(id) => self.int_symbols.get(&id).map(AsRef::as_ref),
            Addend::Bit(bit) => self.entries.get(bit.index())?.symbol.as_deref(),
        }
    }

    /// Prints a term, as it stands in an assumption, whose parts are variables or defined.
    pub fn write(&self, terms: &Terms, bit: Bit, out: &mut String) {
        let mut apply = |operator: &str, operands: &mut dyn Iterator<Item = Bit>| {
            let _ = write!(out, "({operator}");
            for operand in operands {
                out.push(' ');
                self.write(terms, operand, out);
            }
            out.push(')');
        };
        match (self.symbol(Addend::Bit(bit)), terms.term(bit), bit.is_negated()) {
            (_, Term::True, negated) => *out += if negated { "false" } else { "true" },
            (None, Term::And(parts), true) => apply("or", &mut parts.iter().map(|&part| !part)),
            (_, _, true) => apply("not", &mut [!bit].into_iter()),
            (Some(symbol), ..) => *out += symbol,
            (None, Term::AtMost(sum), _) => self.write_relation(terms, "<=", sum, out),
            (None, Term::Zero(sum), _) => self.write_relation(terms, "=", sum, out),
            (None, Term::Iff(a, b), _) => apply("=", &mut [*a, *b].into_iter()),
            (None, Term::Ite(a, b, c), _) => apply("ite", &mut [*a, *b, *c].into_iter()),
            (None, Term::And(parts), _) => apply("and", &mut parts.iter().copied()),
            (None, Term::Free(_) | Term::Named(..), _) => {
                unreachable!("a variable is declared when it is made")
            }
        }
    }

    fn entry(&mut self, bit: Bit) -> &mut Entry {
        if self.entries.len() <= bit.index() {
            self.entries.resize(bit.index() + 1, Entry::default());
        }
        &mut self.entries[bit.index()]
    }

    fn count_uses(&mut self, terms: &Terms, mut open: Vec<Bit>) {
        while let Some(bit) = open.pop() {
            let entry = self.entry(bit);
            entry.uses = entry.uses.saturating_add(1);
            if entry.uses == 1 && !matches!(terms.term(bit), Term::Named(..)) {
                open.extend(terms.term(bit).operands());
            }
        }
    }

    /// The parts of these terms that should get a symbol and have none yet, operands first.
    fn due_parts(&mut self, terms: &Terms, roots: &[Bit]) -> BTreeSet<Bit> {
        let mut open: Vec<(Bit, usize)> = roots.iter().map(|&bit| (bit, 0)).collect();
        let mut due = BTreeSet::new();
        while let Some((bit, depth)) = open.pop() {
            let entry = self.entry(bit);
            if entry.symbol.is_some() || bit.index() == Bit::TRUE.index() {
                continue;
            }
            let defined = entry.uses > 1 || depth >= DEEPEST;
            if !defined || due.insert(bit.is(!bit.is_negated())) {
                let depth = if defined { 1 } else { depth + 1 };
                open.extend(terms.term(bit).operands().into_iter().map(|operand| (operand, depth)));
            }
        }
        due
    }

    /// Prints a new symbol for the term, then `between`, then the term.
    fn bind(&mut self, terms: &Terms, bit: Bit, between: &str, out: &mut String) {
        self.definitions += 1;
        let symbol = format!("t{}", self.definitions);
        let _ = write!(out, "{symbol}{between}");
        self.write(terms, bit, out);
        self.entry(bit).symbol = Some(symbol.into());
    }

    fn define_parts(&mut self, terms: &Terms, roots: &[Bit], out: &mut String) {
        for bit in self.due_parts(terms, roots) {
            *out += "(define-fun ";
            self.bind(terms, bit, " () Bool ", out);
            *out += ")\n";
        }
    }

    /// Prints a term as a function of its variables, which must have symbols. Shared parts are
    /// bound by `let`, all of one height together so that the nesting stays shallow.
    pub fn function(
        mut self,
        terms: &Terms,
        name: &str,
        parameters: &[Addend],
        body: Bit,
        out: &mut String,
    ) {
        let sorted = parameters.iter().map(|&parameter| {
            format!(
                "({} {})",
                self.symbol(parameter).unwrap_or_default(),
                if let Addend::Int(_) = parameter { "Int" } else { "Bool" }
            )
        });
        let _ = writeln!(
            out,
            "\n(define-fun {name} ({}) Bool",
            sorted.collect::<Vec<String>>().join(" ")
        );
        self.count_uses(terms, vec![body]);
        let mut heights = vec![0; body.index() + 1];
        for at in 0..heights.len() {
            heights[at] = terms
                .term(Bit::at(at))
                .operands()
                .iter()
                .map(|operand| heights[operand.index()] + 1)
                .max()
                .unwrap_or(0);
        }
        let mut due: Vec<Bit> = self.due_parts(terms, &[body]).into_iter().collect();
        due.sort_by_key(|bit| heights[bit.index()]);
        let mut closing = String::from(")\n");
        for level in due.chunk_by(|a, b| heights[a.index()] == heights[b.index()]) {
            *out += "  (let (";
            for &bit in level {
                *out += "\n    (";
                self.bind(terms, bit, " ", out);
                *out += ")";
            }
            *out += ")\n";
            closing.insert(0, ')');
        }
        *out += "  ";
        self.write(terms, body, out);
        *out += &closing;
    }

    fn print_assertion(&mut self, terms: &Terms, any: &[Bit], out: &mut String) {
        self.define_parts(terms, any, out);
        let (opening, closing) = match any.len() {
            0 => ("(assert false", ")\n"),
            1 => ("(assert", ")\n"),
            2 => ("(assert (=>", "))\n"),
            _ => ("(assert (or", "))\n"),
        };
        *out += opening;
        for (at, &bit) in any.iter().enumerate() {
            out.push(' ');
            self.write(terms, bit.is(any.len() != 2 || at == 1), out);
        }
        *out += closing;
    }

    fn declare(&mut self, terms: &Terms, bit: Bit, out: &mut String) {
        let (name, value) = match *terms.term(bit) {
            Term::Free(name) => (name, None),
            Term::Named(name, value) => (name, Some(value)),
            _ => return,
        };
        self.define_parts(terms, value.as_slice(), out);
        let symbol = self.new_symbol(terms.name(name));
        let _ = write!(out, "(declare-const {symbol} Bool)");
        if let Some(value) = value {
            let _ = write!(out, " (assert (= {symbol} ");
            self.write(terms, value, out);
            *out += "))";
        }
        *out += "\n";
        self.entry(bit).symbol = Some(symbol);
    }

    /// A simple symbol that is new. It contains `@`, so it is no reserved word and no definition.
    fn new_symbol(&mut self, name: &str) -> Box<str> {
        let plain =
            |c: char| if c.is_ascii_alphanumeric() || "_.@>=".contains(c) { c } else { '_' };
        let mut symbol: String = name.chars().map(plain).collect();
        if symbol.len() > LONGEST_NAME {
            symbol.replace_range(LONGEST_NAME / 2..symbol.len() - LONGEST_NAME / 2, "_");
        }
        if !symbol.starts_with(|c: char| c.is_ascii_alphabetic()) {
            symbol.insert_str(0, "n_");
        }
        if !symbol.contains('@') {
            symbol += "@all";
        }
        if self.taken.contains(symbol.as_str()) {
            let _ = write!(symbol, "!{}", self.taken.len());
        }
        self.taken.insert(symbol.as_str().into());
        symbol.into()
    }

    /// Prints `sum relation 0` with each addend on the side where it is positive.
    fn write_relation(&self, terms: &Terms, relation: &str, sum: &Sum, out: &mut String) {
        let _ = write!(out, "({relation}");
        for sign in [1, -1] {
            let mut parts: Vec<String> = Vec::new();
            for &(addend, factor) in sum.terms.iter().filter(|term| term.1 * sign > 0) {
                let (factor, symbol) = (factor.abs(), self.symbol(addend).unwrap_or_default());
                parts.push(match addend {
                    Addend::Int(_) if factor == 1 => symbol.to_owned(),
                    Addend::Int(_) => format!("(* {factor} {symbol})"),
                    Addend::Bit(bit) => {
                        let mut text = String::from("(ite ");
                        self.write(terms, bit, &mut text);
                        format!("{text} {factor} 0)")
                    }
                });
            }
            if sum.constant * sign > 0 || parts.is_empty() {
                parts.push((sum.constant * sign).max(0).to_string());
            }
            let _ = match &parts[..] {
                [only] => write!(out, " {only}"),
                _ => write!(out, " (+ {})", parts.join(" ")),
            };
        }
        out.push(')');
    }
}
