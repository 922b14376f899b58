//! Credit costs as provisions and write-offs on borrowers that change category: Abe et al. (2023), section 3.2.3.

mod chain;

use self::chain::Chain;
use crate::error::{Result, choose};
use crate::rules::categories::{LIVE, Migration};
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Channel, Class, EventId, LineId, MetricId, Stage, Tag, World};

struct CreditCosts {
    chains: Vec<Chain>,
    portfolios: Vec<Portfolio>,
    /// The other loans, each with its yearly cost as a share of its balance.
    ratios: Vec<(Vec<LineId>, Formula)>,
    allowance: LineId,
    guarantee_calls: MetricId,
}

/// Loans whose borrowers are followed through the categories.
struct Portfolio {
    lines: Vec<LineId>,
    chain: usize,
    /// The borrowers' growth and interest cover.
    drivers: [Formula; 2],
    /// The share of the last two categories that no collateral covers.
    uncovered: [Formula; 2],
    /// The yearly growth of the loans, and the share of them that the state guarantees.
    loan_growth: Option<Formula>,
    guaranteed: Option<Formula>,
    /// The metrics `npl_ratio`, `default_rate` and `cost_ratio`.
    metrics: [MetricId; 3],
}

/// A bank's borrowers in one portfolio.
#[derive(Clone, Copy)]
struct Borrowers {
    shares: [f64; LIVE],
    /// What it holds, and what it would with no guarantee.
    provisions: [f64; 2],
    opening_drivers: [f64; 2],
    multiplier: f64,
}

#[derive(Clone)]
struct Books(Vec<Borrowers>);

/// What a portfolio costs in a quarter.
struct Costs {
    provided: f64,
    written_off: f64,
    /// What its guarantor pays.
    called: f64,
}

#[rustfmt::skip]
const COEFFICIENTS: &[Key] = &[
    Key::new("growth", Shape::Rows, "How the logit of each move rises with growth"),
    Key::new("cover", Shape::Rows, "How it rises with interest cover"),
];

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("credit_losses", build, "Moves borrowers between five categories, and provides and writes off as they go (Abe et al., 2023, section 3.2.3).", &[&[
    Key::table("chains", "Sets of transitions between the categories", &[&[
        Key::table("NAME", "A chain", &[&[
            Key::new("quarterly", Shape::Rows, "The opening probabilities, from each category but the last, to each"),
        ], COEFFICIENTS, &[
            Key::new("provision_rates", Shape::Numbers, "For each category but the last"),
            Key::table("stress", "Coefficients that take the place of those", &[&[
                Key::formula("when", "They apply while this is above 0"),
                Key::number("shift", 0.0..=5.0, "What is then added to the logit of every downgrade, as by the constant of a quantile regression").or("0"),
            ], COEFFICIENTS]).optional(),
        ]]),
    ]]),
    Key::table("loans", "What each kind of loan costs", &[&[
        Key::formula("LINE", "The yearly cost as a share of the balance"),
        Key::table("LINE", "Loans whose borrowers are followed through the categories", &[&[
            Key::new("chain", Shape::Name, "Their chain"),
            Key::formula("growth", "The growth that the borrowers meet"),
            Key::formula("cover", "Their interest cover"),
            Key::formula("uncovered_in_danger", "The share of loans in danger of bankruptcy that no collateral covers"),
            Key::formula("uncovered_bankrupt", "The same for bankrupt borrowers"),
            Key::formula("loan_growth", "The yearly growth of the loans").optional(),
            Key::formula("guaranteed", "The share that the state guarantees").optional(),
        ]]),
    ]]),
]]).method("migration").alias("credit_costs").roles(&[Role::WriteOffs, Role::Provisions]).channels(&[Channel::CREDIT]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let (table, loans) = (section.section("chains")?, section.section("loans")?);
    let names: Vec<(&str, usize)> = table.keys().into_iter().zip(0..).collect();
    let chains = names.iter().map(|(name, _)| Chain::read(&table.section(name)?, setup));
    let chains = chains.collect::<Result<_>>()?;
    let taken = setup
        .by_line(&loans, setup.population.chart.of(Class::Loan), |_, key| Ok(key.to_owned()))?;
    let lines =
        |key: &str| taken.each().filter(|(_, own)| *own == key).map(|(line, _)| line).collect();
    // Ratios come last, so that they may read a portfolio's.
    let (followed, others): (Vec<_>, Vec<_>) =
        loans.keys().into_iter().partition(|key| loans.is_table(key));
    let portfolios =
        followed.into_iter().map(|key| Portfolio::read(&loans, key, lines(key), &names, setup));
    let portfolios = portfolios.collect::<Result<_>>()?;
    let ratios = others.into_iter().map(|key| Ok((lines(key), setup.agent_formula(&loans, key)?)));
    Ok(Box::new(CreditCosts {
        chains,
        portfolios,
        ratios: ratios.collect::<Result<_>>()?,
        allowance: setup.line_for(section, Class::OtherLiability, "allowance")?,
        guarantee_calls: setup.flow(
            section,
            "guarantee_calls",
            "The quarter's write-offs that fall on the state's guarantees",
        )?,
    }))
}

impl Portfolio {
    fn read(
        loans: &Section,
        name: &str,
        lines: Vec<LineId>,
        chains: &[(&str, usize)],
        setup: &mut Setup,
    ) -> Result<Self> {
        let section = loans.section(name)?;
        let mut metric = |end: &str, meaning: &str| {
            setup.metric(
                loans,
                &format!("{name}_{end}"),
                &format!("Of its {name} loans, {meaning}"),
            )
        };
        let metrics = [
            metric("npl_ratio", "the share that needs special attention, or worse")?,
            metric(
                "default_rate",
                "the share of those performing that cease to, at a yearly rate",
            )?,
            metric(
                "cost_ratio",
                "provisions and write-offs as a share of them before any guarantee, at a yearly rate",
            )?,
        ];
        let formula = |section: &Section, key: &str| setup.agent_formula(section, key);
        Ok(Self {
            lines,
            chain: choose("chain", &section.label("chain")?, chains)
                .map_err(|cause| section.error("chain", cause))?,
            drivers: [formula(&section, "growth")?, formula(&section, "cover")?],
            uncovered: [
                formula(&section, "uncovered_in_danger")?,
                formula(&section, "uncovered_bankrupt")?,
            ],
            loan_growth: section.optional("loan_growth", formula)?,
            guaranteed: section.optional("guaranteed", formula)?,
            metrics,
        })
    }

    fn drivers(&self, world: &World, bank: AgentId) -> Result<[f64; 2], String> {
        Ok([self.drivers[0].of(world, bank)?, self.drivers[1].of(world, bank)?])
    }

    /// Brings the provisions and the metrics up to date with a quarter's migration.
    fn account(
        &self,
        world: &mut World,
        bank: AgentId,
        chain: &Chain,
        borrowers: &mut Borrowers,
        migration: &Migration,
    ) -> Result<Costs, String> {
        let share = |formula: &Formula| formula.of_within(world, bank, &(0.0..=1.0));
        let (in_danger, bankrupt) = (share(&self.uncovered[0])?, share(&self.uncovered[1])?);
        let guaranteed = self.guaranteed.as_ref().map_or(Ok(0.0), share)?;
        let growth = self
            .loan_growth
            .as_ref()
            .map_or(Ok(0.0), |it| it.of_within(world, bank, &(-2.0..=2.0)))?;
        // The opening's balance is that of the end of its quarter, and has grown already.
        let grown = if world.quarter() == 0 { 1.0 } else { libm::exp(growth / 4.0) };
        let loans = world.ledger.total(bank, self.lines.iter().copied()) * grown;
        let exposure = loans * (1.0 - guaranteed);
        let provisions = [exposure, loans]
            .map(|it| it * migration.provisions(&chain.provision_rates, in_danger));
        let lost = migration.exposures[LIVE] * bankrupt;
        let before = std::mem::replace(&mut borrowers.provisions, provisions);
        let [provided, unaided] =
            [0, 1].map(|it| if world.quarter() == 0 { 0.0 } else { provisions[it] - before[it] });
        borrowers.shares = migration.shares();
        let cost = if loans > 0.0 { lost + unaided / loans } else { lost };
        for (&metric, value) in self.metrics.iter().zip([
            migration.npl_ratio(),
            4.0 * migration.default_rate,
            4.0 * cost,
        ]) {
            world.set_metric(metric, bank, value);
        }
        Ok(Costs { provided, written_off: exposure * lost, called: loans * guaranteed * lost })
    }

    /// Borrowers open in the shares that the bank's own transitions would keep for ever.
    fn open(
        &self,
        world: &mut World,
        bank: AgentId,
        chain: &Chain,
    ) -> Result<(Borrowers, Costs), String> {
        let own = world.population.bank(bank);
        let weighted: f64 =
            self.lines.iter().map(|&line| own.positions[line] * own.loss_multipliers[line]).sum();
        let loans = own.total(self.lines.iter().copied());
        let multiplier = if loans > 0.0 { weighted / loans } else { 1.0 };
        let steady = Migration::steady(&chain.now(world, bank, [0.0; 2], multiplier)?);
        let steady = steady.ok_or("a chain's `quarterly` transitions never settle, so its borrowers have no opening shares")?;
        let mut borrowers = Borrowers {
            shares: steady.shares(),
            provisions: [0.0; 2],
            opening_drivers: self.drivers(world, bank)?,
            multiplier,
        };
        let costs = self.account(world, bank, chain, &mut borrowers, &steady)?;
        Ok((borrowers, costs))
    }

    fn advance(
        &self,
        world: &mut World,
        bank: AgentId,
        chain: &Chain,
        borrowers: &mut Borrowers,
    ) -> Result<Costs, String> {
        let drivers = self.drivers(world, bank)?;
        let risen = [0, 1].map(|it| drivers[it] - borrowers.opening_drivers[it]);
        let migration =
            Migration::of(&borrowers.shares, &chain.now(world, bank, risen, borrowers.multiplier)?);
        self.account(world, bank, chain, borrowers, &migration)
    }
}

/// The quarter's cost on `lines`, at a yearly `ratio` of their balance.
fn cost_by_ratio(
    world: &World,
    bank: AgentId,
    (lines, ratio): &(Vec<LineId>, Formula),
) -> Result<f64, String> {
    Ok(world.ledger.total(bank, lines.iter().copied())
        * ratio.of_within(world, bank, &(-4.0..=4.0))?
        / 4.0)
}

impl System for CreditCosts {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        for bank in world.open_banks() {
            let (mut books, mut cost) = (Vec::new(), 0.0);
            for portfolio in &self.portfolios {
                let (borrowers, costs) =
                    portfolio.open(world, bank, &self.chains[portfolio.chain])?;
                books.push(borrowers);
                cost += costs.written_off;
            }
            cost += self
                .ratios
                .iter()
                .map(|it| cost_by_ratio(world, bank, it))
                .sum::<Result<f64, _>>()?;
            world.agents.attach(bank, Books(books));
            world.set_opening_flow(bank, Channel::CREDIT, -cost);
        }
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        if !world.is_on(Channel::CREDIT) {
            return Ok(());
        }
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        let (equity, tag) = (world.population.chart.equity(), Tag::new(step, Channel::CREDIT));
        for bank in world.open_banks() {
            let (mut books, mut called) =
                (std::mem::take(&mut world.agents.get_mut::<Books>(bank).0), 0.0);
            for (portfolio, borrowers) in self.portfolios.iter().zip(&mut books) {
                let costs =
                    portfolio.advance(world, bank, &self.chains[portfolio.chain], borrowers)?;
                world.ledger.spread(
                    bank,
                    portfolio.lines.iter().copied(),
                    equity,
                    -costs.written_off,
                    tag,
                );
                world.ledger.gain(bank, self.allowance, -costs.provided, tag);
                called += costs.called;
            }
            for loans in &self.ratios {
                let cost = cost_by_ratio(world, bank, loans)?;
                world.ledger.spread(bank, loans.0.iter().copied(), equity, -cost, tag);
            }
            world.set_metric(self.guarantee_calls, bank, called);
            world.agents.get_mut::<Books>(bank).0 = books;
        }
        Ok(())
    }
}
