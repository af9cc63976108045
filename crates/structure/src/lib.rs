//! What holds on every run of a net: local states, linear invariants and bounds.
