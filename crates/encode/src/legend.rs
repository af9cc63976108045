//! The key to a dump's symbols.

use fotl::{Goal, Level, Node, NodeId, Quantifier, Subject, Test};
use ucs_net::Net;

use crate::layout::Layout;

/// Below this depth a subformula is left out.
const DEEPEST: usize = 4;

const SYMBOLS: &str = "\
P@i: the tokens in place P at instant i (as a Boolean: there is one); P>n@i: there are more than n.
P.slotk@i: the same for the client in slot k. A slot is reused after its client has left.
fire.t@i: step i fires t. pickv and newv: the slot of its v-th input variable and fresh variable.
";

const PARAMETERS: &str = "\
N@all: the value of the open parameter N; N>n@all: it exceeds n. N.moved@i: N if its arc is used, else 0.
";
const TRANSFERS: &str = "\
P.transferred@i: the tokens in P after the inputs and transfers of step i, before its outputs.
";
const QUEUES: &str = "\
Q.slotk.before.slotm@i: if both clients are in the queue Q, that of slot k is nearer to the head.
";
const PAIRS: &str = "\
fn.due.slotk.slotm@i: fn must hold of the clients x in slot k and y in slot m; gone: that one has left.
";

pub(crate) fn legend(layout: &Layout) -> String {
    let (net, goal) = (layout.net(), layout.problem.goal);
    let keys = [
        (true, SYMBOLS),
        (net.is_open(), PARAMETERS),
        (!layout.reach.inflows.is_empty(), TRANSFERS),
        (!layout.queues.is_empty(), QUEUES),
        (goal.has_pairs() && layout.loops, PAIRS),
    ];
    let mut legend: String = keys.iter().filter(|key| key.0).map(|key| key.1).collect();
    legend +=
        &format!("The goal, which a counterexample shows: {}\n", text(net, goal, goal.root(), 1));
    for (id, _) in goal.nodes().filter(|node| node.1.modality().is_some()) {
        legend += &format!("  f{} = {}\n", id.index(), text(net, goal, id, 0));
    }
    legend
}

fn text(net: &Net, goal: &Goal, id: NodeId, depth: usize) -> String {
    let node = goal.node(id);
    let part = |part: NodeId| text(net, goal, part, depth + 1);
    let joined = |parts: &[NodeId], operator: &str| {
        format!("({})", parts.iter().copied().map(part).collect::<Vec<_>>().join(operator))
    };
    let level = if node.modality() == Some(Level::Server) { "s" } else { "c" };
    match *node {
        _ if depth > 0 && node.modality().is_some() => format!("f{}", id.index()),
        Node::Constant(value) => value.to_string(),
        Node::Literal(ref test, sign) => literal(net, test, sign),
        _ if depth > DEEPEST => "...".to_owned(),
        Node::And(ref parts) => joined(parts, " & "),
        Node::Or(ref parts) => joined(parts, " | "),
        Node::Next(_, a) => format!("X_{level} {}", part(a)),
        Node::WeakNext(_, a) => format!("!X_c !{}", part(a)),
        Node::Until(_, a, b) if *goal.node(a) == Node::Constant(true) => {
            format!("F_{level} {}", part(b))
        }
        Node::Release(_, a, b) if *goal.node(a) == Node::Constant(false) => {
            format!("G_{level} {}", part(b))
        }
        Node::Until(_, a, b) => joined(&[a, b], &format!(" U_{level} ")),
        Node::Release(_, a, b) => joined(&[a, b], &format!(" R_{level} ")),
        Node::Quantified(quantifier, level, a) => {
            let word = if quantifier == Quantifier::Forall { "forall" } else { "exists" };
            format!("{word} {} {}", if level == Level::Pair { "x, y" } else { "x" }, part(a))
        }
    }
}

fn literal(net: &Net, test: &Test, sign: bool) -> String {
    let not = if sign { "" } else { "!" };
    let who = |subject: Subject| ["x", "y"][subject.index()];
    let text = match *test {
        Test::Query(_) => todo!("encode"),
        Test::AtMost(ref test) => {
            let terms = test.terms.iter().map(|&(place, factor)| match factor {
                1 => format!("#{}", net.place(place).name()),
                _ => format!("{factor}*#{}", net.place(place).name()),
            });
            format!(
                "({} {} {})",
                terms.collect::<Vec<_>>().join(" + "),
                if sign { "<=" } else { ">" },
                test.bound
            )
        }
        Test::Same => format!("(x {not}= y)"),
        Test::Holds(x, ref holds) => {
            let places =
                holds.places.iter().map(|&id| format!("{}({})", net.place(id).name(), who(x)));
            match (&places.collect::<Vec<String>>()[..], holds.least) {
                ([only], 1) => format!("{not}{only}"),
                (all, least) => format!("{not}(#{} >= {least})", all.join(" + #")),
            }
        }
        Test::Enabled(id) => format!("{not}enabled({})", net.transition(id).name()),
        Test::EnabledFor(id, x) => {
            format!("{not}enabled({}, {})", net.transition(id).name(), who(x))
        }
        Test::Fires(id) => format!("{not}fires({})", net.transition(id).name()),
        Test::FiresFor(id, x) => format!("{not}fires({}, {})", net.transition(id).name(), who(x)),
        Test::Deadlock => format!("{not}deadlock"),
    };
    text.replace('\n', " ")
}
