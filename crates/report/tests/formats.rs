//! Numbers survive, and text stays text.

use meanpath_report::*;

const HOSTILE: &str = "=cmd|<script>[a](b)\n\x1b*x*";

fn table() -> Table {
    let mut table = Table::new(["name", "value"]);
    table.push(vec![HOSTILE.into(), Cell::Number(-(0.1 + 0.2))]);
    table.push(vec!["-5".into()]);
    table
}

#[test]
fn csv_and_json_round_trip_and_hold_no_formula() {
    let (mut csv, mut json) = (Vec::new(), Vec::new());
    table().write_csv(&mut csv).unwrap();
    table().write_json(&mut json).unwrap();
    assert_eq!(
        String::from_utf8(csv).unwrap(),
        format!("name,value\n\"'{HOSTILE}\",-0.30000000000000004\n-5,\n")
    );
    let parsed: serde_json::Value = serde_json::from_slice(&json).unwrap();
    assert_eq!(
        parsed,
        serde_json::json!([{ "name": HOSTILE, "value": -(0.1 + 0.2) }, { "name": "-5", "value": null }])
    );
}

#[test]
fn markdown_svg_and_terminal_text_are_escaped() {
    assert!(table().to_markdown().contains(r"| =cmd\|&lt;script&gt;\[a\](b)  \*x\* |"));
    assert!(!table().to_text().contains('\x1b'));
    let svg = Chart::new(HOSTILE, HOSTILE, "")
        .series(HOSTILE, Mark::Line, vec![(0.0, 1.0)])
        .to_svg()
        .unwrap();
    assert!(svg.contains("&lt;script&gt;") && !svg.contains("<script") && !svg.contains('\x1b'));
}

#[test]
fn charts_survive_points_that_no_axis_can_show() {
    for points in [
        vec![],
        vec![(0.0, 0.0)],
        vec![(1.0, f64::NAN), (2.0, -1.0)],
        vec![(1e-200, 1e200), (1e200, 1e-200)],
    ] {
        for is_log in [false, true] {
            let chart = Chart::new("", "", "").log_x(is_log).log_y(is_log).series(
                "a",
                Mark::Line,
                points.clone(),
            );
            assert!(!chart.to_svg().unwrap().contains("NaN"));
        }
    }
}

#[test]
fn rounding_keeps_significant_digits() {
    let rounded = [5.781974, 0.000123456, 1.23456e-9, 123456.7]
        .map(|value| Cell::Number(value).significant(3).to_string());
    assert_eq!(rounded, ["5.78", "0.000123", "1.23e-9", "123457"]);
}
