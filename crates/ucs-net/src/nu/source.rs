//! A `.nu` file as it is written. Names and numbers are spans of the text.
//!
//! A plain place, transition or arc is one small record in a flat list. Only what has indices,
//! arithmetic, transfers or a guard has a tree, in a box beside its record.

use std::ops::Range;

use crate::input::{Binder, Bound, Expression, Fault, Form, Reference, Span, names_in};

#[derive(Default)]
pub(crate) struct Source {
    pub(crate) constants: Vec<(Span, Expression)>,
    /// The constants that were declared as parameters.
    pub(crate) adopted: Vec<Span>,
    pub(crate) types: Vec<(Span, TypeText)>,
    /// Each with whether it is ordered.
    pub(crate) sorts: Vec<(Span, bool)>,
    pub(crate) vars: Vec<VarText>,
    pub(crate) defines: Vec<DefineText>,
    /// The parameters too.
    pub(crate) places: Vec<PlaceText>,
    pub(crate) wheres: Vec<Expression>,
    pub(crate) inits: Vec<InitText>,
    pub(crate) transitions: Vec<TransitionText>,
    pub(crate) arcs: Vec<ArcText>,
    /// The keyword of the statement that is being read.
    pub(crate) keyword: Keyword,
}

pub(crate) enum TypeText {
    Range(Expression, Expression),
    List(Vec<Expression>),
    /// Only a `var` has this.
    Named(Expression),
}

pub(crate) struct VarText {
    pub(crate) name: Span,
    pub(crate) values: TypeText,
    pub(crate) start: Expression,
}

pub(crate) struct DefineText {
    pub(crate) name: Span,
    pub(crate) variables: Option<Span>,
    pub(crate) body: Expression,
    pub(crate) end: u32,
}

/// `forall x, y: Sort`, or the same with `exists`.
pub(crate) struct Quantifier {
    pub(crate) all: bool,
    pub(crate) variables: Vec<Bound>,
    pub(crate) span: Span,
}

impl Quantifier {
    pub(crate) fn over(&self, body: Box<Expression>) -> Result<Box<Expression>, Fault> {
        crate::input::check_quantified(self.variables.len(), self.span)?;
        self.variables.iter().try_rfold(body, |body, &bound| {
            Expression::new(self.span, Form::Quantified(self.all, bound), vec![*body]).map(Box::new)
        })
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Keyword {
    #[default]
    Server,
    Client,
    Queue,
    Param,
    Var,
}

/// A number as it is written.
pub(crate) enum Amount {
    Literal(Span),
    Computed(Box<Expression>),
}

pub(crate) struct PlaceText {
    pub(crate) keyword: Keyword,
    pub(crate) name: Span,
    pub(crate) count: Option<Amount>,
    pub(crate) capacity: Option<Amount>,
    pub(crate) details: Option<Box<PlaceDetails>>,
}

/// What may follow the name that is declared: `[m: Mode](Sort) as "Label"`.
#[derive(Default)]
pub(crate) struct Heading {
    pub(crate) binders: Vec<Binder>,
    pub(crate) sorts: Option<Span>,
    pub(crate) label: Option<Span>,
}

pub(crate) struct PlaceDetails {
    pub(crate) heading: Heading,
    pub(crate) clients: Option<Box<Braces>>,
    /// Where the declaration ends.
    pub(crate) end: u32,
}

/// Where they stand, and each client in them with its number of tokens.
pub(crate) type Braces = (Span, Vec<(Option<Box<Expression>>, Span)>);

pub(crate) struct InitText {
    pub(crate) span: Span,
    pub(crate) times: Option<Box<Expression>>,
    pub(crate) outputs: Range<u32>,
}

pub(crate) struct TransitionText {
    pub(crate) name: Span,
    pub(crate) inputs: Range<u32>,
    pub(crate) outputs: Range<u32>,
    pub(crate) details: Option<Box<TransitionDetails>>,
}

#[derive(Default)]
pub(crate) struct TransitionDetails {
    pub(crate) heading: Heading,
    pub(crate) tail: Tail,
    /// Where the declaration ends.
    pub(crate) end: u32,
}

/// What follows a transition's outputs.
#[derive(Default)]
pub(crate) struct Tail {
    pub(crate) transfers: Vec<Transfer>,
    pub(crate) assignments: Vec<(Span, Expression)>,
    pub(crate) guard: Option<Box<Expression>>,
}

/// The sources and the targets of an `all`.
pub(crate) type Transfer = (Vec<Expression>, Vec<Expression>);

/// A name with its indices.
pub(crate) struct Indexed {
    pub(crate) name: Span,
    pub(crate) indices: Vec<Expression>,
    pub(crate) span: Span,
}

/// What stands before an arc's place.
pub(crate) enum Weight {
    Literal(Span),
    Factors(Vec<Expression>),
}

pub(crate) struct ArcText {
    pub(crate) place: Span,
    /// The list in its parentheses; empty if it has none.
    pub(crate) names: Span,
    /// A number that is the whole weight; empty if there is none.
    pub(crate) weight: Span,
    pub(crate) details: Option<Box<ArcDetails>>,
}

pub(crate) struct ArcDetails {
    pub(crate) span: Span,
    pub(crate) any: bool,
    pub(crate) factors: Vec<Expression>,
    pub(crate) indices: Vec<Expression>,
}

#[allow(clippy::boxed_local, reason = "the parser's stack holds boxes")]
pub(crate) fn join(
    left: Box<Expression>,
    form: Form,
    right: Box<Expression>,
) -> Result<Box<Expression>, Fault> {
    Expression::join(*left, form, *right).map(Box::new)
}

impl Heading {
    pub(crate) fn boxed(
        binders: Vec<Binder>,
        sorts: Option<Span>,
        label: Option<Span>,
    ) -> Option<Box<Self>> {
        Some(Box::new(Self { binders, sorts, label }))
    }
}

impl Indexed {
    /// `argument` is a list of names, and where its parentheses end.
    pub(crate) fn expression(
        self,
        form: fn(Reference) -> Form,
        argument: Option<(Span, u32)>,
    ) -> Result<Box<Expression>, Fault> {
        let (names, end) = argument.unzip();
        let span = Span { end: end.unwrap_or(self.span.end), ..self.span };
        let reference = Reference { name: self.name, names };
        Expression::new(span, form(reference), self.indices).map(Box::new)
    }
}

impl Weight {
    pub(crate) fn times(self, factor: Expression) -> Self {
        let mut factors = match self {
            Weight::Literal(number) => vec![Expression::leaf(number, Form::Number)],
            Weight::Factors(factors) => factors,
        };
        factors.push(factor);
        Weight::Factors(factors)
    }
}

impl PlaceText {
    pub(super) fn binders(&self) -> &[Binder] {
        self.details.as_ref().map_or(&[], |details| &details.heading.binders)
    }
}

impl Amount {
    pub(super) fn span(&self) -> Span {
        match self {
            Amount::Literal(span) => *span,
            Amount::Computed(expression) => expression.span,
        }
    }
}

impl ArcText {
    #[inline]
    pub(crate) fn new(weight: Option<Weight>, place: Span, names: Option<Span>) -> Self {
        let names = names.unwrap_or_default();
        let mut arc = Self { place, names, weight: Span::default(), details: None };
        match weight {
            None => {}
            Some(Weight::Literal(number)) => arc.weight = number,
            Some(Weight::Factors(factors)) => arc.details_mut().factors = factors,
        }
        arc
    }

    pub(crate) fn indexed(mut self, member: Indexed) -> Self {
        let details = self.details_mut();
        (details.span, details.indices) = (member.span, member.indices);
        self
    }

    pub(crate) fn anywhere(mut self) -> Self {
        self.details_mut().any = true;
        self
    }

    fn details_mut(&mut self) -> &mut ArcDetails {
        let (span, factors, indices) = (self.place, Vec::new(), Vec::new());
        self.details.get_or_insert(Box::new(ArcDetails { span, any: false, factors, indices }))
    }

    pub(super) fn indices(&self) -> &[Expression] {
        self.details.as_ref().map_or(&[], |details| &details.indices)
    }

    pub(super) fn factors(&self) -> &[Expression] {
        self.details.as_ref().map_or(&[], |details| &details.factors)
    }

    pub(super) fn list(&self) -> Option<Span> {
        (self.names.end > 0).then_some(self.names)
    }

    /// The names in its parentheses.
    pub(super) fn names<'a>(&self, text: &'a str) -> impl Iterator<Item = Span> + Clone + use<'a> {
        self.list().into_iter().flat_map(move |list| names_in(text, list))
    }

    /// From its place to the end of its parentheses.
    pub(super) fn extent(&self, text: &str) -> Span {
        let closing = crate::input::Scanner::at(text, self.names.end as usize).flatten().next();
        Span { start: self.place.start, end: closing.map_or(self.names.end, |token| token.1.end) }
    }

    /// What an error about its place points at.
    pub(super) fn span(&self) -> Span {
        self.details.as_ref().map_or(self.place, |details| details.span)
    }
}

impl Source {
    /// With room for a typical file of that length. Room that stays unused is never touched.
    pub(super) fn for_text(text: &str) -> Self {
        Self {
            places: Vec::with_capacity(text.len() / 48),
            transitions: Vec::with_capacity(text.len() / 96),
            arcs: Vec::with_capacity(text.len() / 24),
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn place(
        &mut self,
        (name, heading): (Span, Option<Box<Heading>>),
        (count, clients): (Option<Amount>, Option<Box<Braces>>),
        capacity: Option<Amount>,
        end: u32,
    ) {
        let details = (heading.is_some() || clients.is_some()).then(|| {
            Box::new(PlaceDetails { heading: *heading.unwrap_or_default(), clients, end })
        });
        self.places.push(PlaceText { keyword: self.keyword, name, count, capacity, details });
    }

    #[inline]
    pub(crate) fn transition(
        &mut self,
        (name, heading): (Span, Option<Box<Heading>>),
        arcs: [Option<Range<u32>>; 2],
        tail: Option<Box<Tail>>,
        end: u32,
    ) {
        // A `var` in an index or a weight makes cases, whose declaration is kept as text.
        let is_computed =
            |list: &Range<u32>| self.arcs(list).iter().any(|arc| arc.details.is_some());
        let is_plain =
            heading.is_none() && tail.is_none() && !arcs.iter().flatten().any(is_computed);
        let details = (!is_plain).then(|| {
            let (heading, tail) = (*heading.unwrap_or_default(), *tail.unwrap_or_default());
            Box::new(TransitionDetails { heading, tail, end })
        });
        let [inputs, outputs] = arcs.map(Option::unwrap_or_default);
        self.transitions.push(TransitionText { name, inputs, outputs, details });
    }

    /// Drops what was written from `start` on.
    pub(super) fn discard(&mut self, start: u32) {
        fn cut<T>(list: &mut Vec<T>, start: u32, span: impl Fn(&T) -> Span) {
            list.truncate(list.partition_point(|item| span(item).start < start));
        }
        cut(&mut self.constants, start, |constant| constant.0);
        cut(&mut self.types, start, |declared| declared.0);
        cut(&mut self.sorts, start, |sort| sort.0);
        cut(&mut self.vars, start, |var| var.name);
        cut(&mut self.defines, start, |define| define.name);
        cut(&mut self.places, start, |place| place.name);
        cut(&mut self.wheres, start, |clause| clause.span);
        cut(&mut self.inits, start, |init| init.span);
        cut(&mut self.transitions, start, |transition| transition.name);
        cut(&mut self.arcs, start, |arc| arc.place);
    }

    /// Adds an arc, and gives the list that has only it.
    #[inline]
    pub(crate) fn arc(&mut self, arc: ArcText) -> Range<u32> {
        self.arcs.push(arc);
        self.arcs.len() as u32 - 1..self.arcs.len() as u32
    }

    pub(super) fn arcs(&self, list: &Range<u32>) -> &[ArcText] {
        &self.arcs[list.start as usize..list.end as usize]
    }
}
