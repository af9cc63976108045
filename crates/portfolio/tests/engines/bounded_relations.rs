//! Bounded checking of relational nets: one small case for each way in which the encoding could
//! lose a trace or invent one, in both encodings and with every solver.

use portfolio::{Encoding, Evidence, Solver};
use ucs_net::Semantics;

use crate::support::{bmc, check, read, solvers};

/// What is found with at most 3 steps.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Found {
    Nothing,
    /// Each with its λ.
    Prefix(usize),
    Lasso(usize),
    Growing(usize),
}
use Found::{Growing, Lasso, Nothing, Prefix};

fn expect_under(semantics: Semantics, net: &str, clients: usize, rows: &[(&str, Found)]) {
    let outside = solvers().into_iter().map(|solver| (solver, Encoding::Linear));
    let builtin = [Encoding::Linear, Encoding::Direct].map(|encoding| (Solver::Builtin, encoding));
    for (solver, encoding) in outside.chain(builtin) {
        let mut options = bmc(3, clients);
        (options.solver, options.encoding, options.semantics) = (solver, encoding, semantics);
        for &(property, expected) in rows {
            let outcome = check(&read(net, property), &options);
            let found = match &outcome.evidence {
                Evidence::Run(run, _) if run.grows() => Growing(run.steps()),
                Evidence::Run(run, _) if run.trace().lasso.is_some() => Lasso(run.steps()),
                Evidence::Run(run, _) => Prefix(run.steps()),
                Evidence::NoneWithin(_) => Nothing,
                other => panic!("{property}: {other:?}"),
            };
            assert_eq!(found, expected, "{property} by {:?}, {encoding:?}", options.solver);
        }
    }
}

fn expect(net: &str, clients: usize, rows: &[(&str, Found)]) {
    expect_under(Semantics::Interleaving, net, clients, rows);
}

#[test]
fn two_arcs_that_name_one_tuple_need_two_tokens() {
    let net = "client e(Client, Client) server hit init e(a, b)
        transition both: e(x, y), e(u, v) -> hit
        transition copy: e(x, y) -> 2*e(y, x)";
    expect(net, 2, &[("G !hit", Prefix(2)), ("G !enabled(both)", Prefix(1))]);
}

#[test]
fn a_name_that_is_put_only_beside_a_new_one_keeps_its_slot() {
    let by_arc = "client p = {a}, e(Client, Client) transition t: p(x) -> e(x, nu)";
    let by_pattern = "client p = {a}, e(Client, Client) transition t: -> ; all p(x) -> e(x, nu)";
    for net in [by_arc, by_pattern] {
        expect(net, 1, &[("G !e", Nothing)]);
        expect(net, 2, &[("G !e(a, _)", Prefix(1)), ("G forall x X true", Nothing)]);
    }
}

#[test]
fn a_new_name_may_take_the_slot_of_the_one_that_it_replaces() {
    let net = "client head = {h}, e(Client, Client) init e(a, h)
        transition move: head(x) -> head(nu); all e(y, x) -> e(y, nu)";
    expect(net, 2, &[("G head(h)", Prefix(1)), ("G exists x (head(x) & e(a, x))", Nothing)]);
}

#[test]
fn names_without_tokens_do_not_count_for_the_bound() {
    let unborn = "client full = 1, p, e(Client, Client) server done
        transition t: -> done; all p(x) -> e(x, nu)";
    expect(unborn, 1, &[("G !done", Prefix(1))]);
    let unmarked = "param N, M client e(Client, Client), p = M init N: e(nu, first)";
    expect(unmarked, 2, &[("G #p < 2", Prefix(0)), ("G !(#p = 2 & e)", Nothing)]);
}

#[test]
fn a_capacity_disables_only_the_modes_whose_pattern_moves_too_much() {
    let net = "client box = {big, small}, in(Client, Client), out capacity 1
        init in(a, big), in(b, big), in(c, small)
        transition pour: box(k) -> ; all in(x, k) -> out(x)";
    let rows = [
        ("!enabled(pour, big)", Nothing),
        ("enabled(pour, small)", Nothing),
        ("G !deadlock", Prefix(1)),
    ];
    expect(net, 5, &rows);
}

#[test]
fn a_client_joins_a_queue_again_only_if_a_pattern_has_taken_it_out() {
    let net = "queue line = {a} client p = {a, b}
        transition t: p(x) -> line(y); all line(x) -> if line(y)";
    expect(
        net,
        2,
        &[("enabled(t, a)", Nothing), ("!enabled(t, b)", Nothing), ("G !fires(t)", Prefix(1))],
    );
}

#[test]
fn clients_that_differ_only_in_tuples_order_or_name_are_not_interchangeable() {
    let by_tuple = "client p = {a, b}, q, r = {c}, e(Client, Client) init e(b, c)
        transition t: p(x) -> q(x)";
    expect(by_tuple, 3, &[("G forall x !(q(x) & e(x, _))", Prefix(1))]);
    let net = "client p = {a, b}, q transition t: p(x) -> q(x)";
    expect(net, 2, &[("G !q(b)", Prefix(1))]);
    let by_order = format!("ordered sort Client {net}");
    expect(&by_order, 2, &[("G forall x, y (p(x) & q(y) -> y < x)", Prefix(1))]);
}

#[test]
fn a_crowd_stands_in_the_order_where_the_file_has_it() {
    let net = "param N ordered sort Client client low, mid, high, e(Client, Client)
        init low(a) init N: mid(nu1), e(nu1, nu2) init high(z)";
    let rows = [
        ("forall x, y (e(x, y) -> a < x & x < y & y < z)", Nothing),
        ("forall x (mid(x) -> z < x)", Prefix(0)),
    ];
    expect(net, 6, &rows);
}

#[test]
fn a_lasso_renames_tuples_but_keeps_order_and_named_clients() {
    let net = "client e(Client, Client) init e(a, b) transition t: e(x, y) -> e(x, nu)";
    expect(net, 2, &[("F false", Lasso(0)), ("F !e(a, _)", Lasso(0)), ("F e(b, b)", Lasso(1))]);
    // The name that is replaced is the lesser only at first.
    let ordered = "ordered sort Client client p = 1, q = 1 transition t: p(x) -> p(nu)";
    expect(
        ordered,
        2,
        &[("F false", Lasso(1)), ("G F forall x, y (p(x) & q(y) -> y < x)", Nothing)],
    );
}

#[test]
fn a_pile_may_be_tied_to_a_name_that_goes_on_if_nothing_sees_it() {
    let net = "sort Shop client shop(Shop) = 1, sold(Shop, Client), shut(Shop)
        transition sell: -> sold(k, nu) if shop(k)";
    let rows = [
        ("fair sell(k) check it: G forall k (shop(k) -> F shut(k))", Growing(0)),
        ("F exists k #sold(k, _) > 5", Nothing),
        ("F G exists k sold(k, _)", Nothing),
    ];
    expect(net, 2, &rows);
}

#[test]
fn a_step_shares_neither_a_variable_that_is_assigned_nor_an_ordered_sort() {
    let net = "ordered sort Id var v: 0..1 = 0 server s client made(Id)
        transition set: -> ; v := 1
        transition one: -> s if v = 0
        transition two: -> s if v = 0
        transition make: -> made(nu)
        transition more: -> made(nu)";
    let rows = [
        ("G !(fires(set) & fires(one))", Nothing),
        ("G !(fires(make) & fires(more))", Nothing),
        ("G !(fires(one) & fires(two) & fires(make))", Growing(0)),
    ];
    expect_under(Semantics::Step, net, 3, &rows);
}
