//! Writing a certificate is near linear, and keeps the budget. Work is counted, never timed.

use task::{Argument, Budget, Grounds, Race, Reasoning};

use crate::support::{Question, budget, failures};

fn ring(kind: &str, places: usize, property: &str) -> Question {
    let (last, arc) = (places - 1, format!("p[(i + 1) % {places}](c)"));
    let net = format!(
        "{kind} p[0..{last}] init 2: p[0](nu) transition t[i: 0..{last}]: p[i](c) -> {arc}"
    );
    Question::new(&net, property)
}

/// The claim that the facts of the system are proof enough.
fn written(question: &Question, budget: &Budget) -> Argument {
    let grounds = Some(Grounds::default());
    let argument = Argument { grounds, ..Argument::new(Reasoning::Structure, "the facts") };
    question.certified(&argument, &question.system(), budget)
}

#[test]
fn eight_times_the_net_takes_at_most_twelve_times_the_work() {
    for (kind, property) in [
        ("queue", "G #p = 2"),
        ("client", "G #p = 2"),
        ("client", "G !deadlock"),
        ("queue", "G (p[0] -> enabled(t[0]))"),
    ] {
        let [small, large] = [50, 400].map(|places| {
            let budget = budget();
            let certificate = written(&ring(kind, places, property), &budget).certificate.unwrap();
            [certificate.bytes(), budget.work(), budget.used().memory]
        });
        let is_near_linear = small.iter().zip(large).all(|(small, large)| large <= 12 * small);
        assert!(is_near_linear, "{kind}, {property}: {small:?} and {large:?}");
    }
}

#[test]
fn a_ring_of_many_places_is_confirmed_and_a_lie_about_it_is_not() {
    for (property, is_true) in [
        ("G #p = 2", true),
        ("G (p[11] -> enabled(t[11]))", true),
        ("G forall x !(p[0](x) & p[11](x))", true),
        ("G forall x (p[11](x) -> enabled(t[11], x))", false),
        ("G !enabled(t[11])", false),
    ] {
        let certificate = written(&ring("queue", 12, property), &budget()).certificate.unwrap();
        let expected = if is_true { &[][..] } else { &["No such marking shows the goal."] };
        for failed in failures(&certificate.text().unwrap()) {
            assert_eq!(failed, expected, "{property}");
        }
    }
}

#[test]
fn a_limit_ends_the_writing_at_once_and_leaves_the_proof() {
    // It names the head of every queue, and so is cubic.
    let question = ring("queue", 300, "G !deadlock");
    let interrupted = Race::new(1, None, u64::MAX);
    interrupted.cancel();
    for (race, why, most_work) in [
        (interrupted, "interrupted", 10_000),
        (Race::new(1, Some(std::time::Instant::now()), u64::MAX), "the time ran out", 10_000),
        (Race::new(1, None, 1 << 20), "the memory limit of 1 MB was reached", 200_000),
    ] {
        let budget = race.ticket().enter();
        let Argument { certificate, uncertified, .. } = written(&question, &budget);
        assert_eq!((certificate, uncertified.as_deref()), (None, Some(why)));
        assert!(budget.work() < most_work, "{why}: {}", budget.work());
    }
}
