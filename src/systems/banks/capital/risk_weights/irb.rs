//! Risk-weighted assets under the IRB approach, with operational and market risk.
//!
//! MacDonald and Traclet (2018), section 4.1.4. A line keeps its own opening weight, which then moves as
//! Basel's formula does when its through-the-cycle PDs follow a moving average of default rates.

use super::{Method, system};
use crate::error::Result;
use crate::math::lanes::LANES;
use crate::rules::irb::{AssetClass, Credit, LOWEST_PD};
use crate::settings::{Key, Section, Shape, names};
use crate::systems::banks::credit::portfolio::Portfolio;
use crate::systems::framework::{ByLine, Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Class, Group, Metric, MetricId, Weighting, World};

/// Beyond about this PD the formula's weight falls, because the loss is by then expected.
const HIGHEST_PD: f64 = 0.25;

struct IrbWeights {
    /// `None` for a portfolio on the standardised approach, whose weight does not change.
    grades: ByLine<Option<Grades>>,
    portfolios: Vec<Portfolio>,
    window: u32,
    /// Shares of opening risk-weighted assets.
    operational_share: f64,
    market_share: f64,
    /// What operational risk is in proportion to.
    operational: Formula,
    operational_rwa: MetricId,
}

struct Grades {
    /// Each grade, and its share of the portfolio.
    credits: Vec<(Credit, f64)>,
    /// The mean yearly default rate over the window that ends at the opening.
    past: f64,
    opening_weight: f64,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("risk_weights", build, "Moves risk weights by Basel's IRB formula, as default rates move (MacDonald and Traclet, 2018, section 4.1.4).", &[&[
    Key::table("portfolios", "How each kind of loan is weighted", &[&[
        Key::new("LINE", Shape::Name, "`standardised`, for a weight that does not change"),
        Key::table("LINE", "Loans on the IRB approach", &[&[
            Key::choice("class", || names(&AssetClass::NAMES), "Basel's class of assets"),
            Key::number("maturity", 1.0..=5.0, "In years. Needed outside retail").optional(),
            Key::number("sales", 0.0..=50.0, "In millions of euros. Needed for `sme`").optional(),
            Key::new("grades", Shape::Rows, "Pairs of a PD and its share of the portfolio"),
            Key::rate("past_default_rate", 1e-5..=0.5, "The mean default rate over the window that ends at the opening"),
        ]]),
    ]]),
    Key::whole("window", 1..=400, "The quarters over which default rates are averaged"),
    Key::ratio("operational_share", 0.0..=0.9, "Operational risk, as a share of opening risk-weighted assets"),
    Key::ratio("market_share", 0.0..=0.9, "The same for market risk. The two together are at most 90%"),
    Key::formula("operational", "What operational risk is in proportion to"),
]]).method("irb").alias("irb_weights").roles(&[Role::RiskWeights]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    let portfolios = chart
        .of(Class::Loan)
        .filter_map(|line| Portfolio::of(&chart[line], section, setup).transpose());
    let operational_share = section.value("operational_share")?;
    let method = IrbWeights {
        portfolios: portfolios.collect::<Result<_>>()?,
        grades: setup.by_line(
            &section.section("portfolios")?,
            chart.of(Class::Loan),
            Grades::read,
        )?,
        window: section.whole("window")? as u32,
        operational_share,
        market_share: section.value_up_to("market_share", 0.9 - operational_share)?,
        operational: setup.agent_formula(section, "operational")?,
        operational_rwa: setup.metric(
            section,
            "irb_operational_rwa",
            "The risk-weighted assets for operational risk",
        )?,
    };
    system(method, setup)
}

impl Grades {
    fn read(table: &Section, key: &str) -> Result<Option<Self>> {
        if table.is_text(key) {
            return table.choice(key, &[("standardised", ())]).map(|()| None);
        }
        let section = table.section(key)?;
        let class = section.choice("class", &AssetClass::NAMES)?;
        let maturity = if class.is_retail() { 0.0 } else { section.value("maturity")? };
        let sales = if class == AssetClass::Sme { section.value("sales")? } else { 0.0 };
        let grades = section.pairs("grades")?;
        if grades.is_empty()
            || !grades
                .iter()
                .all(|&(pd, share)| (LOWEST_PD..=HIGHEST_PD).contains(&pd) && share > 0.0)
        {
            return Err(
                section.refuse("grades", "must pair PDs, from 0.001% to 25%, with their shares")
            );
        }
        // Loss given default is a downturn's, so it stays as it is, and cancels.
        let credits = grades
            .iter()
            .map(|&(pd, share)| (Credit { class, pd, lgd: 1.0, maturity, sales }, share));
        let past = section.value("past_default_rate")?;
        let grades = Self { credits: credits.collect(), past, opening_weight: 1.0 };
        Ok(Some(Self { opening_weight: grades.weight(past), ..grades }))
    }

    /// The weight as a multiple of the opening's, when the window's mean default rate is `mean`.
    fn weight(&self, mean: f64) -> f64 {
        let scaled = |credit: &Credit| Credit {
            pd: (credit.pd * mean / self.past).clamp(LOWEST_PD, HIGHEST_PD),
            ..*credit
        };
        self.credits.iter().map(|(credit, share)| share * scaled(credit).risk_weight()).sum::<f64>()
            / self.opening_weight
    }
}

impl IrbWeights {
    /// Moves the weights of a group's loans with their PDs.
    fn migrate(&self, world: &mut World, group: Group) {
        let (quarter, simulated) = (world.quarter(), world.quarter().min(self.window));
        for ((line, grades), portfolio) in self.grades.each().zip(&self.portfolios) {
            let Some(grades) = grades else { continue };
            // Banks often share a default rate, and the formula is slow.
            let (mut last_mean, mut weight) = (f64::NAN, f64::NAN);
            for bank in group {
                let rates = (0..simulated)
                    .map(|back| world.read(portfolio.pd, bank, (quarter - back) as i32));
                let mean = (rates.sum::<f64>() + f64::from(self.window - simulated) * grades.past)
                    / f64::from(self.window);
                if mean != last_mean {
                    (last_mean, weight) = (mean, grades.weight(mean));
                }
                world.scale_risk_weight(bank, line, weight);
            }
        }
    }

    fn opening_rwa(world: &World, bank: AgentId) -> f64 {
        world.metrics.get(Metric::Rwa as usize, bank, 0)
    }

    fn weighting(&self, world: &mut World, bank: AgentId) -> Result<Weighting, String> {
        let (now, before) = (
            self.operational.of(world, bank)?,
            world.evaluate_at(&self.operational.program, bank, 0),
        );
        let opening = Self::opening_rwa(world, bank);
        let operational = self.operational_share
            * opening
            * if before > 0.0 { now.max(0.0) / before } else { 1.0 };
        world.set_metric(self.operational_rwa, bank, operational);
        Ok(Weighting {
            factor: 1.0 - self.operational_share - self.market_share,
            fixed_rwa: operational + self.market_share * opening,
        })
    }
}

impl Method for IrbWeights {
    fn open(&self, world: &mut World) -> SystemResult {
        for bank in world.open_banks() {
            let (opening, others) =
                (Self::opening_rwa(world, bank), self.operational_share + self.market_share);
            world.set_metric(self.operational_rwa, bank, self.operational_share * opening);
            world.regulate(bank, |it| {
                it.weighting = Weighting { factor: 1.0 - others, fixed_rwa: others * opening }
            });
        }
        Ok(())
    }

    fn weightings(&self, world: &mut World, group: Group) -> Result<[Weighting; LANES], String> {
        let mut weightings = [Weighting::default(); LANES];
        for bank in group {
            weightings[bank.lane()] = self.weighting(world, bank)?;
        }
        self.migrate(world, group);
        Ok(weightings)
    }
}
