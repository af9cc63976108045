//! All engines against known answers, against enumeration, and against each other.

mod faults;
mod gate;
mod generate;
mod known;
mod limits;
mod oracle;
mod random;
mod support;
mod unchanged;
mod warnings;
