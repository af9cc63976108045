//! The protocols with unrelated parts beside them, and written in other ways. No verdict may be lost.

use portfolio::Verdict;
use task::Finding;
use ucs_net::Semantics;

use crate::hunt::{Tally, effort, quietly, seeds};
use crate::protocols::{files, protocols};
use crate::support::{auto, fixture, read};
use crate::table::Posed;

/// Flags that nothing else reads, each with a guard of its own.
const LAMPS: &str = "
server lamp[1..8]
transition switch_on[i: 1..8]: -> lamp[i] if !lamp[i]";

/// Work that never ends, and counts without a bound.
const MILL: &str = "
param Sacks
server grain = Sacks, flour
transition harvest: -> grain
transition grind: 2*grain -> flour if #flour < Sacks
transition sell: ->; all flour ->";

/// Other clients, of any number.
const CROWD: &str = "
param Guests
server bell
client standing = Guests, seated, served_tea
transition ring: -> bell if !bell
transition sit: standing(g) -> seated(g) if bell
transition pour: seated(g) -> seated(g), served_tea(g) if !served_tea(g)";

/// Pieces of the protocols, and what says the same: a pointer by a transfer in place of arcs.
const POINTERS: [&[(&str, &str)]; 2] = [
    &[("grab(c), turn(d) -> test(c), turn(c)", "grab(c) -> test(c), turn(c); all turn ->")],
    &[
        ("current(c); all to_invalidate", "current(c); all current ->; all to_invalidate"),
        ("current(c) -> home,", "current(c) -> current(c), home,"),
    ],
];

/// These take many times the work of their protocol. They are counted, and tried with more effort.
const COSTLY: [(&str, &str); 2] =
    [("protocols/monitor-bug.nu", "lamps"), ("protocols/turn.nu", "a pointer by a transfer")];

struct Rewritten {
    title: String,
    net: String,
    /// If not, it may change a verdict: quantifiers see other clients, and endless work ends deadlocks
    /// and holds up what is not fair.
    keeps_truth: bool,
}

/// For each transition that is no family: the net with two in its place, of which a flag picks one.
fn splits(net: &str) -> impl Iterator<Item = (&str, String)> {
    net.lines().filter_map(move |line| {
        let (name, rest) = line.strip_prefix("transition ")?.split_once(':')?;
        let (arcs, guard) = rest.split_once(" if ").unwrap_or((rest, "true"));
        let halves = format!("transition {name}[half: 0..1]:{arcs} if ({guard}) & #late = half");
        let flag = "server late transition grow_late: -> late if !late";
        (!name.contains('[')).then(|| (name, format!("{flag}\n{}", net.replace(line, &halves))))
    })
}

fn rewritings(net: &str, seed: u64) -> Vec<Rewritten> {
    let lines = net.lines().map(|line| line.split("//").next().unwrap_or_default());
    let net = lines.collect::<Vec<_>>().join("\n").replace("\n ", " ");
    let one = |title: &str, net, keeps_truth| Rewritten { title: title.into(), net, keeps_truth };
    let mut all = vec![
        one("lamps", format!("{net}{LAMPS}"), true),
        one("a mill", format!("{net}{MILL}"), false),
        one("a crowd", format!("{net}{CROWD}"), false),
    ];
    let split = fastrand::Rng::with_seed(seed).choice(splits(&net).collect::<Vec<_>>());
    all.extend(split.map(|(name, net)| one(&format!("a split of {name}"), net, true)));
    for pieces in POINTERS.iter().filter(|pieces| net.contains(pieces[0].0)) {
        let moved = pieces.iter().fold(net.clone(), |net, (old, new)| {
            assert!(net.contains(old), "no `{old}`");
            net.replace(old, new)
        });
        all.push(one("a pointer by a transfer", moved, true));
    }
    all
}

/// All rewritings of all protocols take minutes, so a seed gives each protocol one in turn, and the
/// rest are counted. Five seeds in a row give all.
#[test]
fn no_verdict_is_lost() {
    let (rows, tally, mut lost) = (protocols(), Tally::default(), Vec::new());
    let each = |seed: u64| (seed..).zip(files());
    for (turn, (path, properties)) in seeds(1).flat_map(each) {
        let truth = |name: &str| {
            let mut rows = rows.iter().filter(|row| row["note"] != *"stretch");
            let row = rows.find(|row| row.path("net") == path && row["name"] == *name)?;
            Some(if row["truth"] == *"holds" { Verdict::Holds } else { Verdict::Violated })
        };
        let mut all = rewritings(&fixture(&path), turn);
        let Rewritten { title, net, keeps_truth } = all.remove(turn as usize % all.len());
        all.iter().for_each(|_| tally.note("left to other seeds"));
        if effort() == 1 && COSTLY.contains(&(path.as_str(), title.as_str())) {
            tally.note(format!("skipped {path} with {title}"));
            continue;
        }
        let test = || {
            let (net, mut specification) = read(&net, &fixture(&properties));
            specification.properties.retain(|property| truth(&property.name).is_some());
            let mut options = auto();
            options.verdicts_only = true;
            for outcome in portfolio::check(&net, &specification, &options, &()).unwrap() {
                let is_same = Some(outcome.verdict) == truth(&outcome.name);
                let is_decided = matches!(outcome.verdict, Verdict::Holds | Verdict::Violated);
                let is_right = is_same || is_decided && !keeps_truth;
                assert!(is_right, "{} is {:?}", outcome.name, outcome.verdict);
                tally.note(title.split(" of ").next().unwrap_or_default());
            }
        };
        lost.extend(quietly(test).err().map(|why| format!("{path} with {title}: {why}")));
    }
    assert!(lost.is_empty(), "{}", lost.join("\n"));
    tally.show("rewritten protocols");
    tally.expect(&["lamps", "a mill", "a crowd", "a split"]);
}

/// The directory has the most local states, so a needless predicate costs it most.
#[test]
fn the_directory_keeps_its_proof_within_a_limit_of_work() {
    let (net, properties) =
        (fixture("protocols/directory.nu"), fixture("protocols/directory.fotl"));
    let kept = rewritings(&net, 0).into_iter().filter(|one| one.keeps_truth);
    for Rewritten { title, net, .. } in kept {
        let (net, mut specification) = read(&net, &properties);
        specification.properties.retain(|property| property.name == "gets_exclusive");
        let posed = Posed::new((net, specification), Semantics::Interleaving);
        let found = posed.ask(&cegar::by_predicates, 10_000_000);
        assert!(matches!(found, Some(Finding::Proof(_))), "with {title}");
    }
}

#[test]
fn the_turn_may_be_handed_on_by_a_transfer() {
    let moved = rewritings(&fixture("protocols/turn.nu"), 0).pop().unwrap();
    assert_eq!(moved.title, "a pointer by a transfer");
    let (net, mut specification) = read(&moved.net, &fixture("protocols/turn.fotl"));
    specification.properties.retain(|property| property.name == "progress");
    let posed = Posed::new((net, specification), Semantics::Interleaving);
    assert!(matches!(posed.ask(&cegar::by_predicates, 30_000_000), Some(Finding::Proof(_))));
}
