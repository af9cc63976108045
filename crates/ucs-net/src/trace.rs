//! Traces: prefixes and lassos with named clients.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::marking::same_local_state;
use crate::{ClientId, Marking, Net, Semantics, Step, StepError};

/// How a lasso closes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The instant that the closing step returns to.
    pub to: usize,
    /// Maps clients live after the closing step, one to one, onto all clients of instant `to`.
    /// A live client that is missing here is left behind.
    pub rename: BTreeMap<ClientId, ClientId>,
}

impl Loop {
    /// Casts the clients of `end` in the roles of `start`, the marking of instant `to`. The pairs
    /// in `fixed` are kept; others keep their own roles where they can, and the newest are left behind.
    pub fn between(
        to: usize,
        start: &Marking,
        end: &Marking,
        fixed: impl IntoIterator<Item = (ClientId, ClientId)>,
    ) -> Option<Loop> {
        let mut rename: BTreeMap<ClientId, ClientId> = fixed.into_iter().collect();
        let alike = |client: ClientId, role: ClientId| {
            same_local_state(end.holdings_of(client), start.holdings_of(role))
        };
        // A queue keeps its order, so each of its roles goes to the next client that fits.
        for line in start.lines.chunk_by(|a, b| a.0 == b.0) {
            let mut clients = end.line(line[0].0);
            for &(_, role) in line {
                let cast = rename.iter().find(|entry| *entry.1 == role).map(|entry| *entry.0);
                let client = clients.find(|&client| match cast {
                    Some(cast) => client == cast,
                    None => !rename.contains_key(&client) && alike(client, role),
                })?;
                rename.insert(client, role);
            }
        }
        let cast: FxHashSet<ClientId> = rename.values().copied().collect();
        let open = start.clients().filter(|client| !cast.contains(client));
        let (own, others): (Vec<ClientId>, Vec<ClientId>) =
            open.partition(|&client| !rename.contains_key(&client) && alike(client, client));
        rename.extend(own.into_iter().map(|client| (client, client)));
        for role in others {
            rename.insert(
                end.clients()
                    .find(|&client| !rename.contains_key(&client) && alike(client, role))?,
                role,
            );
        }
        Some(Loop { to, rename })
    }
}

/// A finite description of a run. It is only a claim until [`Trace::replay`] has accepted it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// The markings at instants 0..=λ.
    pub markings: Vec<Marking>,
    /// The step that leaves each instant: λ of them in a prefix, one more in a lasso.
    pub steps: Vec<Step>,
    /// `None` for a prefix.
    pub lasso: Option<Loop>,
    /// The name of each client, in the order of their ids; the net's initial clients come first.
    pub names: Vec<String>,
}

impl Trace {
    /// λ: the last instant.
    pub fn last_instant(&self) -> usize {
        self.markings.len().saturating_sub(1)
    }

    /// A client's name.
    pub fn name(&self, client: ClientId) -> &str {
        &self.names[client.index()]
    }

    /// The prefix that ends at `instant`.
    pub fn prefix(&self, instant: usize) -> Trace {
        Trace {
            markings: self.markings[..=instant].to_vec(),
            steps: self.steps[..instant].to_vec(),
            lasso: None,
            names: self.names.clone(),
        }
    }
}

/// Builds a trace step by step, and names the clients that arrive.
#[derive(Clone, Debug)]
pub struct TraceBuilder<'a> {
    net: &'a Net,
    semantics: Semantics,
    trace: Trace,
    initial_names: FxHashSet<&'a str>,
    last_number: usize,
}

impl<'a> TraceBuilder<'a> {
    /// Starts at the initial marking of a net without open parameters; see [`Net::instance`].
    pub fn new(net: &'a Net, semantics: Semantics) -> Self {
        let names = net.client_names();
        let trace = Trace {
            markings: vec![net.initial().clone()],
            steps: Vec::new(),
            lasso: None,
            names: names.to_vec(),
        };
        let initial_names = names.iter().map(String::as_str).collect();
        Self { net, semantics, trace, initial_names, last_number: 0 }
    }

    /// The prefix so far.
    pub fn trace(&self) -> &Trace {
        &self.trace
    }

    /// The latest marking.
    pub fn marking(&self) -> &Marking {
        &self.trace.markings[self.trace.last_instant()]
    }

    /// Fires a step whose modes bind the input variables only, and returns it with the new clients
    /// filled in. These are named by the lowest numbers not yet used.
    pub fn fire(&mut self, mut step: Step) -> Result<&Step, StepError> {
        let mut clients = self.trace.names.len();
        for firing in &mut step {
            let arrivals = self.net.transition(firing.transition).fresh_variables();
            firing.mode.extend((clients..clients + arrivals).map(ClientId::new));
            clients += arrivals;
        }
        let next = self.net.fire(self.marking(), &step, self.semantics)?;
        while self.trace.names.len() < clients {
            self.last_number += 1;
            let name = self.last_number.to_string();
            if !self.initial_names.contains(name.as_str()) {
                self.trace.names.push(name);
            }
        }
        self.trace.markings.push(next);
        self.trace.steps.push(step);
        Ok(&self.trace.steps[self.trace.steps.len() - 1])
    }

    /// Ends the trace as a prefix.
    pub fn finish(self) -> Trace {
        self.trace
    }

    /// Ends the trace as a lasso whose closing step is the one fired last.
    pub fn close(mut self, lasso: Loop) -> Trace {
        self.trace.markings.pop();
        self.trace.lasso = Some(lasso);
        self.trace
    }
}
