//! Credit costs as provisions and write-offs on borrowers that change category: Abe et al. (2023), section 3.2.3.

mod chain;
mod portfolio;

use self::chain::Chain;
use self::portfolio::{Borrowers, Portfolio};
use crate::error::Result;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{Channel, Class, EventId, Group, LineId, MetricId, Stage, Tag, World};

struct CreditCosts {
    chains: Vec<Chain>,
    portfolios: Vec<Portfolio>,
    /// The other loans, each with its yearly cost as a share of its balance.
    ratios: Vec<(Vec<LineId>, Formula)>,
    allowance: LineId,
    guarantee_calls: MetricId,
}

/// For each group, its borrowers in each portfolio.
#[derive(Clone, Default)]
struct Books(Vec<Borrowers>);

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

/// The quarter's costs on `lines`, at a yearly `ratio` of their balance.
fn costs_by_ratio(
    world: &World,
    group: Group,
    (lines, ratio): &(Vec<LineId>, Formula),
) -> Result<Lanes, String> {
    let balances = world.ledger.totals(group, lines.iter().copied());
    let ratios = ratio.of_members_within(world, group, &(-4.0..=4.0))?;
    Ok(by_lane(|lane| balances[lane] * ratios[lane] / 4.0))
}

impl System for CreditCosts {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Losses)
    }

    fn reads_books(&self) -> bool {
        self.chains.iter().any(Chain::reads_books)
            || self.portfolios.iter().any(Portfolio::reads_books)
            || self.ratios.iter().any(|(_, ratio)| ratio.reads_books)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        let (groups, count) = (world.population.banks.len().div_ceil(LANES), self.portfolios.len());
        let mut books = vec![Borrowers::default(); groups * count];
        for group in world.open_groups() {
            let (mut written_off, mut by_ratio) = ([0.0; LANES], [0.0; LANES]);
            for (portfolio, borrowers) in
                self.portfolios.iter().zip(&mut books[group.number() * count..])
            {
                let costs =
                    portfolio.open(world, group, &self.chains[portfolio.chain], borrowers)?;
                written_off = by_lane(|lane| written_off[lane] + costs.written_off[lane]);
            }
            for loans in &self.ratios {
                let costs = costs_by_ratio(world, group, loans)?;
                by_ratio = by_lane(|lane| by_ratio[lane] + costs[lane]);
            }
            for (bank, lane) in group.map(|bank| (bank, bank.lane())) {
                world.set_opening_flow(
                    bank,
                    Channel::CREDIT,
                    -(written_off[lane] + by_ratio[lane]),
                );
            }
        }
        world.agents.attach_shared(Books(books));
        Ok(())
    }

    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        if !world.is_on(Channel::CREDIT) {
            return Ok(());
        }
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        let Books(mut books) = std::mem::take(world.agents.shared_mut());
        let tag = Tag::new(step, Channel::CREDIT);
        let first = world.ledger.journal().len();
        for group in world.open_groups() {
            let (own, mut called) =
                (&mut books[group.number() * self.portfolios.len()..], [0.0; LANES]);
            for (portfolio, borrowers) in self.portfolios.iter().zip(own) {
                let costs =
                    portfolio.advance(world, group, &self.chains[portfolio.chain], borrowers)?;
                world.ledger.write_off_all(group, &portfolio.lines, &costs.written_off, tag);
                world.ledger.gain_all(
                    group,
                    self.allowance,
                    &by_lane(|lane| -costs.provided[lane]),
                    tag,
                );
                called = by_lane(|lane| called[lane] + costs.called[lane]);
            }
            for loans in &self.ratios {
                let costs = costs_by_ratio(world, group, loans)?;
                world.ledger.write_off_all(group, &loans.0, &costs, tag);
            }
            world.set_metric_of_group(self.guarantee_calls, group, &called);
        }
        world.ledger.order_by_holder(first);
        *world.agents.shared_mut() = Books(books);
        Ok(())
    }
}
