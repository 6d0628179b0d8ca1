use crate::support::*;

const MARKET: &str = "[market]\ndate = 2027-01-07\nspot = 1250\nrate = 0.04\nvolatility = 0.3\n";
const HISTORY: &str = "date,value\n2027-01-04,1240.5\n2027-01-05,1262\n2027-01-06,1255\n";
const TRADES: &str = "\
id,quantity,kind,option,strike,first_fixing,last_fixing,fixings,volatility,desk
A,1000,asian,call,1250.5,2027-01-04,2027-01-29,business-day,,Zürich
B,-20,asian,put,1200,2027-02-01,2027-02-26,business-day,0.25,Zürich
";
const BOOK: &str = "book trades.csv --market market.toml --fixings history.csv";

fn desk(trades: impl AsRef<[u8]>) -> Folder {
    Folder::new()
        .with("market.toml", MARKET)
        .with("history.csv", HISTORY)
        .with("trades.csv", trades)
}

fn price(folder: &Folder, flags: &str) -> Outcome {
    folder.run(&format!("{BOOK} --format json {flags}"))
}

fn error(row: &Row) -> &str {
    row["error"].as_str().unwrap()
}

#[test]
fn a_trade_is_priced_as_its_experiment_is() {
    let contract = r#"
        [contract]
        kind = "asian"
        option = "call"
        strike = 1250.5
        expiry = 2027-01-29
        fixings = { from = 2027-01-04, to = 2027-01-29, every = "business-day" }
        past_fixings = [1240.5, 1262, 1255]
        [method]
        greeks = ["delta", "vega"]
    "#;
    let (outcome, alone) = (price(&desk(TRADES), ""), &rows(&format!("{MARKET}{contract}"), "")[0]);
    let book = outcome.rows(0);
    for column in ["price", "std_error", "delta", "vega"] {
        assert_eq!(book[0][column], alone[column]);
    }
    assert_eq!(number(&book[0], "position_value"), 1000.0 * number(alone, "price"));
    assert_eq!(book[1]["desk"], "Zürich");
    let total: f64 = book.iter().map(|row| number(row, "position_value")).sum();
    assert_says(&outcome.err, &["total", &format!("{total:.2}")]);
}

#[test]
fn a_bad_trade_gets_an_error_and_changes_no_other() {
    let bad = "C,1,asian,call,-5e20,2027-01-04,2027-01-29,business-day,,\nB,";
    let (clean, mixed) = (price(&desk(TRADES), ""), price(&desk(TRADES.replace("B,", bad)), ""));
    let mut mixed = mixed.rows(2);
    let failed = mixed.remove(1);
    assert_says(error(&failed), &["trades.csv", "3", "strike", "-5e20"]);
    assert!(failed["price"].is_null());
    assert_eq!(mixed, clean.rows(0));
}

#[test]
fn a_missing_past_fixing_names_its_date() {
    let folder = desk(TRADES).with("history.csv", HISTORY.replace("2027-01-05,1262\n", ""));
    let rows = price(&folder, "").rows(2);
    assert_says(error(&rows[0]), &["2027-01-05", "history.csv"]);
    assert!(rows[1]["error"].is_null());
}

#[test]
fn a_book_as_spreadsheets_save_it_gives_the_same_rows() {
    let continental = "\
Positionen;;;;;;;;;\r
\r
 ID ;Quantity;Kind;Option;Strike;First Fixing;Last Fixing;Fixings;Volatility;desk\r
A;1.000;Asian;CALL;1.250,5;04.01.2027;29.01.2027;Business Day;;Zürich\r
;;;;;;;;;\r
B;-20;Asian;Put;1200;01.02.2027;26.02.2027;Business Day;25%;Zürich\r
";
    let american = TRADES
        .replace(',', "\t")
        .replace("1250.5", "\"1,250.50\"")
        .replace("2027-01-04", "1/4/2027")
        .replace("2027-01-29", "1/29/2027")
        .replace("2027-02-01", "1-Feb-27");
    let windows_1252 = continental.chars().map(|c| c as u8).collect();
    let clean = price(&desk(TRADES), "").rows(0);
    for saved in [windows_1252, format!("\u{feff}{continental}").into_bytes(), utf16(&american)] {
        assert_eq!(price(&desk(saved), "").rows(0), clean);
    }
}

#[test]
fn what_a_file_does_not_settle_is_never_guessed() {
    let head = "id;kind;option;strike;expiry\n";
    let cases = [
        ("1250;03/04/2027", "--date-order", "dmy", "1250;2027-04-03"),
        ("1250;03/04/2027", "--date-order", "mdy", "1250;2027-03-04"),
        ("1,250;2027-04-03", "--decimal", "point", "1250;2027-04-03"),
        ("1,250;2027-04-03", "--decimal", "comma", "1.25;2027-04-03"),
    ];
    for (open, flag, value, plain) in cases {
        let [open, plain] =
            [open, plain].map(|cells| desk(format!("{head}A;vanilla;call;{cells}")));
        assert_says(error(&price(&open, "").rows(2)[0]), &["ambiguous", flag]);
        assert_eq!(price(&open, &format!("{flag} {value}")).rows(0), price(&plain, "").rows(0));
    }
}

#[test]
fn a_column_that_looks_like_a_key_gets_a_warning() {
    let outcome = price(&desk(TRADES.replace("volatility", "volatilty")), "");
    assert_eq!(outcome.rows(0)[1]["volatilty"], "0.25");
    assert_says(&outcome.err, &["warning", "volatilty", "`volatility`"]);
}

#[test]
fn each_asset_takes_its_own_market_and_history() {
    let markets = format!("{MARKET}[markets.gold]\n[markets.tin]\nspot = 30\n");
    let trades = "id,asset,kind,option,strike,first_fixing,last_fixing,fixings,payment\n\
        A,tin,asian,call,20,2027-01-05,2027-01-06,day,2027-01-07\n\
        B,Gold,asian,call,20,2027-01-05,2027-01-06,day,2027-01-07\n\
        C,glod,asian,call,20,2027-01-05,2027-01-06,day,2027-01-07\n";
    let history = "asset,date,value\ntin,2027-01-05,31\ntin,2027-01-06,33\n\
        gold,2027-01-05,1200\ngold,2027-01-06,1300\n";
    let rows =
        price(&desk(trades).with("market.toml", markets).with("history.csv", history), "").rows(2);
    assert_eq!([number(&rows[0], "price"), number(&rows[1], "price")], [12.0, 1230.0]);
    assert_says(error(&rows[2]), &["glod", "gold"]);
}

#[test]
fn out_writes_text_as_text_and_never_over_an_input() {
    let folder = desk(TRADES.replace("A,", "=SUM(A1),"));
    folder.run(&format!("{BOOK} --out ./trades.csv")).assert_refused(&["overwrite the input"]);
    assert_says(&folder.run(&format!("{BOOK} --out priced.csv")).out, &["total"]);
    assert_says(&folder.read("priced.csv"), &["\n'=SUM(A1),1000", "\nB,-20"]);
}

#[test]
fn a_barrier_is_monitored_by_the_calendar_from_today() {
    let trades = "id,kind,option,strike,expiry,knock,barrier,monitoring,already_hit,rebate\n\
        A,barrier,call,1250,2027-01-29,up-and-out,1400,business-day,FALSE,0\n\
        B,vanilla,call,1250,2027-01-29,,,,FALSE,0\n";
    let contract = "[contract]\nkind = 'barrier'\noption = 'call'\nstrike = 1250\n\
        expiry = 2027-01-29\nknock = 'up-and-out'\nbarrier = 1400\n\
        monitoring = { from = 2027-01-07, to = 2027-01-29, every = 'business-day' }";
    let alone = rows(&format!("{MARKET}{contract}"), "");
    assert_eq!(price(&desk(trades), "").rows(0)[0]["price"], alone[0]["price"]);
}

#[test]
fn set_moves_every_trade_whatever_its_own_cells_say() {
    let moved = desk(TRADES.replace("0.25", "")).with("market.toml", MARKET.replace("0.3", "0.5"));
    assert_eq!(
        price(&desk(TRADES), "--set market.volatility=0.5").rows(0),
        price(&moved, "").rows(0)
    );
}

#[test]
fn what_would_change_a_position_in_silence_is_refused_or_warned_of() {
    let relative = price(&desk(TRADES.replace("1200", "100%")), "").rows(2);
    assert_says(error(&relative[1]), &["100%", "amount"]);
    let renamed = price(&desk(TRADES.replace("quantity", "Qty").replace("desk", "side")), "");
    assert_says(&renamed.err, &["\"Qty\"", "did you mean `quantity`", "negative `quantity`"]);
}
