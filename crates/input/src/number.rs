use strum::{Display, EnumString, VariantNames};

use crate::Error;
use crate::words::trim;

/// The mark before the decimals of a number. The other one groups thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// The number under each decimal mark that it is well formed for.
fn readings(text: &str) -> [Option<f64>; 2] {
    [('.', ','), (',', '.')].map(|(decimal, thousands)| read(text, decimal, thousands))
}

pub(crate) fn shown_mark(text: &str) -> Option<DecimalMark> {
    match text.contains(['.', ',']).then(|| readings(text))? {
        [Some(_), None] => Some(DecimalMark::Point),
        [None, Some(_)] => Some(DecimalMark::Comma),
        _ => None,
    }
}

pub(crate) fn parse(text: &str, decimal: Option<DecimalMark>) -> Result<f64, Error> {
    let is_plain =
        |byte: u8| byte.is_ascii_digit() || (byte == b'.' && decimal == Some(DecimalMark::Point));
    if let Some(value) = text
        .bytes()
        .all(is_plain)
        .then(|| text.parse::<f64>().ok())
        .flatten()
        .filter(|value| value.is_finite())
    {
        return Ok(value);
    }
    match (readings(text), decimal) {
        ([None, None], _) => Err(Error::Number(trim(text).into())),
        ([Some(point), Some(comma)], None) if point != comma => {
            Err(Error::AmbiguousNumber(trim(text).into()))
        }
        ([_, Some(value)], Some(DecimalMark::Comma))
        | ([Some(value), _] | [None, Some(value)], _) => Ok(value),
    }
}

fn read(text: &str, decimal: char, thousands: char) -> Option<f64> {
    let unadorned = |text| trim(trim(text).trim_matches(['$', '€', '£', '¥']));
    let text = unadorned(text);
    let (is_negative, text) = match text.strip_prefix('(').and_then(|inner| inner.strip_suffix(')'))
    {
        Some(inner) => (true, inner),
        None => match text.strip_prefix(['-', '−', '–']).or_else(|| text.strip_suffix('-')) {
            Some(rest) => (true, rest),
            None => (false, text.strip_prefix('+').unwrap_or(text)),
        },
    };
    let text = unadorned(text);
    let (text, percent) = text.strip_suffix('%').map_or((text, 0), |rest| (trim(rest), 2));
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?),
        None => (text, 0),
    };
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> =
        whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '_']).collect();
    let is_grouped_well = match &groups[..] {
        [_] => true,
        // India groups by twos above the last three digits.
        [first, middle @ .., last] => {
            let all_are =
                |size: usize| first.len() <= size && middle.iter().all(|group| group.len() == size);
            let is_plain =
                mantissa.len() == text.len() && (percent == 0 || mantissa.contains(decimal));
            is_plain
                && !first.is_empty()
                && !first.starts_with('0')
                && last.len() == 3
                && (all_are(3) || all_are(2))
        }
        [] => false,
    };
    let digits = groups.concat();
    let are_digits = digits.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    if !is_grouped_well || !are_digits || digits.len() + fraction.len() == 0 {
        return None;
    }
    // Moving the exponent, not dividing, makes 7% the same double as 0.07.
    let value: f64 =
        format!("0{digits}.{fraction}e{}", i32::from(exponent) - percent).parse().ok()?;
    value.is_finite().then_some(if is_negative { -value } else { value })
}
