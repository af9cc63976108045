//! The counting view of a net: explicit search and proofs.
