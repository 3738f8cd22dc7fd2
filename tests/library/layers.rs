//! A module uses only those above it in the table of `docs/architecture.md`, so there is no circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use rstest::rstest;

fn tokens(stream: TokenStream) -> Vec<TokenTree> {
    stream.into_iter().collect()
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| !matches!(token, TokenTree::Group(_)) && token.to_string() == text)
}

/// The names in the crate's root that `code` refers to, from a module that is `depth` below the root.
fn names_in_root(code: &[TokenTree], depth: usize) -> BTreeSet<String> {
    let mut names = BTreeSet::new();
    for (index, token) in code.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let before = |places: usize| index.checked_sub(places).map(|place| &code[place]);
            // Unit tests may use anything.
            if !(is(before(2), "mod") && is(before(1), "tests")) {
                names.extend(names_in_root(
                    &tokens(group.stream()),
                    depth + usize::from(is(before(2), "mod")),
                ));
            }
        }
        let is_segment =
            |place: usize, name: &str| is(code.get(place), name) && is(code.get(place + 1), ":");
        let after = match is_segment(index, "crate") {
            true => index + 3,
            false if (0..depth).all(|level| is_segment(index + 3 * level, "super")) => {
                index + 3 * depth
            }
            false => continue,
        };
        match &code[after] {
            TokenTree::Group(list) => {
                let list = tokens(list.stream());
                let items = list.split(|token| is(Some(token), ","));
                names.extend(items.filter_map(|item| Some(item.first()?.to_string())));
            }
            name => drop(names.insert(name.to_string())),
        }
    }
    names
}

fn parse(text: &str) -> Vec<TokenTree> {
    tokens(text.parse().unwrap())
}

/// Those of a file, or of a whole folder.
fn used_by(path: &Path, depth: usize) -> BTreeSet<String> {
    let inner = |path: &Path| used_by(path, depth + usize::from(!path.ends_with("mod.rs")));
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| inner(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().unwrap() != "rs" => BTreeSet::new(),
        Err(_) => names_in_root(&parse(&fs::read_to_string(path).unwrap()), depth),
    }
}

/// For each name that `lib.rs` exports, the module or the crate that it comes from.
fn homes() -> BTreeMap<String, String> {
    let root = parse(include_str!("../../src/lib.rs"));
    let mut homes = BTreeMap::new();
    for statement in root.split(|token| is(Some(token), ";")) {
        let Some(start) = statement.iter().position(|token| is(Some(token), "use")) else {
            continue;
        };
        let names = match statement.last().unwrap() {
            TokenTree::Group(list) => tokens(list.stream()),
            name => vec![name.clone()],
        };
        homes.extend(names.iter().map(|name| (name.to_string(), statement[start + 1].to_string())));
    }
    homes
}

#[rstest]
#[case("use crate::{io::Frame, run, Cloud};", &["Cloud", "io", "run"])]
#[case("fn f() { m!($crate::Axis); crate :: run::go() }", &["Axis", "run"])]
#[case("use super::super::run; use super::sibling;", &["run"])]
#[case("mod inner { use super::super::own; use crate::*; }", &["*"])]
#[case("pub(crate) const A: &str = \"crate::run\"; // crate::io", &[])]
fn every_way_to_name_a_module_is_seen(#[case] code: &str, #[case] expected: &[&str]) {
    assert_eq!(Vec::from_iter(names_in_root(&parse(code), 2)), expected);
}

#[test]
fn no_module_uses_a_later_one() {
    let (_, table) = include_str!("../../docs/architecture.md").split_once("## Modules").unwrap();
    let rows = table.lines().take_while(|line| !line.starts_with('#'));
    let order: Vec<&str> =
        rows.filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    let homes = homes();
    assert_eq!(homes["Cloud"], "simulation");
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        if module == "lib" {
            continue;
        }
        let place = order
            .iter()
            .position(|own| *own == module)
            .unwrap_or_else(|| panic!("{module} is in no row"));
        for name in used_by(&path, 1) {
            let home = homes.get(&name).unwrap_or(&name).as_str();
            let is_allowed =
                order[..=place].contains(&home) || home == "nalgebra" || module == "cli";
            assert!(is_allowed, "{module} uses {name}, of {home}");
        }
    }
}
