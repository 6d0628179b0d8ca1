//! What `--out` writes, and what it refuses to.

use crate::support::*;

const REPORT: &str = r#"
[sweep]
"contract.strike" = [90, 100]

[[table]]
title = "Prices"
columns = ["method", "contract.strike", { column = "price", decimals = 2 }]

[[figure]]
name = "prices"
x = "contract.strike"
y = "price"
"#;

fn folder(experiment: String) -> Folder {
    Folder::new().with("a.toml", experiment)
}

fn written(folder: &Folder) -> [String; 3] {
    ["README.md", "rows.csv", "prices.svg"].map(|name| folder.read(&format!("out/{name}")))
}

#[test]
fn a_second_run_changes_no_byte() {
    let folder = folder(format!("{ASIAN}{REPORT}"));
    let price = number(&folder.run("run a.toml --out out --format json").rows(0)[0], "price");
    let first = written(&folder);
    assert_says(&first[0], &["## Prices", &format!("{price:.2}"), "(prices.svg)"]);
    assert_eq!(folder.run("run a.toml --out out --threads 1").status, 0);
    assert_eq!(written(&folder), first);
    assert_eq!(folder.path("out").read_dir().unwrap().count(), 3);
}

#[test]
fn a_name_stays_text() {
    let folder = folder(format!("{ASIAN}name = '=1+1|<script>[a](b)'\n{REPORT}"));
    assert_eq!(folder.run("run a.toml --out out").status, 0);
    let [page, rows, figure] = written(&folder);
    assert_says(&rows, &[",'=1+1|"]);
    assert_says(&figure, &["&lt;script&gt;"]);
    assert!(!["1|<", "<script>", "[a](b)"].iter().any(|live| page.contains(live)), "{page}");
}

#[test]
fn a_name_cannot_steer_a_write() {
    let folder = folder(format!("{ASIAN}{}", REPORT.replace("\"prices\"", "\"../prices\"")));
    folder.run("run a.toml --out out").assert_refused(&["../prices", "letters, digits"]);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn inputs_and_other_peoples_pages_are_never_overwritten() {
    let own = folder(ASIAN.into()).with("README.md", "mine");
    own.run("run a.toml --out .").assert_refused(&["not written by meanpath"]);
    let reference = "contract,true_price\nasian,6\n";
    let input = folder(format!("reference = 'rows.csv'\n{ASIAN}")).with("rows.csv", reference);
    input.run("run a.toml --out .").assert_refused(&["overwrite the input"]);
    assert_eq!([own.read("README.md"), input.read("rows.csv")], ["mine", reference]);
}

#[test]
fn a_failed_write_leaves_the_earlier_results_whole() {
    let folder = folder(format!("{ASIAN}{REPORT}"));
    assert_eq!(folder.run("run a.toml --out out").status, 0);
    let earlier = written(&folder);
    let blocked = format!("{ASIAN}{REPORT}\n[[figure]]\nname = 'blocked'\nkind = 'paths'");
    let folder = folder.with("a.toml", blocked).with("out/blocked.svg/file", "");
    assert_eq!(folder.run("run a.toml --out out --set market.spot=95").status, 1);
    assert_eq!(written(&folder), earlier);
    assert_eq!(folder.path("out").read_dir().unwrap().count(), 4);
}

#[test]
fn check_fails_on_a_figure_that_is_off() {
    let check = "[[check]]\nname = 'verdict'\nagainst = 'true_price'";
    for (true_price, status) in [(6.156, 0), (9.0, 1)] {
        let folder = folder(format!("reference = 'true.csv'\n{ASIAN}{check}"))
            .with("true.csv", format!("contract,true_price\nasian,{true_price}\n"));
        assert_eq!(folder.run("run a.toml --check").status, status);
    }
}

#[test]
fn quick_leaves_out_the_largest_rows() {
    let experiment = format!("quick_paths = 500\n{ASIAN}[sweep]\nmethod.paths = [100, 1e12]");
    let paths: Vec<f64> =
        rows(&experiment, "--quick").iter().map(|row| number(row, "paths")).collect();
    assert_eq!(paths, [100.0]);
}

#[test]
fn a_file_keeps_its_own_column_named_bias() {
    let call = "market = { spot = 100, rate = 0.05, volatility = 0.2 }
        contract = { kind = 'vanilla', option = 'call', strike = 100, expiry = 1 }";
    for own in ["column = [{ name = 'bias', formula = '3 + 4' }]", "reference = 'known.csv'"] {
        let folder = Folder::new()
            .with("own.toml", format!("{call}\n{own}"))
            .with("known.csv", "contract,bias\nvanilla,7\n");
        let outcome = folder.run("run own.toml --out out --format csv");
        assert_eq!(outcome.status, 0, "{}", outcome.err);
        let written = folder.read("out/rows.csv");
        assert!(
            written.contains(",price.bias,bias") && written.trim().ends_with(",0.0,7.0"),
            "{written}"
        );
    }
}
