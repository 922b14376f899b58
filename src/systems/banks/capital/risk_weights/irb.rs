//! Risk-weighted assets under the IRB approach, with operational and market risk.
//!
//! MacDonald and Traclet (2018), section 4.1.4. A line keeps its own opening weight, which then moves as
//! Basel's formula does when its through-the-cycle PDs follow a moving average of default rates.

use crate::error::Result;
use crate::rules::irb::{AssetClass, Credit, LOWEST_PD};
use crate::settings::{Section, Unit};
use crate::systems::banks::credit::expected_loss::Portfolio;
use crate::systems::framework::{ByLine, Formula, Role, Setup, System, SystemResult};
use crate::world::{AgentId, Class, EventId, Metric, MetricId, Stage, Weighting, World};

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

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.claim(section, Role::RiskWeights)?;
    setup.accept(&[Metric::Rwa]);
    let chart = &setup.population.chart;
    let portfolios = chart
        .of(Class::Loan)
        .filter_map(|line| Portfolio::of(&chart[line], section, setup).transpose());
    let operational_share = section.number("operational_share", Unit::Ratio, 0.0..=0.9)?;
    Ok(Box::new(IrbWeights {
        portfolios: portfolios.collect::<Result<_>>()?,
        grades: setup.by_line(
            &section.section("portfolios")?,
            chart.of(Class::Loan),
            Grades::read,
        )?,
        window: section.count("window", 1..=400)? as u32,
        operational_share,
        market_share: section.number("market_share", Unit::Ratio, 0.0..=0.9 - operational_share)?,
        operational: setup.bank_formula(section, "operational")?,
        operational_rwa: setup.metric(
            section,
            "irb_operational_rwa",
            "The risk-weighted assets for operational risk",
        )?,
    }))
}

impl Grades {
    fn read(table: &Section, key: &str) -> Result<Option<Self>> {
        if table.is_text(key) {
            return table.choice(key, &[("standardised", ())]).map(|()| None);
        }
        let section = table.section(key)?;
        let class = section.choice("class", &AssetClass::NAMES)?;
        let maturity = if class.is_retail() {
            0.0
        } else {
            section.number("maturity", Unit::Number, 1.0..=5.0)?
        };
        let sales = if class == AssetClass::Sme {
            section.number("sales", Unit::Number, 0.0..=50.0)?
        } else {
            0.0
        };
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
        let past = section.number("past_default_rate", Unit::YearlyRate, 1e-5..=0.5)?;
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
    /// Moves the weights of the bank's loans with their PDs.
    fn migrate(&self, world: &mut World, bank: AgentId) {
        let (quarter, simulated) = (world.quarter(), world.quarter().min(self.window));
        for ((line, grades), portfolio) in self.grades.each().zip(&self.portfolios) {
            let Some(grades) = grades else { continue };
            let rates =
                (0..simulated).map(|back| world.read(portfolio.pd, bank, (quarter - back) as i32));
            let mean = (rates.sum::<f64>() + f64::from(self.window - simulated) * grades.past)
                / f64::from(self.window);
            world.scale_risk_weight(bank, line, grades.weight(mean));
        }
    }

    fn opening_rwa(world: &World, bank: AgentId) -> f64 {
        world.metrics.get(Metric::Rwa as usize, bank, 0)
    }
}

impl System for IrbWeights {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for bank in world.open_banks() {
            world.set_metric(
                self.operational_rwa,
                bank,
                self.operational_share * Self::opening_rwa(world, bank),
            );
            let others = self.operational_share + self.market_share;
            let weighting = Weighting {
                factor: 1.0 - others,
                fixed_rwa: others * Self::opening_rwa(world, bank),
            };
            world.regulate(bank, |it| it.weighting = weighting);
        }
        Ok(())
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        let credit_share = 1.0 - self.operational_share - self.market_share;
        for bank in world.open_banks() {
            world.refresh_metrics(bank);
            let (now, before) = (
                self.operational.of(world, bank)?,
                world.evaluate_at(&self.operational.program, bank, 0),
            );
            let operational = self.operational_share
                * Self::opening_rwa(world, bank)
                * if before > 0.0 { now.max(0.0) / before } else { 1.0 };
            let fixed_rwa = operational + self.market_share * Self::opening_rwa(world, bank);
            self.migrate(world, bank);
            let projected = world.projected(Metric::Rwa as usize, bank);
            world.set_metric(self.operational_rwa, bank, operational);
            let weighting =
                projected.map_or(Weighting { factor: credit_share, fixed_rwa }, Weighting::total);
            world.regulate(bank, |it| it.weighting = weighting);
        }
        Ok(())
    }
}
