//! Tax and dividends: Aikman et al. (2009), section 2.3.4, Fique (2017), section 3.1,
//! MacDonald and Traclet (2018), section 4.1.3, and Abe et al. (2023), section 3.5 and footnote 46.

use super::dividend_limit::DividendLimit;
use crate::error::Result;
use crate::math::units::percent;
use crate::rules::conservation::highest_payout;
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Gap, InForce, Role, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Channel, Class, EventId, LineId, Metric, MetricId, Stage, Tag, World};

struct Payouts {
    tax_rate: Formula,
    /// The quarters whose profit is taxed and paid out as one: 1, or 4 for years that start at the opening.
    period: u32,
    /// Whether a loss saves tax at once.
    tax_credit: bool,
    /// If that saving is an asset, which later profits use up: its line, and its metric.
    deferred: Option<(LineId, MetricId)>,
    dividend: Dividend,
    /// The minimum CET1 ratio, and the conservation buffer above it.
    buffer: Option<(f64, Formula)>,
}

enum Dividend {
    /// A share of profit after tax: the bank's own or else the default, up to the highest.
    /// If it never lowers its dividend of its own will, `planned` is the metric that remembers it.
    Share { default: f64, highest: f64, planned: Option<MetricId> },
    /// An amount, which a bank pays even out of a loss.
    Planned(Formula),
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("payouts", build, "Pays tax and dividends (Aikman et al., 2009, section 2.3.4; Fique, 2017, section 3.1).", &[&[
    Key::share("tax_rate", "The tax on profit. It may be a formula"),
    Key::flag("tax_credit", "Whether a loss saves tax at once").or("false"),
    Key::flag("deferred_tax", "Whether that saving is an asset, which later profits use up and which is no CET1").or("false"),
    Key::flag("yearly", "Whether profit is taxed and paid out by the year").or("false"),
    Key::share("default_payout", "The share of profit that a bank with no `payout` of its own pays out. Needed unless there is a `dividend`").optional(),
    Key::share("highest_payout", "The most that any bank pays out. Needed unless there is a `dividend`").optional(),
    Key::flag("never_lower", "Whether a bank keeps its dividend up when profit falls").or("false"),
    Key::formula("dividend", "The quarter's dividend, which a bank pays even out of a loss").optional(),
    Key::table("conservation", "Basel III's limits on payouts", &[&[
        Key::ratio("minimum", 0.0..=0.5, "The minimum CET1 ratio"),
        Key::formula("buffer", "The conservation buffer above it"),
    ]]).optional(),
]]).roles(&[Role::Payouts]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Metric::Tax, Metric::Dividends]);

    let dividend = match section.has("dividend") {
        true => Dividend::Planned(setup.agent_formula(section, "dividend")?),
        false => Dividend::Share {
            default: section.value("default_payout")?,
            highest: section.value("highest_payout")?,
            planned: match section.optional("never_lower", Section::flag)? {
                Some(true) => Some(setup.metric(
                    section,
                    "planned_dividend",
                    "The dividend that it pays unless the conservation buffer forbids",
                )?),
                _ => None,
            },
        },
    };
    if setup.population.banks.iter().all(|bank| bank.payout.is_some()) {
        section.idle(
            "default_payout",
            "every bank has its own `payout` in banks.csv; `highest_payout` caps those",
        );
    }
    let buffer = section.optional("conservation", |section, key| {
        let section = section.section(key)?;
        Ok((section.value("minimum")?, setup.agent_formula(&section, "buffer")?))
    })?;
    let deferred = match section.optional("deferred_tax", Section::flag)? {
        Some(true) => Some((
            setup.line_for(section, Class::OtherAsset, "deferred_tax")?,
            setup.metric(
                section,
                "deferred_tax",
                "The tax that losses since the opening will save; it is among the deductions",
            )?,
        )),
        _ => None,
    };
    Ok(Box::new(Payouts {
        deferred,
        tax_rate: setup.share_formula(section, "tax_rate")?,
        period: if section.at_opening().flag("yearly")? { 4 } else { 1 },
        tax_credit: section.flag("tax_credit")? || deferred.is_some(),
        dividend,
        buffer,
    }))
}

impl Payouts {
    /// Posts the part of a tax that makes or uses up a deferred tax asset, and returns the rest.
    fn defer(&self, world: &mut World, bank: AgentId, tax: f64, tag: Tag) -> f64 {
        let Some((line, metric)) = self.deferred else { return tax };
        let (used, left) = world.regulate(bank, |it| {
            let used = tax.min(it.deferred_tax);
            it.deferred_tax -= used;
            (used, it.deferred_tax)
        });
        world.set_metric(metric, bank, left);
        world.ledger.gain(bank, line, -used, tag);
        tax - used
    }

    #[inline(always)]
    fn plan(&self, world: &mut World, bank: AgentId, earnings: f64) -> Result<f64, String> {
        match &self.dividend {
            Dividend::Planned(formula) => Ok(formula.of(world, bank)?.max(0.0)),
            &Dividend::Share { default, highest, planned } => {
                let share =
                    world.population.bank(bank).payout.unwrap_or(default).min(highest) * earnings;
                let Some(planned) = planned else { return Ok(share) };
                let kept_up = share.max(world.metrics.get(planned, bank, world.quarter()));
                world.set_metric(planned, bank, kept_up);
                Ok(kept_up)
            }
        }
    }

    /// `earnings` are what the period leaves to distribute.
    fn dividend(&self, world: &mut World, bank: AgentId, earnings: f64) -> Result<f64, String> {
        let wanted = self.plan(world, bank, earnings)?;
        let Some((minimum, formula)) = &self.buffer else { return Ok(wanted) };
        let buffer = formula.of(world, bank)?;
        if !(0.0..=0.5).contains(&buffer) {
            return Err(formula
                .blame(world, &format!("this buffer is {buffer}; write per cent as \"2.5%\"")));
        }
        world.refresh_metrics(bank);
        let buffer = buffer + world.balance_sheets.regulation(bank).buffer;
        let limit = highest_payout(world.metric(Metric::Cet1Ratio, bank), *minimum, buffer);
        Ok(limit.map_or(wanted, |share| wanted.min(share * earnings)))
    }
}

impl System for Payouts {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for bank in world.open_banks().filter(|_| matches!(self.dividend, Dividend::Share { .. })) {
            let profit = world.metric(Metric::PretaxProfit, bank).max(0.0);
            let tax = self.tax_rate.of_within(world, bank, &(0.0..=1.0))? * profit;
            self.plan(world, bank, f64::from(self.period) * (profit - tax))?;
            if self.period > 1 {
                world.set_opening_flow(bank, Channel::TAX, -tax);
            }
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let Dividend::Share { default, .. } = self.dividend else { return Vec::new() };
        let filling = format!("the model's {} of profit", percent(default));
        Gap::of_banks(&opening.population, "payout", |bank| bank.payout.is_none(), filling)
            .into_iter()
            .collect()
    }

    /// An imposed or market loss saves no tax, but leaves less to distribute.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        world.refresh_all_metrics();
        let now = world.quarter();
        let (first, ban) = (now - (now - 1) % self.period, InForce::<DividendLimit>::get(world));
        for bank in world.open_banks() {
            let [mut profit, mut income, mut taxed] = [0.0; 3];
            for quarter in first..now + 1 {
                let metric = |metric: Metric| world.metrics.get(metric as usize, bank, quarter);
                profit += metric(Metric::PretaxProfit);
                income += metric(Metric::NetIncome);
                taxed += metric(Metric::Tax);
            }
            let taxable = if self.tax_credit { profit } else { profit.max(0.0) };
            let due = self.tax_rate.of_within(world, bank, &(0.0..=1.0))? * taxable - taxed;
            let tax = world.projected(Metric::Tax as usize, bank).unwrap_or(due);
            let earnings = ((profit - taxed).min(income) - tax).max(0.0);
            let paid = self.defer(world, bank, tax, Tag::new(step, Channel::TAX));
            world.ledger.receive(bank, -paid, Tag::new(step, Channel::TAX));
            let dividend = match world.projected(Metric::Dividends as usize, bank) {
                Some(given) => given,
                None if now.is_multiple_of(self.period) => self.dividend(world, bank, earnings)?,
                None => 0.0,
            };
            let dividend = ban
                .as_ref()
                .map_or(dividend, |(limit, since)| limit.allow(world, bank, dividend, *since));
            world.ledger.receive(bank, -dividend, Tag::new(step, Channel::DIVIDENDS));
        }
        Ok(())
    }
}
