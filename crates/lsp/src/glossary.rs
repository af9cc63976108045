//! What the words of both languages mean, and what editors call each kind of name.

use ucs_net::syntax::NameKind;

use crate::file::Language;

const NET_WORDS: &[(&str, &str)] = &[
    ("server", "declares places whose tokens have no names"),
    ("client", "declares places whose tokens carry the names of clients"),
    ("queue", "declares client places that keep their order"),
    ("transition", "declares a transition: `NAME: INPUTS -> OUTPUTS`"),
    ("const", "names a whole number"),
    ("param", "declares numbers that are chosen before the run; a verdict is about all values"),
    ("type", "names a list or a range of values, for the indices of families"),
    ("sort", "declares kinds of names: `client on(Request, Backend)` then holds pairs of them"),
    ("ordered", "`ordered sort`: its names can be compared, and a new one is the greatest"),
    ("var", "declares variables that each hold one value: `NAME: TYPE = VALUE`; set by `:=`"),
    ("define", "names a condition, for guards and properties"),
    ("forall", "for every live name of the variable's sort"),
    ("exists", "for some live name of the variable's sort"),
    ("init", "adds tokens to the initial marking: `COUNT: OUTPUTS`"),
    ("where", "limits the values of the parameters"),
    ("as", "gives the label that people are shown"),
    ("capacity", "the most tokens that a step may leave in the place"),
    ("if", "starts a guard, which reads the marking before the step"),
    (
        "all",
        "moves every token of a place, or those that match a pattern: `; all SOURCE -> TARGETS`",
    ),
    ("any", "takes a client from wherever it stands in the queue"),
];

const PROPERTY_WORDS: &[(&str, &str)] = &[
    ("check", "a property of every fair run that meets the assumptions"),
    ("possible", "a property of at least one fair run that meets the assumptions"),
    ("assume", "only runs on which this holds count"),
    ("define", "names a formula, to be used as an atom"),
    ("fair", "weak fairness: what stays enabled must fire"),
    ("strongly", "`strongly fair`: what is enabled again and again must fire"),
    ("except", "leaves transitions out of `fair *`"),
    ("forall", "for every live name of the variable's sort"),
    ("exists", "for some live name of the variable's sort"),
    ("enabled", "the transition can fire; with a variable, taking a token of that client"),
    ("fires", "the next step fires the transition; with a variable, taking a token of that client"),
    (
        "EF",
        "can still happen: some run from this marking reaches it; stands below `G` in a `check`",
    ),
    ("AG", "another spelling of `G`, above `EF`"),
    ("deadlock", "nothing can fire"),
    ("true", "holds at every instant"),
    ("false", "holds at no instant"),
];

const MODALITIES: [(&str, &str); 6] = [
    ("G", "always"),
    ("F", "eventually"),
    ("X", "at the next instant"),
    ("U", "until: the right side comes, and the left holds before it"),
    ("W", "weak until: the left side holds before the right, which need not come"),
    ("R", "release: the right side holds up to and with the left, which need not come"),
];

const LEVELS: [(&str, &str); 3] =
    [("", ""), ("_s", "; over the whole run"), ("_c", "; while the quantified client stays live")];

/// Each keyword with its meaning.
pub(crate) fn words(language: Language) -> Vec<(String, String)> {
    let owned = |&(word, meaning): &(&str, &str)| (word.to_owned(), meaning.to_owned());
    let modalities = MODALITIES.iter().flat_map(|(letter, meaning)| {
        LEVELS.map(|(suffix, range)| (format!("{letter}{suffix}"), format!("{meaning}{range}")))
    });
    match language {
        Language::Net => NET_WORDS.iter().map(owned).collect(),
        Language::Properties => PROPERTY_WORDS.iter().map(owned).chain(modalities).collect(),
    }
}

/// How one kind of name is shown.
pub(crate) struct Looks {
    pub(crate) noun: &'static str,
    /// One of [`TOKEN_TYPES`].
    pub(crate) token_type: &'static str,
    /// The protocol's `SymbolKind`, which picks the icon in an outline.
    pub(crate) symbol: u8,
    /// The protocol's `CompletionItemKind`.
    pub(crate) completion: u8,
}

/// Only standard types, which every theme has colours for.
pub(crate) const TOKEN_TYPES: [&str; 13] = [
    "comment",
    "keyword",
    "operator",
    "number",
    "string",
    "variable",
    "function",
    "typeParameter",
    "type",
    "enumMember",
    "parameter",
    "macro",
    "method",
];

pub(crate) fn looks(kind: NameKind) -> Looks {
    let (noun, token_type, symbol, completion) = match kind {
        NameKind::Place => ("place", "variable", 13, 6),
        NameKind::Transition => ("transition", "function", 12, 3),
        NameKind::Sort => ("sort", "type", 5, 7),
        NameKind::Var => ("variable of the net", "variable", 13, 6),
        NameKind::Parameter => ("parameter", "typeParameter", 26, 25),
        NameKind::Constant => ("constant", "enumMember", 14, 21),
        NameKind::Type => ("type", "type", 10, 13),
        NameKind::Value => ("value", "enumMember", 22, 20),
        NameKind::Index => ("index", "parameter", 13, 6),
        NameKind::Variable => ("variable", "parameter", 13, 6),
        NameKind::Client => ("client", "enumMember", 19, 12),
        NameKind::Define => ("definition", "macro", 12, 3),
        NameKind::Property => ("property", "method", 7, 10),
        NameKind::Assumption => ("assumption", "method", 17, 10),
    };
    Looks { noun, token_type, symbol, completion }
}
