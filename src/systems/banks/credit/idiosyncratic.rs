//! A bank's own luck with its loans: a default rate that strays from the economy's, and large corporate borrowers.
//!
//! Aikman et al. (2009) plan both, in footnote 10 and section 5, and give no equations. Neither changes the expected loss.

use super::portfolio::Portfolio;
use crate::error::{Error, Result};
use crate::math::draws::{Block, Draws, Stream};
use crate::settings::{Key, Section};
use crate::systems::framework::{Gap, Role, Setup, Spec, System, SystemResult};
use crate::table::same_header;
use crate::world::{
    AgentId, Channel, Class, Event, EventId, EventKind, LineId, Metric, Stage, Tag, World,
};

const DEVIATION: &str = "default_rate_deviation";
const LARGEST: &str = "largest_exposure";
const MOST_BORROWERS: u32 = 100;
/// One draw for the default rate, and one for each default and for the end of them.
const SLOTS: u32 = MOST_BORROWERS + 3;

struct Idiosyncratic {
    /// Each bank's deviation, and its largest exposure as a share of its opening CET1.
    banks: Vec<[f64; 2]>,
    persistence: f64,
    /// The size of each large borrower, over that of the largest.
    sizes: Vec<f64>,
    /// The lines of corporate loans, and their portfolio.
    corporate: Option<(Vec<LineId>, Portfolio)>,
    stream: Stream,
    own_rate: EventKind,
    large_default: EventKind,
    words: [u16; 2],
}

/// How far each bank's log default rate is from the economy's, in standard deviations. None before the first quarter.
#[derive(Clone)]
struct Luck(Vec<Option<f64>>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("idiosyncratic_losses", build, "Gives each bank a default rate of its own and large corporate borrowers, with no change in its expected loss.", &[&[
    Key::number(DEVIATION, 0.0..=2.0, "The standard deviation of a bank's log default rate about the economy's, unless traits.csv has this column"),
    Key::share("persistence", "The correlation of that gap with last quarter's"),
    Key::ratio(LARGEST, 0.0..=2.0, "Its largest corporate loan over its opening CET1, unless traits.csv has this column"),
    Key::whole("borrowers", 1..=MOST_BORROWERS as u64, "How many borrowers default one by one. The k-th is 1 / sqrt(k) of the largest"),
]]);

/// Each bank's value of a key, which is its own if traits.csv has one.
fn of_each_bank(section: &Section, setup: &Setup, key: &str) -> Result<Vec<f64>> {
    let (usual, population) = (section.value(key)?, setup.population);
    let own = population.traits.iter().find(|it| same_header(&it.header, key));
    if own.is_some_and(|it| it.values.iter().all(Option::is_some)) {
        section.idle(key, "every bank has its own in traits.csv");
    }
    let value = |bank: AgentId| match own.and_then(|it| it.values[bank.index()].as_ref()) {
        Some((value, place)) if !(0.0..=2.0).contains(value) => {
            Err(Error::input(place, format!("`{key}` is {value}, and must lie between 0 and 2")))
        }
        given => Ok(given.map_or(usual, |(value, _)| *value)),
    };
    population.bank_ids().map(value).collect()
}

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_role(section, Role::WriteOffs, "credit_losses")?;
    setup.idle_without(section, Channel::CREDIT);
    let (opening, chart) = (section.at_opening(), &setup.population.chart);
    let (deviations, largest) =
        (of_each_bank(&opening, setup, DEVIATION)?, of_each_bank(&opening, setup, LARGEST)?);
    let lines = chart
        .select(|line| line.class == Class::Loan && line.product.as_deref() == Some("corporate"));
    let portfolio = lines
        .first()
        .map(|&line| Portfolio::of(&chart[line], section, setup))
        .transpose()?
        .flatten();
    if deviations.iter().all(|&it| it == 0.0) {
        section.idle("persistence", "no bank has a default rate of its own");
    }
    if portfolio.is_none() {
        section.idle(LARGEST, "the population has no loans of the product `corporate`");
    }
    if portfolio.is_none() || largest.iter().all(|&it| it == 0.0) {
        section.idle("borrowers", "no bank has large borrowers");
    }
    Ok(Box::new(Idiosyncratic {
        banks: deviations.into_iter().zip(largest).map(Into::into).collect(),
        persistence: section.value("persistence")?,
        sizes: (1..=section.whole("borrowers")?).map(|rank| 1.0 / (rank as f64).sqrt()).collect(),
        corporate: portfolio.map(|portfolio| (lines, portfolio)),
        stream: Stream::named(section.name()),
        own_rate: setup.event_kind("own_default_rate"),
        large_default: setup.event_kind("large_default"),
        words: ["multiple", "amount"].map(|word| setup.registry.word(word)),
    }))
}

impl Idiosyncratic {
    /// Multiplies the quarter's credit loss by a lognormal factor with a mean of 1.
    fn stray(&self, world: &mut World, bank: AgentId, draw: f64, step: EventId) {
        let (deviation, kept) = (self.banks[bank.index()][0], self.persistence);
        let luck = &mut world.agents.shared_mut::<Luck>().0[bank.index()];
        let now =
            *luck.insert(luck.map_or(draw, |last| kept * last + (1.0 - kept * kept).sqrt() * draw));
        let multiple = libm::exp(deviation * now - deviation * deviation / 2.0);
        let (loans, expected) = (
            world.population.chart.of(Class::Loan),
            -world.ledger.flows().get(bank, Channel::CREDIT),
        );
        let more = ((multiple - 1.0) * expected).min(world.ledger.total(bank, loans.clone()));
        if more != 0.0 {
            let event = if more > 0.0 {
                world.timeline.record(Event::of(self.own_rate, bank, self.words[0], multiple), &[])
            } else {
                step
            };
            world.ledger.spread(
                bank,
                loans,
                world.population.chart.equity(),
                -more,
                Tag::new(event, Channel::CREDIT),
            );
        }
    }

    /// Replaces the expected loss on its large borrowers by that on those who default. Each is replaced by one of its size.
    fn draw_defaults(
        &self,
        world: &mut World,
        bank: AgentId,
        draws: &mut Block,
        step: EventId,
    ) -> SystemResult {
        let Some((lines, portfolio)) = &self.corporate else { return Ok(()) };
        let (book, whole) =
            (world.ledger.total(bank, lines.iter().copied()), self.sizes.iter().sum::<f64>());
        let largest = (self.banks[bank.index()][1]
            * world.metrics.get(Metric::Cet1 as usize, bank, 0))
        .min(book / whole);
        if largest <= 0.0 {
            return Ok(());
        }
        let multipliers = &world.population.bank(bank).loss_multipliers;
        let multiplier = lines
            .iter()
            .map(|&line| multipliers[line] * world.ledger.balances(bank)[line])
            .sum::<f64>()
            / book;
        let (pd, lgd) = portfolio.risk(world, bank)?;
        let (chance, equity) =
            ((pd.quarterly().0 * multiplier).min(1.0), world.population.chart.equity());
        world.ledger.spread(
            bank,
            lines.iter().copied(),
            equity,
            chance * lgd * largest * whole,
            Tag::new(step, Channel::CREDIT),
        );
        let mut rest = self.sizes.iter().filter(|_| chance > 0.0);
        // The number of borrowers who pay before the next who does not is geometric.
        while let Some(size) =
            rest.nth((libm::log(draws.uniform()) / libm::log1p(-chance)) as usize)
        {
            let loss = lgd * largest * size;
            let event = world
                .timeline
                .record(Event::of(self.large_default, bank, self.words[1], loss), &[]);
            world.ledger.spread(
                bank,
                lines.iter().copied(),
                equity,
                -loss,
                Tag::new(event, Channel::CREDIT),
            );
        }
        Ok(())
    }

    fn is_idle(&self) -> bool {
        self.banks.iter().all(|it| *it == [0.0; 2])
    }
}

impl System for Idiosyncratic {
    fn stage(&self) -> Option<Stage> {
        (!self.is_idle()).then_some(Stage::Losses)
    }

    fn reads_books(&self) -> bool {
        false
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        if !self.is_idle() {
            world.agents.attach_shared(Luck(vec![None; self.banks.len()]));
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let gap = Gap::of(
            &opening.population,
            "largest_exposure, default_rate_deviation",
            opening.population.bank_ids(),
            "0, so it loses only what is expected",
        );
        gap.filter(|_| self.is_idle()).into_iter().collect()
    }

    /// A forecast has no luck, and nor has a bank whose loss the scenario gives.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        if !world.is_on(Channel::CREDIT) || matches!(world.draws, Draws::Central) {
            return Ok(());
        }
        world.timeline.link(step, &[world.blame_economy(1.0)]);
        for bank in world.open_banks() {
            if world.projected(Metric::CreditLoss as usize, bank).is_none() {
                let mut draws =
                    world.draws.block(self.stream, world.quarter(), bank.index() as u32, SLOTS);
                self.stray(world, bank, draws.normal(), step);
                self.draw_defaults(world, bank, &mut draws, step)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;
    use crate::world::Channel;

    /// The mean and the variance of a quarter's loss, over 2,000 banks that each expect to lose 5.
    fn moments(keys: &str) -> [f64; 2] {
        let model = format!(
            "risk = {{ system = 'equations', pd_corporate = 0.4, lgd_corporate = 0.5 }}\n[credit_losses]\n\
             [idiosyncratic_losses]\npersistence = 0.5\nborrowers = 2\n{keys}"
        );
        let banks: Vec<String> =
            (0..2000).map(|it| format!("b{it}: loans 100, common_equity 100")).collect();
        let world =
            SmallWorld::new(&model, &banks.iter().map(String::as_str).collect::<Vec<_>>()).run(1);
        let losses = || {
            world.population.bank_ids().map(|bank| -world.ledger.flows().get(bank, Channel::CREDIT))
        };
        [
            losses().sum::<f64>() / 2000.0,
            losses().map(|it| (it - 5.0) * (it - 5.0)).sum::<f64>() / 2000.0,
        ]
    }

    #[test]
    fn a_bank_s_own_default_rate_is_lognormal_about_the_economy_s() {
        let [mean, variance] = moments("default_rate_deviation = 0.3\nlargest_exposure = 0");
        assert!(
            (mean - 5.0).abs() < 0.1 && (variance / (25.0 * libm::expm1(0.09)) - 1.0).abs() < 0.15,
            "{mean}, {variance}"
        );
    }

    /// Each of two borrowers defaults with a chance of 10%, at a cost of 10 and of 10 / sqrt(2).
    #[test]
    fn large_borrowers_add_a_binomial_variance_and_no_mean() {
        let [mean, variance] = moments("default_rate_deviation = 0\nlargest_exposure = '20%'");
        assert!(
            (mean - 5.0).abs() < 0.25 && (variance / (0.09 * 150.0) - 1.0).abs() < 0.15,
            "{mean}, {variance}"
        );
    }
}
