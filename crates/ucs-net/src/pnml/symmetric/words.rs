//! Terms as short texts, for drawings: `[x, succ(y)]`, `2*[x] + [all]`, `x != y & x < 3`.
//!
//! They are made from the structure. A label's own text is free, and may be stale or missing.

use super::sorts::{Declarations, Operator};
use super::terms::{chain, relation};
use super::tree::Node;
use crate::MAX_TERM_DEPTH;

/// The characters of one text. A generated guard can fill pages, and would hide the drawing.
const LONGEST: usize = 160;

/// How tightly the root of a text binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Grip {
    Implies,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

type Text = (String, Grip);

fn shortened(mut text: String) -> String {
    if let Some((end, _)) = text.char_indices().nth(LONGEST) {
        text.replace_range(end.., "…");
    }
    text
}

/// The operators group to the left.
fn infix(operands: Vec<Text>, sign: &str, grip: Grip) -> Text {
    if operands.len() == 1 {
        return operands[0].clone();
    }
    let is_chain = grip != Grip::Implies && grip != Grip::Comparison;
    let each = operands.into_iter().enumerate().map(|(at, (text, inner))| {
        if inner > grip || inner == grip && at == 0 && is_chain {
            text
        } else {
            format!("({text})")
        }
    });
    (Vec::from_iter(each).join(sign), grip)
}

/// All take terms whose sorts have been checked.
impl<'f> Declarations<'f> {
    pub(super) fn guard_text(&mut self, node: Node<'f>) -> String {
        shortened(self.text(node, false, 0).0)
    }

    pub(super) fn tokens_text(&mut self, node: Node<'f>) -> String {
        shortened(self.text(node, true, 0).0)
    }

    /// With `tokens`, a colour stands for a token and gets the brackets of an index.
    fn text(&mut self, node: Node<'f>, tokens: bool, depth: usize) -> Text {
        if depth > MAX_TERM_DEPTH {
            return ("…".to_owned(), Grip::Atom);
        }
        let nodes = match node.name() {
            "add" | "and" | "or" => chain(node),
            _ => node.children().collect(),
        };
        let mut texts = |nodes: &[Node<'f>], tokens: bool| -> Vec<Text> {
            nodes.iter().map(|&one| self.text(one, tokens, depth + 1)).collect()
        };
        match (node.name(), &nodes[..]) {
            ("empty", _) | ("add", []) => ("0".to_owned(), Grip::Atom),
            ("add", _) | ("numberof", [_]) => infix(texts(&nodes, tokens), " + ", Grip::Sum),
            ("subtract", _) => infix(texts(&nodes, tokens), " - ", Grip::Sum),
            ("numberof" | "scalarproduct", [factor, rest @ ..]) => {
                let mut factors = texts(&[*factor], false);
                factors.retain(|factor| factor.0 != "1");
                factors.push(infix(texts(rest, tokens), " + ", Grip::Sum));
                infix(factors, "*", Grip::Product)
            }
            ("tuple", _) => {
                let parts = Vec::from_iter(texts(&nodes, false).into_iter().map(|part| part.0));
                let (open, close) = if tokens { ('[', ']') } else { ('(', ')') };
                (format!("{open}{}{close}", parts.join(", ")), Grip::Atom)
            }
            _ if tokens => (format!("[{}]", self.text(node, false, depth).0), Grip::Atom),
            ("all", _) => ("all".to_owned(), Grip::Atom),
            ("dotconstant", _) => ("dot".to_owned(), Grip::Atom),
            ("numberconstant" | "finiteintrangeconstant" | "booleanconstant", _) => {
                (node.attribute("value").unwrap_or_default().into_owned(), Grip::Atom)
            }
            (name, _) => {
                let operands = texts(&nodes, false);
                match sign(name) {
                    Some((sign, grip)) => infix(operands, &format!(" {sign} "), grip),
                    None => {
                        let operands = Vec::from_iter(operands.into_iter().map(|one| one.0));
                        let list = Some(operands.join(", ")).filter(|list| !list.is_empty());
                        let list = list.map(|list| format!("({list})")).unwrap_or_default();
                        (self.name(node).unwrap_or_else(|| name.to_owned()) + &list, Grip::Atom)
                    }
                }
            }
        }
    }

    /// What a variable, a constant or a function is called, unless that is its element's name.
    fn name(&mut self, node: Node<'f>) -> Option<String> {
        let declaration = match node.name() {
            "not" => return Some("!".to_owned()),
            "successor" => return Some("succ".to_owned()),
            "predecessor" => return Some("pred".to_owned()),
            "variable" => self.variable(node).ok()?,
            "partitionelementof" => self.partition(node).ok()?,
            "useroperator" => match self.operator(node).ok()? {
                None => return Some("dot".to_owned()),
                Some(Operator::Constant(class, value)) => {
                    return Some(self.net.classes[class.index()].names[value as usize].clone());
                }
                Some(Operator::Part(declaration, ..) | Operator::Named(declaration)) => declaration,
                Some(Operator::Ambiguous) => return None,
            },
            _ => return None,
        };
        declaration.title().ok().map(Into::into)
    }
}

fn sign(name: &str) -> Option<(&'static str, Grip)> {
    Some(match name {
        "imply" => ("->", Grip::Implies),
        "or" => ("|", Grip::Or),
        "and" => ("&", Grip::And),
        "addition" => ("+", Grip::Sum),
        "subtraction" => ("-", Grip::Sum),
        "mult" => ("*", Grip::Product),
        "div" => ("/", Grip::Product),
        "mod" => ("%", Grip::Product),
        _ => (relation(name)?.symbol(), Grip::Comparison),
    })
}
