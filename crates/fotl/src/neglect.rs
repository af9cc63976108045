//! Whether the loop of a lasso is fair to a group of transitions.

use ucs_net::{ClientId, Replay};

use crate::windows::{Next, Windows};
use crate::{Fairness, Level, Strength};

/// Who is owed a firing that the loop never grants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neglect {
    /// The group as a whole.
    Transition,
    /// A client that is live where the loop starts, and never leaves.
    Client(ClientId),
}

/// All the ways in which the trace breaks `fairness`. A prefix breaks none.
pub fn neglect(replay: &Replay, fairness: &Fairness) -> Vec<Neglect> {
    let (net, trace, group) = (replay.net(), replay.trace(), &fairness.group);
    let Some(lasso) = &trace.lasso else {
        return Vec::new();
    };
    // A cycle is given as whether the transition is enabled, and whether it fires, at each point.
    let unfair = |cycle: &[(bool, bool)]| {
        let owed = match fairness.strength {
            Strength::Weak => cycle.iter().all(|point| point.0),
            Strength::Strong => cycle.iter().any(|point| point.0),
        };
        owed && !cycle.iter().any(|point| point.1)
    };
    let fired =
        |instant: usize, client: Option<ClientId>| group.fires(net, &trace.steps[instant], client);
    if !group.is_per_client() {
        let cycle: Vec<(bool, bool)> = (lasso.to..=trace.last_instant())
            .map(|instant| {
                (net.is_group_enabled(&trace.markings[instant], group, None), fired(instant, None))
            })
            .collect();
        return if unfair(&cycle) { vec![Neglect::Transition] } else { Vec::new() };
    }
    // A client that never leaves ends up on a cycle of roles, and each cycle passes the loop's start.
    let windows = Windows::new(replay, Level::Client, lasso.to);
    let enabled = windows.enabled(replay, group, 0);
    let mut seen = vec![false; enabled.len()];
    let mut neglected = Vec::new();
    for (start, client) in trace.markings[lasso.to].clients().enumerate() {
        let mut path: Vec<usize> = Vec::new();
        let mut next = Next::At(start as u32);
        while let Next::At(at) = next {
            let at = at as usize;
            if std::mem::replace(&mut seen[at], true) {
                let cycle = path.iter().skip_while(|&&earlier| earlier != at).map(|&at| {
                    let (instant, [role, _]) = windows.positions[at];
                    (enabled[at], fired(instant as usize, role))
                });
                let cycle: Vec<(bool, bool)> = cycle.collect();
                if !cycle.is_empty() && unfair(&cycle) {
                    neglected.push(Neglect::Client(client));
                }
                break;
            }
            path.push(at);
            next = windows.next[at];
        }
    }
    neglected
}
