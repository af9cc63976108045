//! What a solver prints. Nothing here trusts it to be well formed.

use rustc_hash::FxHashMap;

const LONGEST_QUOTE: usize = 200;

/// The length of the first whole reply in `bytes`, with the space before it; `None` if more is needed.
pub(crate) fn first_reply(bytes: &[u8]) -> Option<usize> {
    let (mut depth, mut quote, mut in_word) = (0_usize, None, false);
    for (at, &byte) in bytes.iter().enumerate() {
        match (quote, byte) {
            (Some(end), _) => quote = (byte != end).then_some(end),
            (None, b'\n') if depth == 0 && in_word => return Some(at),
            (None, _) if in_word => {}
            (None, b';') => quote = Some(b'\n'),
            (None, b'"' | b'|') if depth > 0 => quote = Some(byte),
            (None, b'(') => depth += 1,
            (None, b')') if depth <= 1 => return Some(at + 1),
            (None, b')') => depth -= 1,
            (None, _) => in_word = depth == 0 && !byte.is_ascii_whitespace(),
        }
    }
    None
}

/// The reply without comment lines and surrounding space.
pub(crate) fn text(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    text.lines()
        .filter(|line| !line.trim_start().starts_with(';'))
        .collect::<Vec<&str>>()
        .join(" ")
        .trim()
        .to_owned()
}

/// The start of some output, on one line, for a message.
pub(crate) fn quote(text: &str) -> String {
    let words =
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let mut line = words.flat_map(|word| word.chars().chain([' ']));
    let start: String = line.by_ref().take(LONGEST_QUOTE).collect();
    format!("`{}{}`", start.trim_end(), if line.next().is_some() { "..." } else { "" })
}

/// The answer to `get-value`, with `true` as 1; `None` if it is anything else.
pub(crate) fn values(reply: &str) -> Option<FxHashMap<&str, u128>> {
    let mut rest = reply.strip_prefix('(')?.strip_suffix(')')?.trim();
    let mut values = FxHashMap::default();
    while !rest.is_empty() {
        let (pair, after) = rest.strip_prefix('(')?.split_once(')')?;
        let (symbol, value) = pair.trim().split_once(char::is_whitespace)?;
        let value = match value.trim() {
            "true" => 1,
            "false" => 0,
            digits => digits.parse().ok()?,
        };
        values.insert(symbol.trim_matches('|'), value);
        rest = after.trim_start();
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;

    fn first(text: &str) -> Option<&str> {
        first_reply(text.as_bytes()).map(|length| &text[..length])
    }

    #[test]
    fn a_reply_ends_with_its_line_or_its_bracket() {
        assert_eq!(first("sat"), None);
        assert_eq!(first("\nsat\nunsat\n"), Some("\nsat"));
        assert_eq!(first("((a 1)\n (b 2)) sat\n"), Some("((a 1)\n (b 2))"));
        assert_eq!(first("(error \"a ) b\")\n"), Some("(error \"a ) b\")"));
        assert_eq!(first("no such (file\n"), Some("no such (file"));
        assert_eq!(text(first("; hello (\nsat\r\n").unwrap().as_bytes()), "sat");
    }

    #[test]
    fn values_are_read_or_refused() {
        let read = values("((a@0 true) (|b@1| 12)\n (c false))").unwrap();
        assert_eq!((read["a@0"], read["b@1"], read["c"]), (1, 12, 0));
        for bad in ["sat", "((a))", "((a (- 1)))", "((a 1)", "(error \"no model\")"] {
            assert_eq!(values(bad), None, "{bad}");
        }
    }

    #[test]
    #[allow(clippy::print_stderr)]
    fn fuzz_solver_replies() {
        let number = |name| std::env::var(name).map_or(0, |text| text.parse().unwrap());
        let end = Instant::now() + Duration::from_secs(number("UCSCHECK_FUZZ_SECONDS"));
        let pieces = [
            "(",
            ")",
            " ",
            "\n",
            "\"",
            "|",
            ";",
            "sat",
            "true",
            "(a 1)",
            "((x@1 false))",
            "é",
            "\u{1b}",
            "-",
            "99999999999999999999",
        ];
        let mut rng = fastrand::Rng::with_seed(number("UCSCHECK_FUZZ_SEED"));
        let mut runs = 0_u64;
        while runs < 20_000 || Instant::now() < end {
            let mut bytes: Vec<u8> = (0..rng.usize(..24))
                .flat_map(|_| pieces[rng.usize(..pieces.len())].bytes())
                .collect();
            bytes.insert(rng.usize(..=bytes.len()), rng.u8(..));
            if let Some(length) = first_reply(&bytes) {
                // Where the stream was cut into reads must not matter.
                let cut = rng.usize(..=bytes.len());
                assert!(
                    length > 0 && first_reply(&bytes[..cut]).is_none_or(|early| early == length)
                );
                let reply = text(&bytes[..length]);
                assert!(values(&reply).is_none_or(|read| read.len() < reply.matches('(').count()));
                assert!(!quote(&reply).contains(char::is_control));
            }
            runs += 1;
        }
        eprintln!("solver replies: {runs} cases");
    }
}
