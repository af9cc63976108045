//! What the readers of nets and of properties share: decoding, tokens, names, arithmetic, families
//! and located errors.

mod advice;
mod decode;
mod diagnostic;
pub(crate) mod element;
mod expression;
mod family;
mod fault;
mod faults;
mod order;
mod recovery;
mod scan;
mod scope;
mod sorting;
mod split;
pub(crate) mod sum;
mod xml;

pub use advice::{comment_hint, syntax_fault};
pub use decode::{decode, encode_like, is_xml, locate_in_file};
pub use diagnostic::{Diagnostic, InputError, Severity};
pub use element::Element;
pub use expression::{Binder, Bound, Expression, Form, Reference};
pub use family::{Allowance, no_member};
pub use fault::{Fault, Fix, Hint, both, gather, suggest};
pub use faults::Faults;
pub use order::in_order_of_use;
pub use recovery::{Extent, Grammar, Spanned, Tokens, parse_statements};
pub use scan::{Lexeme, Scanner, name_at, names_in, number_at, starts_line};
pub(crate) use scan::{ends_comment, is_blank};
pub use scope::Scope;
pub use sorting::{
    Mark, Signature, Sorting, check_depths, check_quantified, check_size, name_is_no_number,
};
pub use sum::Sum;
pub use xml::Xml;

pub use crate::Span;
pub(crate) use crate::names::continues_word;
pub use crate::names::{
    did_you_mean, nearest, normalized, printable, quoted, quoted_client, shown,
};
