//! Symmetric nets: what unfolding costs, and what it refuses. The samples show each tool's dialect.

mod random;
mod xml;

use ucs_net::{Net, ReadOptions};

use self::xml::*;
use crate::support::{assert_same, read, refusal};

/// Three variables of a sort with so many values, and the sort of their triples.
fn numbers(values: i64) -> Vec<String> {
    let sort = named_sort("N", &range(1, values));
    vec![sort, product("Triple", &["N"; 3]), variables(&["x", "y", "z"], "N")]
}

fn xyz() -> [String; 3] {
    ["x", "y", "z"].map(variable)
}

#[test]
fn the_cost_follows_the_result_and_not_the_sorts() {
    let [x, y, z] = xyz();
    let next = |of: &String| op("successor", &[of]);
    let either = op("or", &[op("lt", &[&z, &number(3)]), op("equality", &[&next(&z), &x])]);
    let guard = op("and", &[either, op("equality", &[&next(&x), &y])]);
    let nodes = [
        place("p", "N", &number(1)),
        place("q", "Triple", ""),
        transition("t", &guard),
        arc("p", "t", &y),
        arc("t", "q", &op("tuple", &xyz())),
    ];
    let net = read(&net(&numbers(1_000_000_000_000), &nodes));
    let ids: Vec<&str> = net.transitions().iter().map(|one| &*one.id).collect();
    let all = ["1", "2", "999999999999"].map(|z| format!("t[1000000000000,1,{z}]"));
    assert_eq!((ids, net.places().len()), (all.iter().map(|id| &**id).collect(), 4));
}

#[test]
fn colours_that_arrive_one_by_one_are_each_joined_once() {
    let [x, ..] = xyz();
    let nodes = [
        place("p", "N", &number(1)),
        transition("count", ""),
        arc("p", "count", &x),
        arc("count", "p", &op("successor", &[&x])),
        transition("sweep", &op("equality", &[&x, &number(7)])),
        arc("p", "sweep", &all("N")),
    ];
    assert_eq!(read(&net(&numbers(30_000), &nodes)).transitions().len(), 30_001);
}

#[test]
fn a_net_that_is_too_large_is_refused_with_its_size_and_has_a_skeleton() {
    let token = op("tuple", &xyz());
    let nodes = [
        place("p", "Triple", &all("Triple")),
        place("q", "Triple", ""),
        transition("t", ""),
        arc("p", "t", &token),
        arc("t", "q", &op("subtract", &[all("Triple"), token])),
    ];
    let file = net(&numbers(1000), &nodes);
    let size = "up to 2,000,000,000 places and 1,000,000,000 transitions";
    assert!(refusal(&file).contains(size), "{}", refusal(&file));
    let options = ReadOptions { skeleton_suffices: true, ..ReadOptions::default() };
    let reading = Net::read_with(file.as_bytes(), &options).unwrap();
    assert!(reading.too_large.is_some());
    assert_same(&reading.net, &read("server p = 1000000000, q transition t: p -> 999999999*q"));
}

#[test]
fn long_chains_are_read_and_other_deep_terms_refused() {
    let nested = |name: &str, more: &str, depth: usize| {
        let (open, close) = (format!("<{name}><subterm>"), format!("</subterm>{more}</{name}>"));
        let marking = open.repeat(depth) + &number(1) + &close.repeat(depth);
        net(&numbers(2), &[place("p", "N", &marking)])
    };
    let two = format!("<subterm>{}</subterm>", number(2));
    assert!(read(&nested("add", &two, 4000)).to_text().contains("p[1] = 1, p[2] = 4000"));
    assert!(read(&nested("subtract", &two, 4000)).to_text().ends_with("p[1] = 1\n"));
    assert!(refusal(nested("tuple", "", 4000)).contains("nested deeper"));
}

#[test]
fn a_difference_that_would_be_negative_and_a_dead_transition_are_reported() {
    let [x, y, _] = xyz();
    let nodes = [
        place("p", "N", &op("subtract", &[number(1), number(2)])),
        transition("t", &op("and", &[op("lt", &[&x, &y]), op("lt", &[&y, &x])])),
    ];
    let reading = Net::read_with(net(&numbers(3), &nodes).as_bytes(), &ReadOptions::default());
    let warnings = reading.unwrap().warnings;
    let expected =
        ["a `<subtract>` at `p` takes away a token that is not there", "`t` can never fire"];
    assert_eq!(Vec::from_iter(warnings.iter().map(|warning| warning.message())), expected);
}

#[test]
fn what_is_not_understood_is_refused_by_name() {
    let [x, y, _] = xyz();
    let operator = |id: &str, body: &str| {
        format!("<namedoperator id='{id}'><def>{body}</def></namedoperator>")
    };
    let mut declarations = numbers(3);
    declarations.extend([
        enumeration("E", &["a", "b", "twice"]),
        enumeration("F", &["twice"]),
        named_sort("Int", "<integer/>"),
        named_sort("List", &format!("<list>{}</list>", sort("E"))),
        named_sort("Void", &range(1, 0)),
        product("Loop", &["Loop"]),
        operator("again", &constant("again")),
        operator("free", &x),
        operator("d0", &number(1)),
        "<arbitraryoperator id='abstract'/>".to_owned(),
        format!(
            "<partition id='P'>{}<partitionelement id='A'>{}</partitionelement></partition>",
            sort("E"),
            constant("a")
        ),
    ]);
    let doubled = |n: u32| op("addition", &[0, 0].map(|_| constant(&format!("d{}", n - 1))));
    declarations.extend((1..60).map(|n| operator(&format!("d{n}"), &doubled(n))));
    let marked = |term: &str| place("q", "N", term);
    let guarded = |guard: &str| transition("u", guard);
    let inscribed =
        |kind: &str, term: &str| arc("p", "t", term).replace("<arc", &format!("<arc {kind}"));
    let cases = [
        (place("q", "Int", ""), "`<integer>` is a sort without end"),
        (place("q", "List", ""), "`<list>` is about lists"),
        (place("q", "Void", ""), "has no values"),
        (place("q", "Loop", ""), "refers to itself"),
        (place("q", "Tripel", ""), "did you mean `Triple`"),
        (marked(&constant("a")), "has the sort `E`, but `N` is needed"),
        (marked(&number(4)), "a whole number where a colour is needed"),
        (marked(&x), "has a variable"),
        (marked(&constant("twice")), "several declarations"),
        (marked(&constant("again")), "refers to itself"),
        (marked(&constant("free")), "no parameter"),
        (marked(&constant("d59")), "cannot be written out"),
        (marked(&constant("abstract")), "not defined in the file"),
        (marked("<stringconstant/>"), "about strings"),
        (marked("<shuffle/>"), "`<shuffle>` is not known as an operator"),
        (marked("<dotconstant times='2'/>"), "the attribute `times`"),
        (marked(&(number(1) + &number(2))), "a second term"),
        (marked(&op("numberof", &[number(-1), number(1)])), "negative number of tokens"),
        (marked(&op("numberof", &[number(2)])), "must have 2 operands"),
        (marked(&op("add", &[number(1) + &number(2)])), "must hold one term"),
        (
            marked("").replace("<place", "<place initialMarking='2'"),
            "`<hlinitialMarking>` is needed",
        ),
        (marked(&number(1)).replace("<place", "<place initialMarking='2'"), "does not agree"),
        (marked("").replace("<place", "<place capacity='2'"), "a capacity"),
        (
            "<place id='q'><hlinitialMarking><text>1`a</text></hlinitialMarking></place>".into(),
            "no `<structure>`",
        ),
        ("<place id='q' initialMarking='{ann}'/>".into(), "named clients"),
        ("<place id='p[1]'/>".into(), "could be taken for a colour of `p`"),
        (guarded(&x), "true or false is needed"),
        (guarded(&op("equality", &[&x, &constant("a")])), "different sorts"),
        (guarded(&op("lessthan", &[op("tuple", &xyz()), op("tuple", &xyz())])), "is a tuple"),
        (
            guarded(&op("lt", &[&op("div", &[&x, &op("subtraction", &[&y, &y])]), &x])),
            "divides by zero",
        ),
        (guarded(&op("partitionelementof refpartition='P'", &[constant("a")])), "exactly one part"),
        (inscribed("", ""), "`<hlinscription>` is needed"),
        (inscribed("weight='2'", &x), "does not agree"),
        (inscribed("inscription='c'", &x), "plain text"),
        (inscribed("type='inhibitor'", &x), "names colours"),
        (inscribed("type='inhibitor'", &all("N")), "names colours"),
        (inscribed("type='reset'", ""), "a reset arc"),
    ];
    for (node, cause) in cases {
        let refusal =
            refusal(net(&declarations, &[place("p", "N", ""), transition("t", ""), node]));
        assert!(refusal.contains(cause), "{cause}: {refusal}");
    }
}

#[test]
fn drawings_get_the_terms_of_the_file() {
    let [x, y, z] = xyz();
    let differ = op("not", &[op("equality", &[&x, &op("successor", &[&y])])]);
    let either = op("or", &[differ, op("lt", &[&z, &number(2)])]);
    let guard = op("and", &[either, op("geq", &[&x, &z])]);
    let others = op("subtract", &[all("N"), op("add", &[&x, &y])]);
    let nodes = [
        place("p", "N", &all("N")),
        place("q", "Triple", ""),
        "<place id='r' initialMarking='5'/>".to_owned(),
        transition("t", &guard),
        arc("p", "t", &others),
        arc("r", "t", &op("numberof", &[number(2), "<dotconstant/>".to_owned()])),
        arc("t", "q", &op("numberof", &[number(3), op("tuple", &[&x, &all("N"), &z])])),
        "<arc source='q' target='t' type='inhibitor' weight='4'/>".to_owned(),
    ];
    let written = read(&net(&numbers(2), &nodes)).written().unwrap();
    let sorts = Vec::from_iter(written.families.iter().map(|one| &*one.indices));
    assert_eq!(sorts, ["[N]", "[N, N, N]"]);
    let t = &written.transitions[0];
    let arcs =
        t.inputs.iter().chain(&t.outputs).map(|arc| format!("{}: {}", arc.place, arc.indices));
    assert_eq!(Vec::from_iter(arcs), ["p: [all] - ([x] + [y])", "r: 2", "q: 3*[x, all, z]"]);
    assert_eq!(t.head.indices, "[x, y, z]");
    assert_eq!(t.guard.as_deref(), Some("(!(x = succ(y)) | z < 2) & x >= z, and #q < 4"));
}
