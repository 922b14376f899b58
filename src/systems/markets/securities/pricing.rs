//! How each market's securities are valued, and what they pay: Abe et al. (2023), section 3.3.

use crate::error::{Error, Result, choose};
use crate::math::units::{Quarterly, Yearly};
use crate::rules::interest::{fair_coupon, forward_rates};
use crate::rules::ladder::Ladder;
use crate::rules::realisation::Security;
use crate::settings::Section;
use crate::systems::framework::{Formula, Setup, YieldCurve};
use crate::world::{AgentId, Channel, MarketSpec, World};

const RATES: std::ops::RangeInclusive<f64> = -0.1..=1.0;
const PAYOUTS: std::ops::RangeInclusive<f64> = -0.05..=0.25;

pub(super) struct Pricing {
    pub security: Security,
    method: Method,
}

enum Method {
    /// A ladder that opens with `coupon`, or else with the coupon of a new bond.
    Discounted { curve: YieldCurve, spread: Option<Formula>, coupon: Option<Formula> },
    /// An index, and a yearly dividend as a share of it.
    Indexed { price: Formula, dividend: Formula },
}

/// A market's securities as they were last valued.
#[derive(Clone)]
pub(super) struct Valued {
    value: f64,
    ladder: Option<Ladder>,
}

/// What a quarter brings a holder, for each unit of market value with which it began.
#[derive(Clone, Copy)]
pub(super) struct Yield {
    pub income: f64,
    /// For bonds: their face value, and the share of any premium over it that is amortised.
    pub amortised: Option<(f64, f64)>,
}

impl Pricing {
    pub fn read(section: &Section, curves: &[(&str, YieldCurve)], setup: &Setup) -> Result<Self> {
        let formula = |section: &Section, key: &str| setup.economy_formula(section, key);
        let method = match section.has("price") {
            true => Method::Indexed {
                price: formula(section, "price")?,
                dividend: formula(section, "dividend")?,
            },
            false => Method::Discounted {
                curve: choose("curve", &section.label("curve")?, curves)
                    .map_err(|cause| section.error("curve", cause))?,
                spread: section.optional("spread", formula)?,
                coupon: section.at_opening().optional("coupon", formula)?,
            },
        };
        Ok(Self { security: section.choice("kind", &Security::NAMES)?, method })
    }

    /// The length of the market's ladder, which is its lines' one maturity; zero if it has none.
    pub fn rungs(&self, market: &MarketSpec, setup: &Setup) -> Result<usize> {
        let Method::Discounted { .. } = self.method else { return Ok(0) };
        let mut lines = market.lines.iter().map(|&line| &setup.population.chart[line]);
        let maturity = lines.clone().find_map(|line| line.maturity);
        match lines.find(|line| line.maturity.is_none() || line.maturity != maturity) {
            Some(line) => Err(Error::input(
                &line.place,
                format!(
                    "the bonds of market `{}` need one `maturity`; give lines of another their own `market`",
                    market.id
                ),
            )),
            None => Ok(maturity.unwrap_or(0) as usize),
        }
    }

    /// Values the market now, a quarter after `before` if there is one.
    pub fn value(
        &self,
        world: &World,
        rungs: usize,
        before: Option<&Valued>,
    ) -> Result<Valued, String> {
        let (curve, spread, coupon) = match &self.method {
            Method::Indexed { price, .. } => {
                return Ok(Valued {
                    value: price.within(world, &(1e-9..=f64::INFINITY))?,
                    ladder: None,
                });
            }
            Method::Discounted { curve, spread, coupon } => (curve, spread, coupon),
        };
        let spread = spread.as_ref().map_or(Ok(0.0), |it| it.within(world, &RATES))?;
        let points: Vec<_> = curve.now(world).map(|(term, rate)| (term, rate + spread)).collect();
        if points.iter().any(|(_, rate)| rate.is_nan()) {
            return Err("a yield curve gives no rates; the history may lack one of its variables"
                .to_owned());
        }
        let forwards: Vec<_> = forward_rates(&points, rungs).collect();
        let par = fair_coupon(&forwards, Quarterly(0.0));
        let ladder = match (before.and_then(|it| it.ladder.clone()), coupon) {
            (Some(mut ladder), _) => {
                ladder.roll(par);
                ladder
            }
            (None, Some(coupon)) => {
                Ladder::even(rungs, Yearly(coupon.within(world, &PAYOUTS)?).quarterly())
            }
            (None, None) => Ladder::even(rungs, par),
        };
        Ok(Valued { value: ladder.value(&forwards), ladder: Some(ladder) })
    }

    /// What the market's securities, as last valued, bring in this quarter. A fire sale's discount does not lower that.
    pub fn yields(&self, world: &World, market: AgentId) -> Result<Yield, String> {
        let (valued, state) = (world.agents.get::<Valued>(market), world.agents.market(market));
        let units = state.fundamental / (state.price * valued.value);
        let (income, amortised) = match (&self.method, &valued.ladder) {
            (Method::Indexed { dividend, .. }, _) => {
                (Yearly(dividend.within(world, &PAYOUTS)?).quarterly().0 * valued.value, None)
            }
            (_, ladder) => (
                ladder.as_ref().map_or(0.0, Ladder::coupon),
                ladder.as_ref().map(|it| (units, 1.0 / it.mean_life())),
            ),
        };
        Ok(Yield { income: income * units, amortised })
    }

    /// Moves the market on by a quarter, and returns what that multiplies its price by.
    pub fn advance(&self, world: &mut World, market: AgentId, rungs: usize) -> Result<f64, String> {
        if !world.is_on(Channel::MARKET) {
            return Ok(1.0);
        }
        let now = self.value(world, rungs, Some(&world.agents.get::<Valued>(market)))?;
        Ok(now.value / std::mem::replace(world.agents.get_mut(market), now).value)
    }
}
