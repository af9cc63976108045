//! The key to a dump's symbols.

use fotl::{Applied, Argument, Goal, Level, Node, NodeId, Quantifier, Subject, Test};
use ucs_net::{Net, Pattern, Query, Role, VariableId};

use crate::layout::Layout;

/// Below this depth a subformula is left out: shared ones would make the text exponential.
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
const TUPLES: &str = "\
P.slotk.slotm@i: the tokens in P whose names sit in the slots k and m. A count that is not declared is 0.
";
const READ: &str = "\
The read variables of a transition are picked too, and numbered after its input variables.
";
const PATTERNS: &str = "\
P.slotk.matched@i, P.slotk.unmatched@i, P.slotk.added@i: the tokens that a pattern of step i takes, leaves and puts.
";
const ORDER: &str = "\
S.slotk.before.slotm@i: if both names are of the ordered sort S, that of slot k is less.
";
const NAMED: &str = "\
ann.live@i: the initial name ann, which the goal mentions, is still in its slot.
";
const RENAMED: &str = "\
P.slotk.slotm.renamedn@loop: the tokens in P at the loop's start, with positions 0 to n renamed.
tied.slotk@loop: the name in slot k goes on, but may stand in a token beside one that is left behind.
";
const CASES: &str = "\
A transition that uses a var has a fire.t@i for each choice of values; all but the first end in a number.
";
const PAIRS: &str = "\
fn.due.slotk.slotm@i: fn must hold of the clients x in slot k and y in slot m; gone: that one has left.
";

pub(crate) fn legend(layout: &Layout) -> String {
    let (net, goal) = (layout.net(), layout.problem.goal);
    let transitions = net.transitions();
    let keys = [
        (true, SYMBOLS),
        (net.is_open(), PARAMETERS),
        (!layout.reach.inflows.is_empty(), TRANSFERS),
        (!layout.queues.is_empty(), QUEUES),
        (!layout.grid.relations.is_empty(), TUPLES),
        (transitions.iter().any(|t| t.chosen_variables() > t.input_variables()), READ),
        (transitions.iter().any(|t| t.matchings().next().is_some()), PATTERNS),
        (!layout.ordered.is_empty(), ORDER),
        (!layout.named.is_empty(), NAMED),
        (!layout.grid.relations.is_empty() && layout.loops, RENAMED),
        (transitions.windows(2).any(|pair| pair[0].id == pair[1].id), CASES),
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

fn applied_text(net: &Net, applied: &Applied) -> String {
    let name = |argument: &Argument| match *argument {
        Argument::Subject(who) => ["x", "y"][who.index()],
        Argument::Initial(name) => &net.start().names[name.index()],
    };
    let names = applied.arguments.iter().map(name).enumerate();
    query_text(
        net,
        &applied.query,
        &names.map(|(at, n)| (VariableId::new(at), n)).collect::<Vec<_>>(),
    )
}

/// `scope` has the name of each variable.
fn query_text(net: &Net, query: &Query, scope: &[(VariableId, &str)]) -> String {
    let name =
        |variable| scope.iter().rfind(|entry| entry.0 == variable).map_or("?", |entry| entry.1);
    let joined = |parts: &[Query], operator: &str, empty: &str| match parts {
        [] => empty.to_owned(),
        _ => format!(
            "({})",
            parts
                .iter()
                .map(|part| query_text(net, part, scope))
                .collect::<Vec<_>>()
                .join(operator)
        ),
    };
    let pattern = |Pattern { place, names }: &Pattern| {
        let names: Vec<&str> = names.iter().map(|at| at.map_or("_", name)).collect();
        let place = net.place(*place).name();
        if names.is_empty() { place.to_owned() } else { format!("{place}({})", names.join(", ")) }
    };
    match *query {
        Query::Tally(ref tally) => match (&tally.terms[..], tally.bound) {
            ([(only, -1)], -1) => pattern(only),
            (all, bound) => {
                let terms =
                    all.iter().map(|(counted, factor)| format!("{factor}*#{}", pattern(counted)));
                format!("({} <= {bound})", terms.collect::<Vec<_>>().join(" + "))
            }
        },
        Query::Same(a, b) => format!("({} = {})", name(a), name(b)),
        Query::Before(a, b) => format!("({} < {})", name(a), name(b)),
        Query::Enabled(id, with) | Query::Fires(id, with) => {
            let (word, transition) =
                (if query.reads_step() { "fires" } else { "enabled" }, net.transition(id));
            let whom = with.map(|(role, variable)| match role {
                Role::Variable(at) => {
                    format!("({}), {}", transition.variables[at.index()].name, name(variable))
                }
                Role::Whole | Role::AnyVariable => format!(", {}", name(variable)),
            });
            format!("{word}({}{})", transition.name(), whom.unwrap_or_default())
        }
        Query::Deadlock => "deadlock".to_owned(),
        Query::Not(ref inner) => format!("!{}", query_text(net, inner, scope)),
        Query::All(ref parts) => joined(parts, " & ", "true"),
        Query::Any(ref parts) => joined(parts, " | ", "false"),
        Query::Exists(ref binder, ref body) => {
            let sort = binder.sort.map(|sort| format!(": {}", net.sort(sort).name));
            let body = query_text(net, body, &[scope, &[(binder.variable, &binder.name)]].concat());
            format!("(exists {}{} {body})", binder.name, sort.unwrap_or_default())
        }
    }
}

fn literal(net: &Net, test: &Test, sign: bool) -> String {
    let not = if sign { "" } else { "!" };
    let who = |subject: Subject| ["x", "y"][subject.index()];
    let text = match *test {
        Test::Query(ref applied) => format!("{not}{}", applied_text(net, applied)),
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
