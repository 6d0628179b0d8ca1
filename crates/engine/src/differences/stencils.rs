//! Chooses the stencil of each Greek, for a formula or a simulation.

use meanpath_market::internal::{
    Asset, Derivative, MarketPart, Model, RatesToday, Selection, Sensitivity,
};

use meanpath_math::stencil::{NARROW, Nodes, Room};

use super::moves::Move;
use super::room::room_of_quotes;
use super::spacing::{self, Spacing, TINY, three_points};
use crate::payoff::{Ending, Smoothness, SpotRoom};
use crate::product::Product;

pub(crate) type Stencil = meanpath_math::stencil::Stencil<Move>;

/// What rounding leaves in a value that is made from prices of this size.
pub(crate) fn rounding(size: f64) -> f64 {
    16.0 * f64::EPSILON * size
}

/// How often a move is halved in search of a market whose smile can still be fitted.
const MOST_HALVINGS: i32 = 10;

pub(crate) struct Differences<'a> {
    pub(crate) product: &'a Product,
    pub(crate) part: &'a MarketPart,
    pub(crate) smoothness: Smoothness,
    /// The first time after today that a move in time must not reach.
    pub(crate) next_time: f64,
    /// A standard deviation of the log price to size the moves by, in place of the market's.
    pub(crate) std_dev: Option<f64>,
}

impl Differences<'_> {
    pub(crate) fn stencil(&self, wanted: Sensitivity) -> Stencil {
        let moving = |all: Selection| move |amount: f64| Move::Quotes(wanted.among(all), amount);
        match wanted.derivative() {
            Derivative::Spot => {
                self.in_spot(1, wanted.among(Selection::Prices), moving(Selection::Prices))
            }
            Derivative::SpotTwice => self.in_spot(2, Selection::Prices, moving(Selection::Prices)),
            Derivative::Volatility => self.vega(moving(Selection::Volatilities)),
            Derivative::Rate => self.rho(moving(Selection::Rates)),
            Derivative::Time => self.theta(),
            Derivative::Correlation => self.in_correlation(wanted.among(Selection::Correlations)),
        }
    }

    fn model(&self) -> &Model {
        self.part.model()
    }

    /// The standard deviation of the log price over which the value bends.
    pub(crate) fn std_dev(&self) -> f64 {
        if let Some(std_dev) = self.std_dev {
            return std_dev;
        }
        let horizon = self.product.payoff().bending_time(self.product.expiry());
        let std_dev = self.model().dispersion(horizon).sqrt();
        if std_dev > 0.0 { std_dev.clamp(1e-6, 0.5) } else { 0.01 }
    }

    /// The smoothness in what shapes the draws: volatility and time.
    fn smoothness_in_model(&self) -> Smoothness {
        let is_sampled = self.smoothness != Smoothness::Formula;
        if is_sampled && !self.model().properties().has_smooth_draws {
            Smoothness::Jumpy
        } else {
            self.smoothness
        }
    }

    fn in_spot(&self, order: usize, prices: Selection, moved: impl Fn(f64) -> Move) -> Stencil {
        let (model, payoff) = (self.model(), self.product.payoff());
        if !self.part.needs_dynamics() && self.product.needs().is_linear {
            return self.in_linear_price(order, prices, moved);
        }
        let spot = self.part.moved_assets(prices).iter().map(price_scale).fold(f64::MAX, f64::min);
        let open = SpotRoom {
            room: Room { below: spot, ..Room::OPEN },
            bend: spot * self.std_dev(),
            price: spot,
        };
        let Some(SpotRoom { room, bend, .. }) =
            room_of_quotes(self.product, self.part, prices, open, self.next_time)
        else {
            return Stencil::zero();
        };
        if model.dispersion(self.product.expiry().max(0.0)) == 0.0 {
            return match order {
                1 => Stencil::beside_kinks(1, TINY * spot, room, moved),
                _ if payoff.is_piecewise_linear() => Stencil::zero(),
                _ => Stencil::beside_kinks(2, spacing::CURVED_BETWEEN_KINKS * spot, room, moved),
            };
        }
        let Spacing { places, share } = match (self.smoothness, order) {
            (Smoothness::Formula, _) => spacing::FORMULA_IN_SPOT,
            // A bucket has no gamma to share its moves with.
            (Smoothness::Smooth | Smoothness::Kinked | Smoothness::NearlySmooth, _)
                if matches!(prices, Selection::Bucket(_)) =>
            {
                spacing::PATHWISE_IN_BUCKET
            }
            (Smoothness::Smooth, _) => spacing::SMOOTH_IN_SPOT,
            (Smoothness::Kinked | Smoothness::NearlySmooth, 1) => spacing::KINKED_DELTA,
            (Smoothness::Kinked, _) => spacing::KINKED_GAMMA,
            (Smoothness::NearlySmooth, _) => spacing::GAP_GAMMA,
            (Smoothness::Jumpy, _) => spacing::JUMPY_IN_SPOT,
        };
        // Five points must fit on the roomier side.
        let share = share.min(room.below.max(room.above) / (5.0 * bend));
        self.derivative(order, Spacing { places, share }, bend, room, moved)
    }

    /// A swap's value is a straight line in the prices, even through 0. It bends a little in one pillar
    /// of a forward curve, which is interpolated in the log.
    fn in_linear_price(
        &self,
        order: usize,
        prices: Selection,
        moved: impl Fn(f64) -> Move,
    ) -> Stencil {
        if order > 1 {
            return Stencil::zero();
        }
        let scale =
            self.part.moved_assets(prices).iter().map(Asset::largest_price).fold(0.0, f64::max);
        let scale = if scale > 0.0 { scale } else { 1.0 };
        self.derivative(order, spacing::FORMULA_IN_SPOT, scale, Room::OPEN, moved)
    }

    /// A smile is fitted again for each move. Its moves are not tiny, which would leave only the fit's
    /// rounding, and are powers of 2, so that the trades of a book share those fits.
    fn derivative(
        &self,
        order: usize,
        spacing: Spacing,
        scale: f64,
        room: Room,
        moved: impl Fn(f64) -> Move,
    ) -> Stencil {
        let at = |amount: f64| if amount == 0.0 { Move::None } else { moved(amount) };
        let Spacing { places, share } = spacing;
        if !self.model().properties().is_fitted {
            return Stencil::polynomial(
                order,
                Nodes { places, width: share * scale, scale },
                room,
                at,
            );
        }
        let widest = room.below.max(room.above) / 5.0;
        let width = (share * scale).max((NARROW * scale).min(widest));
        let places = if places.len() < 3 { three_points(0.0).places } else { places };
        let halved = |times: i32| {
            let width = (width.log2().floor() - f64::from(times)).exp2();
            Stencil::polynomial(order, Nodes { places, width, scale }, room, at)
        };
        // If no width will do, valuing the moves reports why.
        (0..=MOST_HALVINGS)
            .map(halved)
            .find(|stencil| self.can_fit(stencil))
            .unwrap_or_else(|| halved(0))
    }

    /// Whether a smile can be fitted after each move. The room for a move does not count cash
    /// dividends, which a lower spot or a lower rate may leave uncovered.
    fn can_fit(&self, stencil: &Stencil) -> bool {
        !self.model().pays_dividends_by(f64::MAX)
            || stencil.terms().iter().all(|(moved, _)| moved.model(self.part).is_ok())
    }

    fn vega(&self, moved: impl Fn(f64) -> Move) -> Stencil {
        if !self.part.needs_dynamics() {
            return Stencil::zero();
        }
        let expiry = self.product.expiry().max(TINY);
        let scale =
            (self.model().largest(|asset| asset.total_variance(expiry)) / expiry).sqrt().max(0.001);
        let spacing = match self.smoothness_in_model() {
            Smoothness::Formula => spacing::FORMULA_IN_PARAMETER,
            _ if self.product.has_early_exercise() => spacing::REGRESSION_IN_VOLATILITY,
            Smoothness::Jumpy => spacing::JUMPY_IN_VOLATILITY,
            Smoothness::Smooth | Smoothness::Kinked | Smoothness::NearlySmooth => spacing::PATHWISE,
        };
        let room = Room { below: self.part.quoted_model().lowest_volatility(expiry), ..Room::OPEN };
        self.derivative(1, spacing, scale, room, moved)
    }

    fn rho(&self, moved: impl Fn(f64) -> Move) -> Stencil {
        let scale = self.std_dev() / self.product.expiry().max(0.01);
        let (Spacing { places, share }, widest) = match self.smoothness {
            Smoothness::Formula => (spacing::FORMULA_IN_PARAMETER, 0.001),
            _ if self.product.has_early_exercise() => (spacing::REGRESSION_IN_RATE, f64::MAX),
            Smoothness::Jumpy => (spacing::JUMPY_IN_RATE, f64::MAX),
            Smoothness::Smooth | Smoothness::Kinked | Smoothness::NearlySmooth => {
                (spacing::PATHWISE, f64::MAX)
            }
        };
        self.derivative(
            1,
            Spacing { places, share: share.min(widest / scale) },
            scale,
            Room::OPEN,
            moved,
        )
    }

    /// The value bends over the distance to where the correlations could no longer all hold, as a spread's does near 1.
    fn in_correlation(&self, correlations: Selection) -> Stencil {
        let room = self.part.room_of_correlations(correlations);
        let nearest = room.below.min(room.above);
        let Spacing { places, share } = match self.smoothness {
            Smoothness::Formula => spacing::FORMULA_IN_PARAMETER,
            _ if self.product.has_early_exercise() => spacing::REGRESSION_IN_CORRELATION,
            // At the very edge a path moves as the root of the move, which no narrow one would follow.
            _ if nearest < spacing::EDGE_OF_CORRELATIONS => spacing::JUMPY_IN_CORRELATION,
            Smoothness::Jumpy => spacing::JUMPY_IN_CORRELATION,
            Smoothness::Smooth | Smoothness::Kinked | Smoothness::NearlySmooth => {
                spacing::PATHWISE_IN_BUCKET
            }
        };
        let scale = nearest.max(spacing::EDGE_OF_CORRELATIONS);
        let share = share.min(room.below.max(room.above) / (5.0 * scale));
        self.derivative(1, Spacing { places, share }, scale, room, |amount| {
            Move::Quotes(correlations, amount)
        })
    }

    fn theta(&self) -> Stencil {
        let (payoff, expiry) = (self.product.payoff(), self.product.expiry());
        let expired = (expiry <= 0.0).then_some(Ending::PaidOnPaymentDate);
        if let Some(ending) = payoff.ending(self.model()).or(expired) {
            // Cash that is due later only accrues.
            let pays_later =
                self.product.contract().is_some_and(|contract| contract.payment() > 0.0);
            let accrues = pays_later && ending == Ending::PaidOnPaymentDate;
            return Stencil::multiple(
                Move::None,
                if accrues { self.model().short_rate() } else { 0.0 },
            );
        }
        let may_be_exercised =
            self.product.has_early_exercise() && self.smoothness == Smoothness::Formula;
        if let Some(one) = self.part.quoted_model().black_scholes()
            && payoff.follows_pricing_equation()
            && !may_be_exercised
        {
            // The Black–Scholes equation gives theta from the values that delta and gamma need anyway.
            // Where nothing is observed today, those are the very same moves.
            let (RatesToday { rate, drift, variance }, spot) = (one.rates_today(), one.spot());
            let has_history = self.product.has_history_today(self.model());
            let moved = |amount: f64| {
                if has_history {
                    Move::LaterPrices(amount)
                } else {
                    Move::Quotes(Selection::Prices, amount)
                }
            };
            let (delta, gamma) = (
                self.in_spot(1, Selection::Prices, moved),
                self.in_spot(2, Selection::Prices, moved),
            );
            return Stencil::multiple(Move::None, rate)
                .plus(delta, -drift * spot)
                .plus(gamma, -0.5 * variance * spot * spot);
        }
        let horizon = payoff.first_turn(self.model()).unwrap_or(expiry);
        let Spacing { places, share } = match self.smoothness_in_model() {
            Smoothness::Formula => spacing::FORMULA_IN_TIME,
            // Both moves end before the next time, within a twentieth of the option's life, and within a fifth of the horizon.
            Smoothness::Jumpy => {
                let of_life = expiry / (40.0 * self.next_time);
                three_points(of_life.min(horizon / (10.0 * self.next_time)).min(1.0 / 3.0))
            }
            Smoothness::Smooth | Smoothness::Kinked | Smoothness::NearlySmooth => {
                spacing::PATHWISE_IN_TIME
            }
        };
        self.derivative(
            1,
            Spacing { places, share: share * self.next_time / horizon },
            horizon,
            Room { below: 0.0, above: self.next_time },
            Move::Time,
        )
    }
}

/// The size by which an asset's price is moved. A future that no option reads may be at or below 0.
fn price_scale(asset: &Asset) -> f64 {
    if asset.spot() > 0.0 { asset.spot() } else { asset.largest_price().max(1.0) }
}
