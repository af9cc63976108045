//! What must hold of all gestures, tried on the fixtures as they are, on one line, and with a
//! comment after every word.

use std::path::PathBuf;

use ucs_net::Net;
use ucs_net::syntax::{Class, Syntax};
use workbench::gestures::{ArcKind, Field, Gesture, Kind, Outline, Role, Texts};

use crate::support::repository;

fn models() -> Vec<Texts> {
    let files = ["", "examples", "protocols", "relations", "rules"]
        .into_iter()
        .flat_map(|folder| std::fs::read_dir(repository().join("fixtures").join(folder)).unwrap());
    let mut paths: Vec<PathBuf> = files.map(|file| file.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "nu"));
    paths.sort();
    assert!(paths.len() > 50);
    let read = |path: &PathBuf| Texts {
        net: std::fs::read_to_string(path).unwrap(),
        properties: std::fs::read_to_string(path.with_extension("fotl")).unwrap_or_default(),
    };
    paths.iter().map(read).collect()
}

/// How often each fixture is tried.
fn effort() -> usize {
    std::env::var("UCSCHECK_EFFORT").map_or(1, |factor| factor.parse().unwrap())
}

/// The texts of the comments, or of all other tokens.
fn words(text: &str, comments: bool) -> Vec<&str> {
    let tokens = Syntax::of_net(text).tokens.into_iter();
    let wanted = tokens.filter(|token| (token.class == Class::Comment) == comments);
    wanted.map(|token| token.span.of(text)).collect()
}

fn comments(text: &str) -> Vec<&str> {
    let mut comments = words(text, true);
    comments.sort();
    comments
}

fn read(text: &str) -> Option<Net> {
    Net::read(format!("{text}\n//").as_bytes()).ok()
}

fn pick<'a, T>(rng: &mut fastrand::Rng, all: &'a [T]) -> Option<&'a T> {
    all.get(rng.usize(..all.len().max(1)))
}

/// Also returns whether it carries text of the user's, which may have a mistake of meaning.
fn random_gesture(rng: &mut fastrand::Rng, outline: &Outline) -> Option<(Gesture, bool)> {
    const KINDS: [Kind; 4] = [Kind::Server, Kind::Client, Kind::Queue, Kind::Var];
    const TOOLS: [ArcKind; 4] =
        [ArcKind::Normal, ArcKind::Inhibitor, ArcKind::Read, ArcKind::Transfer];
    const TYPED: [&str; 14] = [
        "",
        "2",
        "x",
        "x, y",
        "{a}",
        "1..2",
        "true",
        "(",
        ")",
        "\"",
        "é",
        "a -> b",
        "1 server z",
        "; if",
    ];
    let (transitions, places): (Vec<_>, Vec<_>) =
        outline.nodes.iter().partition(|node| node.kind == Kind::Transition);
    let nodes = outline.nodes.iter().map(|node| (&node.id, &node.slots));
    let parts = Vec::from_iter(nodes.chain(outline.arcs().map(|(_, arc)| (&arc.id, &arc.slots))));
    let gesture = match rng.u8(..10) {
        0 => Gesture::AddPlace { kind: rng.choice(KINDS)?, name: None },
        1 => Gesture::AddTransition { name: None },
        2..=4 => {
            let mut ends = [pick(rng, &places)?.id.clone(), pick(rng, &transitions)?.id.clone()];
            rng.shuffle(&mut ends);
            let [from, to] = ends;
            Gesture::AddArc { from, to, kind: rng.choice(TOOLS)? }
        }
        5 | 6 => {
            let ids = (0..rng.u8(1..4)).map(|_| Some(pick(rng, &parts)?.0.clone()));
            Gesture::Delete { ids: ids.collect::<Option<_>>()? }
        }
        7 => {
            let value = rng.choice(["server", "client", "queue"])?.into();
            Gesture::Set { id: pick(rng, &places)?.id.clone(), field: Field::Kind, value }
        }
        _ => {
            let &(id, slots) = pick(rng, &parts)?;
            let (field, value) = (pick(rng, slots)?.field, rng.choice(TYPED)?.into());
            return Some((Gesture::Set { id: id.clone(), field, value }, true));
        }
    };
    Some((gesture, false))
}

#[test]
fn no_gesture_loses_a_comment_breaks_a_net_or_depends_on_the_layout() {
    let (mut made, mut tried) = (0, 0);
    for (seed, model) in models().iter().cycle().take(effort() * models().len()).enumerate() {
        let mut rng = fastrand::Rng::with_seed(seed as u64);
        let bare = words(&model.net, false);
        let commented = bare.iter().enumerate().map(|(at, word)| format!("{word} // {at}\n"));
        let mut forms = [model.net.clone(), bare.join(" "), commented.collect()];
        for _ in 0..4 {
            let Some((gesture, is_typed)) = random_gesture(&mut rng, &Outline::new(&forms[0]))
            else {
                continue;
            };
            let results = forms.clone().map(|net| {
                gesture.apply(&Texts { net, properties: String::new() }).map(|it| it.0.net)
            });
            let context = format!("{gesture:?} on\n{}\ngives {results:#?}", forms[0]);
            tried += 1;
            assert!(results.iter().all(|it| it.is_ok() == results[0].is_ok()), "{context}");
            let [Ok(first), Ok(second), Ok(third)] = results else { continue };
            let after = [first, second, third];
            for (old, new) in forms.iter().zip(&after) {
                assert_eq!(comments(old), comments(new), "{context}");
                assert!(Syntax::of_net(new).statements.iter().all(|it| !it.is_broken), "{context}");
            }
            let nets = after.each_ref().map(|text| read(text));
            assert!(nets.iter().all(|net| *net == nets[0]), "{context}");
            assert!(is_typed || nets[0].is_some(), "{context}");
            made += 1;
            if nets[0].is_some() {
                forms = after;
            }
        }
    }
    assert!(2 * made > tried, "only {made} of {tried} gestures were made");
}

#[test]
fn a_gesture_and_its_opposite_leave_the_text_as_it_was() {
    let mut rng = fastrand::Rng::with_seed(0);
    for model in models() {
        let outline = Outline::new(&model.net);
        let apply = |gesture: Gesture, texts: &Texts| {
            gesture.apply(texts).unwrap_or_else(|why| panic!("{gesture:?}: {why}\n{}", texts.net))
        };
        let node = pick(&mut rng, &outline.nodes).unwrap();
        let (renamed, id) =
            apply(Gesture::Rename { node: node.id.clone(), name: "a \"b\"".into() }, &model);
        let back = Gesture::Rename { node: id.unwrap(), name: node.name.clone() };
        assert_eq!(apply(back, &renamed).0, model);
        if !model.properties.is_empty() {
            fotl::Specification::read(renamed.properties.as_bytes(), &read(&renamed.net).unwrap())
                .unwrap();
        }

        let slot = pick(&mut rng, &node.slots).unwrap();
        let same = Gesture::Set {
            id: node.id.clone(),
            field: slot.field,
            value: outline.field_text(slot),
        };
        assert_eq!(apply(same, &model).0, model);

        let Some(transition) = outline.nodes.iter().rfind(|it| it.kind == Kind::Transition) else {
            continue;
        };
        let (added, place) = apply(Gesture::AddPlace { kind: Kind::Server, name: None }, &model);
        let (from, to) = (place.clone().unwrap(), transition.id.clone());
        let (joined, arc) = apply(Gesture::AddArc { from, to, kind: ArcKind::Normal }, &added);
        let after = Outline::new(&joined.net);
        assert_eq!(
            after.arcs().find(|it| Some(&it.1.id) == arc.as_ref()).unwrap().1.role,
            Role::Input
        );
        assert_eq!(apply(Gesture::Delete { ids: vec![place.unwrap()] }, &joined).0, model);
    }
}

#[test]
fn a_half_typed_text_gets_no_further_syntax_error() {
    let errors =
        |text: &str| ucs_net::format_net(text).err().map_or(0, |it| it.diagnostics().len());
    let (mut rng, mut made) = (fastrand::Rng::with_seed(0), 0);
    for model in models().iter().cycle().take(effort() * models().len()) {
        let mut characters = Vec::from_iter(model.net.chars());
        let start = rng.usize(..characters.len());
        characters.drain(start..rng.usize(start..characters.len()).min(start + 30));
        let texts = Texts { net: String::from_iter(characters), properties: String::new() };
        let gesture = random_gesture(&mut rng, &Outline::new(&texts.net));
        let Some((after, _)) = gesture.and_then(|it| it.0.apply(&texts).ok()) else { continue };
        assert!(errors(&after.net) <= errors(&texts.net), "{}\n{}", texts.net, after.net);
        assert_eq!(comments(&after.net), comments(&texts.net));
        made += 1;
    }
    assert!(3 * made > models().len());
}
