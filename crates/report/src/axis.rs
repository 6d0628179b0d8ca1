use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

/// A linear or logarithmic axis, as one type.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    /// The ends, as logarithms to base 10 on a logarithmic axis.
    low: f64,
    high: f64,
    is_log: bool,
    /// If not 0, the axis is marked at the first this many whole numbers only.
    categories: usize,
    /// The most of those that are marked.
    most_marks: usize,
}

impl Axis {
    /// The axis that holds these values, with `margin` of their range to spare at each end.
    pub(crate) fn around(values: impl Iterator<Item = f64>, is_log: bool, margin: f64) -> Self {
        let scaled = values.map(|value| if is_log { value.log10() } else { value });
        let (low, high) =
            scaled.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let size = low.abs().max(high.abs());
        let spare =
            if high - low > 1e-9 * size { margin * (high - low) } else { 0.05 * size.max(1.0) };
        Self {
            low: if low == 0.0 && !is_log && high > 0.0 { 0.0 } else { low - spare },
            high: high + spare,
            is_log,
            categories: 0,
            most_marks: 1,
        }
    }

    pub(crate) fn counting(self, categories: usize, most_marks: usize) -> Self {
        Self { categories, most_marks, ..self }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share =
            (if self.is_log { value.log10() } else { *value } - self.low) / (self.high - self.low);
        from + (share.clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if self.categories > 0 {
            return (0..self.categories)
                .step_by(self.categories.div_ceil(self.most_marks))
                .map(|place| place as f64)
                .collect();
        }
        let (range, decades) = (self.range(), self.high - self.low);
        if !self.is_log || decades < 0.7 || hint.max_num_points() == 0 {
            // A mark that is 0 but for rounding would be labelled with that rounding.
            let least = 1e-9 * (range.end - range.start);
            let marks = RangedCoordf64::from(range).key_points(hint).into_iter();
            return marks.map(|mark| if mark.abs() < least { 0.0 } else { mark }).collect();
        }
        let leads: &[f64] = if decades < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers =
            (self.low.floor() as i32..=self.high as i32).step_by(1 + decades as usize / 10);
        powers
            .flat_map(|power| leads.iter().map(move |lead| lead * 10f64.powi(power)))
            .filter(|x| range.contains(x))
            .collect()
    }

    fn range(&self) -> Range<f64> {
        if self.is_log { 10f64.powf(self.low)..10f64.powf(self.high) } else { self.low..self.high }
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        let rounded: f64 = format!("{value:.8e}").parse().unwrap_or(*value);
        if rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs()) {
            format!("{}", rounded + 0.0)
        } else {
            format!("{rounded:e}")
        }
    }
}
