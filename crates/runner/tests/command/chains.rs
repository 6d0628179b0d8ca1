//! Chains of option prices, in the layouts that exchanges and vendors give them.

use meanpath::OptionType::{self, Call, Put};
use meanpath::{Contract, Market, Method};

use crate::support::*;

const MARKET: &str = "[market]\ndate = 2027-01-15\nspot = 100\nrate = 0.03\n";
const STRIKES: [f64; 5] = [80.0, 90.0, 100.0, 110.0, 120.0];

fn skew(strike: f64) -> f64 {
    0.25 - 0.001 * (strike - 100.0)
}

/// To 2027-07-16, with a dividend yield of 5%.
fn premium(option: OptionType, strike: f64) -> f64 {
    let market = Market::builder()
        .spot(100.0)
        .rate(0.03)
        .dividend(0.05)
        .volatility(skew(strike))
        .build()
        .unwrap();
    let contract = Contract::vanilla(option).strike(strike).expiry(182.0 / 365.0).build().unwrap();
    meanpath::price(&contract, &market, &Method::auto()).unwrap().price().value()
}

/// `line` is given a strike, and the premiums of its call and its put.
fn chain(header: &str, line: impl Fn(f64, f64, f64) -> String) -> String {
    let lines = STRIKES.map(|strike| line(strike, premium(Call, strike), premium(Put, strike)));
    format!("{header}\n{}\n", lines.join("\n"))
}

fn folder(chain: &str) -> Folder {
    Folder::new().with("m.toml", format!("{MARKET}chain = 'chain.csv'\n")).with("chain.csv", chain)
}

fn long_form() -> String {
    chain("expiry,strike,type,premium", |strike, call, put| {
        format!("2027-07-16,{strike},C,{call}\n2027-07-16,{strike},P,{put}")
    })
}

#[test]
fn every_layout_gives_the_forward_and_the_smile() {
    let sides = |price: f64| format!("{},{}", price - 0.002, price + 0.002);
    let layouts = [
        long_form(),
        chain("Expiration,Strike Price,Option,Last,Bid,Ask", |strike, call, put| {
            format!(
                "07/16/2027,{strike},call,1,{}\n07/16/2027,{strike},put,1,{}",
                sides(call),
                sides(put)
            )
        }),
        chain("expiry,strike,option,bid,ask,lastPrice", |strike, call, put| {
            format!("2027-07-16,{strike},call,0,0,{call}\n2027-07-16,{strike},put,0,0,{put}")
        }),
        chain("Expiry,Strike,Call,Put,Forward", |strike, call, put| {
            format!("2027-07-16,{strike},{call},{put},1")
        }),
        chain("expiry,strike,put_bid,put_ask,Call Bid,Call Ask", |strike, call, put| {
            format!("2027-07-16,{strike},{},{}", sides(put), sides(call))
        }),
        chain(
            "\nAn index,Last: 100\nExpiration Date,Calls,Last Sale,Bid,Ask,IV,Strike,Puts,Last Sale,Bid,Ask,IV",
            |strike, call, put| {
                format!(
                    "Fri Jul 16 2027,XC{strike},0,{},0.2,{strike},XP{strike},0,{},0.2",
                    sides(call),
                    sides(put)
                )
            },
        ),
        chain("expiry,Bid,Ask,strike,Bid.1,Ask.1", |strike, call, put| {
            format!("2027-07-16,{},{strike},{}", sides(put), sides(call))
        }),
        long_form().replace(',', ";").replace('.', ","),
    ];
    for layout in layouts {
        let rows = folder(&layout).run("fit m.toml --format json").rows(0);
        let (used, unused): (Vec<&Row>, Vec<&Row>) =
            rows.iter().partition(|row| row["set_aside"].is_null());
        assert_eq!((used.len(), unused.len()), (5, 5), "{layout}");
        assert!(
            unused
                .iter()
                .all(|row| row["set_aside"] == "in the money" && row["expiry"] == "2027-07-16")
        );
        for row in used {
            assert!(
                (number(row, "forward") - 100.0 * (-0.02 * 182.0 / 365.0_f64).exp()).abs() < 1e-8,
                "{layout}"
            );
            assert!((number(row, "fitted") - skew(number(row, "strike"))).abs() < 1e-4, "{layout}");
        }
    }
}

#[test]
fn a_book_on_a_chain_reprices_it_and_may_use_a_volatility_of_its_own() {
    let trades = "kind,option,strike,expiry,volatility\nvanilla,call,90,2027-07-16,\nvanilla,put,90,2027-07-16,0.26\n";
    let outcome =
        folder(&long_form()).with("t.csv", trades).run("book t.csv --market m.toml --format json");
    for (row, option) in outcome.rows(0).iter().zip([Call, Put]) {
        assert!((number(row, "price") - premium(option, 90.0)).abs() < 2e-3, "{row:?}");
    }
    assert_says(&outcome.err, &["chain.csv: 5 of 10 prices are set aside (in the money: 5)"]);
}

#[test]
fn what_is_set_aside_is_counted_and_listed() {
    let more = "2027-01-15,100,C,0.5\n2027-07-16,130,C,-\n2027-07-16,140,C,250\n";
    let outcome = folder(&(long_form() + more)).run("fit m.toml --format json");
    assert_says(
        &outcome.err,
        &["warning", "8 of 13", "no price: 1", "expired: 1", "too dear for any volatility: 1"],
    );
    let rows = outcome.rows(0);
    assert_eq!(
        (rows.len(), &rows[0]["set_aside"], &rows[0]["expiry"]),
        (13, &"expired".into(), &"2027-01-15".into())
    );
}

#[test]
fn a_chain_on_futures_names_them_or_their_expiries() {
    let market = "[market]\ndate = 2027-01-15\nrate = 0.03\nchain = { file = 'chain.csv', exercise = 'american' }\n\
                  futures = [{ name = 'A', expiry = 2027-07-20, price = 99.0076 }]";
    let named = long_form().replace("expiry,", "future,expiry,").replace("2027", "a,2027")
        + "B,2027-08-16,100,C,5\n";
    let by_expiry = market.replace("price =", "option_expiry = 2027-07-16, price =");
    for (market, chain, count) in [(market.into(), named, 11), (by_expiry, long_form(), 10)] {
        let rows = folder(&chain).with("m.toml", market).run("fit m.toml --format json").rows(0);
        assert_eq!(
            (rows.len(), &rows[0]["future"], &rows[0]["expiry"]),
            (count, &"A".into(), &"2027-07-16".into())
        );
        assert_eq!(rows.iter().filter(|row| row["fitted"].is_number()).count(), 5);
    }
}

#[test]
fn a_bad_chain_is_refused_with_the_place_and_the_way_out() {
    for (chain, phrases) in [
        ("expiry,strike,volatility\n1,100,0.2", &["chain.csv:1", "is a `smile`"][..]),
        ("strike,call,put\n100,5,5", &["chain.csv:1", "no `expiry` column"]),
        ("expiry,strike,call,put\n1,100,5,5\n1,x,5,5", &["chain.csv:3, column strike"]),
        ("expiry,strike,call,put\n1,100,5.0.1,5", &["chain.csv:2, column call", "5.0.1"]),
        ("expiry,strike,type,price\n1,100,C,5\n1,100,X,5", &["chain.csv:3, column option"]),
        ("expiry,strike,type,price\n1,100,C,5", &["m.toml:5", "parity", "`dividend`"]),
        ("expiry,strike,call,put\n2026-01-16,100,5,5", &["m.toml:5", "expired: 2", "`date`"]),
    ] {
        folder(chain).run("fit m.toml").assert_refused(phrases);
    }
    for (set, phrase) in [
        ("volatility=0.2", "`volatility` does not go with `chain`"),
        ("smile_unit=percent", "has no effect without `smile`"),
        ("smile_tolerance=0.5", "0.005 for half a volatility point"),
        ("heston=fitted", "write \"fit\""),
        ("chain={file='chain.csv',exercise='bermudan'}", "american"),
    ] {
        folder(&long_form())
            .run(&format!("fit m.toml --set market.{set}"))
            .assert_refused(&[phrase]);
    }
}

#[test]
fn a_slip_of_unit_is_refused_and_a_stale_spot_is_named() {
    let scaled = |factor: f64| {
        chain("expiry,strike,call,put", |strike, call, put| {
            format!("6M,{strike},{},{}", factor * call, factor * put)
        })
    };
    for factor in [0.01, 100.0] {
        folder(&scaled(factor)).run("fit m.toml").assert_refused(&["in the unit of the strikes"]);
    }
    folder(&scaled(1.0).replace("call,put", "put,call"))
        .run("fit m.toml")
        .assert_refused(&["which are the calls"]);
    folder(&long_form())
        .run("fit m.toml --set market.spot=10")
        .assert_refused(&["market.spot=10", "the forward 99.0"]);
    assert_says(
        &folder(&long_form()).run("fit m.toml --set market.spot=110").err,
        &["a spot of about 97.5", "theta"],
    );
    assert!(!folder(&long_form()).run("fit m.toml").err.contains("warning"));
}

#[test]
fn a_file_may_be_given_its_expiry_and_must_be_of_one_asset() {
    let lines = |ticker: &str| {
        chain("symbol,strike,call,put", |strike, call, put| {
            format!("{ticker},{strike},{call},{put}")
        })
    };
    let two = lines("A") + lines("B").split_once('\n').unwrap().1;
    let fit = |chain: &str, more: &str| {
        folder(chain)
            .run(&format!("fit m.toml --format json --set market.chain={{file='chain.csv'{more}}}"))
    };
    fit(&lines("A"), "").assert_refused(&["no `expiry` column", "expiry = 2027"]);
    fit(&two, ",expiry=2027-07-16").assert_refused(&["\"A\", \"B\"", "asset ="]);
    assert_eq!(
        fit(&two, ",expiry=2027-07-16,asset='B'").rows(0),
        fit(&lines("A"), ",expiry=2027-07-16").rows(0)
    );
}
