//! mist's `.spec`: counters, rules, a set of initial states, and a target that must not be reached.
//!
//! A variable is a server place. One whose first value is not fixed gets a parameter for it, and
//! the target becomes the file's own property. The `invariants` are only the author's claims, so
//! they are checked for their form and dropped.

use std::collections::BTreeMap;

use super::cursor::{Cursor, Syntax, hash_comment};
use super::names::{Names, arc};
use super::rule::{Deviation, Range, Rule, Sum};
use crate::draft::initial::Tokens;
use crate::draft::remarks::Remarks;
use crate::draft::{Draft, Role};
use crate::input::{Fault, Span, continues_word, quoted, shown};
use crate::{Guard, Linear, Net, PlaceId};

pub(super) const SYNTAX: Syntax = Syntax {
    comment: hash_comment,
    word: |text| text.len() - text.trim_start_matches(continues_word).len(),
    keywords: &["vars", "rules", "init", "target", "invariants", "true", "in"],
};

/// Locating a warning scans the file, and a few show the pattern.
const MOST_WARNINGS: usize = 10;

/// The range of each variable that is named.
type Conjunction = BTreeMap<usize, Range>;

struct Reader<'a> {
    cursor: Cursor<'a>,
    variables: Names<'a>,
    draft: Draft,
    warnings: Vec<Fault>,
}

pub(crate) fn read(text: &str, remarks: &mut Remarks) -> Result<Net, Fault> {
    let (mut cursor, mut variables) = (Cursor::new(text, SYNTAX)?, Names::of("variable"));
    cursor.expect("vars")?;
    while cursor.at_name() && !cursor.word().starts_with(|first: char| first.is_ascii_digit()) {
        variables.declare(cursor.name("a variable")?, text)?;
    }
    cursor.expect_among("rules", "a variable, or `rules`")?;
    let mut reader = Reader { cursor, variables, draft: Draft::default(), warnings: Vec::new() };
    let mut number = 0;
    while reader.cursor.at_name() || reader.cursor.word() == "true" {
        number += 1;
        reader.rule(number)?;
    }
    let init = reader.cursor.span();
    reader.cursor.expect_among("init", "a rule, or `init`")?;
    let first = if reader.cursor.at_name() { reader.conjunction()? } else { Conjunction::new() };
    reader.cursor.expect_among("target", "`,` or `target`")?;
    let mut targets = vec![reader.conjunction()?];
    while reader.cursor.at_name() {
        targets.push(reader.conjunction()?);
    }
    if reader.cursor.accept("invariants")? {
        while reader.cursor.at_name() {
            reader.conjunction()?;
        }
    }
    if !reader.cursor.rest().is_empty() {
        return Err(reader.cursor.unexpected("a constraint, `invariants` or the end of the file"));
    }
    remarks.properties = reader.property(&targets);
    remarks.warnings.append(&mut reader.warnings);
    reader.finish(&first, init)
}

impl Reader<'_> {
    fn variable(&mut self) -> Result<usize, Fault> {
        let name = self.cursor.name("a variable")?;
        self.variables.find(&name).map_err(|fault| fault.hint("declare it under `vars`"))
    }

    /// Adds a constraint to `all`, and gives it as written.
    fn constraint(&mut self, all: &mut Conjunction) -> Result<(usize, Range), Fault> {
        let variable = self.variable()?;
        let cursor = &mut self.cursor;
        let range = if cursor.accept(">=")? || cursor.accept("≥")? {
            Range { least: cursor.number()?, most: None }
        } else if cursor.accept("in")? {
            cursor.expect("[")?;
            let least = cursor.number()?;
            cursor.expect(",")?;
            let most = Some(cursor.number()?);
            cursor.expect("]")?;
            Range { least, most }
        } else {
            cursor.expect_among("=", "`>=`, `=` or `in`")?;
            let value = cursor.number()?;
            Range { least: value, most: Some(value) }
        };
        all.entry(variable).or_default().narrow(range);
        Ok((variable, range))
    }

    fn conjunction(&mut self) -> Result<Conjunction, Fault> {
        let mut all = Conjunction::new();
        self.constraint(&mut all)?;
        while self.cursor.accept(",")? {
            self.constraint(&mut all)?;
        }
        Ok(all)
    }

    fn rule(&mut self, number: usize) -> Result<(), Fault> {
        let (start, mut rule) = (self.cursor.span(), Rule::default());
        loop {
            if !self.cursor.accept("true")? {
                let guard = self.cursor.span();
                let (variable, range) = self.constraint(&mut rule.guards)?;
                if rule.guards[&variable] != range {
                    let name = shown(self.variables.name(variable));
                    let what = format!("heeds only the last guard on {name}");
                    self.warn(
                        self.cursor.since(guard),
                        &what,
                        "write one guard, such as `x in [1, 3]`",
                    );
                }
            }
            if !self.cursor.accept(",")? {
                break;
            }
        }
        self.cursor.expect_among("->", "`,` or `->`")?;
        let mut more = self.cursor.at_name();
        while more {
            let (span, variable) = (self.cursor.span(), self.variable()?);
            if !self.cursor.accept("’")? {
                self.cursor.expect("'")?;
            }
            self.cursor.expect("=")?;
            if rule.updates.insert(variable, self.sum()?).is_some() {
                let name = shown(self.variables.name(variable));
                return Err(Fault::new(span, format!("this rule updates {name} twice")));
            }
            more = self.cursor.accept(",")?;
        }
        self.cursor.expect_among(";", "`,` or `;`")?;
        let span = self.cursor.since(start);
        if let Some((variable, deviation)) = rule.deviation() {
            let name = shown(self.variables.name(variable));
            let what = match deviation {
                Deviation::Kept => format!("keeps the old value of {name} in this rule"),
                Deviation::Emptied => format!("also empties {name} in this rule"),
                Deviation::Entangled => format!(
                    "moves the tokens of {name} in this rule, and need not give each sum its old value"
                ),
            };
            self.warn(span, &what, "ucscheck reads the updates as written, all on the old values");
        }
        self.add_rule(&rule, number, span)
    }

    fn warn(&mut self, span: Span, what: &str, hint: &str) {
        if self.warnings.len() < MOST_WARNINGS {
            let message = format!("the mist program {what}, so its answer may differ");
            self.warnings.push(Fault::new(span, message).hint(hint));
        }
    }

    fn sum(&mut self) -> Result<Sum, Fault> {
        let mut sum = Sum::default();
        while !self.cursor.at_number() {
            let (span, variable) = (self.cursor.span(), self.variable()?);
            if !sum.variables.insert(variable) {
                return Err(Fault::new(span, "a sum that names a variable twice is not supported")
                    .hint("a transfer puts one token into a place for each that it takes"));
            }
            if self.cursor.accept("-")? {
                sum.constant = -i128::from(self.cursor.number()?);
                return Ok(sum);
            }
            if !self.cursor.accept("+")? {
                return Ok(sum);
            }
        }
        sum.constant = self.cursor.number()?.into();
        Ok(sum)
    }

    fn add_rule(&mut self, rule: &Rule, number: usize, span: Span) -> Result<(), Fault> {
        let (ways, transfers) = (rule.ways(span)?, rule.transfers());
        for (way, arcs) in ways.iter().enumerate() {
            let id = match ways.len() {
                1 => format!("rule{number}"),
                _ => format!("rule{number}_{}", way + 1),
            };
            let id = self.draft.add_transition(id, None, None, span);
            let limits = rule.guards.iter().filter_map(|(&at, range)| Some((at, range.most? + 1)));
            let all = (arcs.inputs.iter().map(|(&at, &weight)| (at, Role::Input, weight)))
                .chain(arcs.outputs.iter().map(|(&at, &weight)| (at, Role::Output, weight)))
                .chain(limits.map(|(at, threshold)| (at, Role::Inhibitor, threshold)));
            let terms = all.filter_map(|(at, role, weight)| arc(id, at, role, weight, span));
            self.draft.terms.extend(terms);
            transfers.iter().for_each(|transfer| self.draft.add_extra(id, transfer.clone(), span));
        }
        Ok(())
    }

    fn property(&self, targets: &[Conjunction]) -> String {
        let constraint = |(&at, range): (&usize, &Range)| {
            let (name, least) = (quoted(self.variables.name(at)), range.least);
            match range.most {
                None => format!("#{name} >= {least}"),
                Some(most) if most == least => format!("#{name} = {most}"),
                Some(most) => format!("#{name} >= {least} & #{name} <= {most}"),
            }
        };
        let all = |one: &Conjunction| one.iter().map(constraint).collect::<Vec<_>>().join(" & ");
        format!("check safe: G_s !({})\n", targets.iter().map(all).collect::<Vec<_>>().join(" | "))
    }

    fn finish(self, first: &Conjunction, init: Span) -> Result<Net, Fault> {
        let Self { variables, mut draft, .. } = self;
        let range = |at: usize| first.get(&at).copied().unwrap_or_default();
        variables.add_places(&mut draft, |at| range(at).only_value().unwrap_or(0));
        let mut allowed = Vec::new();
        for at in (0..variables.len()).filter(|&at| range(at).only_value().is_none()) {
            let Range { least, most } = range(at);
            if most.is_some_and(|most| most < least) {
                let name = shown(variables.name(at));
                return Err(Fault::new(init, format!("`init` leaves no value for {name}")));
            }
            let mut id = format!("{}_init", variables.name(at));
            while variables.position(&id).is_some() {
                id.push('_');
            }
            let value = Linear::count(draft.add_parameter(id, init));
            allowed.extend((least > 0).then(|| value.at_least(least)));
            allowed.extend(most.map(|most| value.at_most(most)));
            draft.markings.push((PlaceId::new(at), Tokens::Open(value), init));
        }
        let mut net = draft.finish()?;
        // The draft would search for values, which for many parameters is far from linear.
        allowed.sort_unstable();
        net.start.allowed = Guard::all(allowed.into_iter().map(Guard::from));
        Ok(net)
    }
}
