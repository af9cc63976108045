//! The formatter. It rewrites only the white space between tokens, so it keeps comments, spellings
//! and the meaning. As in gofmt, lines are broken where the author broke them and never for length,
//! and neighbouring lines are aligned in columns.

use unicode_width::UnicodeWidthStr;

use super::spacing::is_tight;
use super::{Class, Syntax, Token};
use crate::input::{Lexeme, starts_line};

const INDENT: usize = 4;

/// Deeper nesting is not indented further, so that the output stays linear in the input.
const MOST_INDENT: usize = 10 * INDENT;

/// The most spaces that alignment adds. One long name must not push its neighbours far off.
const MOST_PADDING: usize = 12;

#[derive(Default)]
struct Line<'a> {
    indent: usize,
    code: String,
    comment: Option<&'a str>,
    follows_blank: bool,
    start: Start,
}

/// What a line starts.
#[derive(Clone, Copy, Default, PartialEq)]
enum Start {
    #[default]
    Nothing,
    /// With the end of its heading in the code, if that is on this line.
    Transition(Option<usize>),
    Statement,
}

impl Syntax {
    /// The formatted text. It must be the text that this was made of, without syntax errors.
    pub fn formatted(&self, text: &str) -> String {
        let mut writer = Writer { text, lines: Vec::new(), written: 0 };
        let mut rest = &self.tokens[..];
        for statement in &self.statements {
            let count =
                rest.iter().take_while(|token| token.span.end <= statement.span.end).count();
            writer.statement(&rest[..count]);
            rest = &rest[count..];
        }
        rest.iter().for_each(|&comment| writer.comment(comment));
        let mut lines = writer.lines;
        align_arcs(&mut lines);
        align_comments(&mut lines);
        let ending = match text.find(['\n', '\r']).map(|at| &text.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            _ => "\n",
        };
        let mut output = String::with_capacity(text.len());
        for line in lines {
            if line.follows_blank {
                output += ending;
            }
            output.extend(std::iter::repeat_n(' ', line.indent));
            output.extend([&line.code, line.comment.unwrap_or(""), ending]);
        }
        output
    }
}

struct Writer<'a> {
    text: &'a str,
    lines: Vec<Line<'a>>,
    /// Where the last token ends in the text.
    written: u32,
}

impl Writer<'_> {
    /// Passes the white space before the token, and counts its line breaks.
    fn breaks_before(&mut self, token: Token) -> usize {
        let gap = &self.text[self.written as usize..token.span.start as usize];
        self.written = token.span.end;
        gap.matches(['\n', '\r']).count() - gap.matches("\r\n").count()
    }

    fn new_line(&mut self, breaks: usize) {
        let follows_blank = breaks > 1 && !self.lines.is_empty();
        self.lines.push(Line { follows_blank, ..Line::default() });
    }

    fn comment(&mut self, token: Token) {
        let breaks = self.breaks_before(token);
        if breaks > 0 || self.lines.last().is_none_or(|line| line.comment.is_some()) {
            self.new_line(breaks);
        }
        let last = self.lines.len() - 1;
        self.lines[last].comment = Some(token.span.of(self.text));
    }

    /// `tokens` start with the comments before the statement.
    fn statement(&mut self, tokens: &[Token]) {
        let code: Vec<Token> =
            tokens.iter().copied().filter(|token| token.class != Class::Comment).collect();
        // For each open bracket, the indentation of the line that opened it.
        let mut open: Vec<usize> = Vec::new();
        // The next token of the code, and the line of the one before it.
        let (mut at, mut current) = (0, 0);
        for &token in tokens {
            if token.class == Class::Comment {
                self.comment(token);
                continue;
            }
            let (breaks, spelling) = (self.breaks_before(token), token.span.of(self.text));
            let is_broken =
                breaks > 0 || self.lines.last().is_some_and(|line| line.comment.is_some());
            // A `%` that starts a line is taken for a comment of another language.
            let must_stay = spelling == "%" && !starts_line(self.text, token.span);
            if at == 0 {
                self.new_line(breaks);
                current = self.lines.len() - 1;
                let is_transition = token.class == Class::Keyword && spelling == "transition";
                self.lines[current].start =
                    if is_transition { Start::Transition(None) } else { Start::Statement };
            } else if is_broken && !must_stay {
                let inside = open.last().map_or(INDENT, |outer| MOST_INDENT.min(outer + INDENT));
                // The comments since the last token are indented as code would be.
                self.lines[current + 1..].iter_mut().for_each(|line| line.indent = inside);
                self.new_line(breaks);
                current = self.lines.len() - 1;
                let closed = open.last().filter(|_| token.lexeme.nesting() < 0);
                self.lines[current].indent = closed.copied().unwrap_or(inside);
            } else if !is_tight(self.text, &code, at) {
                self.lines[current].code.push(' ');
            }
            let line = &mut self.lines[current];
            line.code += spelling;
            match token.lexeme.nesting() {
                1 => open.push(line.indent),
                -1 => drop(open.pop()),
                _ if token.lexeme == Lexeme::Colon
                    && open.is_empty()
                    && line.start == Start::Transition(None) =>
                {
                    line.start = Start::Transition(Some(line.code.len()));
                }
                _ => {}
            }
            at += 1;
        }
    }
}

/// Starts the arcs of neighbouring transitions in one column. Families have columns of their own,
/// since their headings are much longer.
fn align_arcs(lines: &mut [Line]) {
    let mut cells = Vec::new();
    let mut has_families = false;
    for line in lines {
        let heading = match line.start {
            Start::Transition(Some(end)) if end < line.code.len() => Some(end),
            _ => None,
        };
        let is_family = heading.map_or(has_families, |end| line.code[..end].ends_with("]:"));
        let is_other = heading.is_none() && line.start != Start::Nothing;
        if line.follows_blank || is_other || is_family != has_families {
            align(std::mem::take(&mut cells));
        }
        has_families = is_family;
        cells.extend(heading.map(|end| (&mut line.code, end)));
    }
    align(cells);
}

/// Starts the comments at the ends of consecutive lines in one column.
fn align_comments(lines: &mut [Line]) {
    let has_both = |line: &Line| line.comment.is_some() && !line.code.is_empty();
    for block in
        lines.chunk_by_mut(|line, next| has_both(line) && has_both(next) && !next.follows_blank)
    {
        let cells = block.iter_mut().filter(|line| has_both(line)).map(|line| {
            line.code = format!("{}{} ", " ".repeat(std::mem::take(&mut line.indent)), line.code);
            let end = line.code.len();
            (&mut line.code, end)
        });
        align(cells.collect());
    }
}

/// Pads each text at its byte, so that these come to one column. Where that would take too many
/// spaces, a new column starts.
fn align(mut cells: Vec<(&mut String, usize)>) {
    let widths: Vec<usize> = cells.iter().map(|(code, end)| code[..*end].width()).collect();
    let mut first = 0;
    while first < cells.len() {
        let (mut least, mut most, mut end) = (widths[first], widths[first], first);
        while let Some(&width) = widths.get(end)
            && most.max(width) - least.min(width) <= MOST_PADDING
        {
            (least, most, end) = (least.min(width), most.max(width), end + 1);
        }
        for ((code, at), width) in cells[first..end].iter_mut().zip(&widths[first..end]) {
            code.insert_str(*at, &" ".repeat(most - width));
        }
        first = end;
    }
}
