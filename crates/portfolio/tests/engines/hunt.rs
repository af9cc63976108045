//! Runs a test on seeded random problems, and shrinks the first that fails.
//!
//! | Variable | Chooses |
//! |---|---|
//! | `UCSCHECK_SEED`, `UCSCHECK_PROBLEMS` | the first seed, and how many |
//! | `UCSCHECK_CONSTRUCTS` | those that may occur: `guards,queues`, all but some: `-pairs,-huge`, or `none` |
//! | `UCSCHECK_ALWAYS` | likewise, those that every problem has |
//! | `UCSCHECK_ENGINES` | likewise, among the engines' keys and the two encodings |
//! | `UCSCHECK_FAILURES` | how many are gathered before the test stops; 1 if unset |
//! | `UCSCHECK_EFFORT` | a factor for the work of the engines and the oracle |

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;
use std::time::{Duration, Instant};

use fotl::Specification;
use ucs_net::Net;

use crate::generate::{CONSTRUCTS, Constructs, Drawn, FEATURES, Spelling, TAPE, draw};
use crate::support::{chosen, number};
use crate::table::Posed;

/// How often each label came up, and the time spent under some.
#[derive(Default)]
pub struct Tally {
    counts: RefCell<BTreeMap<String, u64>>,
    times: RefCell<BTreeMap<&'static str, Duration>>,
}

impl Tally {
    pub fn note(&self, label: impl Into<String>) {
        *self.counts.borrow_mut().entry(label.into()).or_default() += 1;
    }

    pub fn count(&self, label: &str) -> u64 {
        self.counts.borrow().get(label).copied().unwrap_or(0)
    }

    pub fn timed<T>(&self, label: &'static str, work: impl FnOnce() -> T) -> T {
        let (began, result) = (Instant::now(), work());
        *self.times.borrow_mut().entry(label).or_default() += began.elapsed();
        result
    }

    /// Not with `eprintln!`, which the test harness would hide.
    pub fn show(&self, title: &str) {
        let line = format!("{title}: {:?} {:.1?}\n", self.counts.borrow(), self.times.borrow());
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }

    pub fn expect(&self, labels: &[&str]) {
        self.expect_at_least(1, labels);
    }

    /// Each construct must have had each of the results. A feature is rarer, and must have had one.
    pub fn expect_each(&self, results: &[&str]) {
        let labels =
            |own: &str| Vec::from_iter(results.iter().map(|one| format!("with {own}: {one}")));
        let mut all = Vec::from_iter(CONSTRUCTS.iter().flat_map(|own| labels(own.0)));
        let usual = |own: &&str| labels(own).into_iter().max_by_key(|label| self.count(label));
        all.extend(FEATURES.iter().filter_map(usual));
        self.expect(&Vec::from_iter(all.iter().map(String::as_str)));
    }

    /// Unless the environment has chosen the problems, each label must have come up so often.
    pub fn expect_at_least(&self, least: u64, labels: &[&str]) {
        let variables =
            ["PROBLEMS", "CONSTRUCTS", "ALWAYS", "ENGINES"].map(|own| format!("UCSCHECK_{own}"));
        if variables.iter().all(|name| std::env::var(name).is_err()) {
            let counts = labels.iter().map(|label| (label, self.count(label)));
            let rare = Vec::from_iter(counts.filter(|own| own.1 < least));
            assert!(rare.is_empty(), "these came up less than {least} times: {rare:?}");
        }
    }
}

pub struct Case<'a> {
    pub seed: u64,
    pub drawn: Drawn,
    /// The κ of the smallest first marking.
    pub least_clients: usize,
    pub tally: &'a Tally,
    tape: &'a [u8],
    posed: Posed,
}

impl Case<'_> {
    pub fn posed(&self) -> Posed {
        self.posed.clone()
    }

    /// The same problem with `unit` tokens for each server token, if that changes no answer.
    pub fn in_units(&self, unit: u64) -> Option<Drawn> {
        let own = &self.drawn.constructs;
        let scales =
            own.is_disjoint(&["parameters", "transfers", "matching", "vars", "huge"].into());
        scales.then(|| self.spelt(Spelling::Units(unit)))
    }

    pub fn spelt(&self, spelling: Spelling) -> Drawn {
        draw(self.tape, &self.drawn.constructs, spelling)
    }

    /// Counts a result for each construct and feature of the problem.
    pub fn note_each(&self, result: &str) {
        for own in self.drawn.constructs.iter().chain(&self.drawn.features) {
            self.tally.note(format!("with {own}: {result}"));
        }
    }
}

pub fn effort() -> u64 {
    number("UCSCHECK_EFFORT").unwrap_or(1)
}

/// The seeds of a random test: `quick` of them, unless the environment asks for others.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let first = number("UCSCHECK_SEED").unwrap_or(0);
    first..first + number("UCSCHECK_PROBLEMS").unwrap_or(quick)
}

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
    static LAST_PANIC: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Returns what a panic would have printed.
pub fn quietly(work: impl FnOnce()) -> Result<(), String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let loud = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if IS_QUIET.get() { LAST_PANIC.set(panic.to_string()) } else { loud(panic) }
        }));
    });
    let was_quiet = IS_QUIET.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    IS_QUIET.set(was_quiet);
    result.map_err(|_| LAST_PANIC.take())
}

/// Says in a failure what it was about.
pub fn within(subject: &str, work: impl FnOnce()) {
    quietly(work).unwrap_or_else(|why| panic!("{subject}\n{why}"));
}

/// Nets with thousands of local states would take most of the time, so few of them are kept.
fn pose(drawn: &Drawn, seed: u64) -> Option<Posed> {
    let work = Some(effort() * if seed.is_multiple_of(11) { 300_000 } else { 30_000 });
    let (text, properties) = (drawn.net(), drawn.properties());
    let net = match Net::read(text.as_bytes()) {
        // Several huge arcs on one place may add up to more than a net can have.
        Err(error) if error.message().ends_with("weighs more than the limit of 10^18") => {
            return None;
        }
        other => other.unwrap_or_else(|error| panic!("{}", error.render(&text))),
    };
    let specification = Specification::read(properties.as_bytes(), &net)
        .unwrap_or_else(|error| panic!("{}", error.render(&properties)));
    let goal = specification.goal(&specification.properties[0].claim).unwrap();
    let may_relate = drawn.constructs.contains("relations");
    assert!(
        may_relate || !net.is_relational() && !goal.is_relational(),
        "the provers are kept out"
    );
    Some(Posed { seed, ..Posed::within(work, (net, specification), goal, drawn.model.semantics)? })
}

/// Zeroes ever shorter blocks of the tape, and then halves single bytes, wherever it still fails.
/// Most bytes change nothing, so going through them one by one from the start would be slow.
fn shrink(tape: &mut Vec<u8>, mut fails: impl FnMut(&[u8]) -> bool) {
    for (width, shift) in [(128, 8), (16, 8), (4, 8), (1, 8), (1, 1), (16, 8), (1, 8)] {
        for start in (0..tape.len()).step_by(width) {
            let mut plainer = tape.clone();
            for byte in &mut plainer[start..start + width] {
                *byte = byte.checked_shr(shift).unwrap_or(0);
            }
            if plainer != *tape && fails(&plainer) {
                *tape = plainer;
            }
        }
    }
}

/// Runs `test` on `quick` problems, and prints the tally.
pub fn for_each_problem(title: &str, quick: u64, test: impl Fn(&Case)) -> Tally {
    for_each_problem_without(&[], title, quick, test)
}

/// The same, on problems that lack some constructs.
pub fn for_each_problem_without(
    omitted: &[&str],
    title: &str,
    quick: u64,
    test: impl Fn(&Case),
) -> Tally {
    let mut allowed: Constructs = chosen("UCSCHECK_CONSTRUCTS", CONSTRUCTS.map(|own| own.0));
    allowed.retain(|own| !omitted.contains(own));
    let mut always = chosen("UCSCHECK_ALWAYS", CONSTRUCTS.map(|own| own.0));
    always.retain(|_| std::env::var_os("UCSCHECK_ALWAYS").is_some());
    let (tally, mut failures) = (Tally::default(), Vec::new());
    for seed in seeds(quick) {
        if failures.len() as u64 >= number("UCSCHECK_FAILURES").unwrap_or(1) {
            break;
        }
        let attempt = |tape: &[u8], drawn: Drawn| {
            let sizes = drawn.model.starts(3).into_iter().map(|start| drawn.model.size(&start));
            let Some(least_clients) = sizes.min() else {
                tally.note("without a first marking");
                return Ok(());
            };
            quietly(|| match tally.timed("reading", || pose(&drawn, seed)) {
                Some(posed) => {
                    test(&Case { seed, drawn, least_clients, tally: &tally, tape, posed })
                }
                None => tally.note("left out as costly"),
            })
        };
        let drawn = |tape: &[u8]| draw(tape, &allowed, Spelling::Units(1));
        let mut tape = vec![0; TAPE];
        fastrand::Rng::with_seed(seed).fill(&mut tape);
        // The first bytes choose the constructs. A plain net would have no others.
        for (byte, (construct, _)) in tape.iter_mut().zip(CONSTRUCTS) {
            if always.contains(construct) {
                *byte = u8::MAX;
            } else if construct == "plain" && !always.is_empty() {
                *byte = 0;
            }
        }
        let Err(first) = attempt(&tape, drawn(&tape)) else { continue };
        let mut tried = HashMap::from([(drawn(&tape).to_string(), Err(first))]);
        shrink(&mut tape, |tape| {
            let own = drawn(tape);
            tried.entry(own.to_string()).or_insert_with(|| attempt(tape, own)).is_err()
        });
        let problem = drawn(&tape).to_string();
        let why = tried[&problem].as_ref().unwrap_err();
        failures
            .push(format!("UCSCHECK_SEED={seed} UCSCHECK_PROBLEMS=1 shrinks to\n{problem}\n{why}"));
    }
    tally.show(&format!("{title}, seeds {:?}", seeds(quick)));
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    tally
}
