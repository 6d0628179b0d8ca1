use meanpath_contract::{Asian, Contract, OptionType};
use meanpath_market::internal::OneAsset;
use meanpath_math::normal::cdf;

/// One lognormal price in a [`LognormalSum`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    /// When it is fixed.
    pub time: f64,
    /// Its mean.
    pub mean: f64,
    /// The variance of its logarithm. Two terms have the smaller of theirs as covariance.
    pub variance: f64,
    /// Its weight in `Y`, the standardized log of the geometric average.
    pub direction: f64,
    /// The covariance of its logarithm with `Y`.
    pub loading: f64,
}

/// An arithmetic Asian as `scale` × an option on a positive sum of lognormals.
///
/// A floating strike takes this form with the final price as numeraire: time runs backward from
/// expiry, a call becomes a put, and the known part is one more term, at time 0.
#[derive(Clone, Debug, PartialEq)]
pub struct LognormalSum {
    /// Call or put on the sum.
    pub option: OptionType,
    /// The strike, less the terms without variance.
    pub strike: f64,
    /// The discounted numeraire.
    pub scale: f64,
    /// The random terms, by rising variance.
    pub terms: Vec<Term>,
}

impl LognormalSum {
    /// Whether the Asian is such an option. Against the final price the known part is a term, and so
    /// must not be negative.
    pub fn describes(contract: &Contract, asian: &Asian, model: OneAsset) -> bool {
        model.is_black_scholes()
            && (contract.strike().fixed().is_some() || asian.known_part(model.spot()).sum >= 0.0)
    }

    /// `fixings` are the times and weights of the part of the average still to come.
    pub fn new(
        contract: &Contract,
        asian: &Asian,
        model: OneAsset,
        fixings: &[(f64, f64)],
    ) -> Self {
        let (expiry, known) = (contract.expiry(), asian.known_part(model.spot()));
        let term = |&(time, weight): &(f64, f64)| Term {
            time,
            mean: weight * model.forward(time),
            variance: model.total_variance(time),
            direction: weight,
            loading: 0.0,
        };
        let past = Term { mean: known.sum, ..term(&(0.0, known.weight)) };
        let mut terms: Vec<Term> = [past].into_iter().chain(fixings.iter().map(term)).collect();
        let (mut option, mut scale) = (contract.option(), model.discount(contract.payment()));
        let mut strike = contract.strike().fixed().unwrap_or(1.0);
        if contract.strike().fixed().is_none() {
            let last = term(&(expiry, 1.0));
            terms.reverse();
            for term in &mut terms {
                (term.mean, term.variance) = (term.mean / last.mean, last.variance - term.variance);
            }
            option = if option == OptionType::Call { OptionType::Put } else { OptionType::Call };
            scale *= last.mean;
        }
        let is_random = |term: &Term| term.variance > 1e-30 && term.mean > 0.0;
        strike -= terms.iter().filter(|term| !is_random(term)).map(|term| term.mean).sum::<f64>();
        terms.retain(is_random);
        set_loadings(&mut terms);
        Self { option, strike, scale, terms }
    }

    /// The mean of the sum.
    pub fn mean(&self) -> f64 {
        self.terms.iter().map(|term| term.mean).sum()
    }

    /// The price, if the sum cannot cross the strike.
    pub fn certain_price(&self) -> Option<f64> {
        (self.strike <= 0.0 || self.terms.is_empty())
            .then(|| self.scale * self.option.payoff(self.mean(), self.strike))
    }

    /// The range of `Y` outside which nothing has any probability.
    pub fn range(&self) -> (f64, f64) {
        (-12.0, 12.0 + self.terms.last().map_or(0.0, |term| term.loading))
    }

    /// The mean of the sum given `Y = y`, and its derivative.
    fn given(&self, y: f64) -> (f64, f64) {
        self.terms.iter().fold((0.0, 0.0), |(sum, slope), term| {
            let value = term.mean * (term.loading * (y - 0.5 * term.loading)).exp();
            (sum + value, slope + value * term.loading)
        })
    }

    /// The `y` at which that mean meets the strike. Its logarithm is convex, so Newton's steps converge.
    pub fn threshold(&self) -> f64 {
        let (low, high) = self.range();
        let mut y = 0.0;
        for _ in 0..60 {
            let (sum, slope) = self.given(y);
            let next = (y - (sum / self.strike).ln() * sum / slope).clamp(low, high);
            if (std::mem::replace(&mut y, next) - next).abs() < 1e-9 {
                break;
            }
        }
        y
    }

    /// The value of exercising just when `Y` passes `y`: Rogers and Shi's (1995) lower bound.
    pub fn lower_bound(&self, y: f64) -> f64 {
        let sign = self.option.sign();
        let received: f64 =
            self.terms.iter().map(|term| term.mean * cdf(sign * (term.loading - y))).sum();
        self.scale * sign * (received - self.strike * cdf(-sign * y))
    }
}

fn set_loadings(terms: &mut [Term]) {
    let mut later: f64 = terms.iter().map(|term| term.direction).sum();
    let (mut earlier, mut variance) = (0.0, 0.0);
    for term in terms.iter_mut() {
        term.loading = earlier + later * term.variance;
        variance += term.direction * term.loading;
        (earlier, later) =
            (earlier + term.direction * term.variance, (later - term.direction).max(0.0));
    }
    for term in terms {
        (term.direction, term.loading) =
            (term.direction / variance.sqrt(), term.loading / variance.sqrt());
    }
}
