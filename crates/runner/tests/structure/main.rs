//! The claims of `docs/architecture.md` that the compiler does not hold.

mod sources;

use std::collections::BTreeSet;
use std::fs;

use sources::{Crate, Module, checkout, crates, rust_files};

/// The crates that work out a price.
const PRICING: [&str; 6] = ["market", "contract", "paths", "analytic", "grid", "engine"];

fn architecture() -> String {
    fs::read_to_string(checkout().join("docs/architecture.md")).unwrap()
}

/// The source files of these crates that have any of these words in their code.
fn files_with(names: &[&str], words: &[&str]) -> BTreeSet<String> {
    let chosen = crates().into_iter().filter(|own| names.contains(&own.name.as_str()));
    let sources = chosen.flat_map(|own| own.sources.into_values());
    sources
        .filter(|file| words.iter().any(|word| file.code.contains(word)))
        .map(|file| file.name)
        .collect()
}

fn set_of(names: &[&str]) -> BTreeSet<String> {
    names.iter().map(ToString::to_string).collect()
}

#[test]
fn no_file_comes_back_to_itself_through_its_imports() {
    let mut in_circles = Vec::new();
    for own in crates() {
        for (start, source) in &own.sources {
            let (mut waiting, mut seen) = (Vec::from_iter(own.imports_of(start)), BTreeSet::new());
            while let Some(module) = waiting.pop() {
                if seen.insert(module.clone()) {
                    waiting.extend(own.imports_of(&module));
                }
            }
            if seen.contains(start) {
                in_circles.push(format!("{} imports {:?}", source.name, own.imports_of(start)));
            }
        }
    }
    assert!(in_circles.is_empty(), "{}", in_circles.join("\n"));
}

#[test]
fn in_the_engine_and_the_market_a_module_imports_only_those_declared_before_it() {
    for own in crates().iter().filter(|own| ["engine", "market"].contains(&own.name.as_str())) {
        let root = &own.sources[&Module::new()].code;
        let rank = |module: &Module| root.find(&format!("mod {};", module[0])).unwrap();
        for (module, source) in own.sources.iter().filter(|(module, _)| !module.is_empty()) {
            for used in own.imports_of(module) {
                assert!(rank(&used) <= rank(module), "{} uses {used:?}", source.name);
            }
        }
    }
}

#[test]
fn the_table_of_crates_gives_what_each_builds_on() {
    let page = architecture();
    for Crate { name, manifest, .. } in crates() {
        let row = page.lines().find(|line| line.starts_with(&format!("| `{name}` |"))).unwrap();
        let listed =
            row.trim_end_matches('|').rsplit('|').next().unwrap().split(',').map(str::trim);
        let section = manifest.split("[dependencies]").nth(1).unwrap().split("\n[").next().unwrap();
        let packages = section
            .lines()
            .filter_map(|line| line.split(['.', ' ']).next()?.strip_prefix("meanpath"));
        let used: BTreeSet<&str> =
            packages.map(|rest| rest.strip_prefix('-').unwrap_or("engine")).collect();
        assert_eq!(listed.filter(|name| !name.is_empty()).collect::<BTreeSet<_>>(), used, "{name}");
    }
}

#[test]
fn two_files_choose_among_the_models_and_the_engine_names_none() {
    let choosers = files_with(&PRICING, &["enum Dynamics", " Dynamics::Lognormal(", ".dynamics()"]);
    assert_eq!(choosers, set_of(&["market/dynamics", "paths/models"]));
    let models =
        ["Dynamics", "Heston", "Jumps", ".jumps()", ".surface()", ".rolling()", ".strip()"];
    assert_eq!(files_with(&["engine"], &models), set_of(&[]));
}

#[test]
fn in_the_engine_only_payoffs_and_products_name_a_kind_of_contract() {
    for file in files_with(&["engine"], &["Terms::", "Kind::"]) {
        assert!(file.starts_with("engine/payoff") || file == "engine/product", "{file}");
    }
}

#[test]
fn nothing_that_prices_takes_the_first_asset_for_the_only_one() {
    let first = [
        "assets[0]",
        "assets()[0]",
        "assets().first()",
        "assets.first()",
        "spot(0)",
        "forward(0,",
        "variance(0,",
        "growth(0,",
    ];
    assert_eq!(files_with(&PRICING, &first), set_of(&[]));
}

#[test]
fn needs_are_declared_and_quotes_are_listed_and_moved_in_one_place_each() {
    assert_eq!(files_with(&PRICING, &["HasNeeds for Contract"]), set_of(&["contract/needs"]));
    assert_eq!(files_with(&PRICING, &["Label::new"]), set_of(&["market/quotes/listing"]));
    assert_eq!(
        files_with(&PRICING, &[".visit("]),
        set_of(&["market/buckets", "market/quotes/moves"])
    );
}

#[test]
fn whatever_moves_quotes_for_a_greek_uses_the_stencil() {
    let moving = files_with(&["analytic", "grid", "engine"], &[".moved(", ".moved_to("]);
    let differencing = files_with(&["analytic", "grid", "engine"], &["Stencil::"]);
    // The first only makes the moves that a stencil asks for. The second compares three whole valuations.
    let others = set_of(&["engine/differences/moves", "engine/route/certain"]);
    assert_eq!(&moving - &differencing, others);
}

#[test]
fn clippy_refuses_a_wildcard_that_hides_a_variant_wherever_a_price_is_made() {
    let denying = files_with(&PRICING, &["#![deny(clippy::wildcard_enum_match_arm)]"]);
    assert_eq!(denying, set_of(&PRICING));
    assert_eq!(files_with(&PRICING, &["allow(clippy::wildcard_enum_match_arm"]), set_of(&[]));
}

#[test]
fn nothing_up_to_the_engine_touches_a_file_or_the_terminal() {
    let numerical =
        [&PRICING[..], &["math", "calibration", "sequences", "variance", "lsm"]].concat();
    assert_eq!(files_with(&numerical, &["std::fs", "std::io", "print!", "println!"]), set_of(&[]));
}

#[test]
fn little_is_hidden_from_the_docs() {
    let sources = crates().into_iter().flat_map(|own| own.sources.into_values());
    let hidden: usize =
        sources.map(|file| file.code.matches(concat!("doc", "(hidden)")).count()).sum();
    assert!(hidden <= 40, "{hidden}");
}

#[test]
fn every_file_that_the_page_names_exists() {
    let page = architecture();
    let files = rust_files(&checkout().join("crates"));
    for name in page.split('`').skip(1).step_by(2).filter(|name| name.ends_with(".rs")) {
        assert!(files.iter().any(|file| file.ends_with(name)), "{name}");
    }
}
