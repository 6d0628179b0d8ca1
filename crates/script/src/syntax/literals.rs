//! Numbers and strings, as Python spells them.

use crate::error::{Error, Result};

pub(super) enum Number {
    Int(i64),
    Float(f64),
}

/// The number that `text` starts with, and its length.
pub(super) fn number(text: &str, line: u32) -> Result<(Number, usize)> {
    let bytes = text.as_bytes();
    let is_part = |&place: &usize| match bytes[place] {
        b'+' | b'-' => matches!(bytes[place - 1], b'e' | b'E'),
        other => other.is_ascii_alphanumeric() || other == b'_' || other == b'.',
    };
    let length = (1..bytes.len()).find(|place| !is_part(place)).unwrap_or(bytes.len());
    let written = &text[..length];
    let is_digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
    let has_stray_underscore = written
        .match_indices('_')
        .any(|(place, _)| !is_digit(bytes.get(place - 1)) || !is_digit(bytes.get(place + 1)));
    let digits = written.replace('_', "");
    let value = if has_stray_underscore {
        None
    } else if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let has_leading_zero = digits.starts_with('0') && digits.bytes().any(|byte| byte != b'0');
        digits.parse().ok().filter(|_| !has_leading_zero).map(Number::Int)
    } else {
        digits.parse().ok().filter(|value: &f64| value.is_finite()).map(Number::Float)
    };
    let refusal = || {
        let remedy = "write it as 100, 0.25 or 1e6; a date is a term of the type `Time`";
        Error::new(line, format!("`{written}` is not a number that a script can hold"), remedy)
    };
    value.map(|value| (value, length)).ok_or_else(refusal)
}

/// The string that `text` starts with, and its length. Its value is `None` if it has an escape that only a docstring may.
pub(super) fn string(text: &str, line: u32) -> Result<(Option<String>, usize)> {
    let is_triple = text.starts_with("\"\"\"") || text.starts_with("'''");
    let quote = &text[..if is_triple { 3 } else { 1 }];
    let (mut value, mut is_plain) = (String::new(), true);
    let mut letters = text.char_indices().skip(quote.len());
    while let Some((place, letter)) = letters.next() {
        match letter {
            _ if text[place..].starts_with(quote) => {
                return Ok((is_plain.then_some(value), place + quote.len()));
            }
            '\n' if !is_triple => break,
            '\\' => match letters.next() {
                Some((_, own @ ('\\' | '"' | '\''))) => value.push(own),
                _ => is_plain = false,
            },
            _ => value.push(letter),
        }
    }
    Err(Error::new(line, "this string is never closed", format!("end it with {quote}")))
}
