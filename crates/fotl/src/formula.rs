//! Formulas as the user wrote them, with names bound to a net.

use ucs_net::{
    AsWritten, ClientId, Holds, Origins, PlaceId, Query, Relation, SortId, Span, TransitionId,
    index_type,
};

index_type!(
    /// A subformula of a [`Formula`].
    pub ExprId
);

/// What a modality ranges over, and what the value of a subformula depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// The whole run.
    #[default]
    Server,
    /// The live window of the quantified client.
    Client,
    /// The window of two quantified clients, which lasts while at least one of them is live.
    Pair,
}

/// The client that an atom speaks of. One of a pair may have left: then it has no tokens, and
/// nothing is enabled or fires for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    /// The variable of a quantifier over one client.
    Only,
    /// The first variable of a quantifier over two.
    First,
    /// Its second.
    Second,
}

impl Subject {
    /// The level of the quantifier that binds it.
    pub fn level(self) -> Level {
        if self == Subject::Only { Level::Client } else { Level::Pair }
    }

    /// Its position among the variables of its quantifier.
    pub fn index(self) -> usize {
        usize::from(self == Subject::Second)
    }
}

/// `terms relation constant`: the counts are on the left, the numbers on the right.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Comparison {
    /// Each place with its factor: sorted, each place once, no zeros. May be empty.
    pub terms: Vec<(PlaceId, i64)>,
    /// How the sides compare.
    pub relation: Relation,
    /// The right side.
    pub constant: i128,
}

/// What a free variable of a query stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Argument {
    /// The name that the quantifier above has chosen.
    Subject(Subject),
    /// An initial name, by its position in the net's `Start::names`.
    Initial(ClientId),
}

/// A first-order formula with the names that it is about.
///
/// In a [`Formula`], `Same` and `Before` between the two of a pair keep the value that they had when
/// the pair was chosen. A goal decides `Before` at the quantifier, so there both are false of a name
/// that has left, as everywhere else. That is right of `Same`, since one name leaves as a whole pair.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Applied {
    /// Its first variables are the arguments.
    pub query: Query,
    /// All different.
    pub arguments: Vec<Argument>,
}

impl Applied {
    /// Whom its value depends on.
    pub fn level(&self) -> Level {
        let levels = self.arguments.iter().map(|argument| match argument {
            Argument::Subject(who) => who.level(),
            Argument::Initial(_) => Level::Server,
        });
        levels.max().unwrap_or_default()
    }

    /// The names of its arguments, for the names of a quantifier's variables. `None` has left.
    pub fn names(&self, subjects: [Option<ClientId>; 2]) -> Vec<Option<ClientId>> {
        let name = |argument: &Argument| match *argument {
            Argument::Subject(who) => subjects[who.index()],
            Argument::Initial(name) => Some(name),
        };
        self.arguments.iter().map(name).collect()
    }

    /// Whether it mentions the first variable of the quantifier above it, and the second.
    pub(crate) fn mentions(&self) -> [bool; 2] {
        [0, 1].map(|index| {
            self.arguments
                .iter()
                .any(|one| matches!(one, Argument::Subject(who) if who.index() == index))
        })
    }
}

/// A formula without parts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Atom {
    /// `true` or `false`.
    Constant(bool),
    /// `P`.
    Marked(PlaceId),
    /// `P(x)`, or `#P(x) >= 2`.
    Holds(Subject, Holds),
    /// `x = y`.
    Same,
    /// `#P + 2*#Q <= 3`.
    Compare(Comparison),
    /// `enabled(t)`.
    Enabled(TransitionId),
    /// `enabled(t, x)`.
    EnabledFor(TransitionId, Subject),
    /// `fires(t)`.
    Fires(TransitionId),
    /// `fires(t, x)`.
    FiresFor(TransitionId, Subject),
    /// `deadlock`.
    Deadlock,
    /// Anything else without a modality: `on(x, _)`, `x < y`, `exists d trip(x, d)`.
    Query(Applied),
}

/// `X`, `F` or `G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Unary {
    Next,
    Eventually,
    Always,
}

/// `U`, `R` or `W`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Binary {
    Until,
    Release,
    WeakUntil,
}

/// Ranges over the clients that are live at an instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Quantifier {
    Forall,
    Exists,
}

/// One operator with its operands.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Expr {
    Atom(Atom),
    Not(ExprId),
    And(Vec<ExprId>),
    Or(Vec<ExprId>),
    Implies(ExprId, ExprId),
    Iff(ExprId, ExprId),
    Unary(Unary, Level, ExprId),
    Binary(Binary, Level, ExprId, ExprId),
    /// Over one client or a pair, which is then the level of every modality and atom below.
    Quantified(Quantifier, Level, ExprId),
}

/// A formula of the logic, stored flat: operands come before their operator, and the root is last.
///
/// Client modalities and atoms with `x` stand only below a quantifier. Server modalities never do, and
/// other quantifiers only within an [`Atom::Query`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Formula {
    exprs: Vec<Expr>,
    origins: Origins,
    /// In the order of their quantifiers.
    choices: AsWritten<Vec<Choice>>,
}

/// How an [`Expr::Quantified`] was written.
#[derive(Clone, Debug)]
pub(crate) struct Choice {
    /// The first subformula below it.
    pub(crate) first: ExprId,
    pub(crate) quantifier: ExprId,
    /// Without the test that keeps its variables to their sorts.
    pub(crate) body: ExprId,
    /// Each with its sort, if that must be stated.
    pub(crate) variables: Vec<(String, Option<SortId>)>,
}

impl Formula {
    /// Adds an operator over earlier subformulas, and makes it the root.
    pub fn push(&mut self, expr: Expr) -> ExprId {
        self.exprs.push(expr);
        self.root()
    }

    /// The whole formula.
    pub fn root(&self) -> ExprId {
        ExprId::new(self.exprs.len() - 1)
    }

    /// The subformula behind an id.
    pub fn expr(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()]
    }

    /// Where the subformula was written; `None` if it was not read from a property's text. The root
    /// of a definition is at its use, and its parts are in the definition.
    pub fn span(&self, id: ExprId) -> Option<Span> {
        self.origins.get(id.index())
    }

    /// That of the quantifier at or above the subformula.
    pub(crate) fn choice(&self, id: ExprId) -> Option<&Choice> {
        let all = &self.choices.0;
        all.get(all.partition_point(|choice| choice.quantifier < id))
            .filter(|choice| choice.first <= id)
    }

    pub(crate) fn add_choice(&mut self, choice: Choice) {
        self.choices.0.push(choice);
    }

    /// What the user calls the variables of the quantifier at or above the subformula, by
    /// [`Subject::index`].
    pub fn variables(&self, id: ExprId) -> [&str; 2] {
        let written = self.choice(id).map_or(&[][..], |choice| &choice.variables);
        [0, 1].map(|at| written.get(at).map_or(["x", "y"][at], |variable| &variable.0))
    }

    /// The body of a quantifier, without the test that keeps its variables to their sorts. Any other
    /// subformula is its own body.
    pub fn written_body(&self, id: ExprId) -> ExprId {
        let Expr::Quantified(.., body) = *self.expr(id) else { return id };
        self.choice(id).filter(|choice| choice.quantifier == id).map_or(body, |choice| choice.body)
    }

    /// The same formula with its variables called `x` and `y`, if that is all that it needs.
    pub fn with_standard_variables(&self) -> Option<Formula> {
        let has_sorts = self.choices.0.iter().any(|choice| {
            !matches!(*self.expr(choice.quantifier), Expr::Quantified(.., body) if body == choice.body) || choice.variables.iter().any(|v| v.1.is_some())
        });
        let has_queries = self.exprs.iter().any(|expr| matches!(expr, Expr::Atom(Atom::Query(_))));
        (!has_sorts && !has_queries)
            .then(|| Formula { choices: Default::default(), ..self.clone() })
    }

    /// Takes out the subformulas from this position on.
    pub(crate) fn split_off(&mut self, first: usize) -> Vec<Expr> {
        self.exprs.split_off(first)
    }

    pub(crate) fn queries_mut(&mut self) -> impl Iterator<Item = &mut Applied> {
        self.exprs.iter_mut().filter_map(|expr| match expr {
            Expr::Atom(Atom::Query(applied)) => Some(applied),
            _ => None,
        })
    }

    pub(crate) fn set_span(&mut self, id: ExprId, span: Span) {
        self.origins.set(id.index(), span);
    }

    /// All subformulas, operands first.
    pub fn exprs(&self) -> &[Expr] {
        &self.exprs
    }
}
