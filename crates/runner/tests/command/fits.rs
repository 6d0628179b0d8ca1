//! `meanpath fit` and its page; and ladders that move far from the quotes.

use crate::support::*;

const TWO_MARKETS: &str = "[market]\nrate = 0.02\nspot = 100
[markets.a]
smile = [
    { expiry = 0, strikes = [100], values = [0.3] },
    { expiry = 0.5, strikes = [90, 95, 100, 105, 110], values = [0.22, 0.21, 0.4, 0.19, 0.18] },
]
[markets.b]
heston = 'fit'
smile = [{ expiry = 0.5, deltas = [-0.25, 0.5, 0.25], values = [0.23, 0.2, 0.19] }]
";

#[test]
fn each_quote_has_a_row_and_each_expiry_a_figure() {
    let folder = Folder::new().with("m.toml", TWO_MARKETS);
    let outcome = folder.run("fit m.toml --format json --out page");
    let rows = outcome.rows(0);
    assert_eq!(
        Vec::from_iter(rows[0].keys().take(7)),
        ["asset", "expiry", "strike", "quote", "fitted", "miss", "set_aside"]
    );
    let reasons: Vec<_> =
        rows.iter().map(|row| row["set_aside"].as_str().unwrap_or_default()).collect();
    assert_says(reasons[0], &["not after today"]);
    assert_eq!(
        reasons[1..],
        ["", "", "stale or absurd beside the other quotes", "", "", "", "", ""]
    );
    assert!((number(&rows[3], "miss") + 0.2).abs() < 1e-3 && rows[3]["kappa"].is_null());
    assert!(
        number(&rows[8], "rho") < 0.0
            && number(&rows[8], "miss").abs() < 1e-4
            && rows[8]["asset"] == "b"
    );
    assert_says(&outcome.err, &["a: the fit sets aside", "strike 100 by -20.0"]);

    assert_says(
        &folder.read("page/README.md"),
        &[
            "A local volatility is fitted to 4 quotes",
            "Heston's model",
            "(2-b-expiry-0-500-years.svg)",
        ],
    );
    assert_says(
        &folder.read("page/1-a-expiry-0-500-years.svg"),
        &["set aside", "implied volatility", "local volatility", "density"],
    );
    assert_says(&folder.run("fit m.toml").out, &["By smile", "stale or absurd"]);
    assert_eq!(folder.run("fit m.toml --out rows.csv").status, 0);
    assert_eq!(folder.read("rows.csv"), folder.read("page/rows.csv"));
}

#[test]
fn a_slip_is_listed_beside_the_other_smiles_and_fails_the_command() {
    let outcome = Folder::new()
        .with("m.toml", TWO_MARKETS.replace("0.4,", "40,"))
        .run("fit m.toml --format json");
    let rows = outcome.rows(2);
    assert_says(rows[1]["set_aside"].as_str().unwrap(), &["volatility 40 means 4000%"]);
    assert!(rows[8]["fitted"].is_number());
    Folder::new()
        .with("a.toml", ASIAN)
        .run("fit a.toml")
        .assert_refused(&["has quotes to fit", "`smile` or a `chain`"]);
}

/// The values are Black and Scholes's at the quoted 10%.
#[test]
fn a_ladder_moves_past_the_strikes_of_a_short_expiry() {
    let market = "[market]\nspot = 100\nrate = 0.02\nsmile = [
        { expiry = 0.02, strikes = [98.5, 100, 101.5], values = [0.1, 0.09, 0.085] },
        { expiry = 0.5, strikes = [85, 100, 115], values = [0.13, 0.1, 0.09] },\n]";
    let folder = Folder::new()
        .with("m.toml", market)
        .with("t.csv", "kind,option,strike,expiry\nvanilla,put,100,0.5\n");
    let rows =
        folder.run("ladder t.csv --market m.toml --price=-10%,0,10%,-60% --format json").rows(0);
    for (row, truth) in rows.iter().zip([9.2787, 2.3368, 0.2215, 100.0 * (-0.01_f64).exp() - 40.0])
    {
        assert!((number(row, "value") - truth).abs() < 2e-3, "{row:?}");
    }
}

/// Lognormal at the mean quote it is 4.256, and each volatility point is worth 0.11.
#[test]
fn an_average_under_scattered_quotes_takes_no_more_paths_than_under_smooth_ones() {
    let experiment = |values: &str| {
        format!(
            "market = {{ rate = 0.04, futures = [{{ name = 'A', expiry = 0.25, price = 64.4 }}], \
         smile = [{{ future = 'A', strikes = [61, 62, 63, 64, 65, 66, 67, 68, 69], values = [{values}] }}] }}\n\
         contract = {{ kind = 'asian', option = 'put', strike = 64, expiry = 0.25, fixings = {{ from = 0.17, to = 0.25, count = 21 }} }}"
        )
    };
    let noisy =
        &rows(&experiment("0.42, 0.374, 0.404, 0.394, 0.395, 0.398, 0.38, 0.398, 0.391"), "")[0];
    let smooth =
        &rows(&experiment("0.401, 0.4, 0.399, 0.398, 0.397, 0.396, 0.395, 0.394, 0.393"), "")[0];
    assert!((number(noisy, "price") - 4.256).abs() < 0.055, "{noisy:?}");
    assert!(number(noisy, "paths") <= number(smooth, "paths"));
}
