use crate::date::{self, DateOrder};
use crate::number::{self, DecimalMark};
use crate::{Date, Error};

/// How to read the numbers and dates that do not settle it themselves. By default, not at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dialect {
    /// For `1,250` and `1.250`.
    pub decimal: Option<DecimalMark>,
    /// For `03/04/2027`.
    pub date_order: Option<DateOrder>,
}

impl Dialect {
    /// What these texts agree on. `usual` is the decimal mark where none of them shows one, and
    /// none would be misread by it.
    pub(crate) fn shown_by<'a>(
        texts: impl Iterator<Item = &'a str>,
        usual: Option<DecimalMark>,
    ) -> Self {
        let (mut marks, mut orders, mut has_open_comma) = (Vec::new(), Vec::new(), false);
        for text in texts {
            // It takes a comma, or two points, to show a decimal comma.
            let has_nothing_new = marks == [DecimalMark::Point]
                && !text.contains(',')
                && text.matches('.').count() < 2;
            if !has_nothing_new {
                marks.extend(number::shown_mark(text).filter(|mark| !marks.contains(mark)));
            }
            orders.extend(date::shown_order(text).filter(|order| !orders.contains(order)));
            has_open_comma |= text.contains(',')
                && matches!(number::parse(text, None), Err(Error::AmbiguousNumber(_)));
        }
        let decimal = match marks[..] {
            [] if !has_open_comma => usual,
            [mark] => Some(mark),
            _ => None,
        };
        Self { decimal, date_order: (orders.len() == 1).then(|| orders[0]) }
    }

    /// This dialect, with `other`'s choices where it has none.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self {
            decimal: self.decimal.or(other.decimal),
            date_order: self.date_order.or(other.date_order),
        }
    }

    /// Reads `1234.5`, `1,234.5`, `1.234,5`, `1 234,5`, `1'234.5`, `1e6`, `20%`, `(5)` or `$5`.
    pub fn number(&self, text: &str) -> Result<f64, Error> {
        number::parse(text, self.decimal)
    }

    /// Reads `2027-01-04`, `2027/1/4`, `20270104`, `04/01/2027`, `4.1.27`, `4-Jan-27` or
    /// `Monday, January 4th, 2027`, also with midnight after it. A two-digit year is from 2000 on.
    pub fn date(&self, text: &str) -> Result<Date, Error> {
        date::parse(text, self.date_order)
    }
}
