//! Several named markets, and payment in another currency: in experiments and in books.

use std::fs;

use crate::support::*;

const DESK: &str = "trades.csv --market market.toml --format json";

fn desk() -> Folder {
    ["market.toml", "correlations.csv", "history.csv", "trades.csv"].iter().fold(
        Folder::new(),
        |folder, name| {
            let text =
                fs::read_to_string(checkout().join("configs/examples/assets").join(name)).unwrap();
            // Without a smile, no trade is simulated.
            let flat = |line: &str| {
                if line.starts_with("smile") {
                    "volatility = 0.08\n".into()
                } else {
                    format!("{line}\n")
                }
            };
            folder.with(name, text.lines().map(flat).collect::<String>())
        },
    )
}

fn replaced(folder: Folder, name: &str, old: &str, new: &str) -> Folder {
    let text = folder.read(name);
    assert!(text.contains(old), "{old} is not in {name}");
    folder.with(name, text.replace(old, new))
}

fn values(folder: &Folder, flags: &str) -> Vec<f64> {
    let rows = folder.run(&format!("book {DESK} --greeks none {flags}")).rows(0);
    rows.iter().map(|row| number(row, "position_value")).collect()
}

#[track_caller]
fn assert_close(found: f64, truth: f64, tolerance: f64) {
    assert!((found - truth).abs() <= tolerance, "{found} against {truth}");
}

/// Each file starts with its price and how good that is, as an independent program computed them.
#[test]
fn the_reference_cases_are_met() {
    let files: Vec<_> =
        checkout().join("crates/runner/tests/data/assets").read_dir().unwrap().collect();
    assert_eq!(files.len(), 7);
    for file in files {
        let text = fs::read_to_string(file.unwrap().path()).unwrap();
        let stated =
            text.lines().next().unwrap().split([' ', ',']).filter_map(|word| word.parse().ok());
        let [price, good_to]: [f64; 2] = stated.collect::<Vec<_>>().try_into().unwrap();
        let row = &rows(&text, "")[0];
        assert_close(
            number(row, "price"),
            price,
            good_to + number(row, "ci_high") - number(row, "price"),
        );
        assert_eq!(row["warnings"], "");
    }
}

const TWO: &str = "[market]
date = 2027-03-09
rates = { USD = 0.03, EUR = 0.01 }
correlations = { a = { b = 0.5, EURUSD = 0.1 }, EURUSD = { b = -0.2 } }

[markets.a]
currency = 'EUR'
spot = 100
volatility = 0.3
holidays = [2027-03-05]
history = { times = [2027-03-04, 2027-03-08], values = [90, 110] }

[markets.b]
currency = 'USD'
spot = 120
volatility = 0.2
history = { times = [2027-03-04, 2027-03-05, 2027-03-08], values = [125, 1000, 115] }

[markets.EURUSD]
pair = 'EUR/USD'
spot = 1.25
volatility = 0.1
history = { times = [2027-03-04, 2027-03-08], values = [1.2, 1.3] }

[contract]
kind = 'asian'
option = 'call'
strike = 118
expiry = 2027-03-19
fixings = { from = 2027-03-04, to = 2027-03-19, every = 'business-day' }
assets = ['b', 'a']
underlying = 'min'
fx = 'fixing'
";

#[test]
fn a_seasoned_average_combines_the_histories_on_the_days_that_all_are_open() {
    let price = |experiment: &str, flags: &str| number(&rows(experiment, flags)[0], "price");
    // The lower of 125 and 90 × 1.2, and then of 115 and 110 × 1.3.
    assert_eq!(price(TWO, ""), price(TWO, "--set contract.past_fixings=[108,115]"));
    assert_eq!(
        price(TWO, "--set contract.fx=1"),
        price(TWO, "--set contract.fx=1 --set contract.past_fixings=[90,110]")
    );

    let with_today = TWO.replace(
        "2027-03-08], values = [90, 110]",
        "2027-03-08, 2027-03-09], values = [90, 110, 80]",
    );
    assert_eq!(price(&with_today, ""), price(TWO, "--set contract.past_fixings=[108,115,100]"));
    run(
        &TWO.replace(
            "[2027-03-04, 2027-03-08], values = [1.2, 1.3]",
            "[2027-03-04], values = [1.2]",
        ),
        "",
    )
    .assert_refused(&["past fixing of 2027-03-08", "`history` for \"EURUSD\""]);
}

#[test]
fn an_experiment_reads_a_history_from_a_file_and_sweeps_one_market() {
    let folder = desk();
    let contract = "[contract]\nkind = 'asian'\noption = 'call'\nstrike = 4\nexpiry = 2027-03-31\nassets = ['Brent', 'wti']\n\
        fixings = { from = 2027-03-01, to = 2027-03-31, every = 'business-day' }\nunderlying = 'basket'\nbasket_weights = [1, -1]\n\
        [sweep]\n'markets.brent.roll_days' = [1, 0]\n";
    let experiment = folder.read("market.toml") + contract;
    let folder = folder.with("a.toml", experiment);
    let rows = folder.run("run a.toml --format json").rows(0);
    assert_eq!(10_000.0 * number(&rows[0], "price"), values(&folder, "")[0]);
    assert!(number(&rows[1], "price") > number(&rows[0], "price"));
    assert_says(&folder.run("check a.toml").out, &["brent K27, wti J27", "brent M27, wti K27"]);
}

#[test]
fn bad_input_is_named_at_its_place() {
    let refused = |old: &str, new: &str, phrases: &[&str]| {
        assert!(TWO.contains(old));
        run(&TWO.replace(old, new), "").assert_refused(phrases);
    };
    refused(", EURUSD = 0.1 }", " }", &["a.toml:4", "no correlation for a and EURUSD"]);
    refused("b = 0.5", "b = 50", &["a.toml:4", "of a and b is 50", "0.9 for 90%"]);
    refused("b = 0.5", "c = 0.5", &["unknown market `c`"]);
    refused("{ b = -0.2 }", "{ b = -0.2, a = 0.3 }", &["both 0.1 and 0.3"]);
    refused(
        "b = 0.5, EURUSD = 0.1",
        "b = 0.9, EURUSD = 0.9",
        &["among a, b, EURUSD are not positive semi-definite"],
    );
    refused("pair = 'EUR/USD'", "pair = 'EURGBP'", &["no exchange rate EURUSD or USDEUR"]);
    refused("fx = 'fixing'", "", &["`fx` is missing: a is in EUR, and the contract pays in USD"]);
    refused("fx = 'fixing'", "fx = 1.1", &["one rate of 1.1 cannot be that of both"]);
    refused("assets = ['b', 'a']", "", &["`assets` is missing", "a, b, EURUSD"]);
    refused("assets = ['b', 'a']", "assets = ['b', 'aa']", &["unknown asset `aa`"]);
    refused("underlying = 'min'", "", &["does not say how they make one price"]);
    refused("currency = 'USD'", "", &["a.toml:13", "`currency` is missing"]);
    refused("spot = 120", "spot = 120\ndate = 2027-03-10", &["different values of `date`"]);
    let heston = "heston = { v0 = 0.04, kappa = 1, theta = 0.04, vol_of_vol = 0.5, rho = -0.5 }";
    refused(
        "volatility = 0.2",
        heston,
        &["a.toml:16", "Heston's model is for a contract on one asset"],
    );
    refused("'EUR/USD'", "'USDEUR'", &["the market EURUSD has the pair", "the other way round"]);
    refused("EURUSD = 0.1", "USDEUR = 0.1", &["rename it to EURUSD, and change the sign"]);
    refused("correlations =", "correlation = 0.5 #", &["correlations = { a = { b = 0.5 } }"]);
    run(TWO, "--set markets.EURUS.spot=1").assert_refused(&["did you mean `EURUSD`"]);
    run(TWO, "--set method.greeks=correlation").assert_refused(&["`meanpath risk`"]);
}

#[test]
fn totals_are_by_currency_or_converted_at_spot() {
    let folder = desk();
    let outcome = folder.run(&format!("book {DESK} --greeks none"));
    let currencies: Vec<_> = outcome.rows(0).iter().map(|row| row["currency"].clone()).collect();
    assert_eq!(currencies, ["USD", "EUR", "EUR", "USD"]);
    let total = |text: &str, name: &str| -> f64 {
        let line = text.lines().find(|line| line.starts_with(name)).unwrap();
        line[name.len()..].split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    let own = values(&folder, "");
    assert_close(total(&outcome.err, "total, in USD"), own[0] + own[3], 0.01);
    assert_close(total(&outcome.err, "total, in EUR"), own[1] + own[2], 0.01);

    let converted = folder.run(&format!("book {DESK} --greeks none --currency eur"));
    let whole = (own[0] + own[3]) / 1.1 + own[1] + own[2];
    assert_close(total(&converted.err, "total, in EUR"), whole, 0.01);
    assert_close(
        converted.rows(0).iter().map(|row| number(row, "converted_value")).sum(),
        whole,
        1e-8,
    );
    let rungs = folder.run(&format!("ladder {DESK} --price=0 --currency EUR")).rows(0);
    assert_close(rungs.iter().map(|row| number(row, "value")).sum(), whole, 1e-8);
    folder.run(&format!("book {DESK} --currency GBP")).assert_refused(&["unknown currency `GBP`"]);
}

#[test]
fn each_row_of_risk_is_what_moving_its_input_does_to_the_trades_in_its_currency() {
    let risk = desk().run(&format!("risk {DESK}")).rows(0);
    let inputs = [
        ("wti", "delta", "K27", "market.toml", "price = ", 78.8),
        ("brent", "vega", "M27", "market.toml", "83.1, volatility = ", 0.31),
        ("EURUSD", "delta", "spot", "market.toml", "spot = ", 1.1),
        ("EURUSD", "vega", "volatility", "market.toml", "volatility = ", 0.08),
        ("", "rho", "EUR", "market.toml", "EUR = ", 0.02),
        ("brent;wti", "correlation", "brent;wti", "correlations.csv", "wti,", 0.9),
        ("brent;EURUSD", "correlation", "brent;EURUSD", "correlations.csv", "EURUSD,", 0.2),
    ];
    for (asset, greek, bucket, file, before, value) in inputs {
        let [down, up] = [-1e-4, 1e-4].map(|by| {
            values(
                &replaced(
                    desk(),
                    file,
                    &format!("{before}{value}"),
                    &format!("{before}{}", value + by),
                ),
                "",
            )
        });
        for (currency, trades) in [("USD", [0, 3]), ("EUR", [1, 2])] {
            let is_it = |row: &&Row| {
                row["greek"] == greek
                    && row["bucket"] == bucket
                    && row["currency"] == currency
                    && (asset.is_empty() || row["asset"] == asset)
            };
            let slope: f64 = trades.iter().map(|&trade| (up[trade] - down[trade]) / 2e-4).sum();
            assert_close(
                risk.iter().filter(is_it).map(|row| number(row, "value")).sum(),
                slope,
                1e-4 * slope.abs() + 1e-3,
            );
        }
    }
}

#[test]
fn a_page_draws_a_currencys_correlations_together_and_says_what_a_ladder_moved() {
    let folder = desk();
    folder.run(&format!("risk {DESK} --out risk")).rows(0);
    assert_eq!(folder.read("risk/README.md").matches("-correlation-").count(), 2);
    folder.run(&format!("ladder {DESK} --price=1 --asset wti --out ladder")).rows(0);
    assert_says(&folder.read("ladder/README.md"), &["# Ladder of shifts in wti alone"]);
}

#[test]
fn a_ladder_moves_one_asset_or_all_that_a_trade_names() {
    let changes = |flags: &str| -> Vec<f64> {
        desk()
            .run(&format!("ladder {DESK} {flags}"))
            .rows(0)
            .iter()
            .map(|row| number(row, "change"))
            .collect()
    };
    let assert_changes = |flags: &str, moved: Folder| {
        let (before, after) = (values(&desk(), ""), values(&moved, ""));
        changes(flags)
            .into_iter()
            .zip([0, 3, 1, 2])
            .for_each(|(change, trade)| assert_close(change, after[trade] - before[trade], 1e-6));
    };
    let raised = |prices: &[f64]| {
        prices.iter().fold(desk(), |folder, price| {
            replaced(folder, "market.toml", &format!("= {price},"), &format!("= {},", price + 10.0))
        })
    };
    assert_changes("--price=10 --asset WTI", raised(&[79.4, 78.8, 78.1]));
    assert_changes("--price=10", raised(&[79.4, 78.8, 78.1, 83.6, 83.1, 82.6]));
    assert_changes(
        "--price=10% --asset EURUSD",
        replaced(desk(), "market.toml", "spot = 1.1", "spot = 1.21"),
    );
    desk()
        .run(&format!("ladder {DESK} --price=1 --asset brnt"))
        .assert_refused(&["did you mean `brent`"]);
}

#[test]
fn a_fault_in_the_correlations_refuses_only_the_trades_on_several_markets() {
    let folder = replaced(desk(), "correlations.csv", "0.2,0.15", "0.9,-0.9");
    let rows = folder.run(&format!("book {DESK}")).rows(2);
    for row in &rows[..3] {
        assert_says(
            row["error"].as_str().unwrap(),
            &["brent, wti, EURUSD are not positive semi-definite"],
        );
    }
    assert_eq!(number(&rows[3], "position_value"), values(&desk(), "")[3]);
    folder.run("check market.toml").assert_refused(&["not positive semi-definite"]);
}

#[test]
fn a_history_that_names_no_market_is_not_that_of_each() {
    let folder = desk();
    let one_series: String = folder
        .read("history.csv")
        .lines()
        .skip(1)
        .map(|line| format!("{}\n", &line[..15]))
        .collect();
    let folder = folder.with("history.csv", format!("date,Settle\n{one_series}"));
    let error = folder.run(&format!("book {DESK}")).rows(2)[0]["error"].clone();
    assert_says(error.as_str().unwrap(), &["brent's past fixing", "give it a column named brent"]);

    let alone = "asset,kind,strike,first_fixing,last_fixing,fixings\nwti,forward,80,2027-03-01,2027-03-31,business-day\n";
    let outcome = folder.with("trades.csv", alone).run(&format!("book {DESK}"));
    assert_eq!(outcome.rows(0).len(), 1);
    assert_says(&outcome.err, &["warning: history.csv", "its one series is read for \"wti\""]);
}

#[test]
fn what_looks_like_a_slip_and_may_be_none_gets_a_warning() {
    let said = |folder: Folder, flags: &str| folder.run(&format!("book {DESK} {flags}")).err;
    assert!(!said(desk(), "").contains("warning"));
    let inverted = replaced(desk(), "history.csv", "1.101", "0.908");
    assert_says(&said(inverted, ""), &["the prices of EURUSD are near the inverse of its `spot`"]);
    assert_says(
        &said(desk(), "--set markets.brnt.roll_days=0"),
        &["--set adds the market \"brnt\""],
    );
}

#[test]
fn a_matrix_is_read_as_people_save_it() {
    let saved = "Correlations, 9 March\n\n;EURUSD;Gold;WTI;Brent\nBrent;20%;0,3;0,9;1\nWTI;0,15;0,3;1;0,9\nGold;0,4;1;0,3;0,3\n";
    let folder = desk().with("correlations.csv", utf16(saved));
    assert_eq!(values(&folder, ""), values(&desk(), ""));
    assert_says(&folder.run(&format!("book {DESK}")).err, &["the column \"Gold\" is not read"]);
    let slashed = replaced(desk(), "correlations.csv", "EURUSD", "EUR/USD");
    assert_eq!(values(&slashed, ""), values(&desk(), ""));
    let listed = desk().with("correlations.csv", "first,second,value\nbrent,wti,0.9\n");
    listed.run("check market.toml").assert_refused(&["a matrix and not a list of pairs"]);
}

#[test]
fn a_strike_is_solved_on_a_spread_and_a_volatility_on_a_quanto_but_no_package_mixes_currencies() {
    let prices: Vec<f64> = desk()
        .run(&format!("book {DESK}"))
        .rows(0)
        .iter()
        .map(|row| number(row, "price"))
        .collect();
    let header = "asset,kind,option,strike,volatility,underlying,basket_weights,first_fixing,last_fixing,fixings,currency,fx,premium,package";
    let spread = format!(
        "brent|wti,asian,call,?,,basket,1|-1,2027-03-01,2027-03-31,business-day,,,{}",
        prices[0]
    );
    let quanto = |volatility: &str, premium: f64| {
        format!(
            "brent,asian,call,85,{volatility},,,2027-04-01,2027-04-30,business-day,EUR,1,{premium}"
        )
    };
    let solve = |rows: String, status: i32| {
        desk()
            .with("trades.csv", format!("{header}\n{rows}"))
            .run(&format!("solve {DESK}"))
            .rows(status)
    };
    let premium = number(&solve(format!("{},\n", quanto("0.4", 0.0)), 0)[0], "price");
    let solved = solve(format!("{spread},\n{},\n", quanto("?", premium)), 0);
    assert_close(number(&solved[0], "solved"), 4.0, 1e-4);
    assert_close(number(&solved[1], "solved"), 0.4, 1e-5);
    let mixed = solve(format!("{spread},both\n{},both\n", quanto("", 1.0)), 2);
    assert_says(mixed[0]["error"].as_str().unwrap(), &["prices in USD and in EUR"]);
}

#[test]
fn without_rates_the_currency_columns_are_a_books_own_and_several_values_get_a_warning() {
    let book = |currency: &str, fx: &str| {
        let trades = format!(
            "kind,option,strike,expiry,currency,fx,assets\nvanilla,call,100,1,{currency},{fx},many\nvanilla,call,100,1,USD,1.2,few\n"
        );
        let folder = Folder::new()
            .with("trades.csv", trades)
            .with("market.toml", "market = { spot = 100, rate = 0.05, volatility = 0.2 }");
        folder.run(&format!("book {DESK}"))
    };
    let mixed = book("EUR", "spot");
    for row in mixed.rows(0) {
        assert_close(number(&row, "price"), 10.450584, 1e-6);
    }
    assert_eq!(
        (&mixed.rows(0)[0]["currency"], &mixed.rows(0)[0]["fx"]),
        (&"EUR".into(), &"spot".into())
    );
    assert_says(
        &mixed.err,
        &["warning: trades.csv: the column `currency` has EUR, USD, and is not read"],
    );
    assert!(!book("usd", "spot").err.contains("the column `currency`"));
    assert_says(&book("usd", "fixing").err, &["the column `fx` has \"fixing\", and is not read"]);
}
