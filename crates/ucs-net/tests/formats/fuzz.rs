//! No input makes a reader panic, and whatever is accepted is well formed and can be written back.

use std::fs;

use ucs_net::{InputError, Net};

use crate::support::mutate::{files, fuzz};
use crate::support::{assert_same, assert_well_formed, read};

fn seeds(folders: &[&str], extension: &str) -> Vec<Vec<u8>> {
    let paths = folders.iter().flat_map(|folder| files(folder, extension));
    paths.map(|path| fs::read(path).unwrap()).collect()
}

fn check(bytes: &[u8]) -> Result<(), InputError> {
    let net = Net::read(bytes)?;
    assert_well_formed(&net);
    // The writers may rename the variables of an identifier net, but only once.
    let from_text = read(&net.to_text());
    assert_eq!(from_text.start().totals(), net.start().totals());
    assert_same(&read(&net.to_pnml()), &from_text);
    assert_same(&read(&from_text.to_text()), &from_text);
    Ok(())
}

fn pnml_seeds() -> Vec<Vec<u8>> {
    seeds(&["fixtures", crate::pnml::READ, crate::pnml::REFUSED], "pnml")
}

#[test]
fn fuzz_pnml_reader() {
    fuzz(&pnml_seeds(), check);
}

#[test]
fn fuzz_nu_reader() {
    let mut seeds = seeds(&["fixtures"], "nu");
    let nets = pnml_seeds().into_iter().filter_map(|bytes| Net::read(&bytes).ok());
    seeds.extend(nets.map(|net| net.to_text().into_bytes()));
    fuzz(&seeds, check);
}

#[test]
fn fuzz_nu_reader_on_protocols() {
    let small = "const K = 2 param N = 1, T type M = {r, w} server s[0..K] = T client P[M] queue L
                 init N: L(nu), P[r](nu)
                 transition t[m: M, i: 0..K]: any L(c), i*s[i] -> P[m](c); all P -> s[(i + 1) % K]
                 if m = r -> #P(c) < i | 2*#s != N - T";
    fuzz(&[crate::language::WHOLE, small].map(Vec::from), check);
}

#[test]
fn fuzz_readers_of_other_text_formats() {
    for extension in crate::foreign::EXTENSIONS {
        fuzz(&seeds(&[crate::foreign::SAMPLES], extension), check);
    }
}
