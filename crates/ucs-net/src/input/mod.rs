//! What the readers of nets and of properties share: decoding, tokens, names, arithmetic, families
//! and located errors.

mod advice;
mod decode;
pub(crate) mod element;
mod error;
mod expression;
mod family;
pub(crate) mod limits;
mod names;
mod order;
mod scan;
mod scope;
pub(crate) mod sum;
mod xml;

pub use advice::{comment_hint, syntax_fault};
pub use decode::{decode, is_xml, locate_in_file};
pub use element::Element;
pub use error::{Fault, InputError, Span};
pub use expression::{Binder, Expression, Form, Reference};
pub use family::{Allowance, no_member};
pub use names::{did_you_mean, nearest, normalized, printable, quoted, quoted_client, shown};
pub use order::in_order_of_use;
pub use scan::{Lexeme, Scanner, name_at, number_at, starts_line};
pub(crate) use scan::{continues_word, is_blank};
pub use scope::Scope;
pub use sum::Sum;
pub use xml::Xml;
