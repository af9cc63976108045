//! The XML of sorts and terms, kept as it is until the file ends: declarations may come last.

use std::borrow::Cow;
use std::ops::Range;

use crate::input::{Element, Fault, Span, Xml, shown};
use crate::{MAX_COUNT, index_type};

index_type!(
    /// An element of the [`Forest`].
    pub(in crate::pnml) NodeId
);

/// All attributes that the standard's sorts, terms and declarations have.
const ATTRIBUTES: [&str; 8] =
    ["id", "name", "declaration", "refvariable", "refpartition", "value", "start", "end"];

/// Elements with their children. It is flat, since a sum of many tokens may be nested as deep.
#[derive(Default)]
pub(in crate::pnml) struct Forest<'a> {
    nodes: Vec<(Element<'a>, Range<usize>)>,
    children: Vec<NodeId>,
}

impl<'a> Forest<'a> {
    /// Reads an element that has just been opened. A `<subterm>` stands for its one child.
    pub(in crate::pnml) fn read(
        &mut self,
        xml: &mut Xml<'a>,
        root: Element<'a>,
    ) -> Result<NodeId, Fault> {
        // Each open element, with where its children start among the finished ones.
        let (mut open, mut finished) = (vec![(root, 0)], Vec::new());
        while let Some(&(element, first)) = open.last() {
            match xml.child()? {
                Some(child) if matches!(child.name, "graphics" | "toolspecific") => xml.skip()?,
                Some(child) => open.push((child, finished.len())),
                None => {
                    open.pop();
                    if element.name != "subterm" {
                        let start = self.children.len();
                        self.children.extend(finished.drain(first..));
                        finished.push(NodeId::new(self.nodes.len()));
                        self.nodes.push((element, start..self.children.len()));
                    } else if finished.len() != first + 1 {
                        return Err(Fault::new(element.span, "a `<subterm>` must hold one term"));
                    }
                }
            }
        }
        Ok(finished[0])
    }

    pub(super) fn node(&self, id: NodeId) -> Node<'_> {
        Node { forest: self, id }
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (0..self.nodes.len()).map(|at| self.node(NodeId::new(at)))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<'f> {
    forest: &'f Forest<'f>,
    pub(super) id: NodeId,
}

impl<'f> Node<'f> {
    fn element(self) -> Element<'f> {
        self.forest.nodes[self.id.index()].0
    }

    pub(super) fn name(self) -> &'f str {
        self.element().name
    }

    pub(super) fn span(self) -> Span {
        self.element().span
    }

    pub(super) fn children(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        let ids = &self.forest.children[self.forest.nodes[self.id.index()].1.clone()];
        ids.iter().map(move |&id| Self { id, ..self })
    }

    /// Its children, of which it must have just so many.
    pub(super) fn operands<const N: usize>(self) -> Result<[Self; N], Fault> {
        let (mut children, found) = (self.children(), self.children().len());
        if found != N {
            let noun = if N == 1 { "operand" } else { "operands" };
            return Err(self.fault(&format!("must have {N} {noun}, but has {found}")));
        }
        Ok(std::array::from_fn(|_| children.next().unwrap_or(self)))
    }

    /// A mistake; `problem` is the end of a sentence about the element.
    pub(super) fn fault(self, problem: &str) -> Fault {
        Fault::new(self.span(), format!("{} {problem}", self.element().cited()))
    }

    pub(super) fn check_attributes(self) -> Result<(), Fault> {
        self.element().attributes().try_for_each(|attribute| match attribute?.0 {
            key if ATTRIBUTES.contains(&key) => Ok(()),
            key => {
                Err(self.fault(&format!("has the attribute {}, which is not known", shown(key))))
            }
        })
    }

    pub(super) fn attribute(self, key: &str) -> Result<Cow<'f, str>, Fault> {
        let value = self.element().attribute(key)?.filter(|value| !value.is_empty());
        value.ok_or_else(|| self.fault(&format!("has no `{key}`")))
    }

    /// What people call a declaration.
    pub(super) fn title(self) -> Result<Cow<'f, str>, Fault> {
        self.attribute("name").or_else(|_| self.attribute("id"))
    }

    pub(super) fn number(self, key: &str) -> Result<i64, Fault> {
        let text = self.attribute(key)?;
        text.parse().ok().filter(|number: &i64| number.unsigned_abs() <= MAX_COUNT).ok_or_else(
            || {
                let text = shown(&text);
                self.fault(&format!(
                    "has the `{key}` {text}, which is no whole number of at most 10^18"
                ))
            },
        )
    }
}
