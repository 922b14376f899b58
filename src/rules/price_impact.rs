//! What a forced sale does to a price.
//!
//! Quantities are in units that cost 1 at the opening. Every curve but RAMSI's depends only on the
//! total sold since the price last stood at its fundamental value, however that total was split up.

use crate::math::piecewise::interpolate;

/// Holdings are kept as values, so a price of exactly zero would lose track of them.
const LOWEST_PRICE: f64 = 1e-6;

#[derive(Debug, Clone)]
pub enum Curve {
    /// Aikman et al. (2009), eq. 4: `P' = P (2 - exp(θ S / M))`, where `S` is the value offered.
    Ramsi { depth: f64, theta: f64 },
    /// Fique (2017), section 3.2: `(units sold, price ratio)` points joined by straight lines, and
    /// the same as `(fall, units sold)`. At the last point the market shuts.
    Mfraf { points: Vec<(f64, f64)>, inverse: Vec<(f64, f64)> },
    /// `P = 1 - q / depth`.
    Linear { depth: f64 },
    /// `P = exp(-q / depth)`.
    Exponential { depth: f64 },
    /// `P = 1 - sqrt(q / depth)`.
    SquareRoot { depth: f64 },
    /// Other investors buy as in `SquareRoot`, so a large discount draws many. Dealers add a straight line while they have room.
    /// At the `deepest` discount, long-term investors buy whatever is offered.
    Dealers { depth: f64, deepest: f64 },
}

/// What dealers would buy: `depth` units for a fall of the whole fundamental value, between two prices.
#[derive(Debug, Clone, Copy, Default)]
pub struct DealersBid {
    depth: f64,
    from: f64,
    full_at: f64,
}

impl DealersBid {
    /// Dealers would fill all their `capacity` for a fall of `discount`, and have `room` left of it. Both are in money.
    pub fn new([capacity, room]: [f64; 2], discount: f64, [price, fundamental]: [f64; 2]) -> Self {
        let depth = capacity / (fundamental * discount);
        if room > 0.0 {
            Self { depth, from: price, full_at: price - room / depth }
        } else {
            Self::default()
        }
    }
}

impl Curve {
    /// A market in which no sale moves the price.
    pub const FLAT: Self = Self::Linear { depth: f64::INFINITY };

    /// `points` rise in quantity and fall in price, from `(0, 1)`.
    pub fn mfraf(points: Vec<(f64, f64)>) -> Self {
        let inverse = points.iter().map(|&(units, ratio)| (1.0 - ratio, units)).collect();
        Self::Mfraf { points, inverse }
    }

    /// The square-root law, `fall = coefficient σ sqrt(q / V)`, with daily volatility σ and daily volume `V`.
    pub fn square_root(daily_volume: f64, volatility: f64, coefficient: f64) -> Self {
        let steepness = coefficient * volatility;
        Self::SquareRoot { depth: daily_volume / (steepness * steepness) }
    }

    /// The curve of this shape on which selling `sold` lowers the price by the share `fall`.
    pub fn through(self, sold: f64, fall: f64) -> Self {
        match self {
            _ if sold <= 0.0 || fall <= 0.0 => Self::FLAT,
            Self::Ramsi { theta, .. } => {
                Self::Ramsi { depth: theta * sold / libm::log1p(fall), theta }
            }
            Self::Linear { .. } => Self::Linear { depth: sold / fall },
            Self::Exponential { .. } => Self::Exponential { depth: -sold / libm::log1p(-fall) },
            Self::SquareRoot { .. } => Self::SquareRoot { depth: sold / (fall * fall) },
            Self::Dealers { deepest, .. } => Self::Dealers { depth: sold / (fall * fall), deepest },
            Self::Mfraf { .. } => Self::mfraf(vec![(0.0, 1.0), (sold, 1.0 - fall)]),
        }
    }
}

/// A market as a seller finds it.
#[derive(Debug, Clone, Copy)]
pub struct Quote<'a> {
    pub curve: &'a Curve,
    /// How deep it is now, against normal times.
    pub depth_factor: f64,
    pub fundamental: f64,
    pub price: f64,
    pub dealers: DealersBid,
}

impl<'a> Quote<'a> {
    /// A market at its opening price and its normal depth, with no dealers.
    #[cfg(test)]
    pub fn at_par(curve: &'a Curve) -> Self {
        Self {
            curve,
            depth_factor: 1.0,
            fundamental: 1.0,
            price: 1.0,
            dealers: DealersBid::default(),
        }
    }

    /// The units that dealers buy at normal depth as the price falls from `high` to `low`.
    fn dealt(&self, high: f64, low: f64) -> f64 {
        let DealersBid { depth, from, full_at } = self.dealers;
        depth * (high.clamp(full_at, from) - low.clamp(full_at, from)) / self.fundamental
    }

    /// The dealers' share of the sales that take the price to `after`.
    pub fn dealers_share(&self, after: f64) -> f64 {
        let dealt = self.depth_factor * self.dealt(self.price, after);
        if dealt > 0.0 { dealt / self.units_to(after) } else { 0.0 }
    }

    /// The units whose sale would bring the price down to `price`.
    pub fn units_to(&self, price: f64) -> f64 {
        if price < self.price { Self { price, ..*self }.sold_since(self.price) } else { 0.0 }
    }

    /// The units that can be sold before the market shuts.
    pub fn room(&self) -> f64 {
        let Curve::Mfraf { inverse, .. } = self.curve else { return f64::INFINITY };
        let most = inverse[inverse.len() - 1].1;
        let left = most - interpolate(inverse, 1.0 - self.price / self.fundamental);
        if left > 1e-9 * most { left * self.depth_factor } else { 0.0 }
    }

    /// The price once `units` more are sold.
    pub fn after(&self, units: f64) -> f64 {
        let (sold, fall) = (units / self.depth_factor, 1.0 - self.price / self.fundamental);
        let price = match *self.curve {
            Curve::Ramsi { depth, theta } => {
                self.price * (2.0 - libm::exp(theta * sold * self.price / depth))
            }
            Curve::Mfraf { ref points, ref inverse } => {
                self.fundamental * interpolate(points, interpolate(inverse, fall) + sold)
            }
            Curve::Linear { depth } => self.price - self.fundamental * sold / depth,
            Curve::Exponential { depth } => self.price * libm::exp(-sold / depth),
            Curve::SquareRoot { depth } => {
                self.fundamental * (1.0 - (fall * fall + sold / depth).sqrt())
            }
            Curve::Dealers { depth, deepest } => {
                let (slope, room) =
                    (self.dealers.depth / depth, self.dealt(self.price, f64::NEG_INFINITY));
                let with_dealers = ((fall + slope / 2.0) * (fall + slope / 2.0) + sold / depth)
                    .sqrt()
                    - slope / 2.0;
                let once_full = (fall * fall + (sold - room) / depth).max(0.0).sqrt();
                self.fundamental * (1.0 - with_dealers.max(once_full).min(deepest))
            }
        };
        price.max(LOWEST_PRICE * self.fundamental).min(self.price)
    }

    /// The units whose sale would have brought the price here from `price`; infinite if none would.
    fn sold_since(&self, price: f64) -> f64 {
        let fall = |price: f64| 1.0 - price / self.fundamental;
        let (before, now) = (fall(price), fall(self.price));
        self.depth_factor
            * match *self.curve {
                Curve::Ramsi { depth, theta } => {
                    depth * libm::log(2.0 - self.price / price) / (theta * price)
                }
                Curve::Mfraf { ref inverse, .. } => {
                    interpolate(inverse, now) - interpolate(inverse, before)
                }
                Curve::Linear { depth } => depth * (now - before),
                Curve::Exponential { depth } => depth * libm::log(price / self.price),
                Curve::SquareRoot { depth } => depth * (now * now - before * before),
                Curve::Dealers { depth, .. } => {
                    depth * (now * now - before * before) + self.dealt(price, self.price)
                }
            }
    }

    /// The highest price up to `ceiling` to which a buyer can undo sales, paying that price out of
    /// `budget`, and the units that it buys.
    pub fn lifted(self, ceiling: f64, budget: f64) -> (f64, f64) {
        let is_affordable = |price: f64| price * self.sold_since(price) <= budget;
        let (mut low, mut high) =
            (if is_affordable(ceiling) { ceiling } else { self.price }, ceiling);
        for _ in 0..60 {
            let middle = low.midpoint(high);
            *(if is_affordable(middle) { &mut low } else { &mut high }) = middle;
        }
        (low, self.sold_since(low))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    const THETA: f64 = 0.532_839;
    const RAMSI: Curve = Curve::Ramsi { depth: 100.0, theta: THETA };

    fn at_par(curve: &Curve) -> Quote<'_> {
        Quote::at_par(curve)
    }

    /// Dealers take 10 units for each 1% of discount, up to 20, and other investors take 10 at 2% and 40 at 4%.
    #[test]
    fn a_market_is_deep_until_its_dealers_are_full() {
        let dealers = DealersBid::new([50.0, 20.0], 0.05, [1.0, 1.0]);
        let quote = Quote { dealers, ..at_par(&Curve::Dealers { depth: 25_000.0, deepest: 0.05 }) };
        assert_abs_diff_eq!(quote.after(12.5), 0.99, epsilon = 1e-14);
        assert_abs_diff_eq!(quote.after(60.0), 0.96, epsilon = 1e-14);
        assert_abs_diff_eq!(quote.after(600.0), 0.95, epsilon = 1e-14);
        assert_abs_diff_eq!(quote.dealers_share(0.96), 1.0 / 3.0, epsilon = 1e-12);
    }

    #[test]
    fn a_buyer_undoes_a_sale_with_as_many_units_and_stops_at_its_budget() {
        for curve in shapes().map(|it| it.through(1.0, 0.1)) {
            let sold = Quote { price: at_par(&curve).after(0.04), ..at_par(&curve) };
            assert_abs_diff_eq!(sold.lifted(1.0, 1.0).1, 0.04, epsilon = 1e-9);
            let (price, units) = sold.lifted(1.0, 0.01);
            assert_abs_diff_eq!(price * units, 0.01, epsilon = 1e-9);
        }
    }

    fn shapes() -> [Curve; 5] {
        let depth = 1.0;
        [
            RAMSI,
            Curve::mfraf(Vec::new()),
            Curve::Linear { depth },
            Curve::Exponential { depth },
            Curve::SquareRoot { depth },
        ]
    }

    #[test]
    fn selling_five_percent_of_ramsi_s_market_costs_2_7_percent() {
        assert_abs_diff_eq!(at_par(&RAMSI).after(5.0), 0.973, epsilon = 1e-6);
    }

    #[test]
    fn ramsi_s_price_stops_just_above_zero() {
        assert!(at_par(&RAMSI).after(130.0) > 1e-4);
        assert_eq!(at_par(&RAMSI).after(130.1), LOWEST_PRICE);
    }

    #[test]
    fn ramsi_s_three_falls_need_these_shares_of_the_market() {
        for (fall, share) in [(0.02, 0.03716), (0.04, 0.07361), (0.05, 0.09157)] {
            let Curve::Ramsi { depth, .. } = RAMSI.through(1.0, fall) else { panic!() };
            assert_abs_diff_eq!(1.0 / depth, share, epsilon = 5e-6);
        }
    }

    #[test]
    fn every_shape_passes_through_the_point_that_it_is_fitted_to() {
        for shape in shapes() {
            assert_abs_diff_eq!(
                at_par(&shape.through(40.0, 0.1)).after(40.0),
                0.9,
                epsilon = 1e-14
            );
        }
    }

    #[test]
    fn splitting_a_sale_changes_no_price_but_ramsi_s() {
        for curve in shapes().into_iter().skip(1).map(|shape| shape.through(40.0, 0.1)) {
            let whole = Quote { fundamental: 0.8, price: 0.8, ..at_par(&curve) };
            let rest = Quote { price: whole.after(7.0), ..whole };
            assert_abs_diff_eq!(rest.after(23.0), whole.after(30.0), epsilon = 1e-14);
        }
    }

    #[test]
    fn selling_four_days_of_volume_costs_two_days_of_volatility() {
        let curve = Curve::square_root(50.0, 0.01, 1.0);
        assert_abs_diff_eq!(at_par(&curve).after(200.0), 0.98, epsilon = 1e-14);
    }

    #[test]
    fn mfraf_s_market_shuts_at_its_floor_and_sooner_when_it_is_shallow() {
        let curve = Curve::mfraf(vec![(0.0, 1.0), (10.0, 0.98), (20.0, 0.9)]);
        let shallow = Quote { depth_factor: 0.5, ..at_par(&curve) };
        assert_abs_diff_eq!(shallow.after(7.5), 0.94, epsilon = 1e-14);
        assert_abs_diff_eq!(Quote { price: 0.94, ..shallow }.room(), 2.5, epsilon = 1e-12);
        assert_eq!(Quote { price: shallow.after(10.0), ..shallow }.room(), 0.0);
    }
}
