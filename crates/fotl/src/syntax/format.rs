//! Formatting a property file without its net.
//!
//! Only the net says whether `F - 1 < N` starts with a modality or a parameter. Both readings have
//! the same tokens, so a wrong guess costs a misplaced space and never the meaning.

use rustc_hash::FxHashSet;
use ucs_net::InputError;
use ucs_net::input::{Lexeme, Scanner};
use ucs_net::syntax::{Glossary, Syntax};

use super::parser::Parser;
use super::vocabulary::Vocabulary;

/// The words that are taken for names; `None` for all, which lets the most texts parse.
struct Guess<'a>(Option<FxHashSet<&'a str>>);

impl Vocabulary for Guess<'_> {
    fn has_node(&self, _: &str) -> bool {
        false
    }

    fn has_value(&self, _: &str) -> bool {
        false
    }

    fn may_be_value(&self, word: &str) -> bool {
        self.0.as_ref().is_none_or(|values| values.contains(word))
    }

    fn is_taken(&self, word: &str) -> bool {
        self.may_be_value(word)
    }
}

/// The `.fotl` text or bare formula in the standard layout, or its syntax errors.
pub fn format_properties(text: &str) -> Result<String, InputError> {
    let format = |guess: Guess| {
        let (syntax, errors) =
            Syntax::new(&mut Parser::new(text, &guess), text, &Glossary::default());
        errors.map(|()| syntax.formatted(text))
    };
    let likely = format(Guess(Some(likely_names(text))));
    likely.or_else(|_| format(Guess(None))).map_err(|fault| fault.locate(text))
}

/// The words before a `-` that is not spaced like a sign, as in `F - 1` and `F-1` but not `F -1`;
/// and `EF` and `AG` where they are spaced like places, as in `EF(x)`.
fn likely_names(text: &str) -> FxHashSet<&str> {
    let tokens: Vec<_> = Scanner::new(text).flatten().collect();
    let words = tokens.windows(3).filter_map(|three| match *three {
        [(Lexeme::Word, word), (Lexeme::Minus, minus), (_, next)] => {
            (word.end == minus.start || minus.end < next.start).then(|| word.of(text))
        }
        [(Lexeme::Word, word), (Lexeme::Open, open), _] if word.end == open.start => {
            Some(word.of(text)).filter(|word| matches!(*word, "EF" | "AG"))
        }
        _ => None,
    });
    words.collect()
}
