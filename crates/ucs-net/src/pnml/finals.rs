//! The final markings of workflow nets. They change no run, so nothing in them is refused: a
//! marking that is not understood is left out.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Reader;
use super::multiset::bare_number;
use crate::input::{Fault, Span, Xml};
use crate::{PlaceId, sum_by_key};

/// A marking, as the ids of its places with the text of their counts.
type Entries<'a> = Vec<(Cow<'a, str>, Cow<'a, str>)>;

#[derive(Default)]
pub(super) struct Finals<'a> {
    listed: Vec<Entries<'a>>,
    /// The one marking that labels of the places make up.
    pub(super) labelled: Entries<'a>,
}

fn entries<'a>(xml: &mut Xml<'a>) -> Result<Entries<'a>, Fault> {
    let mut entries = Vec::new();
    xml.text_around(|xml, place| {
        let id = place.attribute("idref").ok().flatten().unwrap_or_default();
        super::label::loose_text(xml).map(|count| entries.push((id, count)))
    })?;
    Ok(entries)
}

impl Reader<'_> {
    pub(super) fn final_markings(&mut self) -> Result<(), Fault> {
        let listed = &mut self.finals.listed;
        self.xml.text_around(|xml, _| entries(xml).map(|marking| listed.push(marking))).map(drop)
    }
}

impl Finals<'_> {
    /// The markings that have a token. `places` gives the ids as the XML has them.
    pub(super) fn resolve<'d>(
        mut self,
        places: impl Iterator<Item = (&'d str, PlaceId)>,
    ) -> Vec<Vec<(PlaceId, u64)>> {
        if self.listed.is_empty() && self.labelled.is_empty() {
            return Vec::new();
        }
        let places: FxHashMap<&str, PlaceId> = places.collect();
        self.listed.push(self.labelled);
        let marking = |entries: &Entries| {
            let entry = |(id, count): &(Cow<str>, Cow<str>)| {
                let count = bare_number(count, Span::default())?.ok()?;
                Some((*places.get(&**id)?, u128::from(count)))
            };
            let sums = sum_by_key(entries.iter().map(entry).collect::<Option<_>>()?).into_iter();
            sums.map(|(place, count)| Some((place, u64::try_from(count).ok()?))).collect()
        };
        let all = self.listed.iter().filter_map(marking);
        let mut all: Vec<Vec<(PlaceId, u64)>> = all.collect();
        all.retain(|marking| !marking.is_empty());
        all.dedup();
        all
    }
}
