//! The elements and attributes that are not read: which are harmless, and what the others mean.

use crate::draft::remarks::Timing;
use crate::input::{Element, Fault, Span, nearest, shown};

/// Something that a ν-net cannot represent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Feature {
    Colours,
    Lists,
    Guards,
    Time,
    Priorities,
    Ports,
    Subprocesses,
    SeveralNets,
    Games,
}

impl Feature {
    /// `what` names the element or attribute that shows the feature.
    pub(super) fn refuse(self, span: Span, what: &str) -> Fault {
        let (cause, hint) = match self {
            Feature::Colours => (
                "colours in this form are",
                "save the net as a symmetric net in standard PNML, or unfold it to a place/transition net",
            ),
            Feature::Lists => (
                "arcs that take a list of names are",
                "take one name at a time, or write the net as `.nu` text, with a transfer by pattern",
            ),
            Feature::Guards => ("data guards are", "without its guards the net would do more"),
            Feature::Time => return Timing::Time.refusal(span, what),
            Feature::Priorities => return Timing::Priorities.refusal(span, what),
            Feature::Ports => ("the ports of a module are", "compose it with its partners first"),
            Feature::Subprocesses => {
                ("subprocesses and nested nets are", "flatten the net, or use pages and references")
            }
            Feature::SeveralNets => {
                ("several nets in one file are", "merge them, or save each in a file of its own")
            }
            Feature::Games => ("games are", "all transitions must belong to one player"),
        };
        Fault::new(span, format!("{cause} not supported: found {what}")).hint(hint)
    }
}

/// Where an element stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Host {
    Document,
    Net,
    Place,
    Transition,
    Reference,
    Arc,
    Label,
}

fn is_harmless(host: Host, name: &str) -> bool {
    let anywhere = matches!(
        name,
        "graphics"
            | "toolspecific"
            | "name"
            | "description"
            | "documentation"
            | "comment"
            | "note"
            | "exported"
    );
    anywhere
        || match host {
            // TAPAAL's queries and settings. A constant is refused where it is used.
            Host::Document => matches!(name, "query" | "k-bound" | "constant"),
            // Notes, PIPE's rates and state groups, and what process mining adds to a net.
            Host::Net => matches!(
                name,
                "labels"
                    | "label"
                    | "annotation"
                    | "labelproxy"
                    | "pageLabelProxy"
                    | "stategroup"
                    | "variables"
                    | "tokencolors"
                    | "query"
            ),
            Host::Place => name == "label",
            // Variables that no guard tests do not hold a transition back.
            Host::Transition => matches!(
                name,
                "label"
                    | "orientation"
                    | "infiniteServer"
                    | "silent"
                    | "readVariable"
                    | "writeVariable"
            ),
            Host::Reference => matches!(name, "label" | "orientation"),
            Host::Arc => ["arcpath", "breakPoint", "bendpoint"]
                .iter()
                .any(|word| name.eq_ignore_ascii_case(word)),
            Host::Label => false,
        }
}

fn feature_of(name: &str) -> Option<Feature> {
    Some(match name {
        "declaration" | "declarations" | "hlinitialMarking" | "hlmarking" | "hlinscription"
        | "multiset" | "variable" | "expression" | "object" | "usersort" | "productsort"
        | "dot" | "colortype" | "domain" | "tuple" => Feature::Colours,
        "guard" | "condition" | "precondition" | "expressionGuard" => Feature::Guards,
        "delay" | "time" | "interval" | "duration" | "firingTime" | "eft" | "lft" | "timed"
        | "distribution" | "rate" | "invariant" | "urgent" | "colorinvariant" | "colorinterval" => {
            Feature::Time
        }
        "priority" | "priorities" | "prioritylabel" => Feature::Priorities,
        "net" | "subnet" | "subprocess" | "module" | "instance" | "subst" | "page" => {
            Feature::Subprocesses
        }
        "shared-place" | "shared-transition" => Feature::SeveralNets,
        "player" => Feature::Games,
        _ => return None,
    })
}

/// Whether the element or attribute only removes runs, by time or priority.
pub(super) fn is_timing(name: &str) -> bool {
    matches!(feature_of(name), Some(Feature::Time | Feature::Priorities))
}

/// The names to suggest for a misspelled element.
const KNOWN: [&str; 13] = [
    "net",
    "page",
    "place",
    "transition",
    "arc",
    "referencePlace",
    "referenceTransition",
    "name",
    "initialMarking",
    "capacity",
    "inscription",
    "text",
    "toolspecific",
];

/// `Ok` if the element may be skipped.
pub(super) fn judge_element(host: Host, element: Element) -> Result<(), Fault> {
    if is_harmless(host, element.local_name) {
        return Ok(());
    }
    Err(refuse_element(element))
}

pub(super) fn refuse_element(element: Element) -> Fault {
    if let Some(feature) = feature_of(element.local_name) {
        return feature.refuse(element.span, &element.cited());
    }
    let message = format!("{} is not known here, and might change the net", element.cited());
    let near =
        nearest(element.name, KNOWN).filter(|near| *near != element.name && !element.is_foreign());
    Fault::new(element.span, message)
        .maybe_hint(near.map(|near| format!("did you mean `<{near}>`?")))
        .hint("if it has no effect, remove it or wrap it in `<toolspecific>`")
}

/// `Ok` if the attribute only serves the drawing, or says that a feature is not used.
pub(super) fn judge_attribute(element: Element, key: &str, value: &str) -> Result<(), Fault> {
    let harmless = match key {
        "id" | "name" | "description" | "comment" | "uuid" | "invisible" | "silent" | "visible"
        | "x" | "y" | "width" | "height" | "angle" | "orientation" | "displayName"
        | "nameOffsetX" | "nameOffsetY" | "markingOffsetX" | "markingOffsetY" | "positionX"
        | "positionY" | "infiniteServer" | "finalMarking" => true,
        // On an arc it could be the weight.
        "label" => !element.name.to_lowercase().ends_with("arc"),
        "guard" => value.eq_ignore_ascii_case("true"),
        "urgent" | "timed" => value.eq_ignore_ascii_case("false"),
        "player" => value == "0",
        "invariant" => value.split_whitespace().collect::<String>() == "<inf",
        _ => false,
    };
    if harmless || value.is_empty() {
        return Ok(());
    }
    let what = format!("{} on {}", shown(&format!("{key}=\"{value}\"")), element.cited());
    Err(match feature_of(key) {
        Some(feature) => feature.refuse(element.span, &what),
        None => Fault::new(element.span, format!("{what} is not known, and might change the net"))
            .hint("if it has no effect, remove it"),
    })
}
