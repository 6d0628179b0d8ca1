//! The rules of `docs/architecture.md` that the compiler does not hold.

use std::fs;
use std::path::{Path, PathBuf};

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    text.lines().filter(|line| !line.trim().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn names_after(prefix: &str, code: &str) -> Vec<String> {
    let name = |rest: &str| rest.chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect();
    let names = |rest: &str| match rest.strip_prefix('{') {
        Some(list) => {
            list.split('}').next().unwrap().split(',').map(|item| name(item.trim())).collect()
        }
        None => vec![name(rest)],
    };
    code.split(prefix).skip(1).flat_map(names).collect()
}

fn module_of(file: &Path) -> String {
    let first = file.strip_prefix(source()).unwrap().iter().next().unwrap();
    first.to_str().unwrap().trim_end_matches(".rs").into()
}

#[test]
fn each_module_imports_only_those_declared_before_it() {
    let layers = names_after("\nmod ", &code(&source().join("lib.rs")));
    let rank = |name: &str| layers.iter().position(|layer| layer == name);
    for file in files(&source()).iter().filter(|file| module_of(file) != "lib") {
        for used in names_after("crate::", &code(file)) {
            assert!(
                rank(&used).is_some() && rank(&used) <= rank(&module_of(file)),
                "{file:?} uses {used}"
            );
        }
    }
}

#[test]
fn no_file_comes_back_to_itself_through_its_siblings() {
    let siblings = |file: &PathBuf| -> Vec<PathBuf> {
        let names = names_after("super::", &code(file)).into_iter();
        names.map(|name| file.with_file_name(name + ".rs")).filter(|path| path.exists()).collect()
    };
    for start in files(&source()).into_iter().filter(|file| !file.ends_with("mod.rs")) {
        let mut waiting = siblings(&start);
        let mut seen = Vec::new();
        while let Some(file) = waiting.pop() {
            assert_ne!(file, start);
            if !seen.contains(&file) {
                waiting.extend(siblings(&file));
                seen.push(file);
            }
        }
    }
}

#[test]
fn only_payoffs_name_a_kind_of_contract_and_nothing_names_a_model() {
    for file in files(&source()) {
        let code = code(&file);
        for word in ["Dynamics::", ".dynamics()", ".heston()", ".jumps()"] {
            assert!(!code.contains(word), "{file:?} has {word}");
        }
        let may_name_kinds = ["payoff", "product"].contains(&module_of(&file).as_str());
        assert!(
            may_name_kinds || !(code.contains("Terms::") || code.contains("Kind::")),
            "{file:?}"
        );
    }
}
