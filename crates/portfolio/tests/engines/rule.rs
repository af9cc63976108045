//! The readers, the firing rule and the gate against the oracle, along random runs.

use fastrand::Rng;
use fotl::Witness;
use ucs_net::{ClientId, Firing, Loop, Net, Semantics, Step, StepError, Trace, TraceBuilder};

use crate::hunt::{Case, for_each_problem};
use crate::oracle::{Judgement, Model};
use crate::random::confirm;
use crate::table::Posed;

/// Every binding of input variables to live clients, enabled or not.
fn bindings(builder: &TraceBuilder, net: &Net) -> Vec<Firing> {
    let live: Vec<ClientId> = builder.marking().clients().collect();
    let of = |transition| {
        let mut modes = vec![Vec::new()];
        for _ in 0..net.transition(transition).input_variables() {
            let longer =
                |mode: Vec<ClientId>| live.iter().map(move |&one| [&mode[..], &[one]].concat());
            modes = modes.into_iter().flat_map(longer).collect();
        }
        modes.into_iter().map(move |mode| Firing { transition, mode })
    };
    net.transition_ids().flat_map(of).collect()
}

/// The firings that both sides hold to be enabled; they must agree on each.
fn enabled(builder: &TraceBuilder, net: &Net, model: &Model) -> Vec<Firing> {
    let marking = builder.marking();
    let modes = model.modes(&model.marking(net, marking));
    let mut firings = bindings(builder, net);
    firings.retain(|firing| {
        let mut whole = firing.clone();
        let fresh = net.transition(firing.transition).fresh_variables();
        whole.mode.extend((0..fresh).map(|at| ClientId::new(1_000 + at)));
        let result = net.fire(marking, &[whole], Semantics::Interleaving);
        let is_enabled = modes.contains(&model.firing(net, firing));
        let agrees =
            matches!(result, Err(StepError::Overflow { .. })) || result.is_ok() == is_enabled;
        assert!(agrees, "{firing:?} after {}: {result:?}", model.spell_trace(net, builder.trace()));
        is_enabled
    });
    assert_eq!(firings.len(), modes.len(), "the net lacks a transition");
    for id in net.transition_ids() {
        let mut own = firings.iter().filter(|firing| firing.transition == id);
        let after = || {
            format!("{} after {}", net.transition(id).id, model.spell_trace(net, builder.trace()))
        };
        for client in marking.clients() {
            let truth = own.clone().any(|firing| firing.mode.contains(&client));
            assert_eq!(net.is_enabled_for(marking, id, client), truth, "{client:?}, {}", after());
        }
        assert_eq!(net.is_enabled(marking, id), own.next().is_some(), "{}", after());
    }
    firings
}

/// Fires the step on both sides, and says whether it was allowed.
fn fire(builder: &mut TraceBuilder, net: &Net, model: &Model, step: Step) -> bool {
    let own: Vec<_> = step.iter().map(|firing| model.firing(net, firing)).collect();
    let before = model.marking(net, builder.marking());
    let shares = (0..own.len()).all(|a| (0..a).all(|b| model.may_share_step(own[a].0, own[b].0)));
    let is_allowed = shares && model.after(&before, &model.named(&own, 1_000..)).is_some();
    let fired: Vec<_> = match builder.fire(step) {
        Ok(fired) => fired.iter().map(|firing| model.firing(net, firing)).collect(),
        Err(StepError::Overflow { .. }) => return false,
        Err(error) if is_allowed => panic!("{} from {before:?}: {error}", model.spell(&own)),
        Err(_) => return false,
    };
    let after = model.after(&before, &fired).filter(|_| shares);
    assert_eq!(Some(model.marking(net, builder.marking())), after, "{}", model.spell(&fired));
    true
}

/// The gate may refuse a growing lasso that would do. On any other trace it must agree.
fn offer(case: &Case, posed: &Posed, trace: Trace, grows: bool) {
    let model = &case.drawn.model;
    match Witness::new(&posed.net, posed.semantics, &posed.goal, trace.clone()) {
        Ok(witness) => {
            confirm(&posed.net, model, &witness, case.tally);
            let kind = if trace.lasso.is_some() { "lassos" } else { "prefixes" };
            case.tally.note(if grows { "growing lassos" } else { kind });
        }
        Err(_) if grows => {}
        Err(flaw) => {
            let judgement = model.judge_trace(&posed.net, &trace);
            assert_ne!(
                judgement,
                Judgement::Shown,
                "{flaw}: {}",
                model.spell_trace(&posed.net, &trace)
            );
        }
    }
}

fn walk(case: &Case, posed: &Posed, net: &Net, rng: &mut Rng) {
    let (model, mut builder) = (&case.drawn.model, TraceBuilder::new(net, posed.semantics));
    assert!(model.is_start(&model.marking(net, builder.marking())), "{:?}", builder.marking());
    for _ in 0..8 {
        if builder.marking().clients().count() > 6 {
            return;
        }
        let firings = enabled(&builder, net, model);
        let width = if posed.semantics == Semantics::Step { rng.usize(1..4) } else { 1 };
        let step = rng.choose_multiple(firings, width);
        if !fire(&mut builder, net, model, step) {
            continue;
        }
        let earlier =
            Vec::from_iter((0..builder.trace().steps.len()).map(|at| builder.marking_at(at)));
        let end = builder.marking();
        offer(case, posed, builder.trace().prefix(earlier.len() - 1), false);
        for (to, start) in earlier.iter().enumerate() {
            let cast = rng.choice(end.clients().collect::<Vec<_>>()).zip(start.clients().next());
            let cast =
                cast.filter(|&(a, b)| rng.bool() && end.local_state(a) == start.local_state(b));
            let lasso = Loop::between(to, start, end, cast);
            if let Some(lasso) =
                lasso.filter(|_| net.place_ids().all(|id| end.count(id) >= start.count(id)))
            {
                let grows = net.place_ids().any(|id| end.count(id) > start.count(id));
                offer(case, posed, builder.clone().close(lasso), grows);
            }
        }
    }
}

#[test]
fn readers_firing_rule_and_gate_agree_with_the_oracle() {
    let tally = for_each_problem("firing rule", 1_000, |case| {
        let (posed, model, mut rng) = (case.posed(), &case.drawn.model, Rng::with_seed(case.seed));
        let values = |start: &crate::oracle::Marking| {
            model.open.iter().map(|&at| start.totals[at]).collect()
        };
        let allowed: Vec<Vec<u64>> = model.starts(3).iter().map(values).collect();
        let mut theirs = Vec::new();
        posed.net.start().for_each_values(3, |values| {
            theirs.push(values.to_vec());
            true
        });
        assert_eq!(theirs, allowed, "the values allowed");
        let instance = posed.net.instance(rng.choice(&allowed).unwrap()).unwrap();
        walk(case, &posed, &instance, &mut rng);
    });
    tally.expect(&["prefixes", "lassos", "growing lassos"]);
}
