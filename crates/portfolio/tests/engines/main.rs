//! All engines against known answers, against enumeration, and against each other.

mod bounded_relations;
mod certificates;
mod cliffs;
mod faults;
mod gate;
mod generate;
mod guesses;
mod hunt;
mod known;
mod limits;
mod minimal;
mod near_misses;
mod oracle;
mod protocols;
mod random;
mod recovery;
mod reductions;
mod rule;
mod sugar;
mod support;
mod table;
mod thresholds;
mod unchanged;
mod warnings;
