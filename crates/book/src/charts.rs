//! The figures of a ladder, and what those of any report have in common.

use meanpath_report::{Cell, Chart, Mark, Table};

/// A page has at most this many.
const MOST_CHARTS: usize = 60;

/// A chart's file name, its title, and the chart.
pub type Titled = (String, String, Chart);

/// The runs of rows that agree in their first `labels` cells and in any currency, each with those as its title.
pub(crate) fn runs(table: &Table, labels: usize) -> impl Iterator<Item = (String, &[Vec<Cell>])> {
    let columns: Vec<usize> =
        (0..labels).chain(table.column("currency").filter(|&column| column >= labels)).collect();
    let title = move |row: &[Cell]| {
        let words =
            columns.iter().map(|&column| row[column].to_string()).filter(|word| !word.is_empty());
        words.collect::<Vec<_>>().join(", ")
    };
    let title_of_run = title.clone();
    table
        .rows()
        .chunk_by(move |a, b| title(a) == title(b))
        .take(MOST_CHARTS)
        .map(move |rows| (title_of_run(&rows[0]), rows))
}

/// The number keeps the names apart, whatever letters a title has.
pub(crate) fn file_name(number: usize, title: &str) -> String {
    let words = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    format!(
        "{}-{}",
        number + 1,
        words.collect::<Vec<_>>().join("-").chars().take(60).collect::<String>().to_lowercase()
    )
}

/// For each asset, profit against the price shift, with a line for each volatility shift; or against
/// the volatility shift, where the price has none.
pub fn ladder_charts(table: &Table) -> Vec<Titled> {
    let chart = |(number, (asset, rows)): (usize, (String, &[Vec<Cell>]))| {
        let title = if asset.is_empty() { "Profit".into() } else { format!("Profit, {asset}") };
        let is_by_price = rows.iter().any(|row| row[1] != rows[0][1]);
        let is_share = rows.iter().all(|row| row[6] == "proportion".into());
        let (x, other, scale, label, series) = match (is_by_price, is_share) {
            (true, true) => (1, 2, 100.0, "price shift, %", "volatility"),
            (true, false) => (1, 2, 1.0, "price shift", "volatility"),
            (false, _) => (2, 1, 1.0, "volatility shift", "price"),
        };
        let (mut chart, mut drawn) = (Chart::new(&title, label, "change in value"), Vec::new());
        for shift in rows.iter().filter_map(|row| row[other].number()) {
            if !drawn.contains(&shift) {
                let own = rows.iter().filter(|row| row[other].number() == Some(shift));
                let mut points: Vec<(f64, f64)> = own
                    .filter_map(|row| Some((scale * row[x].number()?, row[4].number()?)))
                    .collect();
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                chart = chart.series(&format!("{series} {shift:+}"), Mark::Line, points);
                drawn.push(shift);
            }
        }
        (file_name(number, &title), title, chart)
    };
    runs(table, 1).enumerate().map(chart).collect()
}
