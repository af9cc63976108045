//! The smallest changes of a text that add, replace or remove some of its tokens. A comment between
//! such tokens is written again, so none is ever lost.

use ucs_net::Span;
use ucs_net::input::{Lexeme, Scanner};

use super::outline::Outline;
use super::parts::{Field, Item, Kind, Slot, Statement, Tokens};

/// A list of places goes on in a new statement where its line would pass this many characters, as
/// it does when a net is converted.
const LINE_WIDTH: usize = 100;

/// Some bytes, and what takes their place.
pub(super) type Splice = (Span, String);

/// The text with the splices made. They must not overlap.
pub(super) fn spliced(text: &str, mut splices: Vec<Splice>) -> String {
    splices.sort_by_key(|splice| (splice.0.start, splice.0.end));
    let (mut result, mut done) = (String::with_capacity(text.len()), 0);
    for (span, replacement) in &splices {
        join(&mut result, &text[done..span.start as usize]);
        join(&mut result, replacement);
        done = span.end as usize;
    }
    join(&mut result, &text[done..]);
    result
}

/// Quotes and brackets may touch a word, but what replaces them must not run into it.
fn join(text: &mut String, more: &str) {
    let in_word = |character: char| character.is_alphanumeric() || character == '_';
    if text.ends_with(in_word) && more.starts_with(in_word) {
        text.push(' ');
    }
    text.push_str(more);
}

fn at(offset: u32) -> Span {
    Span { start: offset, end: offset }
}

/// What stands before and after a field's value.
fn frame(field: Field) -> (&'static str, &'static str) {
    match field {
        Field::Indices => ("[", "]"),
        Field::Sorts | Field::Names => ("(", ")"),
        Field::Label => (" as ", ""),
        Field::Marking | Field::Value => (" = ", ""),
        Field::Capacity => (" capacity ", ""),
        Field::Type => (": ", ""),
        Field::Effects => ("; ", ""),
        Field::Guard => (" if ", ""),
        Field::Outputs | Field::Kind | Field::Text => (" ", ""),
        Field::Inputs | Field::Any => ("", " "),
        Field::Weight => ("", "*"),
    }
}

impl Outline<'_> {
    /// From the start of the line to the offset.
    fn line_before(&self, offset: u32) -> &str {
        self.text[..offset as usize].rsplit('\n').next().unwrap_or_default()
    }

    /// From the offset to the end of the line.
    fn line_after(&self, offset: u32) -> &str {
        self.text[offset as usize..].split('\n').next().unwrap_or_default()
    }

    /// Replaces the bytes, and keeps the comments among them.
    fn replace(&self, span: Span, mut new: String) -> Splice {
        let first = self.comments.partition_point(|comment| comment.start < span.start);
        let inside = self.comments[first..].iter().take_while(|comment| comment.start < span.end);
        let line_break = |offset: u32| {
            let line = self.line_before(offset);
            format!("\n{}", &line[..line.len() - line.trim_start_matches([' ', '\t']).len()])
        };
        let mut in_comment = false;
        for comment in inside {
            if in_comment || self.line_before(comment.start).trim().is_empty() {
                new += &line_break(comment.start);
            } else if !new.is_empty() || !self.text[..span.start as usize].ends_with([' ', '\n']) {
                new.push(' ');
            }
            new += comment.of(self.text);
            in_comment = true;
        }
        if in_comment && !self.line_after(span.end).is_empty() {
            new += &line_break(span.end);
        }
        (span, new)
    }

    pub(super) fn insert_before(&self, token: usize, new: String) -> Splice {
        (at(self.tokens[token].span.start), new)
    }

    pub(super) fn insert_after(&self, token: usize, new: String) -> Splice {
        let gap = self.is(token, Lexeme::Arrow) && !new.starts_with(' ');
        (at(self.end_of(token)), if gap { format!(" {new}") } else { new })
    }

    /// Replaces only the tokens between those that the new text starts and ends with too.
    pub(super) fn rewrite(&self, old: Tokens, new: &str) -> Splice {
        let spans: Vec<Span> = Scanner::new(new).flatten().map(|token| token.1).collect();
        let is_same = |(at, span): &(usize, &Span)| self.spelling(*at) == span.of(new);
        let head = old.clone().zip(&spans).take_while(is_same).count();
        let ends = old.clone().skip(head).rev().zip(spans[head..].iter().rev());
        let tail = ends.take_while(is_same).count();
        let (kept, given) = (old.start + head..old.end - tail, head..spans.len() - tail);
        if kept.is_empty() && given.is_empty() {
            return (at(self.span(&old).start), String::new());
        }
        let Span { mut start, mut end } = self.span(&old);
        let (mut from, mut to) = (0, new.len() as u32);
        // Where tokens replace tokens, the white space around them stays as it is.
        let is_swap = !kept.is_empty() && !given.is_empty();
        if is_swap {
            Span { start, end } = self.span(&kept);
        }
        if head > 0 && is_swap {
            from = spans[given.start].start;
        } else if head > 0 {
            (start, from) = (self.end_of(kept.start - 1), spans[head - 1].end);
        }
        if tail > 0 && is_swap {
            to = spans[given.end - 1].end;
        } else if tail > 0 {
            (end, to) = (self.tokens[kept.end].span.start, spans[given.end].start);
        }
        self.replace(Span { start, end }, new[from as usize..to as usize].to_owned())
    }

    /// Removes tokens with the white space before them.
    fn cut_back(&self, tokens: &Tokens) -> Splice {
        let span = Span { start: self.end_of(tokens.start - 1), ..self.span(tokens) };
        self.replace(span, String::new())
    }

    /// Removes tokens with the white space after them.
    fn cut_forward(&self, tokens: &Tokens) -> Splice {
        let span = Span { end: self.tokens[tokens.end].span.start, ..self.span(tokens) };
        self.replace(span, String::new())
    }

    /// Gives a field a value, or removes it if that is empty.
    pub(super) fn fill(&self, slot: &Slot, value: &str) -> Option<Splice> {
        let (before, after) = frame(slot.field);
        let (framed, leads) = (format!("{before}{value}{after}"), before.is_empty());
        Some(match (slot.whole.is_empty(), value.is_empty()) {
            (true, true) => return None,
            (true, false) if leads => self.insert_before(slot.whole.start, framed),
            (true, false) => self.insert_after(slot.whole.start - 1, framed),
            (false, true) if leads => self.cut_forward(&slot.whole),
            (false, true) => self.cut_back(&slot.whole),
            (false, false) => self.rewrite(slot.value.clone(), value),
        })
    }

    /// Adds an item to the list that a field holds.
    pub(super) fn append(&self, slot: &Slot, separator: &str, item: &str) -> Vec<Splice> {
        match slot.value.clone().last() {
            Some(last) => vec![(at(self.end_of(last)), format!("{separator}{item}"))],
            None => self.fill(slot, item).into_iter().collect(),
        }
    }

    /// Removes an item with one separator, or the whole clause with its only item.
    pub(super) fn remove(&self, Item { tokens, list, clause }: &Item) -> Splice {
        if tokens.end < list.end {
            self.cut_forward(&(tokens.start..tokens.end + 1))
        } else if tokens.start > list.start {
            self.cut_back(&(tokens.start - 1..tokens.end))
        } else if self.statements.binary_search_by_key(&clause.start, |s| s.tokens.start).is_ok() {
            self.remove_statement(self.span(clause))
        } else if self.is(clause.start - 1, Lexeme::Colon) {
            self.cut_forward(clause)
        } else {
            self.cut_back(clause)
        }
    }

    /// A line that it leaves blank goes too.
    fn remove_statement(&self, mut span: Span) -> Splice {
        let (before, after) = (self.line_before(span.start), self.line_after(span.end));
        let blanks_after = after.len() - after.trim_start_matches([' ', '\t']).len();
        span.end += blanks_after as u32;
        let (mut span, comments) = self.replace(span, String::new());
        if comments.is_empty() && blanks_after == after.len() {
            let rest = before.trim_end_matches([' ', '\t']);
            span.start -= (before.len() - rest.len()) as u32;
            span.end += u32::from(rest.is_empty() && (span.end as usize) < self.text.len());
        }
        (span, comments)
    }

    /// Adds a statement after the last of its kind. Transitions come after all others.
    pub(super) fn add_statement_text(&self, keyword: &str, new: &str) -> Splice {
        let last = |fits: &dyn Fn(&str) -> bool| self.statements.iter().rfind(|s| fits(s.keyword));
        let is_node = |word: &str| Kind::of_keyword(word).is_some();
        let (is_transition, comes_first) =
            (keyword == "transition", !is_node(keyword) && !matches!(keyword, "init" | "define"));
        let earlier = last(&|word| word == keyword).or_else(|| match comes_first {
            true => last(&|word| matches!(word, "const" | "param" | "type" | "sort")),
            false => last(&|word| is_transition || word != "transition"),
        });
        match (earlier, self.statements.first()) {
            (Some(earlier), _) if is_transition && earlier.keyword != keyword => {
                self.line_below(earlier, &format!("\n{new}"))
            }
            (Some(earlier), _) => self.line_below(earlier, new),
            (None, Some(first)) => (at(first.span.start), format!("{new}\n")),
            (None, None) => {
                let is_open = !self.text.is_empty() && !self.text.ends_with('\n');
                let gap = if is_open { "\n" } else { "" };
                (at(self.text.len() as u32), format!("{gap}{new}\n"))
            }
        }
    }

    fn line_below(&self, statement: &Statement, new: &str) -> Splice {
        let end = statement.span.end;
        let line_end = end + self.line_after(end).len() as u32;
        let next = self.tokens.get(statement.tokens.end);
        let shares_line = next.is_some_and(|next| next.span.start < line_end);
        (at(if shares_line { end } else { line_end }), format!("\n{new}"))
    }

    /// Adds a place to the last list of its kind, if there is one with room.
    pub(super) fn add_place_text(&self, kind: Kind, item: &str) -> Splice {
        let keyword = kind.keyword();
        let last = self.statements.iter().rfind(|statement| statement.keyword == keyword);
        let fits = |end: &u32| {
            self.line_before(*end).chars().count() + ", ".len() + item.chars().count() <= LINE_WIDTH
        };
        match last.map(|last| last.span.end).filter(fits) {
            Some(end) => (at(end), format!(", {item}")),
            None => self.add_statement_text(keyword, &format!("{keyword} {item}")),
        }
    }
}
