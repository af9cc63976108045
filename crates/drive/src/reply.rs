//! What a solver prints, read by rsmt2's parser.
//!
//! That parser reads without limit, and trusts its input to be ASCII with balanced brackets, also
//! inside the text of an error. So it gets one reply, line by line, through a cap that ends the
//! reading at an error message or a stray bracket.

use std::io::{self, BufRead, BufReader, Read};

use rsmt2::SmtRes;
use rsmt2::parse::{ExprParser, SmtParser, ValueParser};

/// About two lines of a message.
const LONGEST_QUOTE: usize = 200;
/// Leaves room for banners and comments; a solver that prints more is taken never to stop.
const LONGEST_ANSWER: usize = 1 << 16;
/// Several times the longest symbol with its value.
const BYTES_PER_VALUE: usize = 512;
/// So much of a reply is kept for a message.
const KEPT: usize = 4096;

/// Why a reply is not what was due. Each has the start of what was printed.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// The solver's output was closed first.
    Ended(String),
    Endless(String),
    /// An SMT-LIB `(error ...)`.
    Reported(String),
    Garbled(String),
}

/// The answer to `check-sat`; `None` for `unknown`.
pub(crate) fn answer(from: &mut dyn BufRead) -> Result<Option<bool>, Fault> {
    read(from, LONGEST_ANSWER, |parser| parser.check_sat())
}

/// The answer to `get-value` for so many symbols, with `true` as 1.
pub(crate) fn values(from: &mut dyn BufRead, asked: usize) -> Result<Vec<(String, u128)>, Fault> {
    read(from, LONGEST_ANSWER + BYTES_PER_VALUE * asked, |parser| parser.get_values(Model, ()))
}

/// The start of some output, on one line, for a message.
pub(crate) fn quote(text: &str) -> String {
    let words =
        text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    let mut line = words.flat_map(|word| word.chars().chain([' ']));
    let start: String = line.by_ref().take(LONGEST_QUOTE).collect();
    format!("`{}{}`", start.trim_end(), if line.next().is_some() { "..." } else { "" })
}

#[derive(Clone, Copy)]
struct Model;

/// Asked for an expression at a closing bracket, the parser would panic or read on.
fn expression<R: BufRead>(parser: &mut SmtParser<R>) -> SmtRes<&str> {
    if parser.try_tag(")")? { Err("a pair is too short".into()) } else { parser.get_sexpr() }
}

impl<R: BufRead> ExprParser<String, (), &mut SmtParser<R>> for Model {
    fn parse_expr(self, parser: &mut SmtParser<R>, (): ()) -> SmtRes<String> {
        expression(parser).map(str::to_owned)
    }
}

impl<R: BufRead> ValueParser<u128, &mut SmtParser<R>> for Model {
    fn parse_value(self, parser: &mut SmtParser<R>) -> SmtRes<u128> {
        match expression(parser)? {
            "true" => Ok(1),
            "false" => Ok(0),
            digits => digits.parse().map_err(|_| "no natural number".into()),
        }
    }
}

fn read<T>(
    from: &mut dyn BufRead,
    room: usize,
    parse: impl FnOnce(&mut SmtParser<BufReader<&mut Cap>>) -> SmtRes<T>,
) -> Result<T, Fault> {
    let mut cap =
        Cap { from, room, depth: 0, line: io::Cursor::default(), heard: Vec::new(), stop: None };
    let mut parser = SmtParser::new(BufReader::new(&mut cap));
    // The parser would take `saturated` for `sat`.
    let reply = parse(&mut parser).ok().filter(|_| parser.buff_rest().trim().is_empty());
    reply.ok_or_else(|| {
        cap.stop.unwrap_or(Fault::Garbled)(String::from_utf8_lossy(&cap.heard).into_owned())
    })
}

struct Cap<'a> {
    from: &'a mut dyn BufRead,
    room: usize,
    /// The brackets that are open.
    depth: usize,
    /// What the parser has yet to get of the latest line.
    line: io::Cursor<Vec<u8>>,
    heard: Vec<u8>,
    /// Why there is no more to read.
    stop: Option<fn(String) -> Fault>,
}

impl Cap<'_> {
    /// The next line that says something, in plain characters.
    fn next_line(&mut self) -> Result<Vec<u8>, fn(String) -> Fault> {
        let mut line = Vec::new();
        while matches!(line.trim_ascii(), b"" | b"success" | [b';', ..]) {
            // A solver that confirms each command has as many of these as it got commands.
            if line.trim_ascii() != b"success" {
                self.room -= line.len();
            }
            line.clear();
            let _ = self.from.take(self.room as u64).read_until(b'\n', &mut line);
            if !line.ends_with(b"\n") {
                break;
            }
        }
        self.room -= line.len();
        self.heard.extend(line.iter().take(KEPT.saturating_sub(self.heard.len())));
        if self.depth == 0 && line.trim_ascii().starts_with(b"(error") {
            return Err(Fault::Reported);
        }
        for byte in &mut line {
            match *byte {
                b'(' => self.depth += 1,
                b')' if self.depth == 0 => return Err(Fault::Garbled),
                b')' => self.depth -= 1,
                // No symbol of ours needs quotes, and no reply that is due has a string.
                b'|' | 0x0b => *byte = b' ',
                b'"' | b';' | 0x80.. => *byte = b'?',
                _ => {}
            }
        }
        match line.last() {
            Some(b'\n') => Ok(line),
            _ if self.room == 0 => Err(Fault::Endless),
            _ => Err(Fault::Ended),
        }
    }
}

impl Read for Cap<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.stop.is_none() && self.line.fill_buf()?.is_empty() {
            match self.next_line() {
                Ok(line) => self.line = io::Cursor::new(line),
                Err(why) => self.stop = Some(why),
            }
        }
        if self.stop.is_some() {
            Err(io::ErrorKind::InvalidData.into())
        } else {
            self.line.read(buffer)
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;

    #[test]
    fn a_reply_takes_its_own_lines_only() {
        let mut text =
            "success\n; hello (\n\nsat\r\n((a@0 true) (|b@1| 12)\n (c false))\nunknown\nunsat\n"
                .as_bytes();
        assert_eq!(answer(&mut text), Ok(Some(true)));
        let model = [("a@0", 1), ("b@1", 12), ("c", 0)].map(|(name, n)| (name.to_owned(), n));
        assert_eq!(values(&mut text, 3), Ok(model.to_vec()));
        assert_eq!((answer(&mut text), answer(&mut text)), (Ok(None), Ok(Some(false))));
    }

    #[test]
    fn anything_else_is_refused_with_its_cause() {
        let refuses = |text: &str, cause: fn(String) -> Fault| {
            assert_eq!(answer(&mut text.as_bytes()), Err(cause(text.to_owned())));
            assert_eq!(values(&mut text.as_bytes(), 1), Err(cause(text.to_owned())));
        };
        refuses("(error \"'(' expected\")\n", Fault::Reported);
        refuses("((a 1)\n", Fault::Ended);
        refuses("uns", Fault::Ended);
        for text in ["saturated\n", "((a))\n", "((a (- 1)))\n", ")\n", "né\n"] {
            refuses(text, Fault::Garbled);
        }
        assert!(matches!(answer(&mut BufReader::new(io::repeat(b'x'))), Err(Fault::Endless(_))));
        assert!(matches!(answer(&mut BufReader::new(io::repeat(b'\n'))), Err(Fault::Endless(_))));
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
            "error",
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
            bytes.push(b'\n');
            let (text, brackets) = (String::from_utf8_lossy(&bytes), bytes.split(|&b| b == b'('));
            assert!(answer(&mut &bytes[..]).is_err() || text.contains("sat"));
            match values(&mut &bytes[..], 1) {
                Ok(read) => assert!(read.len() < brackets.count()),
                Err(fault) => assert!(!matches!(fault, Fault::Endless(_))),
            }
            assert!(!quote(&text).contains(char::is_control));
            runs += 1;
        }
        eprintln!("solver replies: {runs} cases");
    }
}
