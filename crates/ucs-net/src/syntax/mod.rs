//! The concrete syntax of a text, for editors and the formatter: its statements, their tokens, the
//! comments between them, and what each name refers to. It loses nothing but white space, and exists
//! for any text, however broken.
//!
//! The grammar finds the statements. Names are told apart by the tokens around them and not by the
//! grammar, so that a half-typed statement is understood as well as a whole one.

mod annotator;
mod glossary;
mod layout;
mod spacing;
mod variables;

pub use self::annotator::Annotator;
pub use self::glossary::Glossary;
pub use self::variables::{Reach, Variables};
pub use crate::input::Extent;

use crate::Span;
use crate::input::{
    Fault, Faults, Grammar, Lexeme, Scanner, ends_comment, is_blank, parse_statements,
};

/// A `.nu` or `.fotl` text. Each list is in the order of the text.
#[derive(Clone, Debug, Default)]
pub struct Syntax {
    /// All but white space. None spans lines.
    pub tokens: Vec<Token>,
    /// They cover all tokens but the comments between them.
    pub statements: Vec<Extent>,
    /// All that a statement declares, but for values and initial names.
    pub outline: Vec<Declaration>,
    /// Every definition and use of a name.
    pub mentions: Vec<Mention>,
}

/// A word, number, symbol or comment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// Where it stands.
    pub span: Span,
    /// What it means there.
    pub class: Class,
    /// What it is whatever its spelling; [`Lexeme::Stray`] for a comment.
    pub lexeme: Lexeme,
}

/// What a token means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// From `//` to the end of the line.
    Comment,
    /// A word that structures a statement, or a quantifier.
    Keyword,
    /// `G`, `U_c` and their like.
    Modality,
    /// An atom, function or variable of the language: `true`, `fires`, `nu`.
    Builtin,
    /// Of arithmetic or logic, or an arrow.
    Operator,
    /// A bracket or separator.
    Punctuation,
    /// Digits.
    Number,
    /// The name after `as`.
    Label,
    /// A name where it is declared or bound.
    Definition(NameKind),
    /// A name anywhere else. If it is not declared, the kind is the likeliest there.
    Use(NameKind),
    /// Text that is no token, or a misspelt keyword.
    Invalid,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum NameKind {
    /// Or a family of them.
    Place,
    /// Or a family of them.
    Transition,
    Parameter,
    Constant,
    Type,
    Sort,
    /// One that `var` declares.
    Var,
    /// A name in the braces of a type.
    Value,
    /// The `m` of `t[m: Mode]`.
    Index,
    /// On an arc, of a quantifier, or of a `define`.
    Variable,
    /// A name in an initial marking.
    Client,
    Define,
    /// Of a `check` or a `possible`.
    Property,
    Assumption,
}

/// An entry of the outline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declaration {
    /// Without quotes.
    pub name: String,
    /// What is declared.
    pub kind: NameKind,
    /// Where the name stands.
    pub name_span: Span,
    /// The statement, or its item if it declares several.
    pub span: Span,
}

/// One occurrence of a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mention {
    /// With its quotes. That of the `x` in `Vx` lies within a token.
    pub span: Span,
    /// Without quotes, and normalised.
    pub name: String,
    /// What it stands for.
    pub kind: NameKind,
    /// Whether it is declared or bound here. A label declares another name of its node.
    pub defines: bool,
    /// What tells it from others of its name and kind.
    pub owner: Owner,
    /// Where an index or variable is visible.
    pub reach: Option<Span>,
}

/// Whom a name belongs to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// The whole file; for the names of a net, its property files too.
    Global,
    /// The binder at this byte of the same file.
    Local(u32),
    /// The transition or family of this name. A property file has its variables in `fair t(c)`.
    Transition(String),
}

impl Mention {
    /// Whether both mean the same thing.
    pub fn is_same(&self, other: &Mention) -> bool {
        (self.kind, &self.name, &self.owner) == (other.kind, &other.name, &other.owner)
    }
}

/// What a grammar needs for a [`Syntax`].
pub trait Language: Grammar {
    /// The class of a word or quantifier that is no name.
    fn class(token: Self::Token) -> Option<Class>;
    /// Says what each name in a statement is.
    fn annotate(statement: &mut Annotator);
}

impl Syntax {
    /// The syntax of a text, and its syntax errors. `outside` has the names of other files.
    pub fn new<L: Language>(
        language: &mut L,
        text: &str,
        outside: &Glossary,
    ) -> (Self, Result<(), Fault>) {
        let faults = Faults::default();
        let statements = parse_statements(language, text, &faults);
        let bare = statements.iter().map(|extent| tokens_of(language, text, extent.span));
        let bare: Vec<Vec<Token>> = bare.collect();
        let annotated = |glossary: &Glossary| {
            let mut syntax = Syntax::default();
            for (&extent, tokens) in statements.iter().zip(&bare) {
                let mut annotator =
                    Annotator::new::<L>(text, extent, tokens.clone(), glossary, &mut syntax);
                L::annotate(&mut annotator);
                annotator.finish();
            }
            syntax
        };
        // A name may be used before its declaration, so a first pass collects those.
        let mut glossary = outside.clone();
        glossary.add_definitions(&annotated(outside));
        let mut syntax = Syntax { statements: statements.clone(), ..annotated(&glossary) };
        syntax.tokens = with_comments(text, &syntax.tokens);
        syntax.mentions.sort_by_key(|mention| mention.span.start);
        (syntax, faults.finish())
    }

    /// The name that includes this byte, or ends just before it.
    pub fn mention_at(&self, offset: u32) -> Option<&Mention> {
        let before = self.mentions.partition_point(|mention| mention.span.start <= offset);
        self.mentions[..before].last().filter(|mention| offset <= mention.span.end)
    }

    /// The names that the text declares.
    pub fn glossary(&self) -> Glossary {
        let mut glossary = Glossary::default();
        glossary.add_definitions(self);
        glossary
    }
}

/// The tokens of a statement, in which every name is still taken for a place.
fn tokens_of<L: Language>(language: &L, text: &str, statement: Span) -> Vec<Token> {
    use Lexeme::{
        Close, CloseBrace, CloseBracket, Colon, Comma, Dot, Open, OpenBrace, OpenBracket, Semicolon,
    };
    let tokens = language.lexer(statement.start).flatten();
    let classified =
        tokens.take_while(|token| token.0 < statement.end).map(|(start, token, end)| {
            let scanned = Scanner::at(text, start as usize).flatten().next();
            let lexeme = scanned.map_or(Lexeme::Stray, |(lexeme, _)| lexeme);
            let lexeme = lexeme.or_divide(text, Span { start, end });
            let class = L::class(token).unwrap_or(match lexeme {
                Lexeme::Word | Lexeme::Quoted => Class::Use(NameKind::Place),
                Lexeme::Number => Class::Number,
                Lexeme::Stray => Class::Invalid,
                Open | Close | OpenBrace | CloseBrace | OpenBracket | CloseBracket | Comma
                | Colon | Semicolon | Dot => Class::Punctuation,
                _ => Class::Operator,
            });
            Token { span: Span { start, end }, class, lexeme }
        });
    classified.collect()
}

/// Adds what stands between the tokens: comments, and text that the lexer has refused.
fn with_comments(text: &str, tokens: &[Token]) -> Vec<Token> {
    let (mut all, mut at) = (Vec::with_capacity(tokens.len()), 0);
    for token in tokens.iter().map(Some).chain([None]) {
        let end = token.map_or(text.len(), |token| token.span.start as usize);
        while let Some(blanks) = text[at..end].find(|c| !is_blank(c)) {
            let (start, rest) = (at + blanks, &text[at + blanks..end]);
            let line = &rest[..rest.find(ends_comment).unwrap_or(rest.len())];
            at = start + line.trim_end_matches(is_blank).len();
            let class = if line.starts_with("//") { Class::Comment } else { Class::Invalid };
            all.push(Token { span: Span::new(start, at), class, lexeme: Lexeme::Stray });
        }
        at = token.map_or(end, |token| token.span.end as usize);
        all.extend(token);
    }
    all
}
