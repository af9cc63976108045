//! The readers, the firing rule and the gate against the oracle, along random runs.

use fastrand::Rng;
use fotl::Witness;
use ucs_net::{ClientId, Firing, Loop, Marking, Net, Semantics, Step, StepError, Trace};
use ucs_net::{Role, TraceBuilder, TransitionId, VariableId};

use crate::hunt::{Case, for_each_problem};
use crate::oracle::{Fit, Judgement, Model};
use crate::random::{RELATED_LASSOS, confirm};
use crate::table::Posed;

/// Every binding of input and read variables to live names, enabled or not. If there would be
/// many, each is to a name of the right sort.
fn bindings(marking: &Marking, net: &Net, id: TransitionId) -> Vec<Vec<ClientId>> {
    let own = net.transition(id);
    let chosen = &own.variables[..own.chosen_variables()];
    chosen.iter().fold(vec![Vec::new()], |modes, variable| {
        let fits =
            |&one: &ClientId| chosen.len() < 3 || net.sort_of(marking, one) == Some(variable.sort);
        let longer = |mode: Vec<ClientId>| {
            marking.clients().filter(fits).map(move |one| [&mode[..], &[one]].concat())
        };
        modes.into_iter().flat_map(longer).collect()
    })
}

/// The firings that both sides hold to be enabled; they must agree on each.
fn enabled(builder: &TraceBuilder, net: &Net, model: &Model) -> Vec<Firing> {
    let (marking, mut firings) = (builder.marking(), Vec::new());
    let (modes, run) =
        (model.modes(&model.marking(net, marking)), || model.spell_trace(net, builder.trace()));
    for transition in net.transition_ids() {
        let (own, mut all) = (net.transition(transition), bindings(marking, net, transition));
        all.retain(|mode| {
            let fresh = (1_000..).take(own.fresh_variables()).map(ClientId::new);
            let whole = Firing { transition, mode: mode.iter().copied().chain(fresh).collect() };
            match net.fire(marking, &[whole], Semantics::Interleaving) {
                // The oracle counts further, but cannot tell which case of a transition is meant.
                Err(StepError::Overflow { .. }) => {
                    net.modes(marking, transition, usize::MAX).contains(mode)
                }
                result => result.is_ok(),
            }
        });
        let after = || format!("{} after {}", own.id, run());
        assert_eq!(net.modes(marking, transition, usize::MAX), all, "{}", after());
        assert_eq!(net.is_enabled(marking, transition), !all.is_empty(), "{}", after());
        for client in marking.clients() {
            let truth = all.iter().any(|mode| mode[..own.input_variables()].contains(&client));
            assert_eq!(
                net.is_enabled_for(marking, transition, client),
                truth,
                "{client:?}, {}",
                after()
            );
            for at in 0..own.chosen_variables() {
                let with = Some((client, Role::Variable(VariableId::new(at))));
                let truth = all.iter().any(|mode| mode[at] == client);
                assert_eq!(
                    net.is_enabled_as(marking, transition, with),
                    truth,
                    "{with:?}, {}",
                    after()
                );
            }
        }
        firings.extend(all.into_iter().map(|mode| Firing { transition, mode }));
    }
    let mut theirs = Vec::from_iter(firings.iter().map(|firing| model.firing(net, firing)));
    theirs.sort();
    assert!(
        theirs == modes,
        "{} for {} after {}",
        model.spell(&theirs),
        model.spell(&modes),
        run()
    );
    firings
}

/// Fires the step on both sides, and says whether it was allowed.
fn fire(builder: &mut TraceBuilder, net: &Net, model: &Model, step: Step) -> bool {
    let own: Vec<_> = step.iter().map(|firing| model.firing(net, firing)).collect();
    let before = model.marking(net, builder.marking());
    let shares =
        (0..own.len()).all(|a| (0..a).all(|b| model.may_share_step(&before, own[a].0, own[b].0)));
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

/// The gate may refuse a growing lasso that would do, and one that moves a word that only the
/// sibling mentions. It must refuse one out of order, and on any other trace it must agree.
fn offer(case: &Case, posed: &Posed, trace: Trace, fit: Fit) {
    let model = &case.drawn.model;
    match Witness::new(&posed.net, posed.semantics, &posed.goal, trace.clone()) {
        Ok(witness) => {
            assert_ne!(fit, Fit::OutOfOrder, "{}", model.spell_trace(&posed.net, &trace));
            confirm(&posed.net, model, &witness, case.tally);
            let kind = if trace.lasso.is_some() { "lassos" } else { "prefixes" };
            case.tally.note(if fit == Fit::Growing { "growing lassos" } else { kind });
        }
        Err(_) if fit != Fit::Exact => case.tally.note(format!("refused: {fit:?}")),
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
    let mut earlier = vec![model.marking(net, builder.marking())];
    assert!(model.is_start(&earlier[0]), "{:?}", builder.marking());
    for _ in 0..8 {
        if builder.marking().clients().count() > 6 {
            break;
        }
        let firings = enabled(&builder, net, model);
        let width = if posed.semantics == Semantics::Step { rng.usize(1..4) } else { 1 };
        let step = rng.choose_multiple(firings, width);
        if !fire(&mut builder, net, model, step) {
            continue;
        }
        let instants = builder.trace().steps.len();
        offer(case, posed, builder.trace().prefix(instants - 1), Fit::Exact);
        let end = model.marking(net, builder.marking());
        for (to, start) in earlier.iter().enumerate() {
            let mut players = Vec::from_iter(end.clients());
            if rng.bool() {
                rng.shuffle(&mut players);
            }
            if let Some((cast, fit)) = end.cast(model, &players, start) {
                let rename =
                    cast.into_iter().map(|own| (ClientId::new(own.0), ClientId::new(own.1)));
                offer(
                    case,
                    posed,
                    builder.clone().close(Loop { to, rename: rename.collect() }),
                    fit,
                );
            }
        }
        earlier.push(end);
    }
    case.note_each(if earlier.len() > 2 { "moved" } else { "stuck" });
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
    tally.expect(&[
        "prefixes",
        "lassos",
        "growing lassos",
        "refused: OutOfOrder",
        "refused: MovesWord",
    ]);
    tally.expect(&RELATED_LASSOS);
    tally.expect_each(&["moved"]);
}
