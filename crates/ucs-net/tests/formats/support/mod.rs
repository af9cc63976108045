//! What the tests of the file formats share.

pub mod mutate;

use std::collections::BTreeSet;

use ucs_net::{ClientId, MAX_COUNT, MAX_VARIABLES, Net, PlaceKind, Position, Start, ValuesError};

pub fn read(text: &str) -> Net {
    Net::read(text.as_bytes()).unwrap_or_else(|error| panic!("{}", error.render("net")))
}

pub fn refusal(bytes: impl AsRef<[u8]>) -> String {
    Net::read(bytes.as_ref()).expect_err("the net should be refused").render("net")
}

pub fn positions(net: &Net) -> Vec<Option<Position>> {
    let places = net.places().iter().map(|place| place.position);
    places.chain(net.transitions().iter().map(|transition| transition.position)).collect()
}

/// Everything but the positions, field by field, so that it does not rest on a writer.
pub fn assert_same(a: &Net, b: &Net) {
    let parts = |net: &Net| {
        let (mut places, mut transitions) = (net.places().to_vec(), net.transitions().to_vec());
        places.iter_mut().for_each(|place| place.position = None);
        transitions.iter_mut().for_each(|transition| transition.position = None);
        let families = (net.place_families().to_vec(), net.transition_families().to_vec());
        let Start { common, names, open, allowed, tokens, crowds } = net.start().clone();
        // A client is known by its name; its id follows the order of the file.
        let local = |client: ClientId| (names[client.index()].clone(), common.local_state(client));
        let clients: BTreeSet<_> = common.clients().map(local).collect();
        let place = |id| (common.count(id), common.line(id).map(local).collect::<Vec<_>>());
        let start = (clients, net.place_ids().map(place).collect::<Vec<_>>(), tokens, crowds);
        (places, transitions, families, net.definitions().clone(), start, open, allowed)
    };
    assert_eq!(parts(a), parts(b));
}

/// What the documentation of `Net` and its parts promises.
pub fn assert_well_formed(net: &Net) {
    fn unique<T: Ord>(mut items: impl Iterator<Item = T>) -> bool {
        let mut seen = BTreeSet::new();
        items.all(|item| seen.insert(item))
    }
    if net.is_open() {
        return match net.instance(&net.start().least_values().unwrap()) {
            Ok(instance) => assert_well_formed(&instance),
            Err(error) => assert_ne!(error, ValuesError::NotAllowed),
        };
    }
    assert!(unique(net.places().iter().map(|place| &place.id)));
    assert!(unique(net.transitions().iter().map(|transition| &transition.id)));
    assert!(unique(net.client_names().iter()));
    assert!(net.initial().clients().map(|c| c.index()).eq(0..net.client_names().len()));
    let mut named = vec![0; net.places().len()];
    net.initial().holdings().for_each(|h| named[h.place.index()] += h.count);
    for (id, place) in net.place_ids().zip(net.places()) {
        let count = net.initial().count(id);
        assert!(count <= place.capacity.unwrap_or(MAX_COUNT));
        assert_eq!(named[id.index()], if place.kind == PlaceKind::Client { count } else { 0 });
        assert_ne!(place.label.as_ref(), Some(&place.id));
    }
    for transition in net.transitions() {
        let variables = &transition.variables;
        assert!(variables.len() <= MAX_VARIABLES && variables.is_sorted_by_key(|v| v.is_fresh()));
        assert!(unique(variables.iter().map(|variable| &variable.name)));
        let taken: BTreeSet<usize> = transition
            .inputs
            .iter()
            .flat_map(|arc| arc.names.iter().map(|name| name.index()))
            .collect();
        assert!(taken.into_iter().eq(0..transition.input_variables()));
        for arcs in [&transition.inputs, &transition.outputs] {
            assert!(arcs.is_sorted_by(|a, b| (a.place, a.names) < (b.place, b.names)));
            for same in arcs.chunk_by(|a, b| a.place == b.place) {
                let server = net.place(same[0].place).kind == PlaceKind::Server;
                assert!(same.iter().all(|arc| arc.weight > 0
                    && arc.names.is_empty() == server
                    && arc.names.len() == net.place(arc.place).sorts.len()));
                assert!(same.iter().map(|arc| arc.weight).sum::<u64>() <= MAX_COUNT);
            }
        }
        assert!(transition.updates.is_sorted() && unique(transition.transfers().map(|t| t.0)));
        for (from, to) in transition.transfers() {
            let fits =
                |to: &ucs_net::Place| !to.queue && to.has_names() <= net.place(from).has_names();
            assert!(to.is_sorted_by(|a, b| a < b) && to.iter().all(|&to| fits(net.place(to))));
        }
    }
}
