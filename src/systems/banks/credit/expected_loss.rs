//! Credit losses as PD times LGD times exposure, or as the bank itself projects them.
//!
//! Aikman et al. (2009), section 2.3.1, Fique (2017), section 3.1, and MacDonald and Traclet (2018), section 4.1.3.

use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes};
use crate::math::units::{Quarterly, Yearly};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Gap, Role, Setup, Spec, System, SystemResult, lacks};
use crate::world::{
    Against, AgentId, Bank, CASH, Channel, Class, EventId, Group, Line, LineId, Metric, Side,
    Stage, Tag, Variable, World,
};

/// `pd_<portfolio>`, a yearly rate, and `lgd_<portfolio>`: variables of the economy, or each bank's own.
#[derive(Clone, Copy, PartialEq)]
pub struct Portfolio {
    pub pd: Variable,
    lgd: Variable,
}

impl Portfolio {
    /// The portfolio of a line, if it is a loan.
    pub fn of(line: &Line, section: &Section, setup: &Setup) -> Result<Option<Self>> {
        let Some(name) = line.product.as_ref().filter(|_| line.class == Class::Loan) else {
            return Ok(None);
        };
        let variable = |prefix| {
            let name = format!("{prefix}_{name}");
            setup.registry.find(&name).map_err(|cause| {
                lacks(
                    section,
                    format!("the variable `{name}` for the loans of {}, but {cause}", line.place),
                )
            })
        };
        Ok(Some(Self { pd: variable("pd")?, lgd: variable("lgd")? }))
    }

    pub fn is_per_bank(self) -> bool {
        [self.pd, self.lgd].iter().any(|variable| matches!(variable, Variable::Agent(_)))
    }

    /// This quarter's default rate and loss given default, before the bank's multiplier.
    #[inline(always)]
    pub(super) fn risk(self, world: &World, bank: AgentId) -> Result<(Yearly, f64), String> {
        let share = |variable: Variable, most: f64| {
            let value = world.read(variable, bank, world.quarter() as i32);
            if (0.0..=most).contains(&value) {
                Ok(value)
            } else {
                Err(outside(world, variable, value, most))
            }
        };
        // One bank's whole book may default in a quarter.
        let most =
            if matches!(self.pd, Variable::Agent(_)) { Quarterly(1.0).yearly().0 } else { 1.0 };
        Ok((Yearly(share(self.pd, most)?), share(self.lgd, 1.0)?))
    }

    /// This quarter's write-off rate, before the bank's multiplier.
    #[inline(always)]
    pub fn expected_loss(self, world: &World, bank: AgentId) -> Result<Quarterly, String> {
        self.risk(world, bank).map(|(pd, lgd)| Yearly(pd.0 * lgd).quarterly())
    }

    /// The rate that loans are priced for. If each bank has its own, it is the mean of those in business, with `weights`.
    pub fn common_loss(self, world: &World, weights: &[f64]) -> Result<Quarterly, String> {
        if !self.is_per_bank() {
            return self.expected_loss(world, AgentId::new(0));
        }
        let (mut sum, mut total) = (0.0, 0.0);
        for bank in world.open_banks() {
            sum += weights[bank.index()] * self.expected_loss(world, bank)?.0;
            total += weights[bank.index()];
        }
        Ok(Quarterly(if total > 0.0 { sum / total } else { 0.0 }))
    }
}

#[cold]
fn outside(world: &World, variable: Variable, value: f64, most: f64) -> String {
    format!("`{}` is {value}, and must lie between 0 and {most}", world.registry.name(variable))
}

struct CreditLosses {
    /// One for each line of loans.
    loans: Vec<Loan>,
    /// For each bank, its terms on each of them.
    terms: Vec<Terms>,
    is_per_bank: bool,
    /// What multiplies a bank's loss, whether modelled or projected, and what is then added to it.
    factor: Option<Formula>,
    extra: Option<Formula>,
    adjusts_projections: bool,
    /// If a defaulted loan leaves the books whole, the channel by which its recovery comes back as cash.
    recovery: Option<Channel>,
}

struct Loan {
    line: LineId,
    portfolio: Portfolio,
    /// The share of its undrawn lines that a borrower draws before it defaults.
    drawdown: f64,
}

/// One bank's loans on one line.
struct Terms {
    /// What is owed at default, for each unit of balance.
    exposure: f64,
    /// What multiplies the portfolio's rates.
    multiplier: f64,
}

/// For a group, what takes the place of its modelled losses, multiplies them and is added to them.
struct Adjustments {
    /// The members that have any.
    banks: Group,
    projected: Group,
    projections: Lanes,
    factors: Lanes,
    extras: Lanes,
    /// No bank can lose more than these.
    loans: Lanes,
}

/// Room for each loan's write-off rate in one quarter.
#[derive(Clone, Default)]
struct Rates(Vec<f64>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("credit_losses", build, "Writes off loans at `pd_PRODUCT` times `lgd_PRODUCT`, or as a bank itself projects (Aikman et al., 2009, section 2.3.1).", &[&[
    Key::table("drawdowns", "The share of its undrawn credit that a borrower draws before it defaults", &[&[
        Key::share("LINE", "For a line, by its id, product or class"),
    ]]).optional(),
    Key::flag("write_off_whole", "Whether a defaulted loan leaves the books whole, and its recovery comes back as cash").or("false"),
    Key::formula("factor", "What multiplies a bank's loss").optional(),
    Key::formula("extra", "What is then added to it").optional(),
    Key::flag("adjust_projections", "Whether `factor` and `extra` also apply to a loss that the scenario gives for a bank. By default they do").optional(),
]]).method("expected_loss").roles(&[Role::WriteOffs]).channels(&[Channel::CREDIT]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.accept(&[Metric::CreditLoss]);
    setup.idle_without(section, Channel::CREDIT);
    let (chart, mut loans) = (&setup.population.chart, Vec::new());
    for line in chart.of(Class::Loan) {
        loans.extend(Portfolio::of(&chart[line], section, setup)?.map(|portfolio| Loan {
            line,
            portfolio,
            drawdown: 0.0,
        }));
    }
    if let Some(table) = section.optional("drawdowns", Section::section)? {
        let drawdowns =
            setup.by_line(&table, chart.of(Class::Loan), |table, key| table.value(key))?;
        loans
            .iter_mut()
            .zip(drawdowns.each())
            .for_each(|(loan, (_, &share))| loan.drawdown = share);
    }
    let leaves_whole = section.flag("write_off_whole")?;
    let recovery = leaves_whole.then(|| setup.registry.channel("recovery"));
    let formula = |key| section.optional(key, |section, key| setup.agent_formula(section, key));
    let terms = |bank: &Bank, loan: &Loan| Terms {
        exposure: 1.0 + loan.drawdown * bank.undrawn[loan.line],
        multiplier: bank.loss_multipliers[loan.line],
    };
    let banks = setup.population.banks.iter();
    Ok(Box::new(CreditLosses {
        terms: banks.flat_map(|bank| loans.iter().map(move |loan| terms(bank, loan))).collect(),
        is_per_bank: loans.iter().any(|loan| loan.portfolio.is_per_bank()),
        factor: formula("factor")?,
        extra: formula("extra")?,
        adjusts_projections: section.optional("adjust_projections", Section::flag)?.unwrap_or(true),
        loans,
        recovery,
    }))
}

impl Terms {
    #[inline(always)]
    fn loss(&self, balance: f64, rate: f64) -> f64 {
        (rate * self.multiplier).at_most(1.0) * (balance * self.exposure)
    }
}

impl Loan {
    /// The drawn balance that defaults.
    fn defaulted(&self, world: &World, bank: AgentId) -> Result<f64, String> {
        let rate = self.portfolio.risk(world, bank)?.0.quarterly().0;
        Ok((rate * world.population.bank(bank).loss_multipliers[self.line]).min(1.0)
            * world.ledger.balances(bank)[self.line])
    }
}

impl CreditLosses {
    #[inline(always)]
    fn terms_of(&self, bank: AgentId) -> &[Terms] {
        &self.terms[bank.index() * self.loans.len()..][..self.loans.len()]
    }

    /// How the losses of a group's members differ from the modelled ones, if any do.
    fn adjustments(&self, world: &World, group: Group) -> Result<Option<Adjustments>, String> {
        let mut projections = [0.0; LANES];
        let projected = world.take_projected(Metric::CreditLoss as usize, group, &mut projections);
        let has_formulas = self.factor.is_some() || self.extra.is_some();
        if projected.is_empty() && !has_formulas {
            return Ok(None);
        }
        let adjusted = if self.adjusts_projections { group } else { group.without(projected) };
        let values = |formula: &Option<Formula>, or: f64| match formula {
            Some(formula) => {
                formula.of_members(world, adjusted).map(|own| adjusted.choose(&own, &[or; LANES]))
            }
            None => Ok([or; LANES]),
        };
        Ok(Some(Adjustments {
            banks: if has_formulas { group } else { projected },
            projected,
            projections,
            factors: values(&self.factor, 1.0)?,
            extras: values(&self.extra, 0.0)?,
            loans: *world.metric_of_group(Metric::Loans, group),
        }))
    }

    /// The share of its modelled losses that a bank bears, and what it loses beyond them on all loans alike.
    #[inline(always)]
    fn adjust(
        &self,
        world: &World,
        bank: AgentId,
        rates: &[f64],
        by: &Adjustments,
    ) -> Result<(f64, f64), String> {
        let (balances, lane) = (world.ledger.balances(bank), bank.lane());
        let loans = self.loans.iter().zip(self.terms_of(bank)).zip(rates);
        let modelled: f64 =
            loans.map(|((loan, terms), &rate)| terms.loss(balances[loan.line], rate)).sum();
        let unadjusted = if by.projected.contains(bank) { by.projections[lane] } else { modelled };
        let (loss, loans) = (unadjusted * by.factors[lane] + by.extras[lane], by.loans[lane]);
        match loss {
            _ if loans <= 0.0 => Ok((0.0, 0.0)),
            _ if loss > loans => Err(format!(
                "{} would lose {loss} on loans of {loans}",
                world.population.describe(bank)
            )),
            _ if 0.0 < loss && loss <= modelled => Ok((loss / modelled, 0.0)),
            _ if loss > modelled => Ok((1.0, loss - modelled)),
            _ => Ok((0.0, loss)),
        }
    }

    /// Posts a `share` of the bank's losses at `rates`.
    #[inline(always)]
    fn write_off(
        &self,
        world: &mut World,
        bank: AgentId,
        rates: &[f64],
        share: f64,
        tag: Tag,
    ) -> SystemResult {
        let terms = self.terms_of(bank).iter().zip(rates);
        if self.recovery.is_none() && !world.is_tracing() {
            let items = (Side::Asset, world.population.chart.of(Class::Loan), terms);
            world.ledger.post_each(bank, items, Against::Equity, tag, |(terms, &rate), balance| {
                -(share * terms.loss(balance, rate))
            });
            return Ok(());
        }
        for (loan, (terms, &rate)) in self.loans.iter().zip(terms) {
            let loss = share * terms.loss(world.ledger.balances(bank)[loan.line], rate);
            if let Some(channel) = self.recovery {
                let recovered = share * loan.defaulted(world, bank)? - loss;
                world.ledger.post(bank, CASH, loan.line, recovered, Tag { channel, ..tag });
            }
            let source = world.source_of([loan.portfolio.pd]);
            let event = source.filter(|&it| world.timeline.is_recent(it)).unwrap_or(tag.event);
            world.ledger.gain(bank, loan.line, -loss, Tag { event, ..tag });
        }
        Ok(())
    }
}

impl System for CreditLosses {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Rates::default());
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let population = &opening.population;
        let is_average = |bank: &Bank| bank.loss_multipliers.iter().all(|&it| it == 1.0);
        let banks = population.bank_ids().filter(|_| !self.loans.is_empty());
        let gap =
            Gap::of(population, "loss_multiplier", banks, "1, so it loses at the model's rates");
        gap.filter(|_| population.banks.iter().all(is_average)).into_iter().collect()
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        if !world.is_on(Channel::CREDIT) {
            return Ok(());
        }
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        let Rates(mut rates) = std::mem::take(world.agents.shared_mut());
        rates.clear();
        let tag = Tag::new(step, Channel::CREDIT);
        for group in world.open_groups() {
            let adjustments = self.adjustments(world, group)?;
            for bank in group {
                if rates.is_empty() || self.is_per_bank {
                    rates.clear();
                    for loan in &self.loans {
                        rates.push(loan.portfolio.expected_loss(world, bank)?.0);
                    }
                }
                let (share, beyond) = match &adjustments {
                    Some(by) if by.banks.contains(bank) => self.adjust(world, bank, &rates, by)?,
                    _ => (1.0, 0.0),
                };
                self.write_off(world, bank, &rates, share, tag)?;
                if beyond != 0.0 {
                    let chart = &world.population.chart;
                    world.ledger.spread(bank, chart.of(Class::Loan), chart.equity(), -beyond, tag);
                }
            }
        }
        *world.agents.shared_mut() = Rates(rates);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    #[test]
    fn a_bank_s_own_projection_is_scaled_only_if_the_model_says_so() {
        for (adjusts, books) in [(true, "a: loans 194"), (false, "a: loans 197")] {
            let model = format!(
                "risk = {{ system = 'equations', pd_corporate = 0.04, lgd_corporate = 0.5 }}\n[credit_losses]\nfactor = 2\nadjust_projections = {adjusts}"
            );
            let small = SmallWorld::new(&model, &["a: loans 200, common_equity 200"])
                .with("own.csv", "quarter,bank,credit_loss\n1,a,3");
            small.config("scenario = 'p/own.csv'").run(1).assert_books(books);
        }
    }

    /// A yearly default rate of 4% is 1% a quarter.
    #[test]
    fn a_quarter_s_loss_is_its_default_rate_times_the_loss_given_default() {
        let model = "risk = { system = 'equations', pd_corporate = 0.04, lgd_corporate = 0.5 }\n[credit_losses]";
        let banks = ["a: loans 200, common_equity 200", "b: bonds 10, common_equity 10"];
        let world = SmallWorld::new(model, &banks).run(1);
        world.assert_books("a: loans 199, common_equity 199");
        world.assert_books("b: common_equity 10");
    }
}
