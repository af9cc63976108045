//! The projection itself: a few names are told apart, and tokens are counted by how they relate to
//! those. Naming one more splits the counters, and that is all that quantifiers and modes need.

use ucs_net::{Net, Pattern, PlaceId, SortId, Tuple, VariableId};

use crate::{Budget, Halt};

/// A name of a [`Frame`], by its position.
pub type Name = u16;

/// The names of a sort that a frame does not tell apart. In an ordered sort there is one such gap
/// just above each name, and one below all (`None`).
pub type Gap = Option<Name>;

/// What a frame knows of the name at one position of a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Class {
    /// It is that one.
    Name(Name),
    /// It is another, from that gap.
    Rest(Gap),
}

/// A counter: the tokens of a place whose names are in these classes. Those of a frame are disjoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// Where they lie.
    pub place: PlaceId,
    /// One for each position of the place.
    pub classes: Tuple<Class>,
}

/// `Σ factor · cell`.
pub type Sum = Vec<(Cell, i128)>;

impl Cell {
    /// That of a server place or a parameter.
    pub fn plain(place: PlaceId) -> Self {
        Self { place, classes: Tuple::EMPTY }
    }

    /// Whether its tokens carry a name of the frame.
    pub fn is_named(self) -> bool {
        self.classes.iter().any(|class| matches!(class, Class::Name(_)))
    }
}

/// Different names, each with its sort and the gap that it was taken from. They need not be live.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Frame {
    names: Vec<(SortId, Gap)>,
}

impl Frame {
    /// The number of its names.
    pub fn size(&self) -> usize {
        self.names.len()
    }

    /// Its names.
    pub fn names(&self) -> std::ops::Range<Name> {
        0..self.names.len() as Name
    }

    /// The sort of a name.
    pub fn sort(&self, name: Name) -> SortId {
        self.names[usize::from(name)].0
    }

    /// The gap that a name was taken from.
    pub fn source(&self, name: Name) -> Gap {
        self.names[usize::from(name)].1
    }

    /// The frame with one more name, and that name.
    pub fn with(&self, sort: SortId, gap: Gap) -> (Frame, Name) {
        (Frame { names: [&self.names[..], &[(sort, gap)]].concat() }, self.names().end)
    }

    /// The names of a sort; from the least on, if it is ordered.
    pub fn line(&self, sort: SortId) -> Vec<Name> {
        let mut line = Vec::new();
        for name in self.names().filter(|&name| self.sort(name) == sort) {
            let below = line.iter().position(|&other| Some(other) == self.source(name));
            line.insert(below.map_or(0, |at| at + 1), name);
        }
        line
    }

    /// The least name above a gap of an ordered sort.
    pub fn above(&self, sort: SortId, gap: Gap) -> Option<Name> {
        let line = self.line(sort);
        let below = line.iter().position(|&name| Some(name) == gap);
        line.get(below.map_or(0, |at| at + 1)).copied()
    }

    /// The classes of a sort; ascending, if it is ordered.
    pub fn classes(&self, net: &Net, sort: SortId) -> Vec<Class> {
        let mut classes = vec![Class::Rest(None)];
        for name in self.line(sort) {
            classes.push(Class::Name(name));
            classes.extend(net.sort(sort).ordered.then_some(Class::Rest(Some(name))));
        }
        classes
    }

    /// The class in the frame of the first `len` names.
    pub fn coarse_class(&self, mut class: Class, len: usize) -> Class {
        while let Class::Name(name) | Class::Rest(Some(name)) = class
            && usize::from(name) >= len
        {
            class = Class::Rest(self.source(name));
        }
        class
    }

    /// The cell of the frame of the first `len` names that this one is part of.
    pub fn coarse(&self, cell: Cell, len: usize) -> Cell {
        Cell { classes: cell.classes.map(|class| self.coarse_class(class, len)), ..cell }
    }

    /// The cells of a place whose classes pass a test, which gets their positions too.
    pub fn cells(
        &self,
        net: &Net,
        place: PlaceId,
        passes: impl Fn(usize, Class) -> bool,
    ) -> Vec<Cell> {
        let mut cells = vec![Cell::plain(place)];
        for (at, &sort) in net.place(place).sorts.iter().enumerate() {
            let mut classes = self.classes(net, sort);
            classes.retain(|&class| passes(at, class));
            let longer = |cell: &Cell, class| Cell {
                place,
                classes: cell.classes.iter().copied().chain([class]).collect(),
            };
            let each = cells.iter().flat_map(|cell| classes.iter().map(|&one| longer(cell, one)));
            cells = each.collect();
        }
        cells
    }

    /// The cells that a cell of the frame of the first `len` names falls into.
    pub fn parts(&self, net: &Net, whole: Cell, len: usize) -> Vec<Cell> {
        self.cells(net, whole.place, |at, class| self.coarse_class(class, len) == whole.classes[at])
    }

    /// The cells whose tokens keep a name live.
    pub fn cells_of(&self, net: &Net, name: Name) -> Vec<Cell> {
        let places = net.place_ids().filter(|&id| net.place(id).sorts.contains(&self.sort(name)));
        let cells = places.flat_map(|place| self.cells(net, place, |_, _| true));
        cells.filter(|cell| cell.classes.contains(&Class::Name(name))).collect()
    }

    /// The ways to follow the names of a token of a cell: a finer frame, and the token's cell in it.
    pub fn tokens(
        &self,
        net: &Net,
        cell: Cell,
        budget: &Budget,
    ) -> Result<Vec<(Frame, Cell)>, Halt> {
        let sorts = net.place(cell.place).sorts;
        let all = self.choices(net, sorts.iter().map(|&sort| vec![sort]), budget)?.into_iter();
        let all = all.map(|(frame, names)| {
            (frame, Cell { classes: names.into_iter().map(Class::Name).collect(), ..cell })
        });
        Ok(all.filter(|(frame, token)| frame.coarse(*token, self.size()) == cell).collect())
    }

    /// All ways to choose one name after another, each of one of its sorts: it is a name that the
    /// frame has by then, or a further one from some gap.
    pub fn choices(
        &self,
        net: &Net,
        sorts: impl IntoIterator<Item = Vec<SortId>>,
        budget: &Budget,
    ) -> Result<Vec<(Frame, Vec<Name>)>, Halt> {
        /// Each choice costs a query to the solver at least.
        const MOST_CHOICES: usize = 20_000;
        let mut all = vec![(self.clone(), Vec::new())];
        for sorts in sorts {
            for (frame, chosen) in std::mem::take(&mut all) {
                for &sort in &sorts {
                    for class in frame.classes(net, sort) {
                        let (frame, name) = match class {
                            Class::Name(name) => (frame.clone(), name),
                            Class::Rest(gap) => frame.with(sort, gap),
                        };
                        budget.tick(1)?;
                        all.push((frame, [&chosen[..], &[name]].concat()));
                    }
                }
                if all.len() > MOST_CHOICES {
                    return Err(Halt::TooLarge("the names relate in too many ways".to_owned()));
                }
            }
        }
        Ok(all)
    }
}

/// The names that variables stand for.
#[derive(Clone, Debug, Default)]
pub struct Env(Vec<Option<Name>>);

impl Env {
    /// The one whose first variables have these names.
    pub fn of(names: &[Name]) -> Self {
        Self(names.iter().copied().map(Some).collect())
    }

    /// The name of a variable, if it has one.
    pub fn get(&self, variable: VariableId) -> Option<Name> {
        self.0.get(variable.index()).copied().flatten()
    }

    /// The same with a name for one more variable.
    pub fn with(&self, variable: VariableId, name: Name) -> Self {
        let mut names = self.0.clone();
        names.resize(names.len().max(variable.index() + 1), None);
        names[variable.index()] = Some(name);
        Self(names)
    }

    /// The name of a variable that must have one.
    pub fn name(&self, variable: VariableId) -> Result<Name, Halt> {
        self.get(variable).ok_or_else(|| Halt::Internal("a variable has no name".to_owned()))
    }

    /// Whether a class fits a position of a pattern. A variable without a name fits all.
    pub fn fits(&self, pattern: &Pattern, at: usize, class: Class) -> bool {
        let given = pattern.names.get(at).copied().flatten().and_then(|one| self.get(one));
        given.is_none_or(|name| class == Class::Name(name))
    }
}
