//! Whether volatilities are written as 0.245 or as 24.5.

use strum::{EnumString, VariantNames};

use crate::tables::Account;
use crate::{Diagnostic, Node, Value};

/// No volatility is this large as a decimal.
const LEAST_IN_PERCENT: f64 = meanpath::limits::VOLATILITY;
/// Few are this large, and a quiet currency is about this many points.
pub(super) const LEAST_IN_DOUBT: f64 = 1.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Unit {
    #[default]
    Decimal,
    #[strum(serialize = "percent", serialize = "points")]
    Percent,
}

fn has_percent_sign(node: &Node) -> bool {
    matches!(&node.value, Value::Text(text) if text.contains('%'))
}

impl Unit {
    /// The unit that most of a file's volatilities show. The user is told if that is percent.
    pub(super) fn shown_by<'a>(
        volatilities: impl Iterator<Item = &'a Node>,
        account: &Account,
    ) -> Self {
        let plain: Vec<f64> = volatilities
            .filter(|node| !has_percent_sign(node))
            .filter_map(|node| node.number().ok())
            .collect();
        let most_are_above =
            |least: f64| 2 * plain.iter().filter(|&&value| value > least).count() > plain.len();
        if !most_are_above(LEAST_IN_PERCENT) {
            if most_are_above(LEAST_IN_DOUBT) {
                account.report(format_args!(
                    "most volatilities are above {LEAST_IN_DOUBT}, and are read as decimals, in which that is 150%; set \
                     `smile_unit` to \"percent\" if they are points, or to \"decimal\" to confirm it"
                ));
            }
            return Self::Decimal;
        }
        account.report(format_args!(
            "most volatilities are above {LEAST_IN_PERCENT}, so they are read as percent; to confirm that, set \
             smile_unit = \"percent\""
        ));
        Self::Percent
    }

    /// A volatility as a decimal. One that has its own % sign is that already.
    pub(super) fn read(self, node: &Node) -> Result<f64, Diagnostic> {
        let value = node.number()?;
        if self == Self::Decimal || has_percent_sign(node) || !value.is_finite() {
            return Ok(value);
        }
        // Moving the exponent, not dividing, makes 20.3 the same double as 0.203.
        Ok(format!("{value}e-2").parse().unwrap_or(value / 100.0))
    }
}
