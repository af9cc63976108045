//! What editors are told of both languages: tokens, the outline, names, and where things stand.

use fotl::{Claim, Specification, syntax_of};
use ucs_net::Net;
use ucs_net::syntax::{Class, Glossary, Mention, Owner, Syntax};

use crate::format::{NET, PROPERTIES};
use crate::mutate::{files, fuzz};

/// Each name with its kind, and `=` where it is defined.
fn names(syntax: &Syntax) -> String {
    let name = |each: &Mention| {
        format!("{}{}{:?}", each.name, if each.defines { '=' } else { ':' }, each.kind)
    };
    syntax.mentions.iter().map(name).collect::<Vec<_>>().join(" ")
}

fn properties(text: &str) -> Syntax {
    syntax_of(text, &Syntax::of_net(NET).glossary())
}

#[test]
fn half_typed_statements_have_their_names() {
    for (text, expected) in [
        ("server a, b = K +\nconst K", "a=Place b=Place K:Constant K=Constant"),
        ("transition t[i: Tr", "t=Transition i=Index Tr:Type"),
        ("transition t: P(c -> Q(c), ", "t=Transition P:Place c=Variable Q:Place c:Variable"),
        ("transiton t: a -> if #b", "t=Transition a:Place b:Place"),
        ("client P,\nparam N", "P=Place N=Parameter"),
        ("type M = {r, w\nserver 'a\nserver b", "M=Type r=Value w=Value b=Place"),
    ] {
        assert_eq!(names(&Syntax::of_net(text)), expected, "{text}");
    }
    for (text, expected) in [
        (
            "check p: G forall x (idle(x) -> F li",
            "p=Property x=Variable idle:Place x:Variable li:Place",
        ),
        (
            "check p: fires(me\ncheck q: #s[K] <",
            "p=Property me:Transition q=Property s:Place K:Constant",
        ),
        ("define d(x\nfair meet(", "d=Define x=Variable meet:Transition"),
    ] {
        assert_eq!(names(&properties(text)), expected, "{text}");
    }
}

#[test]
fn a_variable_belongs_to_the_binder_in_reach() {
    let text = "define d(x) = (forall x P(x)) & exists x P(x) & P(x) & Ex P(x) | P(x)";
    let syntax = properties(text);
    let variables: Vec<&Mention> = syntax.mentions.iter().filter(|each| each.name == "x").collect();
    let binder = |used: &&Mention| variables.iter().position(|each| each.is_same(used)).unwrap();
    assert_eq!(variables.iter().map(binder).collect::<Vec<_>>(), [0, 1, 1, 3, 3, 0, 6, 6, 6]);
    assert_eq!(variables[3].reach.unwrap().of(text), "x P(x)");
    assert_eq!(syntax.mention_at(variables[6].span.end), Some(variables[6]));
}

#[test]
fn the_outline_has_each_declaration_with_its_text() {
    let text = "server a = 1, b // two\ntransition t: a ->\n  b\nconst K = ";
    let outline = Syntax::of_net(text).outline;
    let texts: Vec<&str> = outline.iter().map(|entry| entry.span.of(text)).collect();
    assert_eq!(texts, ["a = 1", "b", "transition t: a ->\n  b", "const K ="]);
}

/// The text with a new name for each thing, by its mentions alone.
fn renamed(text: &str, syntax: &Syntax, known: &mut Vec<Mention>) -> String {
    let (mut result, mut at) = (String::new(), 0);
    known.retain(|each| !matches!(each.owner, Owner::Local(_)));
    for mention in &syntax.mentions {
        let number = known.iter().position(|each| each.is_same(mention)).unwrap_or(known.len());
        known.extend((number == known.len()).then(|| mention.clone()));
        let binder =
            if let Owner::Local(start) = mention.owner { start } else { known[number].span.start };
        let is_short = mention.owner == Owner::Local(binder)
            && syntax.mention_at(binder + 1).is_some_and(|first| first.span.start == binder + 1);
        result += &text[at..mention.span.start as usize];
        // The variable of `Vx` has one letter.
        result += &if is_short {
            mention.name.clone()
        } else {
            format!("{:?}_{binder}_{}", mention.kind, mention.name.replace(' ', "_"))
        };
        at = mention.span.end as usize;
    }
    result + &text[at..]
}

/// A mention that is missed, or taken for the wrong thing, leaves a name undeclared.
#[test]
fn renaming_everything_keeps_the_files_readable() {
    let mut pairs = vec![(NET.to_owned(), PROPERTIES.to_owned())];
    let shared = "const a = 1, b = 2 server a = a, b client c type T = {t}
                  transition t[i: T]: a*a, c(c), c(b) -> if a & (a) < #a & c(c) & c != b & i = t";
    pairs.push((
        shared.into(),
        "fair t[t](c) check a[i: T]: a & #a > a | fires(t[i]) | exists c c(c)".into(),
    ));
    for folder in ["fixtures", "fixtures/protocols", "fixtures/rules"] {
        for path in files(folder, "nu") {
            let properties = std::fs::read_to_string(path.with_extension("fotl"));
            pairs.push((
                std::fs::read_to_string(path).unwrap(),
                properties.unwrap_or("true".into()),
            ));
        }
    }
    for (net, file) in pairs {
        let (syntax, mut known) = (Syntax::of_net(&net), Vec::new());
        let new_net = renamed(&net, &syntax, &mut known);
        let new_file = renamed(&file, &syntax_of(&file, &syntax.glossary()), &mut known);
        let sizes = |net: &str, file: &str| {
            let read = Net::read(net.as_bytes()).unwrap_or_else(|error| panic!("{error}\n{net}"));
            let properties = Specification::read(file.as_bytes(), &read);
            let properties = properties.unwrap_or_else(|error| panic!("{error}\n{net}\n{file}"));
            (read.places().len(), read.transitions().len(), properties.properties.len())
        };
        assert_eq!(sizes(&new_net, &new_file), sizes(&net, &file));
        let of_read = Glossary::of_net(&Net::read(net.as_bytes()).unwrap());
        assert_eq!(
            syntax_of(&file, &of_read).mentions,
            syntax_of(&file, &syntax.glossary()).mentions
        );
    }
}

#[test]
fn nodes_and_subformulas_know_where_they_were_written() {
    let net = Net::read(NET.as_bytes()).unwrap();
    for id in net.place_ids() {
        assert!(net.place(id).id.starts_with(net.place_span(id).unwrap().of(NET)));
    }
    for id in net.transition_ids() {
        assert!(net.transition(id).id.starts_with(net.transition_span(id).unwrap().of(NET)));
    }
    let text = "define d = !idle\ncheck p: G (d -> (line | #s > 1) U fires(meet))";
    let file = Specification::read(text.as_bytes(), &net).unwrap();
    let Claim::Check(formula) = &file.properties[0].claim else { panic!("it is a check") };
    let ids = (0..formula.exprs().len()).map(fotl::ExprId::new);
    let texts: Vec<&str> = ids.map(|id| formula.span(id).unwrap().of(text)).collect();
    let until = "(line | #s > 1) U fires(meet)";
    let rest = [&format!("(d -> {until})"), &text[26..]];
    assert_eq!(
        texts[..7],
        ["idle", "d", "line", "#s > 1", "(line | #s > 1)", "fires(meet)", until]
    );
    assert_eq!(texts[7..], rest);
}

fn assert_loses_nothing(text: &str, syntax: &Syntax) {
    let mut at = 0;
    for token in &syntax.tokens {
        let gap = &text[at..token.span.start as usize];
        assert!(!gap.contains(|c: char| c.is_ascii_graphic() || c.is_alphanumeric()), "{gap:?}");
        assert!(token.span.start < token.span.end && !token.span.of(text).contains(['\n', '\r']));
        let is_inside =
            syntax.statements.iter().any(|statement| statement.span.contains(token.span));
        assert!(is_inside || token.class == Class::Comment, "{token:?}");
        at = token.span.end as usize;
    }
    assert!(!text[at..].contains(|c: char| c.is_ascii_graphic()));
    assert!(syntax.statements.is_sorted_by(|a, b| a.span.end <= b.span.start));
    assert!(syntax.mentions.is_sorted_by(|a, b| a.span.end <= b.span.start));
    assert!(syntax.outline.iter().all(|entry| entry.span.contains(entry.name_span)));
}

#[test]
fn every_prefix_of_a_file_has_a_syntax() {
    let glossary = Syntax::of_net(NET).glossary();
    for (at, _) in NET.char_indices() {
        assert_loses_nothing(&NET[..at], &Syntax::of_net(&NET[..at]));
    }
    for (at, _) in PROPERTIES.char_indices() {
        assert_loses_nothing(&PROPERTIES[..at], &syntax_of(&PROPERTIES[..at], &glossary));
    }
}

#[test]
fn fuzz_syntax_of_broken_text() {
    let glossary = Syntax::of_net(NET).glossary();
    fuzz(&[NET, PROPERTIES, "server a transition t: a ->"].map(Vec::from), |bytes| {
        let text = ucs_net::decode(bytes)?;
        assert_loses_nothing(&text, &Syntax::of_net(&text));
        assert_loses_nothing(&text, &syntax_of(&text, &glossary));
        ucs_net::format_net(&text).map(drop)
    });
}
