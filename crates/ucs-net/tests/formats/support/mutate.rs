//! A seeded mutation fuzzer for readers. It is shared with the tests of `fotl`.
//!
//! It runs a fixed number of cases, or for `UCSCHECK_FUZZ_SECONDS` if that is set, from
//! `UCSCHECK_FUZZ_SEED`. Mutants that the reader accepts are mutated further.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use fastrand::Rng;
use ucs_net::InputError;

const QUICK_CASES: u64 = 4_000;
const POOL: usize = 500;

const NASTY: &str = "0 1 00 -1 999999999999999999 1000000000000000000 18446744073709551616 \" ' \\ \
    \\n \\u{1b} \\u{0} \u{1b} \u{a0} \u{301} \u{202e} \u{feff} \u{2028} \r \n \t “ ” é ν 漢 😀 // < > \
    & &amp; &#10; &#x1b; &x; <![CDATA[ ]]> <!-- --> <?x?> ( ) { } , : . * + #";

/// The files with an extension in a folder of the repository, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder);
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|e| e.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|own| own == extension));
    paths.sort();
    assert!(!paths.is_empty(), "no .{extension} file in {}", folder.display());
    paths
}

/// Feeds mutants of the seeds to `read`, which asserts what must hold of an accepted one.
pub fn fuzz(seeds: &[Vec<u8>], read: impl Fn(&[u8]) -> Result<(), InputError>) {
    let setting = |name: &str| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let deadline =
        setting("UCSCHECK_FUZZ_SECONDS").map(|s| Instant::now() + Duration::from_secs(s));
    let seed = setting("UCSCHECK_FUZZ_SEED").unwrap_or(1);
    let mut rng = Rng::with_seed(seed);
    let mut pool = seeds.to_vec();
    let (mut cases, mut accepted) = (0, 0);
    while deadline.map_or(cases < QUICK_CASES, |deadline| Instant::now() < deadline) {
        let parents = if rng.bool() { seeds } else { &pool };
        let mut input = parents[rng.usize(..parents.len())].clone();
        for _ in 0..rng.usize(1..4) {
            let donor = &seeds[rng.usize(..seeds.len())];
            mutate(&mut rng, &mut input, donor);
        }
        cases += 1;
        let run = || read(&input).inspect_err(|error| check_error(error, &input)).is_ok();
        let Ok(is_read) = catch_unwind(AssertUnwindSafe(run)) else {
            panic!("case {cases} of seed {seed}: b\"{}\"", input.escape_ascii());
        };
        accepted += u64::from(is_read);
        if is_read && input.len() < 8_000 {
            if pool.len() == POOL {
                pool.swap_remove(rng.usize(..POOL));
            }
            pool.push(input);
        }
    }
    assert!(0 < accepted && accepted < cases, "{accepted} of {cases} cases were accepted");
    #[allow(clippy::print_stderr)]
    {
        eprintln!("seed {seed}: {cases} cases, {accepted} accepted");
    }
}

fn check_error(error: &InputError, input: &[u8]) {
    let text = error.render("file");
    assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{text:?}");
    for one in error.diagnostics().iter().map(|mistake| mistake.render("file")) {
        assert!(one.lines().count() <= 6 && one.len() < 8_000, "{one}");
    }
    let starts = error.diagnostics().iter().map(|mistake| mistake.span().start);
    assert!(starts.len() <= ucs_net::MAX_ERRORS && starts.is_sorted_by(|a, b| a < b), "{text}");
    assert!((1..=input.len() + 1).contains(&error.line()) && error.column() >= 1, "{text}");
}

/// A stretch that is likely to be a unit of the format: a word, a line, an element or any bytes.
fn piece(rng: &mut Rng, text: &[u8], kind: u8) -> std::ops::Range<usize> {
    let at = rng.usize(..=text.len());
    let around = |inside: &dyn Fn(u8) -> bool| {
        let before = text[..at].iter().rev().take_while(|&&byte| inside(byte)).count();
        at - before..at + text[at..].iter().take_while(|&&byte| inside(byte)).count()
    };
    match kind {
        0 | 1 => around(&|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte > 127),
        2 => around(&|byte| byte != b'\n'),
        3 => around(&|byte| !b"<>\"()".contains(&byte)),
        4 => balanced(text, at),
        _ => at..text.len().min(at + rng.usize(..4)),
    }
}

/// The next XML element or parenthesis with all that is in it.
fn balanced(text: &[u8], from: usize) -> std::ops::Range<usize> {
    let (mut start, mut depth) = (None, 0);
    for at in from..text.len() {
        match text[at..] {
            [b'<', b'/', ..] | [b'/', b'>', ..] | [b')', ..] if depth > 0 => {
                depth -= 1;
                if depth == 0 {
                    let rest = text[at..].iter().position(|byte| b">)".contains(byte));
                    return start.unwrap_or(at)..at + rest.map_or(0, |rest| rest + 1);
                }
            }
            [b'<', b'a'..=b'z', ..] | [b'(', ..] => {
                (start, depth) = (start.or(Some(at)), depth + 1)
            }
            _ => {}
        }
    }
    from..from
}

fn mutate(rng: &mut Rng, input: &mut Vec<u8>, donor: &[u8]) {
    let kind = rng.u8(..6);
    let mut target = piece(rng, input, kind);
    let nasty: Vec<&str> = NASTY.split(' ').collect();
    let new = match rng.u8(..20) {
        0..=6 => donor[piece(rng, donor, kind)].to_vec(),
        7..=11 => input[piece(rng, input, kind)].to_vec(),
        12..=15 => nasty[rng.usize(..nasty.len())].into(),
        16 => vec![rng.u8(..)],
        17 if target.len() < 100 => input[target.clone()].repeat(rng.usize(2..40)),
        _ => Vec::new(),
    };
    if rng.u8(..3) == 0 {
        target.end = target.start;
    }
    input.splice(target, new);
    if rng.u16(..300) == 0 {
        let text = format!("\u{feff}{}", String::from_utf8_lossy(input));
        *input = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    }
}
