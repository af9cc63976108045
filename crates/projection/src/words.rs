//! A proof by projection, or what stops one, in the net's own names.

use system::signed_sum;
use task::projection::{Cell, Class, Frame, Name, Sum};
use task::{Argument, Reasoning};
use ucs_net::{Group, Net, PlaceId, Role};

use crate::case::{Obstacle, Reasons};
use crate::model::{Fact, Model};

/// A longer list would bury the sentence that it is in.
const MOST_LISTED: usize = 5;

fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    at_most(MOST_LISTED, names)
}

/// A proof leaves nothing out.
fn whole_list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    at_most(usize::MAX, names)
}

fn at_most<'a>(most: usize, names: impl IntoIterator<Item = &'a str>) -> String {
    let mut items: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    items.dedup();
    system::list_text(items, most)
}

fn letter(name: Name) -> char {
    b"xyzuvwst"[usize::from(name)].into()
}

fn count(net: &Net, frame: &Frame, cell: Cell) -> String {
    let place = net.place(cell.place);
    let positions = cell.classes.iter().zip(&*place.sorts).map(|(&class, &sort)| match class {
        Class::Name(name) => letter(name).to_string(),
        Class::Rest(_) if frame.line(sort).is_empty() => "_".to_owned(),
        Class::Rest(_) if !net.sort(sort).ordered => "others".to_owned(),
        Class::Rest(gap) => {
            let above = gap.map(|name| format!("above {}", letter(name)));
            let below = frame.above(sort, gap).map(|name| format!("below {}", letter(name)));
            Vec::from_iter(above.into_iter().chain(below)).join(" and ")
        }
    });
    let positions: Vec<String> = positions.collect();
    match positions.iter().all(|position| position == "_") {
        true => total(net, cell.place),
        false => format!("#{}({})", place.name(), positions.join(", ")),
    }
}

fn total(net: &Net, place: PlaceId) -> String {
    let mark = if net.parameters().any(|one| one == place) { "" } else { "#" };
    format!("{mark}{}", net.place(place).name())
}

pub(crate) fn ranking(net: &Net, frame: &Frame, sum: &Sum) -> String {
    let sum = signed_sum(sum.iter().map(|&(cell, factor)| (count(net, frame, cell), factor)));
    format!("{sum} cannot fall for ever")
}

/// That a token of the cell enables a group for one of its names, as a property.
pub(crate) fn enabler(net: &Net, cell: Cell, group: &Group, served: Name) -> String {
    let mut names = Vec::new();
    let mut variable = |name: Name| {
        if !names.contains(&name) {
            names.push(name);
        }
        letter(names.iter().take_while(|&&one| one != name).count() as Name).to_string()
    };
    let positions = cell.classes.iter().map(|class| match *class {
        Class::Name(name) => variable(name),
        Class::Rest(_) => "_".to_owned(),
    });
    let (positions, served) = (Vec::from_iter(positions).join(", "), variable(served));
    let members = group.members.iter().map(|&(id, role)| {
        let role = match role {
            Role::Variable(one) => format!("({})", net.transition(id).variables[one.index()].name),
            Role::Whole | Role::AnyVariable => String::new(),
        };
        format!("enabled({}{role}, {served})", net.transition_id_text(id))
    });
    let mut members: Vec<String> = members.collect();
    members.dedup();
    let bound =
        Vec::from_iter((0..names.len() as Name).map(|at| letter(at).to_string())).join(", ");
    format!(
        "G forall {bound} ({}({positions}) -> {})",
        net.place_text(cell.place),
        members.join(" | ")
    )
}

pub(crate) fn argument(model: &Model, reasons: &Reasons) -> Argument {
    let (net, Reasons { states, names, fair, enablers, rankings, turnovers }) =
        (model.net, reasons);
    let letters: Vec<String> = (0..*names as Name).map(|name| letter(name).to_string()).collect();
    let followed = match names {
        0 => "counting the tokens".to_owned(),
        1 => "following any one name (x) from the start, and counting its tokens".to_owned(),
        _ => format!(
            "following any {names} names ({}) from the start, and counting their tokens",
            letters.join(", ")
        ),
    };
    let plural = if *states == 1 { "" } else { "s" };
    let summary = format!("by {followed}: {states} abstract state{plural}");
    let mut argument = Argument::new(Reasoning::Abstraction, summary);
    for fact in model.used.borrow().iter() {
        match *fact {
            Fact::Lemma(at) => argument.lemmas.push(at),
            Fact::Invariant(at) => {
                let invariant = &model.invariants[at];
                let terms = invariant.terms.iter();
                let sum = signed_sum(
                    terms.map(|term| (total(net, PlaceId::new(term.0.index())), term.1)),
                );
                let relation = if invariant.exact { "=" } else { "<=" };
                argument.invariants.push(format!("{sum} {relation} {}", invariant.total));
            }
        }
    }
    argument.invariants.extend(enablers.iter().cloned());
    if !fair.is_empty() {
        let groups =
            whole_list(fair.iter().map(|&at| model.skolemised.goal.fairness()[at].name.as_str()));
        argument.ranking.push(format!("fairness does not let {groups} wait for ever"));
    }
    if !turnovers.is_empty() {
        let places = whole_list(turnovers.iter().map(|&place| net.place(place).name()));
        argument
            .ranking
            .push(format!("no token that stays for ever in {places} can hold things up"));
    }
    let mut rankings: Vec<&String> = rankings.iter().collect();
    rankings.sort_by_key(|text| text.len());
    argument.ranking.extend(rankings.into_iter().cloned());
    argument
}

pub(crate) fn obstacle(model: &Model, obstacle: &Obstacle) -> String {
    const LEMMA: &str = "as a `check` of its own, which then serves as a lemma";
    const LOST: &str = "A proof that follows a few names loses track of how the others relate";
    let Obstacle::Cycle { transitions, resting } = obstacle else {
        return format!(
            "{LOST}, and finds a way to a violation. State what rules that out {LEMMA}."
        );
    };
    let fired = listed(transitions.iter().map(|&id| model.net.transition(id).name()));
    let run = match transitions.is_empty() {
        true => "a deadlock".to_owned(),
        false => format!("a run that goes on with {fired} for ever"),
    };
    let groups =
        listed(resting.iter().map(|&at| model.skolemised.goal.fairness()[at].name.as_str()));
    match resting.is_empty() {
        true => format!(
            "{LOST}, and cannot rule out {run}. Add fairness, or state what ends it {LEMMA}."
        ),
        false => {
            format!("{LOST}, and cannot rule out {run}. State why {groups} must help {LEMMA}.")
        }
    }
}
