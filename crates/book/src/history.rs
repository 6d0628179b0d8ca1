use std::collections::HashMap;

use meanpath_input::{Date, Dialect, normalize};
use meanpath_keys::{Columns, Diagnostic};

/// Past fixings, by asset and date.
pub struct History {
    name: String,
    /// Under the empty name where the file has no `asset` column.
    assets: HashMap<String, HashMap<Date, (f64, u64)>>,
}

impl History {
    /// Reads a history. `flags` settle what its own cells do not.
    pub fn parse(text: &str, name: &str, flags: Dialect) -> Result<Self, Diagnostic> {
        let (columns, sheet) = Columns::parse(text, name, &["date", "value", "asset"], flags)?;
        ["date", "value"].iter().try_for_each(|key| columns.require(sheet.header(), key))?;
        let mut assets: HashMap<String, HashMap<Date, (f64, u64)>> = HashMap::new();
        for row in sheet.rows() {
            columns.check_width(row)?;
            // A day without a value is missing only to a trade that fixes on it.
            let is_given = |value: &meanpath_keys::Node| {
                !["#n/a", "n/a", "na", "nan", "null", ""].iter().any(|word| value.is_word(word))
            };
            let Some(node) = columns.node(row, "value").filter(is_given) else { continue };
            let no_date = || node.fault(format!("the value {node} has no date"), "fill it in");
            let (date, value) =
                (columns.node(row, "date").ok_or_else(no_date)?.date()?, node.number()?);
            let of_asset = assets.entry(normalize(columns.cell(row, "asset"))).or_default();
            let (earlier, line) = *of_asset.entry(date).or_insert((value, row.line()));
            if earlier != value {
                return Err(node.fault(
                    format!("{date} has the value {value} here, and {earlier} on line {line}"),
                    "keep one",
                ));
            }
        }
        Ok(Self { name: name.into(), assets })
    }

    /// The fixing of a date, or what to do about its absence.
    pub(crate) fn value(
        &self,
        asset: Option<&str>,
        date: Date,
        has_several_markets: bool,
    ) -> Result<f64, String> {
        let name = &self.name;
        let values = match asset.and_then(|asset| self.assets.get(&normalize(asset))) {
            Some(values) => Some(values),
            None if self.assets.contains_key("") && has_several_markets => {
                return Err(format!("add an `asset` column to {name}, and fill it"));
            }
            None if asset.is_none() && self.assets.len() > 1 => {
                return Err(format!("{name} has several assets: fill the trade's `asset` column"));
            }
            None if asset.is_none() => self.assets.values().next(),
            None => self.assets.get(""),
        };
        let for_asset = asset.map_or(String::new(), |asset| format!(" for {asset:?}"));
        let missing =
            || format!("add it to {name}{for_asset}, or list the day in the market's `holidays`");
        values.and_then(|values| values.get(&date)).map(|&(value, _)| value).ok_or_else(missing)
    }
}
