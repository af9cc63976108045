//! The variables of one guard or formula while it is read, and the inference of their sorts.
//!
//! Each binding of a variable gets a number of its own. Variables that are compared have one sort, so
//! they are merged, by union-find; a position gives its sort to the whole class. Each class keeps the
//! use that gave it its sort, so that a clash can name both.

use super::{Fault, Scope, Span, Sum, names_in, shown, suggest};
use crate::{
    Binder, Condition, Define, Guard, MAX_CONDITIONS, MAX_GUARD_DEPTH, MAX_QUANTIFIED, Pattern,
    Place, PlaceId, Query, Relation, Rewriter, Sort, SortId, Tuple, VariableId,
};

/// A piece of a text. One formula may come from two, if it uses the definitions of a file.
#[derive(Clone, Copy)]
pub struct Mark<'a> {
    /// The whole text.
    pub text: &'a str,
    /// The piece.
    pub span: Span,
}

/// The sorts of a net and of its places.
pub struct Signature {
    sorts: Vec<Sort>,
    /// For each place; empty if all client places hold single names of the built-in sort.
    positions: Vec<Tuple<SortId>>,
    /// Those that some place has.
    used: Vec<SortId>,
}

impl Signature {
    /// That of a net with these sorts and places.
    pub fn new(sorts: &[Sort], places: &[Place]) -> Self {
        let plain = Tuple::one(SortId::CLIENT);
        let sorts_of = || places.iter().map(|place| place.sorts);
        if sorts_of().all(|of| of.is_empty() || of == plain) {
            return Self {
                sorts: sorts.to_vec(),
                positions: Vec::new(),
                used: vec![SortId::CLIENT],
            };
        }
        let mut used: Vec<SortId> = places.iter().flat_map(|at| at.sorts.iter().copied()).collect();
        used.sort_unstable();
        used.dedup();
        Self { sorts: sorts.to_vec(), positions: sorts_of().collect(), used }
    }

    /// Whether all client places hold single names of the built-in sort.
    pub fn is_plain(&self) -> bool {
        self.positions.is_empty()
    }

    /// The sorts of a client place.
    pub fn of(&self, place: PlaceId) -> Tuple<SortId> {
        self.positions.get(place.index()).copied().unwrap_or(Tuple::one(SortId::CLIENT))
    }

    /// The sort of all names, if there is just one.
    pub fn only_sort(&self) -> Option<SortId> {
        if let [only] = self.used[..] { Some(only) } else { None }
    }

    /// The sort whose name is written at `span`.
    pub fn find(&self, scope: &Scope, span: Span) -> Result<SortId, Fault> {
        let found = self.sorts.iter().position(|sort| sort.name == scope.name(span));
        found.map(SortId::new).ok_or_else(|| Self::unknown(&self.sorts, scope, span))
    }

    pub(crate) fn unknown(sorts: &[Sort], scope: &Scope, span: Span) -> Fault {
        let name = scope.name(span);
        let hint = || match scope.definitions.has(&name) {
            true => Some("a sort is a kind of names; the values of a type go in `[...]`".into()),
            false => suggest(span, &name, sorts.iter().map(|sort| sort.name.as_str())),
        };
        let fault =
            scope.unknown((&name, span), format!("there is no sort {}", shown(&name)), hint);
        fault.hint(format!("a net declares it with {}", shown(&format!("sort {name}"))))
    }

    /// Fails unless the list of names fits the tokens of a client place, which is written `name`.
    pub fn check_arity(
        &self,
        scope: &Scope,
        (place, name): (PlaceId, Span),
        list: Span,
    ) -> Result<(), Fault> {
        let (sorts, found) = (self.of(place), names_in(scope.text, list).count());
        if sorts.len() == found {
            return Ok(());
        }
        let (name, plural) = (scope.name(name), if sorts.len() == 1 { "" } else { "s" });
        let message = format!(
            "a token of {} carries {} name{plural}, but this has {found}",
            shown(&name),
            sorts.len()
        );
        let sorts: Vec<&str> =
            sorts.iter().map(|sort| &self.sorts[sort.index()].name[..]).collect();
        let declared = shown(&format!("{name}({})", sorts.join(", ")));
        let hint = match sorts.len() {
            1 => format!("it is {declared}; two tokens are written `P(a), P(b)`"),
            _ => format!("it is {declared}; in a condition or a pattern, `_` is any name"),
        };
        Err(Fault::new(list, message).hint(hint).unless_broken(&name))
    }

    fn cite(&self, sort: SortId) -> String {
        shown(&self.sorts[sort.index()].name)
    }
}

struct Slot<'a> {
    name: String,
    /// Leads to the variable that stands for its class.
    parent: usize,
    size: usize,
    /// For that variable: the sort, and the use that tells it unless that is the net.
    sort: Option<(SortId, Option<Mark<'a>>)>,
}

/// The variables so far.
pub struct Sorting<'a> {
    signature: &'a Signature,
    slots: Vec<Slot<'a>>,
    /// The variables that are compared by order, and where.
    ordered: Vec<(VariableId, Mark<'a>)>,
}

impl<'a> Sorting<'a> {
    /// Starts without variables.
    pub fn new(signature: &'a Signature) -> Self {
        Self { signature, slots: Vec::new(), ordered: Vec::new() }
    }

    /// Whether there is no variable.
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// A new variable. It may have a sort from the start.
    pub fn add(&mut self, name: &str, sort: Option<(SortId, Option<Mark<'a>>)>) -> VariableId {
        self.slots.push(Slot { name: name.to_owned(), parent: self.slots.len(), size: 1, sort });
        VariableId::new(self.slots.len() - 1)
    }

    /// The variable of a quantifier.
    pub fn bind(&mut self, scope: &Scope<'a>, bound: super::Bound) -> Result<Binder, Fault> {
        scope.check_not_var(bound.variable)?;
        let stated = bound.sort.map(|sort| {
            let span = Span { end: sort.end, ..bound.variable };
            Ok((self.signature.find(scope, sort)?, Some(Mark { text: scope.text, span })))
        });
        let name = scope.name(bound.variable).into_owned();
        Ok(Binder { variable: self.add(&name, stated.transpose()?), name, sort: None })
    }

    fn root(&self, variable: VariableId) -> usize {
        let mut at = variable.index();
        while self.slots[at].parent != at {
            at = self.slots[at].parent;
        }
        at
    }

    /// The sort of a variable, as far as it is known.
    pub fn sort(&self, variable: VariableId) -> Option<SortId> {
        self.slots[self.root(variable)].sort.map(|known| known.0).or(self.signature.only_sort())
    }

    /// Says of a variable what its sort is, and which use tells that.
    fn witness(&self, variable: VariableId, text: &str) -> String {
        let Some((sort, mark)) = self.slots[self.root(variable)].sort else { return String::new() };
        let whence = mark.map_or(" in the net".to_owned(), |mark| {
            let is_here = std::ptr::eq(mark.text, text);
            let line = is_here.then(|| format!(" on line {}", mark.span.line(text)));
            format!(" by {}{}", shown(mark.span.of(mark.text)), line.unwrap_or_default())
        });
        let name = shown(&self.slots[variable.index()].name);
        format!("{name} has the sort {}{whence}", self.signature.cite(sort))
    }

    /// Notes that the variable stands in a position of this sort, in the use at `mark`. A clash is
    /// blamed on `span`.
    pub fn stands(
        &mut self,
        variable: VariableId,
        sort: SortId,
        mark: Mark<'a>,
        span: Span,
    ) -> Result<(), Fault> {
        let root = self.root(variable);
        if self.slots[root].sort.get_or_insert((sort, Some(mark))).0 == sort {
            return Ok(());
        }
        let (first, second) = (self.witness(variable, mark.text), shown(mark.span.of(mark.text)));
        let message = format!("{first}, but {second} needs the sort {}", self.signature.cite(sort));
        Err(Fault::new(span, message).hint("a name has one sort; is the order of the names right?"))
    }

    /// The number of tokens in these client places that match a list of names, each with its span.
    /// `name` is that of the places in the use at `mark`.
    pub fn count(
        &mut self,
        scope: &Scope<'a>,
        (places, name): (&[PlaceId], Span),
        names: &[(Option<VariableId>, Span)],
        span: Span,
    ) -> Result<Sum, Fault> {
        let list = Span { end: names[names.len() - 1].1.end, ..names[0].1 };
        for same in places.chunk_by(|&a, &b| self.signature.of(a) == self.signature.of(b)) {
            self.signature.check_arity(scope, (same[0], name), list)?;
            for (&sort, &(variable, at)) in self.signature.of(same[0]).iter().zip(names) {
                let Some(variable) = variable else { continue };
                self.stands(variable, sort, Mark { text: scope.text, span }, at)?;
            }
        }
        if places.is_empty() || names.iter().all(|name| name.0.is_none()) {
            return Ok(Sum::of_places(places.iter().copied()));
        }
        let names: Tuple<Option<VariableId>> = names.iter().map(|name| name.0).collect();
        let patterns = places.iter().map(|&place| (Pattern { place, names }, 1)).collect();
        Ok(Sum { patterns, ..Sum::default() })
    }

    fn merge(&mut self, a: VariableId, b: VariableId, mark: Mark<'a>) -> Result<(), Fault> {
        let mut roots = [self.root(a), self.root(b)];
        let sorts = roots.map(|root| self.slots[root].sort);
        if let [Some(first), Some(second)] = sorts
            && first.0 != second.0
        {
            let [a, b] = [a, b].map(|variable| self.witness(variable, mark.text));
            let message = format!("names of two sorts cannot be compared: {a}, and {b}");
            return Err(Fault::new(mark.span, message));
        }
        roots.sort_by_key(|&root| self.slots[root].size);
        if let [small, large] = roots
            && small != large
        {
            self.slots[small].parent = large;
            self.slots[large].size += self.slots[small].size;
            self.slots[large].sort = sorts[0].or(sorts[1]);
        }
        Ok(())
    }

    /// That two names compare so.
    pub fn compare(
        &mut self,
        [a, b]: [VariableId; 2],
        relation: Relation,
        mark: Mark<'a>,
    ) -> Result<Guard, Fault> {
        self.merge(a, b, mark)?;
        let same = Guard::Is(Condition::Same(a, b));
        let before = Guard::from(match relation {
            Relation::Equal => return Ok(same),
            Relation::Unequal => return Ok(!same),
            Relation::Less | Relation::AtMost => Query::Before(a, b),
            Relation::Greater | Relation::AtLeast => Query::Before(b, a),
        });
        self.ordered.push((a, mark));
        Ok(if relation.holds(0, 0) { Guard::any([before, same]) } else { before })
    }

    /// The body of a net's definition at the use at `mark`.
    pub fn write_out(
        &mut self,
        define: &Define,
        arguments: &[VariableId],
        mark: Mark<'a>,
    ) -> Result<Guard, Fault> {
        let mut binder = |old: &Binder, _| {
            let variable = self.add(&old.name, old.sort.map(|sort| (sort, Some(mark))));
            Binder { variable, name: old.name.clone(), sort: None }
        };
        let body =
            Rewriter::new(&mut |old| arguments[old.index()], &mut binder).guard(&define.body);
        for part in Query::from(body.clone()).subformulas() {
            match *part {
                Query::Same(a, b) => self.merge(a, b, mark)?,
                Query::Before(a, b) => drop(self.compare([a, b], Relation::Less, mark)?),
                Query::Tally(_) => {
                    for Pattern { place, names } in part.patterns() {
                        for (name, &sort) in names.iter().zip(&*self.signature.of(*place)) {
                            name.map_or(Ok(()), |name| self.stands(name, sort, mark, mark.span))?;
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(body)
    }

    /// Fails where names without an order are compared by one. In a definition a variable of no
    /// known sort may still get one at a use, and is excused if `is_open`. The fault is at `whole`
    /// if the comparison is in another text.
    pub fn check_order(&self, is_open: bool, whole: Mark) -> Result<(), Fault> {
        let Signature { sorts, used, .. } = self.signature;
        let is_ordered = |sort: &SortId| sorts[sort.index()].ordered;
        for &(variable, mark) in &self.ordered {
            let span = if std::ptr::eq(mark.text, whole.text) { mark.span } else { whole.span };
            let name = shown(&self.slots[variable.index()].name);
            return Err(match self.sort(variable) {
                Some(sort) if is_ordered(&sort) => continue,
                None if is_open || used.iter().all(is_ordered) => continue,
                Some(sort) => {
                    let declared = shown(&format!("ordered sort {}", sorts[sort.index()].name));
                    let message = match sort {
                        SortId::CLIENT => "clients have no order".to_owned(),
                        _ => {
                            format!("names of the sort {} have no order", self.signature.cite(sort))
                        }
                    };
                    Fault::new(span, message)
                        .hint(format!("use `=` or `!=`, or declare {declared} in the net"))
                }
                None => Fault::new(span, format!("{name} may be a name that has no order"))
                    .hint("state its sort at its quantifier, as in `forall t: Term`"),
            });
        }
        Ok(())
    }

    /// The binder with its sort, and with this number.
    pub fn settled(&self, binder: &Binder, number: usize) -> Binder {
        let (variable, name) = (VariableId::new(number), binder.name.clone());
        Binder { variable, name, sort: self.sort(binder.variable) }
    }
}

/// Fails if so many quantified variables cannot be in scope at once.
pub fn check_quantified(count: usize, span: Span) -> Result<(), Fault> {
    if count <= MAX_QUANTIFIED {
        return Ok(());
    }
    let message =
        format!("this has more than the limit of {MAX_QUANTIFIED} nested quantified variables");
    Err(Fault::new(span, &message).once_for(&message))
}

/// Fails if definitions that were written out have made the guard too deep.
pub fn check_depths(guard: &Guard, span: Span) -> Result<(), Fault> {
    let (operators, quantifiers) = guard.depths();
    check_quantified(quantifiers, span)?;
    // `forall` takes three operators here, and a comparison up to three more.
    if operators <= MAX_GUARD_DEPTH + 3 * quantifiers + 3 {
        return Ok(());
    }
    let message = format!("written out, this is nested deeper than the limit of {MAX_GUARD_DEPTH}");
    Err(Fault::new(span, message))
}

/// Fails if a guard or query cannot have so many conditions.
pub fn check_size(size: usize, span: Span) -> Result<(), Fault> {
    if size <= MAX_CONDITIONS {
        return Ok(());
    }
    let message =
        format!("written out, this has more than the limit of {MAX_CONDITIONS} conditions");
    Err(Fault::new(span, &message).once_for(&message))
}

/// The error for a variable that stands in arithmetic, or is compared with a number.
pub fn name_is_no_number(scope: &Scope, span: Span) -> Fault {
    Fault::new(span, format!("{} is a name, not a number", shown(&scope.name(span))))
        .hint("there is no arithmetic on names; they are compared with other names")
}
