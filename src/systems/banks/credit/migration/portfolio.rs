//! One portfolio's borrowers as they move through the categories, and what that costs their banks.

use super::chain::Chain;
use crate::error::{Result, choose};
use crate::math::exponential::exp_all;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::rules::categories::{LIVE, Migration};
use crate::settings::Section;
use crate::systems::framework::{Formula, Setup};
use crate::world::{AgentId, Group, LineId, MetricId, World};

/// Loans whose borrowers are followed through the categories.
pub(super) struct Portfolio {
    pub lines: Vec<LineId>,
    pub chain: usize,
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

/// A group's borrowers in one portfolio.
#[derive(Clone, Copy, Default)]
pub(super) struct Borrowers {
    shares: [Lanes; LIVE],
    /// What each bank holds, and what it would with no guarantee.
    provisions: [Lanes; 2],
    opening_drivers: [Lanes; 2],
    /// The logarithm of what multiplies each bank's odds of a downgrade.
    fixed_effects: Lanes,
}

/// What a portfolio costs a group's banks in a quarter.
#[derive(Default)]
pub(super) struct Costs {
    pub provided: Lanes,
    pub written_off: Lanes,
    /// What its guarantor pays.
    pub called: Lanes,
}

impl Portfolio {
    pub fn read(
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

    pub fn reads_books(&self) -> bool {
        let optional = self.loan_growth.iter().chain(&self.guaranteed);
        optional.chain(&self.drivers).chain(&self.uncovered).any(|formula| formula.reads_books)
    }

    /// They are zero in the lanes that have no member.
    fn drivers(&self, world: &World, group: Group) -> Result<[Lanes; 2], String> {
        let values = |driver: &Formula| {
            driver.of_members(world, group).map(|own| group.choose(&own, &[0.0; LANES]))
        };
        Ok([values(&self.drivers[0])?, values(&self.drivers[1])?])
    }

    /// The group's loans at the quarter's end.
    fn loans(&self, world: &World, group: Group) -> Result<Lanes, String> {
        let balances = world.ledger.totals(group, self.lines.iter().copied());
        let Some(growth) = &self.loan_growth else { return Ok(balances) };
        let growth = growth.of_members_within(world, group, &(-2.0..=2.0))?;
        // The opening's balance is that of the end of its quarter, and has grown already.
        if world.quarter() == 0 {
            return Ok(balances);
        }
        let grown = exp_all(&group.choose(&by_lane(|lane| growth[lane] / 4.0), &[0.0; LANES]));
        Ok(by_lane(|lane| balances[lane] * grown[lane]))
    }

    /// Brings the provisions and the metrics up to date with a quarter's `migration` in each lane, from its shares.
    #[inline(always)]
    fn account(
        &self,
        world: &mut World,
        group: Group,
        (chain, borrowers): (&Chain, &mut Borrowers),
        migration: impl Fn(usize, &[f64; LIVE]) -> Migration,
    ) -> Result<Costs, String> {
        let share = |formula: &Formula| formula.of_members_within(world, group, &(0.0..=1.0));
        let (in_danger, bankrupt) = (share(&self.uncovered[0])?, share(&self.uncovered[1])?);
        let guaranteed = self.guaranteed.as_ref().map_or(Ok([0.0; LANES]), share)?;
        let (loans, is_opening) = (self.loans(world, group)?, world.quarter() == 0);
        let (mut costs, mut metrics) = (Costs::default(), [[0.0; LANES]; 3]);
        let (Borrowers { mut shares, provisions: mut held, .. }, rates) =
            (*borrowers, chain.provision_rates);
        // Every lane is worked out, so that they run side by side. Only the members' are used.
        for lane in 0..LANES {
            let migration = migration(lane, &by_lane(|it| shares[it][lane]));
            let (loans, exposure) = (loans[lane], loans[lane] * (1.0 - guaranteed[lane]));
            let rate = migration.provisions(&rates, in_danger[lane]);
            let provisions = [exposure * rate, loans * rate];
            let [provided, unaided] =
                by_lane(|it| if is_opening { 0.0 } else { provisions[it] - held[it][lane] });
            [held[0][lane], held[1][lane]] = provisions;
            [shares[0][lane], shares[1][lane], shares[2][lane], shares[3][lane]] =
                migration.shares();
            let lost = migration.exposures[LIVE] * bankrupt[lane];
            metrics[0][lane] = migration.npl_ratio();
            metrics[1][lane] = 4.0 * migration.default_rate;
            metrics[2][lane] = 4.0 * if loans > 0.0 { lost + unaided / loans } else { lost };
            (costs.provided[lane], costs.written_off[lane]) = (provided, exposure * lost);
            costs.called[lane] = loans * guaranteed[lane] * lost;
        }
        (borrowers.shares, borrowers.provisions) = (shares, held);
        for (&metric, values) in self.metrics.iter().zip(&metrics) {
            world.set_metric_of_group(metric, group, values);
        }
        Ok(costs)
    }

    /// Borrowers open in the shares that their bank's own transitions would keep for ever.
    pub fn open(
        &self,
        world: &mut World,
        group: Group,
        chain: &Chain,
        borrowers: &mut Borrowers,
    ) -> Result<Costs, String> {
        borrowers.fixed_effects = group.each(|bank| {
            let own = world.population.bank(bank);
            let weighted: f64 = self
                .lines
                .iter()
                .map(|&line| own.positions[line] * own.loss_multipliers[line])
                .sum();
            let loans = own.total(self.lines.iter().copied());
            let multiplier = if loans > 0.0 { weighted / loans } else { 1.0 };
            libm::log(multiplier.max(f64::MIN_POSITIVE))
        });
        let transitions = chain.now(world, group, &[[0.0; LANES]; 2], &borrowers.fixed_effects)?;
        borrowers.opening_drivers = self.drivers(world, group)?;
        let mut steady = [Migration::default(); LANES];
        for lane in group.map(AgentId::lane) {
            steady[lane] = Migration::steady(&transitions.of(lane)).ok_or(
                "a chain's `quarterly` transitions never settle, so its borrowers have no opening shares",
            )?;
        }
        self.account(world, group, (chain, borrowers), |lane, _| steady[lane])
    }

    pub fn advance(
        &self,
        world: &mut World,
        group: Group,
        chain: &Chain,
        borrowers: &mut Borrowers,
    ) -> Result<Costs, String> {
        let (drivers, opening) = (self.drivers(world, group)?, &borrowers.opening_drivers);
        let risen = by_lane(|it| by_lane(|lane| drivers[it][lane] - opening[it][lane]));
        let transitions = chain.now(world, group, &risen, &borrowers.fixed_effects)?;
        with_simd(
            #[inline(always)]
            || {
                self.account(
                    world,
                    group,
                    (chain, borrowers),
                    #[inline(always)]
                    |lane, shares| Migration::of(shares, &transitions.of(lane)),
                )
            },
        )
    }
}
