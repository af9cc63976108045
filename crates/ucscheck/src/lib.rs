//! A model checker for client-server systems with any number of distinguishable clients.
