//! Credit losses as PD times LGD times exposure, or as the bank itself projects them.
//!
//! Aikman et al. (2009), section 2.3.1, Fique (2017), section 3.1, and MacDonald and Traclet (2018), section 4.1.3.

use super::portfolio::Portfolio;
use crate::error::Result;
use crate::math::bounds::Bounds;
use crate::math::lanes::{LANES, Lanes, by_lane, sum, with_simd};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Gap, Role, Room, Setup, Spec, System, SystemResult};
use crate::world::{
    Against, AgentId, Bank, CASH, Channel, Class, EventId, Group, LineId, Metric, Stage, Tag, World,
};

struct CreditLosses {
    /// One for each line of loans.
    loans: Vec<Loan>,
    /// For each group, its terms on each of them.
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

/// A group's loans on one line.
struct Terms {
    /// What is owed at default, for each unit of balance.
    exposure: Lanes,
    /// What multiplies the portfolio's rates.
    multiplier: Lanes,
}

/// Each loan's write-off rates in one quarter.
#[derive(Default)]
struct Rates(Vec<Lanes>);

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
    let bank = |bank| setup.population.bank(bank);
    let terms = |banks: Group, loan: &Loan| Terms {
        exposure: banks.each(|it| 1.0 + loan.drawdown * bank(it).undrawn[loan.line]),
        multiplier: banks.each(|it| bank(it).loss_multipliers[loan.line]),
    };
    let groups = Group::covering(0..setup.population.banks.len());
    Ok(Box::new(CreditLosses {
        terms: groups.flat_map(|banks| loans.iter().map(move |loan| terms(banks, loan))).collect(),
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
    fn loss(&self, lane: usize, balance: f64, rates: &Lanes) -> f64 {
        (rates[lane] * self.multiplier[lane]).at_most(1.0) * (balance * self.exposure[lane])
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
    fn terms_of(&self, banks: Group) -> &[Terms] {
        &self.terms[banks.number() * self.loans.len()..][..self.loans.len()]
    }

    /// Fills `rates` with a group's, unless it has those that all banks share.
    #[inline(always)]
    fn find_rates(&self, world: &World, banks: Group, rates: &mut Vec<Lanes>) -> SystemResult {
        if self.is_per_bank {
            rates.resize(self.loans.len(), [0.0; LANES]);
            for bank in banks {
                for (loan, rates) in self.loans.iter().zip(&mut *rates) {
                    rates[bank.lane()] = loan.portfolio.expected_loss(world, bank)?.0;
                }
            }
        } else if rates.is_empty() {
            for loan in &self.loans {
                rates.push([loan.portfolio.expected_loss(world, AgentId::new(0))?.0; LANES]);
            }
        }
        Ok(())
    }

    /// The share of its modelled losses that each bank bears, and what it loses beyond them on all loans alike.
    #[inline(always)]
    fn adjust(&self, world: &World, banks: Group, rates: &[Lanes]) -> Result<[Lanes; 2], String> {
        let (mut projections, as_modelled) = ([0.0; LANES], [[1.0; LANES], [0.0; LANES]]);
        let projected = world.take_projected(Metric::CreditLoss as usize, banks, &mut projections);
        let changed = if self.factor.is_some() || self.extra.is_some() { banks } else { projected };
        if changed.is_empty() {
            return Ok(as_modelled);
        }
        let adjusted = if self.adjusts_projections { banks } else { banks.without(projected) };
        let [mut factors, mut extras] = as_modelled;
        for (formula, values) in [(&self.factor, &mut factors), (&self.extra, &mut extras)] {
            if let Some(formula) = formula {
                *values = adjusted.choose(&formula.of_members(world, adjusted)?, values);
            }
        }
        let columns = &world.ledger.columns(banks)[world.population.chart.of(Class::Loan)];
        let (mut modelled, loans) = ([0.0; LANES], sum(columns));
        for ((balances, terms), rates) in columns.iter().zip(self.terms_of(banks)).zip(rates) {
            modelled = by_lane(|it| modelled[it] + terms.loss(it, balances[it], rates));
        }
        let unadjusted = projected.choose(&projections, &modelled);
        let losses: Lanes =
            by_lane(
                |it| {
                    if loans[it] > 0.0 { unadjusted[it] * factors[it] + extras[it] } else { 0.0 }
                },
            );
        let excess = by_lane(|it| losses[it] - loans[it].at_least(0.0));
        if let Some(bank) = changed.first_outside(&excess, f64::MIN, 0.0) {
            let (loss, loans) = (losses[bank.lane()], loans[bank.lane()]);
            return Err(format!(
                "{} would lose {loss} on loans of {loans}",
                world.population.describe(bank)
            ));
        }
        let (mut shares, mut beyond) = ([0.0; LANES], [0.0; LANES]);
        for (it, (loss, modelled)) in losses.into_iter().zip(modelled).enumerate() {
            let (share, is_more) = (loss / modelled, loss > modelled);
            shares[it] = if is_more {
                1.0
            } else if loss > 0.0 {
                share
            } else {
                0.0
            };
            beyond[it] = if is_more { loss - modelled } else { loss.at_most(0.0) };
        }
        let has_loans: Lanes = by_lane(|it| f64::from(loans[it] > 0.0));
        Ok([
            changed.choose(&by_lane(|it| has_loans[it] * shares[it]), &[1.0; LANES]),
            changed.only(&by_lane(|it| has_loans[it] * beyond[it])),
        ])
    }

    /// Posts a `share` of one bank's losses at `rates`, with their recoveries and their causes.
    fn write_off(
        &self,
        world: &mut World,
        bank: AgentId,
        rates: &[Lanes],
        share: f64,
        tag: Tag,
    ) -> SystemResult {
        for ((loan, terms), rates) in
            self.loans.iter().zip(self.terms_of(Group::of(bank))).zip(rates)
        {
            let loss =
                share * terms.loss(bank.lane(), world.ledger.balances(bank)[loan.line], rates);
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

    #[inline(always)]
    fn post(
        &self,
        world: &mut World,
        banks: Group,
        rates: &mut Vec<Lanes>,
        tag: Tag,
    ) -> SystemResult {
        self.find_rates(world, banks, rates)?;
        let ([shares, beyond], lines) =
            (self.adjust(world, banks, rates)?, world.population.chart.of(Class::Loan));
        if self.recovery.is_some() || world.is_tracing() {
            for bank in banks {
                self.write_off(world, bank, rates, shares[bank.lane()], tag)?;
            }
        } else {
            let items = (lines.clone(), self.terms_of(banks).iter().zip(&*rates));
            world.ledger.post_each(
                banks,
                items,
                Against::Equity,
                tag,
                #[inline(always)]
                |(terms, rates), lane, balance| -(shares[lane] * terms.loss(lane, balance, rates)),
            );
        }
        if banks.first_outside(&beyond, 0.0, 0.0).is_some() {
            let (equity, gains) = (world.population.chart.equity(), by_lane(|lane| -beyond[lane]));
            world.ledger.spread_all(banks, &Vec::from_iter(lines), equity, &gains, tag);
        }
        Ok(())
    }
}

impl System for CreditLosses {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn reads_books(&self) -> bool {
        self.factor.iter().chain(&self.extra).any(|formula| formula.reads_books)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Room(Rates::default()));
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
        let Room(Rates(mut rates)) = std::mem::take(world.agents.shared_mut());
        rates.clear();
        let (first, tag) = (world.ledger.journal().len(), Tag::new(step, Channel::CREDIT));
        for banks in world.open_groups() {
            with_simd(
                #[inline(always)]
                || self.post(world, banks, &mut rates, tag),
            )?;
        }
        world.ledger.order_by_holder(first);
        *world.agents.shared_mut() = Room(Rates(rates));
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
