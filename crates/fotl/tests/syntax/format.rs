//! The formatter of both languages: its layout, and its laws on random texts.

use fastrand::Rng;
use fotl::{Specification, format_properties};
use ucs_net::input::Scanner;
use ucs_net::{InputError, Net, format_net};

use crate::mutate::fuzz;

type Format = fn(&str) -> Result<String, InputError>;

pub const NET: &str = "// Every construct.
const K = 2, Half = (K + 1) % 2 - -1
param N, T = 1 where N > 3*T
type Mode = {read, write}, Try = 1..K

server s[0..K] as \"Free bays\" = T capacity 9, lock[m: Mode] // two families
client P[Mode], idle = {ann, K*bo, 7}
queue line
sort Node
ordered sort Term
var phase: Mode = read, tries: 0..K / 1 = 0, coin: {heads, tails} = tails
client term(Node, Term) as Terms, vote[Mode](Node, Term)
define newest(u) = forall n: Node, v (term(n, v) -> v <= u)
init term(nu, first)
init N: line(nu), 2*P[read](nu)

transition t[m: Mode, i: Try]: any line(c), (K - 1)*s[i-1] -> P[m](c); all P -> s[(i + 1) % K]
    // a guard
    if m = read -> #P(c) < i | !(2*#s != N - T)
transition meet as 'Meet': idle(c), idle(d) ->; all lock -> if c != d & true

transition run: term(n, w) -> term(n, u), s[tries]; all vote(v, w) -> vote[phase](v, nu)
    ; tries := (tries + 1) % K; coin := heads
    if u > w & term(_, u) & newest(u) & !exists v: Node. #vote(v, _) > tries | phase = write
";

pub const PROPERTIES: &str = "// Every construct.
fair meet(c) | t[read, 1](c), t[*, K-1]()
strongly fair * except meet, t[*]
define busy(x) = P(x) | #line(x) >= K
define both(x, y) = busy(y) & x != y

check apart: G forall a, b (both(b, a) -> !busy(a) W a = b) // pairs
possible 1: F_s exists x. enabled(meet, x) & X_c !\"idle\"(x) // a dot
assume calm[m: Mode, i: 1..K]: G -#lock[m] + 2*(N - T) <= i
    | fires(t[m, i]) <-> enabled(Meet)
check paper: (∀x) (idle(x) % true) ∧ ¬deadlock ⇒ Ex line(x)
check related: G forall n: Node (fires(run(n), n) -> F exists u, v: Term (term(n, u) & first < v))
check valued: G (phase = read -> s[tries / 2] | newest(first) & term(_, first))
";

#[test]
fn every_construct_has_its_spacing() {
    for (tidy, format) in [(NET, format_net as Format), (PROPERTIES, format_properties)] {
        assert_eq!(format(tidy).unwrap(), tidy);
        // How much space there is within a line makes no difference.
        let mut rng = Rng::with_seed(1);
        for _ in 0..50 {
            let loose = respaced(tidy, || ["  ", "\t", " \u{a0}"][rng.usize(..3)].to_owned());
            assert_eq!(format(&loose).unwrap().replace("G - #", "G -#"), tidy);
        }
    }
}

#[test]
fn lines_are_kept_indented_and_aligned() {
    let untidy = "\n\n  // head  \n\n\n server a,\nb client P// one\nqueue long_name // two
transition t:a->b transition longer : ->a
// between
transition 漢字:a->
if(a|
(b&
a)
)
transition a_name_that_is_much_longer:b->
transition u:
b->

transition v:b->
     // tail\n\n";
    let tidy = "// head

server a,
    b
client P        // one
queue long_name // two
transition t:      a -> b
transition longer: -> a
// between
transition 漢字:   a ->
    if (a |
        (b &
            a)
    )
transition a_name_that_is_much_longer: b ->
transition u:
    b ->

transition v: b ->
// tail
";
    assert_eq!(format_net(untidy).unwrap(), tidy);
}

#[test]
fn a_parameter_may_be_called_like_a_modality() {
    for text in ["F - 1 < N\n", "F -1 < N\n", "G 2*(F) > N\n", "check a: R - W > 0\n"] {
        assert_eq!(format_properties(text).unwrap(), text);
    }
}

/// The text with more white space before each token and each comment.
fn respaced(text: &str, mut space: impl FnMut() -> String) -> String {
    let (mut result, mut at) = (String::new(), 0);
    for (_, span) in Scanner::new(text).flatten() {
        result += &text[at..span.start as usize];
        result += &space();
        result += span.of(text);
        at = span.end as usize;
    }
    result + &text[at..]
}

/// The tokens and the comments, found without the formatter's own lists.
fn pieces(text: &str) -> (Vec<&str>, Vec<&str>) {
    let (mut tokens, mut gaps, mut at) = (Vec::new(), Vec::new(), 0);
    for (_, span) in Scanner::new(text).map(Result::unwrap) {
        gaps.push(&text[at..span.start as usize]);
        tokens.push(span.of(text));
        at = span.end as usize;
    }
    gaps.push(&text[at..]);
    let lines =
        gaps.into_iter().flat_map(|gap| gap.split(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']));
    let is_blank =
        |c: char| c.is_whitespace() || "\u{200b}\u{200e}\u{200f}\u{2060}\u{feff}".contains(c);
    (
        tokens,
        lines.map(|line| line.trim_matches(is_blank)).filter(|line| !line.is_empty()).collect(),
    )
}

/// `read` gives the meaning of a text.
fn assert_laws<T: PartialEq + std::fmt::Debug>(
    text: &str,
    format: Format,
    read: impl Fn(&str) -> Result<T, InputError>,
) -> Result<(), InputError> {
    let meaning = read(text).ok();
    let tidy = format(text).inspect_err(|error| assert!(meaning.is_none(), "{text:?}: {error}"))?;
    assert_eq!(pieces(&tidy), pieces(text), "{text:?}");
    assert_eq!(read(&tidy).ok(), meaning, "{text:?}");
    assert_eq!(format(&tidy).as_ref(), Ok(&tidy), "{text:?}");
    Ok(())
}

fn read_net(text: &str) -> Result<Net, InputError> {
    Net::read(text.as_bytes())
}

#[test]
fn the_laws_hold_with_random_line_breaks_and_comments() {
    let (net, mut rng) = (read_net(NET).unwrap(), Rng::with_seed(2));
    let fillers = [
        "\n",
        "\r\n",
        "\r",
        "\n\n\n",
        " // a\n",
        "\n//b \n\n",
        "// c\u{2028}",
        "\u{85}",
        "\u{feff}",
    ];
    let mut formatted = 0;
    for _ in 0..200 {
        let mut filler = || fillers.get(rng.usize(..40)).unwrap_or(&"").to_string();
        let text = respaced(NET, &mut filler);
        formatted += usize::from(assert_laws(&text, format_net, read_net).is_ok());
        let read = |text: &str| Specification::read(text.as_bytes(), &net);
        assert_laws(&respaced(PROPERTIES, &mut filler), format_properties, read).unwrap();
    }
    // The others have a `%` at the start of a line.
    assert!(formatted > 100, "{formatted}");
}

#[test]
fn fuzz_formatter_of_nets() {
    let seeds = [
        NET,
        "server a = - -1, queue transition t: -> queue init a",
        "client P transition t: P(c) -> if !!P",
    ];
    fuzz(&seeds.map(Vec::from), |bytes| {
        assert_laws(&ucs_net::decode(bytes)?, format_net, read_net)
    });
}

#[test]
fn fuzz_formatter_of_properties() {
    let net = read_net(&format!("{NET} param F")).unwrap();
    let seeds = [PROPERTIES, "G F - 1 < - -N", "Vx (idle(x) % ~line(x) U_c 2*(F) > #s[K - 1])"];
    let read = |text: &str| Specification::read(text.as_bytes(), &net);
    fuzz(&seeds.map(Vec::from), |bytes| {
        assert_laws(&ucs_net::decode(bytes)?, format_properties, read)
    });
}
