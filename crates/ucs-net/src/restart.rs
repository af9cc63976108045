//! The net that starts where a run has got to, for questions about what can happen from there.

use crate::{ClientId, Marking, Net, Place, PlaceId, PlaceKind, Start, Tuple, ValuesError};

impl Net {
    /// What [`Net::single_out`] calls its place, with underscores after it if that name is taken.
    pub const FOLLOWED: &str = "followed";

    /// The same net with one initial marking: one that a run has reached, whose clients have these
    /// names. All ids stay as they are.
    pub fn restarted(&self, marking: &Marking, names: &[String]) -> Result<Net, ValuesError> {
        let values: Vec<u64> = self.start.open.iter().map(|&id| marking.count(id)).collect();
        Ok(Net { start: Start::only(marking.clone(), names.to_vec()), ..self.instance(&values)? })
    }

    /// Adds a place that no transition touches, with one token of an initial client, so that a
    /// formula can tell that client from all others. The client then never stops being live.
    ///
    /// # Panics
    ///
    /// If the client is not live at the start.
    pub fn single_out(&mut self, client: ClientId) -> PlaceId {
        let sort = self.sort_of(&self.start.common, client).expect("the client is live");
        let mut id = Self::FOLLOWED.to_owned();
        while self.places.iter().any(|place| place.id == id || place.name() == id) {
            id.push('_');
        }
        let place = PlaceId::new(self.places.len());
        self.places.push(Place {
            id,
            label: None,
            kind: PlaceKind::Client,
            sorts: Tuple::one(sort),
            queue: false,
            capacity: None,
            position: None,
        });
        self.start.common.totals.push(0);
        self.start.common.put(place, Tuple::one(client), 1);
        place
    }
}
