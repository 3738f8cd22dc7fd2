//! A module uses only those above it in the table of `docs/architecture.md`.

use std::fs;
use std::path::Path;

/// The code of a file or of a whole folder, without comments and without the released paths.
fn code(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| code(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().unwrap() != "rs" || path.ends_with("released.rs") => {
            String::new()
        }
        Err(_) => {
            let text = fs::read_to_string(path).unwrap();
            text.lines().filter(|line| !line.trim().starts_with("//")).collect()
        }
    }
}

/// The names that `lib.rs` takes from a module.
fn exported_by(module: &str) -> Vec<&'static str> {
    let rest = include_str!("../../src/lib.rs").split_once(&format!("pub use {module}::"));
    rest.into_iter().flat_map(|(_, rest)| words(rest)).collect()
}

/// Those up to the end of the statement.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let statement = text.split(';').next().unwrap();
    statement.split(|sign: char| !sign.is_alphanumeric()).filter(|word| !word.is_empty())
}

#[test]
fn no_module_uses_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (_, table) = include_str!("../../docs/architecture.md").split_once("## Modules").unwrap();
    let rows = table.lines().take_while(|line| !line.starts_with('#'));
    let modules: Vec<&str> =
        rows.filter_map(|row| row.strip_prefix("| `")?.split('`').next()).collect();
    assert!(modules.len() > 10 && exported_by("simulation").contains(&"Cloud"));
    for (index, module) in modules.iter().enumerate() {
        let folder = source.join(module);
        let code = code(&if folder.is_dir() { folder } else { folder.with_extension("rs") });
        for later in &modules[index + 1..] {
            assert!(!code.contains(&format!("crate::{later}::")), "{module} uses {later}");
            let mut imported = code.split("use crate::").skip(1).flat_map(words);
            let names = exported_by(later);
            assert_eq!(imported.find(|name| names.contains(name)), None, "{module} uses {later}");
        }
    }
}
