use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

fn swept() -> String {
    let (head, _) = ASIAN.split_once("[method]").unwrap();
    let methods = r#"
        [[method]]
        name = "plain"
        engine = "monte-carlo"
        paths = 2000
        greeks = ["delta"]

        [[method]]
        name = "automatic"

        [sweep]
        "contract.strike" = [90, 110]
        "market.volatility" = [0.1, 0.3]
    "#;
    format!("{head}{methods}")
}

#[test]
fn the_starter_file_prices_the_standard_case_and_is_never_overwritten() {
    let folder = Folder::new();
    assert_eq!(folder.run("init").status, 0);
    let row = &folder.run("run experiment.toml --format json").rows(0)[0];
    assert!((number(row, "price") - 5.781974).abs() < 2e-4);
    folder.run("init").assert_refused(&["already exists"]);
}

#[test]
fn a_sweep_gives_every_combination_in_order_and_each_as_it_is_alone() {
    let all = rows(&swept(), "");
    let labels =
        |row: &Row| json!([row["method"], row["contract.strike"], row["market.volatility"]]);
    assert_eq!(all.len(), 8);
    assert_eq!(labels(&all[1]), json!(["plain", 90, 0.3]));
    assert_eq!(labels(&all[6]), json!(["automatic", 110, 0.1]));
    let alone = rows(&swept(), "--set contract.strike=110 --set market.volatility=0.3");
    assert_eq!(alone, [all[3].clone(), all[7].clone()]);
}

#[test]
fn csv_has_the_columns_and_the_exact_numbers_of_json() {
    let folder = Folder::new().with("a.toml", swept());
    let (json, csv) = (rows(&swept(), ""), folder.run("run a.toml --format csv").out);
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let names = reader.headers().unwrap().clone();
    assert!(names.iter().filter(|&name| name != "seconds").eq(json[0].keys()));
    assert_eq!(csv.lines().count(), json.len() + 1);
    for (record, row) in reader.records().zip(&json) {
        for (name, cell) in names.iter().zip(&record.unwrap()) {
            match row.get(name) {
                Some(Value::Number(value)) => assert_eq!(cell.parse().ok(), value.as_f64()),
                Some(other) => assert_eq!(cell, other.as_str().unwrap_or_default()),
                None => {}
            }
        }
    }
    assert_says(&folder.run("run a.toml").out, &["price", "std_error", "automatic"]);
}

#[test]
fn the_settings_of_an_automatic_row_run_it_again() {
    let (head, _) = ASIAN.split_once("[method]").unwrap();
    let first = &rows(head, "--set method.tolerance=1e-5")[0];
    let again = &rows(&format!("method = {}\n{head}", first["settings"].as_str().unwrap()), "")[0];
    assert_eq!((&first["price"], &first["std_error"]), (&again["price"], &again["std_error"]));
}

#[test]
fn an_error_is_zero_when_exact_and_null_where_there_is_no_valid_one() {
    let (head, _) = ASIAN.split_once("[method]").unwrap();
    assert_eq!(rows(head, "--set contract.average=geometric")[0]["std_error"], 0.0);
    let row = &rows(ASIAN, "--set method.sampler=sobol --set method.randomize=none")[0];
    assert!(row["std_error"].is_null() && row["ci_low"].is_null());
}

#[test]
fn warnings_go_to_the_row_and_to_standard_error() {
    let outcome = run(ASIAN, "--set contract.strike=400");
    assert_says(outcome.rows(0)[0]["warnings"].as_str().unwrap(), &["too few paths"]);
    assert_says(&outcome.err, &["warning: too few paths"]);
    assert_eq!(run(ASIAN, "").err, "");
}

#[test]
fn a_file_as_windows_saves_it_gives_the_same_rows() {
    let loose = ASIAN
        .replace("0.2", "\"20%\"")
        .replace("0.05", "\"0,05\"")
        .replace("1000", "1e3")
        .replace("\"call\"", "\" Call \"")
        .replace("[market]", "[Market] # café")
        .replace('\n', "\r\n");
    let windows_1252: Vec<u8> = loose.chars().map(|c| c as u8).collect();
    for saved in [utf16(&loose), format!("\u{feff}{loose}").into_bytes(), windows_1252] {
        let outcome = Folder::new().with("a.toml", saved).run("run a.toml --format json");
        assert_eq!(outcome.rows(0), rows(ASIAN, ""));
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let strikes: Vec<u32> = (1..2000).collect();
    let long = format!("{ASIAN}[sweep]\ncontract.strike = {strikes:?}\nmarket.spot = [2000]");
    let (folder, (reader, writer)) = (Folder::new().with("a.toml", long), std::io::pipe().unwrap());
    drop(reader);
    let outcome =
        Outcome::of(folder.command("run a.toml --format csv").stdout(Stdio::from(writer)));
    assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
}
