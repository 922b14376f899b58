//! Tax and dividends: Aikman et al. (2009), section 2.3.4, Fique (2017), section 3.1,
//! MacDonald and Traclet (2018), section 4.1.3, and Abe et al. (2023), section 3.5 and footnote 46.

use super::dividend_limit::DividendLimit;
use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::math::units::percent;
use crate::rules::conservation::highest_payout;
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Gap, InForce, Role, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, Channel, Class, EventId, Group, LineId, Metric, MetricId, Stage, Tag, World,
};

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

/// Posts the part of a tax that makes or uses up a deferred tax asset, and returns the rest.
fn defer(
    world: &mut World,
    bank: AgentId,
    (line, metric): (LineId, MetricId),
    tax: f64,
    tag: Tag,
) -> f64 {
    let (used, left) = world.regulate(bank, |it| {
        let used = tax.min(it.deferred_tax);
        it.deferred_tax -= used;
        (used, it.deferred_tax)
    });
    world.set_metric(metric, bank, left);
    world.ledger.gain(bank, line, -used, tag);
    tax - used
}

impl Payouts {
    #[inline(always)]
    fn plan(&self, world: &mut World, group: Group, earnings: &Lanes) -> Result<Lanes, String> {
        match &self.dividend {
            Dividend::Planned(formula) => {
                let planned = formula.of_members(world, group)?;
                Ok(by_lane(|lane| planned[lane].at_least(0.0)))
            }
            &Dividend::Share { default, highest, planned } => {
                let payouts =
                    group.each(|bank| world.population.bank(bank).payout.unwrap_or(default));
                let shares = by_lane(|lane| payouts[lane].at_most(highest) * earnings[lane]);
                let Some(planned) = planned else { return Ok(shares) };
                let before = world.metrics.of_group(planned, group, world.quarter());
                let kept_up = by_lane(|lane| shares[lane].max(before[lane]));
                world.set_metric_of_group(planned, group, &kept_up);
                Ok(kept_up)
            }
        }
    }

    /// `earnings` are what the period leaves to distribute.
    #[inline(always)]
    fn dividends(
        &self,
        world: &mut World,
        group: Group,
        earnings: &Lanes,
    ) -> Result<Lanes, String> {
        let mut wanted = self.plan(world, group, earnings)?;
        let Some((minimum, formula)) = &self.buffer else { return Ok(wanted) };
        let buffers = formula.of_members(world, group)?;
        if let Some(bank) = group.first_outside(&buffers, 0.0, 0.5) {
            let buffer = buffers[bank.lane()];
            return Err(formula
                .blame(world, &format!("this buffer is {buffer}; write per cent as \"2.5%\"")));
        }
        world.refresh_group(group);
        let ratios = world.metric_of_group(Metric::Cet1Ratio, group);
        for (bank, lane) in group.map(|bank| (bank, bank.lane())) {
            let buffer = buffers[lane] + world.balance_sheets.regulation(bank).buffer;
            if let Some(share) = highest_payout(ratios[lane], *minimum, buffer) {
                wanted[lane] = wanted[lane].min(share * earnings[lane]);
            }
        }
        Ok(wanted)
    }

    /// Posts a group's tax, and returns what that leaves to distribute. An imposed or market loss saves no tax, but leaves less.
    #[inline(always)]
    fn pay_tax(&self, world: &mut World, group: Group, tag: Tag) -> Result<Lanes, String> {
        let now = world.quarter();
        let so_far = |metric: Metric| {
            let mut sums = [0.0; LANES];
            for quarter in now - (now - 1) % self.period..now + 1 {
                let flows = world.metrics.of_group(metric as usize, group, quarter);
                sums = by_lane(|lane| sums[lane] + flows[lane]);
            }
            sums
        };
        let (profit, income, taxed) =
            (so_far(Metric::PretaxProfit), so_far(Metric::NetIncome), so_far(Metric::Tax));
        let rates = self.tax_rate.of_members_within(world, group, &(0.0..=1.0))?;
        let least = if self.tax_credit { f64::NEG_INFINITY } else { 0.0 };
        let mut tax = by_lane(|lane| rates[lane] * profit[lane].at_least(least) - taxed[lane]);
        world.take_projected(Metric::Tax as usize, group, &mut tax);
        let paid = match self.deferred {
            Some(asset) => group.each(|bank| defer(world, bank, asset, tax[bank.lane()], tag)),
            None => tax,
        };
        world.ledger.receive_all(group, &by_lane(|lane| -paid[lane]), tag);
        Ok(by_lane(|lane| {
            ((profit[lane] - taxed[lane]).at_most(income[lane]) - tax[lane]).at_least(0.0)
        }))
    }

    #[inline(always)]
    fn pay(&self, world: &mut World, step: EventId) -> SystemResult {
        let ban = InForce::<DividendLimit>::get(world);
        for group in world.open_groups() {
            let earnings = self.pay_tax(world, group, Tag::new(step, Channel::TAX))?;
            let mut dividends = [0.0; LANES];
            let given = world.take_projected(Metric::Dividends as usize, group, &mut dividends);
            if world.quarter().is_multiple_of(self.period) {
                let modelled = self.dividends(world, group.without(given), &earnings)?;
                dividends = given.choose(&dividends, &modelled);
            }
            if let Some((limit, since)) = ban {
                dividends =
                    group.each(|bank| limit.allow(world, bank, dividends[bank.lane()], since));
            }
            let tag = Tag::new(step, Channel::DIVIDENDS);
            world.ledger.receive_all(group, &by_lane(|lane| -dividends[lane]), tag);
        }
        Ok(())
    }
}

impl System for Payouts {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Income)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for group in world.open_groups().filter(|_| matches!(self.dividend, Dividend::Share { .. }))
        {
            let profits = world.metric_of_group(Metric::PretaxProfit, group).map(|it| it.max(0.0));
            let rates = self.tax_rate.of_members_within(world, group, &(0.0..=1.0))?;
            let taxes: Lanes = by_lane(|lane| rates[lane] * profits[lane]);
            let earnings = by_lane(|lane| f64::from(self.period) * (profits[lane] - taxes[lane]));
            self.plan(world, group, &earnings)?;
            for bank in group.filter(|_| self.period > 1) {
                world.set_opening_flow(bank, Channel::TAX, -taxes[bank.lane()]);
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

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        let first = world.ledger.journal().len();
        with_simd(
            #[inline(always)]
            || self.pay(world, step),
        )?;
        world.ledger.order_by_holder(first);
        Ok(())
    }
}
