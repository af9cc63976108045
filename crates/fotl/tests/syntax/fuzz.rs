//! No input makes a reader panic, and whatever is accepted lies in the logic and can be printed.

use std::fs;

use fotl::{Claim, Formula, Goal, Specification};
use ucs_net::{InputError, Net};

use crate::mutate::{files, fuzz};

fn check(bytes: &[u8], net: &Net) -> Result<(), InputError> {
    let file = Specification::read(bytes, net)?;
    let claimed = file.properties.iter().filter_map(|property| match &property.claim {
        Claim::Check(formula) | Claim::Possible(formula) => Some(formula),
        Claim::Recovery(_) | Claim::Unsupported(_) => None,
    });
    for property in &file.properties {
        let Claim::Recovery(recovery) = &property.claim else { continue };
        let text = recovery.text(net);
        let again =
            Claim::read_beside(&text, &[], net).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert!(matches!(again.0, Claim::Recovery(again) if again.text(net) == text), "{text}");
        let goal = recovery.shortfall(&[]);
        assert!(!goal.reads_client(goal.root()));
    }
    for formula in claimed.chain(file.assumptions.iter().map(|named| &named.1)) {
        let text = formula.text(formula.root(), net);
        let again = Formula::read(&text, net).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(again.text(again.root(), net), text);
        assert_eq!(again.exprs().len(), formula.exprs().len(), "{text}");
        let goal = Goal::of([(formula, false)], &file.fairness);
        assert!(!goal.reads_client(goal.root()));
    }
    Ok(())
}

#[test]
fn fuzz_fotl_reader() {
    let net = crate::net();
    let seeds = [
        "fair t, u\nstrongly fair arrive\nassume calm: F_s G_s !fires(t7)\n",
        "check served: G_s forall x (P(x) -> F_c (Q(x) | ES(x)))\npossible 'p q': F exists y. Q(y)",
        "check back: AG (a & !deadlock -> EF #b = 0) check each: G V x P(x) % EF (Q(x) | enabled(t, x))",
        "G_s Vx (P(x) % (~Q(x) U_c (X_c enabled(t, x))))",
        "check sums: (#a + 2*#'two words') <= 3 - #b*4 & -#F != 0 || #c == 1\n",
        "(∀x) (P(x) R fires(t, x)) ∧ ¬deadlock ⇒ (Ex \"Ex\"(x)) W_s (done <-> true) // note",
    ];
    fuzz(&seeds.map(Vec::from), |bytes| check(bytes, &net));
}

#[test]
fn fuzz_fotl_reader_on_a_protocol() {
    let net = crate::protocols::net();
    let seeds = [
        "fair meet(c) | ask[W], retry[*, K - 1](), come\nstrongly fair * except ask, retry[*]\n",
        "define busy(x) = wants(x) | #tries(x) >= K\ndefine both(x, y) = busy(y) & x != y\n\
         check apart: G forall a, b (both(b, a) -> !busy(a) W a = b)\n",
        "check p[m: Mode, i: Try]: i < K & m != W -> G (lock[m] U tries[i % 2 + 1])\n",
        "define quiet = !fires(ask)\nassume calm[i: 1..2]: F quiet | (N - F)*i > 2*(#wants + R)\n",
        "(∃x)(∃y) (enabled(retry[R2, 1], y) R 2*#idle(x) + 2*#wants[W](x) = 4)",
    ];
    fuzz(&seeds.map(Vec::from), |bytes| check(bytes, &net));
}

#[test]
fn fuzz_contest_reader() {
    let net = crate::net();
    let paths = files("crates/fotl/tests/syntax/samples", "xml");
    let seeds: Vec<Vec<u8>> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    fuzz(&seeds, |bytes| check(bytes, &net));
}
