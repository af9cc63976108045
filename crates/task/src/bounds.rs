//! The two bounds: λ on the steps, and κ on the clients that are live at once.

/// The limits that the user gave. Every engine keeps them; one that is missing grows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// λ is at most this.
    pub steps: Option<usize>,
    /// κ is at most this.
    pub clients: Option<usize>,
    /// λ + κ is at most this.
    pub sum: Option<usize>,
}

impl Bounds {
    /// Whether only finitely many pairs ⟨λ,κ⟩ are allowed.
    pub fn is_finite(&self) -> bool {
        self.sum.is_some() || self.steps.is_some() && self.clients.is_some()
    }

    /// Whether a trace of these dimensions may be shown.
    pub fn allows(&self, steps: usize, clients: usize) -> bool {
        self.steps.is_none_or(|most| steps <= most)
            && self.clients_at(steps).is_some_and(|most| clients <= most)
    }

    /// Whether a search that got this far has covered every bound that was given.
    pub fn are_met_by(&self, reached: Reached) -> bool {
        match reached {
            Reached::Sum(_) => true,
            Reached::Pair { steps, clients } => {
                self.sum.is_none()
                    && self.steps.is_none_or(|asked| steps >= asked)
                    && self.clients.is_none_or(|asked| clients >= asked)
            }
        }
    }

    /// The largest κ allowed with this λ; `None` if the sum leaves no room.
    pub fn clients_at(&self, steps: usize) -> Option<usize> {
        let room = self.sum.map_or(Some(usize::MAX), |sum| sum.checked_sub(steps))?;
        Some(room.min(self.clients.unwrap_or(usize::MAX)))
    }
}

/// The pairs ⟨λ,κ⟩ for which a search was completed and found nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reached {
    /// All with λ ≤ `steps` and κ ≤ `clients`.
    Pair {
        /// λ.
        steps: usize,
        /// κ.
        clients: usize,
    },
    /// All with λ + κ up to this, within the other bounds given.
    Sum(usize),
}

impl Reached {
    /// Whether traces of these dimensions were searched.
    pub fn covers(self, steps: usize, clients: usize) -> bool {
        match self {
            Reached::Pair { steps: most_steps, clients: most_clients } => {
                steps <= most_steps && clients <= most_clients
            }
            Reached::Sum(sum) => steps + clients <= sum,
        }
    }
}
