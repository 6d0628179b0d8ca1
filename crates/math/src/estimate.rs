use statrs::distribution::{Continuous, ContinuousCDF, StudentsT};

use crate::normal;

/// A figure, with its sampling error where there is a valid one, and a bound on its bias.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(try_from = "Saved", into = "Saved"))]
pub struct Estimate {
    value: f64,
    /// Of sampling alone.
    std_error: Option<f64>,
    degrees_of_freedom: f64,
    bias: f64,
}

impl Estimate {
    /// A figure known to rounding: its error is 0.
    pub fn exact(value: f64) -> Self {
        Self { value, std_error: Some(0.0), degrees_of_freedom: f64::INFINITY, bias: 0.0 }
    }

    /// A figure that was not sampled, and lies within `bias` of the truth.
    pub fn within(value: f64, bias: f64) -> Self {
        Self::exact(value).biased_by(bias)
    }

    /// The same, with the size of `bias` added to the bound on its bias.
    #[must_use]
    pub fn biased_by(self, bias: f64) -> Self {
        Self { bias: self.bias + bias.abs(), ..self }
    }

    /// The same errors around another value. Not a stable interface.
    #[doc(hidden)]
    pub fn with_value(self, value: f64) -> Self {
        Self { value, ..self }
    }

    /// A figure whose error cannot be measured, such as one from a tree or a single sample.
    pub fn without_error(value: f64) -> Self {
        Self { std_error: None, ..Self::exact(value) }
    }

    pub(crate) fn sampled(value: f64, std_error: f64, degrees_of_freedom: f64) -> Self {
        Self { value, std_error: Some(std_error), degrees_of_freedom, bias: 0.0 }
    }

    /// The same, with at most this many degrees of freedom. Not a stable interface.
    #[doc(hidden)]
    pub fn with_freedom_at_most(self, most: f64) -> Self {
        Self { degrees_of_freedom: self.degrees_of_freedom.min(most), ..self }
    }

    /// The same, with this error if it has one. Not a stable interface.
    #[doc(hidden)]
    pub fn with_std_error(self, std_error: f64) -> Self {
        Self { std_error: self.std_error.and(Some(std_error)), ..self }
    }

    /// The figure itself.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its standard error. Where nothing was sampled, half of its bias stands in.
    pub fn std_error(&self) -> Option<f64> {
        self.std_error.map(|error| if error == 0.0 { 0.5 * self.bias } else { error })
    }

    /// A bound on what steps, nodes, differences or rounding leave in it, as far as that was measured.
    pub fn bias(&self) -> f64 {
        self.bias
    }

    /// Half the width of the two-sided Student t interval, plus the bias. There is none without a standard
    /// error, or for a confidence that is not strictly between 0 and 1.
    pub fn half_width(&self, confidence: f64) -> Option<f64> {
        let error = self.std_error.filter(|_| confidence > 0.0 && confidence < 1.0)?;
        if error == 0.0 {
            return Some(self.bias);
        }
        Some(error * student_quantile(0.5 - 0.5 * confidence, self.degrees_of_freedom) + self.bias)
    }

    /// The ends of the interval that [`half_width`](Self::half_width) describes.
    pub fn interval(&self, confidence: f64) -> Option<(f64, f64)> {
        self.half_width(confidence).map(|half| (self.value - half, self.value + half))
    }

    /// This estimate in other units: its value, its error and its bias, each times `factor`.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        let std_error = self.std_error.map(|own| factor.abs() * own);
        Self { value: factor * self.value, std_error, bias: factor.abs() * self.bias, ..self }
    }

    /// This estimate plus `weight` × another. The errors add, which holds however the two are related.
    #[must_use]
    pub fn plus_related(&self, weight: f64, other: &Self) -> Self {
        Self {
            value: self.value + weight * other.value,
            std_error: self
                .std_error
                .zip(other.std_error)
                .map(|(own, other)| own + weight.abs() * other),
            degrees_of_freedom: self.degrees_of_freedom.min(other.degrees_of_freedom),
            bias: self.bias + weight.abs() * other.bias,
        }
    }

    /// The sum of this estimate and an independent one.
    pub fn plus(&self, other: &Self) -> Self {
        Self {
            value: self.value + other.value,
            std_error: self.std_error.zip(other.std_error).map(|(a, b)| a.hypot(b)),
            degrees_of_freedom: self.degrees_of_freedom.min(other.degrees_of_freedom),
            bias: self.bias + other.bias,
        }
    }
}

/// JSON has no infinity, so degrees of freedom without end are left out.
#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    value: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    std_error: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    degrees_of_freedom: Option<f64>,
    #[serde(default)]
    bias: f64,
}

#[cfg(feature = "serde")]
impl From<Estimate> for Saved {
    fn from(Estimate { value, std_error, degrees_of_freedom, bias }: Estimate) -> Self {
        Self {
            value,
            std_error,
            degrees_of_freedom: Some(degrees_of_freedom).filter(|count| count.is_finite()),
            bias,
        }
    }
}

#[cfg(feature = "serde")]
impl TryFrom<Saved> for Estimate {
    type Error = &'static str;

    fn try_from(
        Saved { value, std_error, degrees_of_freedom, bias }: Saved,
    ) -> Result<Self, Self::Error> {
        let degrees_of_freedom = degrees_of_freedom.unwrap_or(f64::INFINITY);
        let is_size = |size: f64| size.is_finite() && size >= 0.0;
        if value.is_finite()
            && std_error.is_none_or(is_size)
            && is_size(bias)
            && degrees_of_freedom >= 1.0
        {
            return Ok(Self { value, std_error, degrees_of_freedom, bias });
        }
        Err("an estimate needs a finite value, no negative error, and at least 1 degree of freedom")
    }
}

/// The point that Student's t exceeds with probability `tail`.
fn student_quantile(tail: f64, freedom: f64) -> f64 {
    // Abramowitz and Stegun, 26.7.5.
    let z = -normal::quantile(tail);
    let s = z * z;
    let first = (s + 1.0) / 4.0;
    let second = ((5.0 * s + 16.0) * s + 3.0) / 96.0;
    let third = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
    let series = z * (1.0 + (first + (second + third / freedom) / freedom) / freedom);
    // The library's inversion takes as long as a quick pricing, so it is the last resort.
    match StudentsT::new(0.0, 1.0, freedom) {
        Ok(student) if freedom < 2.0 * s.max(5.0) => -student.inverse_cdf(tail),
        Ok(student) if freedom < 500.0 => {
            (0..3).fold(series, |t, _| t + (student.cdf(-t) - tail) / student.pdf(t))
        }
        _ => series,
    }
}
