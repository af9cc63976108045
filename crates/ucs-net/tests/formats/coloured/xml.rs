//! Writes the XML of symmetric nets.

pub fn op(name: &str, operands: &[impl AsRef<str>]) -> String {
    let operands = operands.iter().map(|one| format!("<subterm>{}</subterm>", one.as_ref()));
    let tag = name.split(' ').next().unwrap();
    format!("<{name}>{}</{tag}>", operands.collect::<String>())
}

pub fn number(value: i64) -> String {
    format!("<numberconstant value='{value}'><integer/></numberconstant>")
}

pub fn variable(id: &str) -> String {
    format!("<variable refvariable='{id}'/>")
}

pub fn constant(id: &str) -> String {
    format!("<useroperator declaration='{id}'/>")
}

pub fn sort(id: &str) -> String {
    format!("<usersort declaration='{id}'/>")
}

pub fn all(id: &str) -> String {
    format!("<all>{}</all>", sort(id))
}

pub fn range(first: i64, last: i64) -> String {
    format!("<finiteintrange start='{first}' end='{last}'/>")
}

pub fn named_sort(id: &str, content: &str) -> String {
    format!("<namedsort id='{id}' name='{id}'>{content}</namedsort>")
}

pub fn product(id: &str, factors: &[&str]) -> String {
    let factors: String = factors.iter().map(|id| sort(id)).collect();
    named_sort(id, &format!("<productsort>{factors}</productsort>"))
}

pub fn enumeration(id: &str, constants: &[&str]) -> String {
    let each = constants.iter().map(|id| format!("<feconstant id='{id}' name='{id}'/>"));
    named_sort(id, &format!("<cyclicenumeration>{}</cyclicenumeration>", each.collect::<String>()))
}

pub fn variables(ids: &[&str], of: &str) -> String {
    let each = |id| format!("<variabledecl id='{id}' name='{id}'>{}</variabledecl>", sort(of));
    ids.iter().map(each).collect()
}

/// Nothing, if the term is empty.
pub fn label(name: &str, term: &str) -> String {
    if term.is_empty() {
        String::new()
    } else {
        format!("<{name}><structure>{term}</structure></{name}>")
    }
}

pub fn place(id: &str, of: &str, marking: &str) -> String {
    let (of, marking) = (label("type", &sort(of)), label("hlinitialMarking", marking));
    format!("<place id='{id}'>{of}{marking}</place>\n")
}

pub fn transition(id: &str, guard: &str) -> String {
    format!("<transition id='{id}'>{}</transition>\n", label("condition", guard))
}

pub fn arc(source: &str, target: &str, term: &str) -> String {
    format!("<arc source='{source}' target='{target}'>{}</arc>\n", label("hlinscription", term))
}

pub fn net(declarations: &[String], nodes: &[String]) -> String {
    let list = format!("<declarations>{}</declarations>", declarations.concat());
    format!("<pnml><net>\n{}{}</net></pnml>", nodes.concat(), label("declaration", &list))
}
