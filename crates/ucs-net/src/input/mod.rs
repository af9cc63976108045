//! What the readers of nets and of properties share: decoding, tokens, names and located errors.

mod decode;
pub(crate) mod element;
mod error;
pub(crate) mod limits;
mod names;
mod scan;
mod xml;

pub use decode::{decode, is_xml, locate_in_file};
pub use element::Element;
pub use error::{Fault, InputError, Span};
pub use names::{did_you_mean, nearest, normalized, printable, quoted, quoted_client, shown};
pub use scan::{Lexeme, Scanner, name_at, number_at, syntax_fault};
pub use xml::Xml;
