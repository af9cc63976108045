//! LoLA's format: `PLACE`, `MARKING`, and transitions that `CONSUME` and `PRODUCE`.
//!
//! `SAFE` is the author's promise and never disables a transition, so it is no capacity. Fairness
//! is no part of a net here, so it is handed on as the lines of a property file.

use super::cursor::{Cursor, Syntax, ends_line};
use super::names::{Names, arc};
use crate::draft::remarks::Remarks;
use crate::draft::{Draft, Role};
use crate::input::{Fault, Span, is_blank, quoted};
use crate::{Net, TransitionId};

/// LoLA's rules, but that `/*` starts a comment wherever it stands.
pub(super) const SYNTAX: Syntax = Syntax {
    comment,
    word,
    keywords: &[
        "PLACE",
        "SAFE",
        "MARKING",
        "TRANSITION",
        "WEAK",
        "STRONG",
        "FAIR",
        "CONSUME",
        "PRODUCE",
    ],
};

/// LoLA's own rules. Its lexer takes the longest match, so `a/*b` and `/*b` are names.
const STRICT: Syntax = Syntax {
    comment: |text| match text.strip_prefix("/*") {
        Some(rest) if rest.starts_with(|next| !ends_word(next)) => Ok(0),
        _ => comment(text),
    },
    word: |text| text.find(ends_word).unwrap_or(text.len()),
    ..SYNTAX
};

/// What a net with sorts is called, and what to do about it.
pub(super) const HIGH_LEVEL: (&str, &str) = (
    "a high-level net of LoLA",
    "unfold it to a place/transition net, or draw it as a symmetric net and save that as PNML",
);

fn high_level(span: Span) -> Fault {
    Fault::new(span, format!("this is {}, which is not read", HIGH_LEVEL.0)).hint(HIGH_LEVEL.1)
}

fn ends_word(character: char) -> bool {
    matches!(character, ',' | ';' | ':' | '(' | ')' | '{' | '}') || is_blank(character)
}

fn word(text: &str) -> usize {
    let ends =
        |&(at, character): &(usize, char)| ends_word(character) || text[at..].starts_with("/*");
    text.char_indices().find(ends).map_or(text.len(), |end| end.0)
}

fn comment(text: &str) -> Result<usize, &'static str> {
    if let Some(inside) = text.strip_prefix("/*") {
        return inside.find("*/").map(|length| length + 4).ok_or("this comment is never closed");
    }
    if !text.starts_with('{') {
        return Ok(0);
    }
    let (mut depth, mut end) = (0usize, None);
    for (at, character) in text.char_indices().take_while(|one| !ends_line(one.1)) {
        match character {
            '{' => depth += 1,
            '}' if depth == 1 => return Ok(at + 1),
            '}' => (depth, end) = (depth - 1, Some(at + 1)),
            _ => {}
        }
    }
    // The Petri Net API writes a header of several lines. With a `{` in it, a `}` has been forgotten.
    let closed =
        || text[1..].find(['{', '}']).map(|at| at + 2).filter(|&end| text[..end].ends_with('}'));
    end.or_else(closed).ok_or("this comment is never closed")
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    places: Names<'a>,
    transitions: Names<'a>,
    draft: Draft,
}

/// Reads as LoLA does. If LoLA would refuse the file, comments may also touch what is beside them.
pub(crate) fn read(text: &str, remarks: &mut Remarks) -> Result<Net, Fault> {
    read_as(STRICT, text, remarks).or_else(|strict| {
        if !text.contains("/*") {
            return Err(strict);
        }
        *remarks = Remarks::default();
        // The reading that gets further is the one that the author meant.
        read_as(SYNTAX, text, remarks)
            .map_err(|loose| if loose.span().start < strict.span().start { strict } else { loose })
    })
}

fn read_as(syntax: Syntax, text: &str, remarks: &mut Remarks) -> Result<Net, Fault> {
    let mut reader = Reader {
        cursor: Cursor::new(text, syntax)?,
        places: Names::of("place"),
        transitions: Names::of("transition"),
        draft: Draft::default(),
    };
    reader.places()?;
    let mut tokens = vec![0u64; reader.places.len()];
    for (place, count, _) in reader.entries()? {
        tokens[place] = tokens[place].saturating_add(count);
    }
    reader.places.add_places(&mut reader.draft, |at| tokens[at]);
    while !reader.cursor.rest().is_empty() {
        reader.transition(&mut remarks.properties)?;
    }
    remarks.warnings.extend(between_braces(text, &reader.cursor.comments));
    reader.draft.finish()
}

/// LoLA's comment in braces runs to the last `}` of its line. Finds the first text that it hides.
fn between_braces(text: &str, comments: &[Span]) -> Option<Fault> {
    let mut in_braces = false;
    comments.windows(2).find_map(|pair| {
        let (first, gap) = (pair[0].of(text), Span { start: pair[0].end, end: pair[1].start });
        in_braces = (first.starts_with('{') || in_braces && !first.contains(ends_line))
            && !gap.of(text).contains(ends_line);
        let hidden =
            in_braces && pair[1].of(text).starts_with('{') && !gap.of(text).chars().all(is_blank);
        hidden.then(|| {
            Fault::new(
                gap,
                "this is read, though LoLA skips a line from its first `{` to its last `}`",
            )
            .hint("write the comments as `/* ... */`")
        })
    })
}

impl Reader<'_> {
    /// The lists of places, up to and including `MARKING`.
    fn places(&mut self) -> Result<(), Fault> {
        let cursor = &mut self.cursor;
        cursor.expect("PLACE")?;
        while !cursor.accept("MARKING")? {
            if cursor.accept("SAFE")? {
                if cursor.at_number() {
                    cursor.number()?;
                }
                cursor.expect(":")?;
            }
            let mut more = !cursor.accept(";")?;
            while more {
                self.places.declare(cursor.name("a place, or `MARKING`")?, cursor.text)?;
                let colon = cursor.span();
                if cursor.accept(":")? {
                    let mistake = Fault::new(colon, "expected `,` or `;`, found `:`");
                    let counted = mistake.hint("a place gets its tokens under `MARKING`");
                    return Err(if cursor.at_number() { counted } else { high_level(colon) });
                }
                more = goes_on(cursor)?;
            }
        }
        Ok(())
    }

    /// A list of `p` and `p: n`, with its `;`.
    fn entries(&mut self) -> Result<Vec<(usize, u64, Span)>, Fault> {
        let (cursor, mut entries) = (&mut self.cursor, Vec::new());
        let mut more = !cursor.accept(";")?;
        while more {
            let name = cursor.name("a place")?;
            let place = self.places.find(&name).map_err(|f| f.hint("declare it under `PLACE`"))?;
            entries.push((place, if cursor.accept(":")? { cursor.number()? } else { 1 }, name.1));
            more = goes_on(cursor)?;
        }
        Ok(entries)
    }

    fn transition(&mut self, properties: &mut String) -> Result<(), Fault> {
        let cursor = &mut self.cursor;
        let task = matches!(cursor.word(), "FORMULA" | "ANALYSE" | "AUTOMATON");
        let hint = task.then(|| "take the task out, and give it as a formula with `-f`".to_owned());
        cursor.expect("TRANSITION").map_err(|fault| fault.maybe_hint(hint))?;
        let at = self.transitions.declare(cursor.name("a transition's name")?, cursor.text)?;
        let name = self.transitions.name(at);
        for (strength, statement) in [("WEAK", "fair"), ("STRONG", "strongly fair")] {
            if cursor.accept(strength)? {
                cursor.expect("FAIR")?;
                properties.extend([statement, " ", &quoted(name), "\n"]);
                break;
            }
        }
        self.draft.add_transition(name.to_owned(), None, None, self.transitions.span(at));
        for (keyword, role) in [("CONSUME", Role::Input), ("PRODUCE", Role::Output)] {
            if matches!(self.cursor.word(), "VAR" | "GUARD") {
                return Err(high_level(self.cursor.span()));
            }
            self.cursor.expect(keyword)?;
            for (place, weight, span) in self.entries()? {
                self.draft.terms.extend(arc(TransitionId::new(at), place, role, weight, span));
            }
        }
        Ok(())
    }
}

/// Takes the `,` or `;` after an entry, and says whether another follows.
fn goes_on(cursor: &mut Cursor) -> Result<bool, Fault> {
    if cursor.accept(",")? {
        return Ok(true);
    }
    cursor.expect_among(";", "`,` or `;`").map(|()| false)
}
