//! Each gesture, with the exact text that it must leave.

use serde_json::{Value, json};
use workbench::gestures::{Gesture, Outline, Role, Texts};

fn apply(net: &str, properties: &str, gesture: Value) -> Result<Texts, String> {
    let gesture: Gesture = serde_json::from_value(gesture).unwrap();
    gesture.apply(&Texts { net: net.into(), properties: properties.into() }).map(|made| made.0)
}

/// A case is a text in which `«old»⟨new⟩` marks each change; either part may be left out.
fn sides(case: &str) -> [String; 2] {
    [(['⟨', '⟩'], ['«', '»']), (['«', '»'], ['⟨', '⟩'])]
        .map(|(dropped, kept)| case.split(dropped).step_by(2).collect::<String>().replace(kept, ""))
}

#[track_caller]
fn makes(gesture: Value, case: &str) {
    let [before, after] = sides(case);
    assert_eq!(apply(&before, "", gesture).map(|texts| texts.net), Ok(after));
}

#[track_caller]
fn refuses(gesture: Value, net: &str, words: &str) {
    let refusal = apply(net, "", gesture).expect_err("it is refused");
    assert!(refusal.contains(words), "{refusal}");
}

fn arc(from: &str, to: &str, kind: &str) -> Value {
    json!({"op": "addArc", "from": from, "to": to, "kind": kind})
}

fn set(id: &str, field: &str, value: &str) -> Value {
    json!({"op": "set", "id": id, "field": field, "value": value})
}

fn delete(ids: &[&str]) -> Value {
    json!({"op": "delete", "ids": ids})
}

fn rename(node: &str, name: &str) -> Value {
    json!({"op": "rename", "node": node, "name": name})
}

/// The id of the first arc of this place and role, before the case's change.
fn arc_id(case: &str, place: &str, role: Role) -> String {
    let [before, _] = sides(case);
    let outline = Outline::new(&before);
    let found = outline.arcs().find(|(_, arc)| arc.place == place && arc.role == role);
    found.expect("the arc is there").1.id.clone()
}

#[test]
fn nodes_and_declarations_join_their_kind() {
    let place = |kind: &str| json!({"op": "addPlace", "kind": kind});
    makes(place("server"), "⟨server p1\n⟩");
    makes(place("server"), "// No end of line⟨\nserver p1\n⟩");
    makes(place("server"), "server p1 = 2⟨, p2⟩ // Two.\ntransition t: p1 ->");
    makes(place("queue"), "server a // One.\n⟨queue p1\n⟩\ntransition t: a ->");
    makes(place("var"), "server a⟨\nvar v1: 0..1 = 0⟩ transition t: a ->");
    makes(json!({"op": "addPlace", "kind": "client", "name": "if"}), "client a⟨, \"if\"⟩");
    makes(json!({"op": "addTransition"}), "server a\n⟨\ntransition t1: ->\n⟩");
    makes(json!({"op": "addTransition"}), "transition t1: -> // First.\n⟨transition t2: ->\n⟩");
    makes(json!({"op": "declare", "text": "sort Job"}), "// Top.\n⟨sort Job\n⟩server a");
    makes(json!({"op": "declare", "text": "param N"}), "const K = 1\n⟨param N\n⟩server a");
    refuses(json!({"op": "addPlace", "kind": "var", "name": "a"}), "server a", "is taken");
    refuses(json!({"op": "declare", "text": "sort"}), "server a", "expected");
}

#[test]
fn an_arc_gets_the_names_that_its_transition_moves() {
    let normal = |from, to| arc(from, to, "normal");
    makes(normal("p:a", "t:t"), "server a transition t: ⟨a ⟩->");
    makes(normal("t:t", "p:a"), "server a transition t: ->⟨ a⟩ // Puts.");
    makes(normal("p:a", "t:t"), "server a transition t: ⟨2*⟩a ->");
    makes(normal("p:a", "t:t"), "server a transition t: «2»⟨3⟩ * a ->");
    makes(normal("t:t", "p:q"), "client q transition t: ->⟨ q(nu)⟩ if #q < 3");
    makes(normal("t:t", "p:r"), "client q, r transition t: q(x) ->⟨ r(x)⟩");
    makes(normal("p:q", "t:t"), "client q, r transition t: ⟨q(c) ⟩-> r(«nu»⟨c⟩)");
    makes(normal("p:q", "t:t"), "client q transition t: q(c)⟨, q(d)⟩ ->");
    makes(
        normal("t:t", "p:on"),
        "sort Job, Host client in(Job), on(Job, Host) transition t: in(j) ->⟨ on(j, nu)⟩",
    );
    makes(
        normal("t:t", "p:f"),
        "type M = {r, w} server f[M, 3..4] transition t[m: M]: ->⟨ f[m, 3]⟩",
    );
    makes(normal("p:v", "t:t"), "var v: 1..2 = 2 transition t: ->⟨ if v = 1⟩");
    makes(normal("t:t", "p:v"), "var v: 1..2 = 2 transition t: ->⟨ ; v := 1⟩ if v = 2");
    makes(arc("p:a", "t:t", "inhibitor"), "server a, b transition t: -> if ⟨(⟩a | b⟨) & #a < 1⟩");
    makes(arc("p:r", "t:t", "read"), "client q, r transition t: q(c) ->⟨ if r(c)⟩");
    makes(arc("p:a", "t:t", "transfer"), "server a transition t: ->⟨ ; all a ->⟩");
    makes(arc("t:t", "p:b", "transfer"), "server a, b transition t: -> ; all a ->⟨ b⟩");
    makes(normal("p:f", "t:t"), "server f[1..2, 1..2] transition t: ⟨2*⟩f[1,1] ->");
    refuses(arc("p:a", "t:t", "inhibitor"), "server a transition t: -> if # a<1", "already says");
    refuses(normal("p:a", "p:b"), "server a, b", "joins a place and a transition");
    refuses(normal("t:t", "p:q"), "queue q transition t: -> q(nu)", "would leave a mistake");
}

#[test]
fn deleting_takes_the_arcs_along_and_leaves_the_comments() {
    makes(delete(&["p:a"]), "server «a, »b transition t: «a, »b -> b«, 2*a» if «#a < 1 & »b");
    makes(delete(&["p:a", "p:b"]), "«server a, b\n»transition t: «a, b »->« a; all a -> b if b»\n");
    makes(delete(&["t:t"]), "server a\n// Above.\n«transition t: a -> »// Beside.\n");
    makes(delete(&["p:b"]), "server a«,» // First.\n«  b\n»");
    makes(
        delete(&["p:q"]),
        "client «q, »r init 2: «q(nu), »r(nu) transition t: «q(c) »-> r(«c»⟨nu⟩)",
    );
    makes(delete(&["d:const:1"]), "const A = 1\n«const B = 2\n»server a = A");
    let case = "server a transition t: a -> a« if #a < 3»";
    makes(delete(&[&arc_id(case, "p:a", Role::Inhibitor)]), case);
    refuses(
        delete(&["p:a"]),
        "server a, b transition t: -> if #a < #b",
        "speaks of other places too",
    );
    refuses(delete(&["p:a"]), "server a define d = a", "change that first");
    refuses(delete(&["p:z"]), "server a", "no longer in the text");
}

#[test]
fn a_field_changes_alone() {
    makes(set("p:a", "marking", "3"), "server a⟨ = 3⟩ capacity 4, b");
    makes(set("p:a", "marking", "0"), "server a« = 3», b");
    makes(set("p:a", "capacity", "4"), "server a = 3⟨ capacity 4⟩ // Most.");
    makes(set("p:a", "label", "Free \"bays\""), "server a⟨ as \"Free \\\"bays\\\"\"⟩ = 3");
    makes(set("p:v", "value", "2"), "var v: 0..3 = «0»⟨2⟩");
    makes(
        set("t:t", "guard", "a & #b < 3"),
        "server a, b transition t: -> if a // Why.\n  &  #b < «2»⟨3⟩",
    );
    makes(set("t:t", "guard", ""), "server a transition t: a ->« if a»");
    makes(set("t:t", "effects", "all a ->"), "server a transition t: -> a⟨; all a ->⟩ if a");
    makes(set("p:a", "indices", "1..2"), "server a⟨[1..2]⟩ transition t: a⟨[1]⟩ ->");
    makes(set("p:q", "sorts", "Job"), "⟨sort Job\n⟩client q⟨(Job)⟩ transition t: q(c) -> q(c)");
    makes(set("p:a", "kind", "client"), "«server»⟨client⟩ a = 2 transition t: a⟨(c)⟩ -> a⟨(c)⟩");
    makes(
        set("p:q", "kind", "server"),
        "«queue»⟨server⟩ q = «{ann, bo}»⟨2⟩ transition t: «any »q«(c)» ->",
    );
    makes(set("d:const:0", "text", "const L = 1"), "const «K»⟨L⟩ = 1 server a = «K»⟨L⟩");
    for (field, value, case) in [
        ("weight", "N + 1", "param N server q transition t: ⟨(N + 1)*⟩q ->"),
        ("weight", "1", "server q transition t: «2*»q ->"),
        ("names", "d", "client q transition t: q(«c»⟨d⟩) ->"),
        ("any", "true", "queue q transition t: ⟨any ⟩q(c) ->"),
    ] {
        makes(set(&arc_id(case, "p:q", Role::Input), field, value), case);
    }
    let case = "server a, b transition t: -> if b & «a»⟨(a | !b)⟩";
    makes(set(&arc_id(case, "p:a", Role::Read), "text", "a | !b"), case);
    // A mistake of meaning may be a step on the way; one of syntax would hide the node.
    makes(set("t:t", "guard", "later"), "transition t: ->⟨ if later⟩");
    refuses(set("t:t", "guard", "a &"), "server a transition t: ->", "expected");
    refuses(set("p:a", "marking", "1, b"), "server a", "more than this field can hold");
    refuses(set("p:a", "marking", "1 // One."), "server a, b", "comment");
    refuses(set("p:a", "marking", "\"1"), "server a, b", "quot");
}

#[test]
fn a_name_changes_wherever_it_means_that_node() {
    let [net, renamed] =
        sides("server «a»⟨\"x y\"⟩ // a\ntransition a: «a»⟨\"x y\"⟩ -> if #«'a'»⟨\"x y\"⟩ < 2");
    let [properties, expected] = sides("fair a\ncheck a: G_s («a»⟨\"x y\"⟩ -> enabled(a))");
    let made = apply(&net, &properties, rename("p:a", "x y")).unwrap();
    assert_eq!((made.net, made.properties), (renamed, expected));
    makes(rename("p:f", "g"), "server «f»⟨g⟩[1..2] transition t: «f»⟨g⟩[1] -> ; all «f»⟨g⟩ ->");
    refuses(rename("p:a", "b"), "server a, b", "is taken");
    refuses(rename("p:a", " "), "server a", "cannot be empty");
    refuses(rename("p:v", "i"), "var v: 1..2 = 1 transition t[i: 1..2]: -> if v = i", "is taken");
}

#[test]
fn fairness_goes_with_its_kind_and_other_lines_to_the_end() {
    for (lines, case) in [
        ("fair t", "⟨fair t\n⟩check a: true\n"),
        ("fair t", "fair u // Why.\n⟨fair t\n⟩\ncheck a: true\n"),
        ("fair t", "// About a.\ncheck a: true\n⟨fair t\n⟩"),
        ("check b: true", "⟨check formula: ⟩G_s true // Bare.⟨\ncheck b: true\n⟩"),
    ] {
        let [before, after] = sides(case);
        let made = apply("", &before, json!({"op": "addLines", "text": lines}));
        assert_eq!(made.map(|texts| texts.properties), Ok(after));
    }
    refuses(json!({"op": "addLines", "text": "G_s true"}), "", "has a name");
}
