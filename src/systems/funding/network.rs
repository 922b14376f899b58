//! The interbank network: the exposures that are known, and a reconstruction of the rest.
//!
//! Aikman et al. (2009), section 2.5.2, use maximum entropy.

use crate::error::Result;
use crate::math::draws::Draws;
use crate::math::graphs;
use crate::math::units::percent;
use crate::math::words::{grouped, per_cent};
use crate::rules::reconstruct::{
    Failure, MOST_PAIRS, PARTNERS, Totals, max_entropy, min_density, sampled_max_entropy,
    through_hub,
};
use crate::settings::{Key, Section, names};
use crate::systems::framework::{Gap, Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Class, Contract, Instrument, Metric, RESIDUAL, World};

const MOST_LINKS: f64 = 5e7;
/// With more than this share of interbank lending outside the network, a run gives a notice. Its summary always has the share.
const LARGE_RESIDUAL: f64 = 1.0 / 3.0;

#[derive(Clone, Copy, PartialEq)]
enum Fill {
    None,
    MaxEntropy,
    MinDensity,
    /// Links drawn at random, this many for each bank on average.
    Drawn(graphs::Shape, f64),
}

struct Network {
    fill: Fill,
    /// The most that maximum entropy may place with one borrower, as a share of the lender's CET1.
    large_exposure: f64,
    /// Whether each path draws its own network. Otherwise all share the one that `seed` gives.
    redraw: bool,
    seed: u64,
}

fn fills() -> Vec<(&'static str, Fill)> {
    let fitted = [
        ("max-entropy", Fill::MaxEntropy),
        ("min-density", Fill::MinDensity),
        ("none", Fill::None),
    ];
    fitted
        .into_iter()
        .chain(graphs::Shape::NAMES.map(|(name, shape)| (name, Fill::Drawn(shape, 0.0))))
        .collect()
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("network", build, "Fills in the interbank loans that the population does not give (Aikman et al., 2009, section 2.5.2).", &[&[
    Key::choice("fill", || names(&fills()), "How: by reconstruction from totals, not at all, or by drawing a network of some shape"),
    Key::number("degree", 0.0..=f64::INFINITY, "For a drawn network, each bank's mean number of borrowers").optional(),
    Key::share("large_exposure", "For maximum entropy, the most that a link may be, as a share of the lender's CET1").optional(),
    Key::flag("redraw", "Whether each path draws its own network").or("false"),
    Key::whole("seed", 0..=i64::MAX as u64, "The seed of a random network that all paths share").or("1"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let section = section.at_opening();
    let mut fill = section.choice("fill", &fills())?;
    if let Fill::Drawn(_, degree) = &mut fill {
        let population = setup.population;
        *degree = section.value_up_to("degree", MOST_LINKS / population.banks.len() as f64)?;
        if !population.contracts.is_empty() || population.banks.len() < 2 {
            return Err(section.refuse(
                "fill",
                "draws the whole network, so it needs several banks and no exposures.csv",
            ));
        }
        for class in [Class::InterbankLiability, Class::Deposit] {
            setup.line_for(&section, class, "")?;
        }
    }
    let redraw = section.flag("redraw")?;
    if redraw && matches!(fill, Fill::None | Fill::MaxEntropy) {
        return Err(
            section.refuse("redraw", "needs a `fill` that is random, such as \"min-density\"")
        );
    }
    let large_exposure = section.optional("large_exposure", Section::value)?;
    let seed = section.whole("seed")?;
    if fill != Fill::MaxEntropy {
        section.idle("large_exposure", "it only caps the links of maximum entropy");
    }
    if redraw || matches!(fill, Fill::None | Fill::MaxEntropy) {
        section.idle("seed", "it is only for a random network that all paths share");
    }
    Ok(Box::new(Network {
        fill,
        large_exposure: large_exposure.unwrap_or(f64::INFINITY),
        redraw,
        seed,
    }))
}

impl Network {
    fn reconstruct(
        &self,
        world: &mut World,
        draws: Draws,
        notices: &mut Vec<String>,
    ) -> SystemResult {
        let population = &std::sync::Arc::clone(&world.population);
        let totals = |class| {
            population
                .bank_ids()
                .map(|bank| world.ledger.total(bank, population.chart.of(class)))
                .collect::<Vec<_>>()
        };
        let (all_lent, all_borrowed) =
            (totals(Class::InterbankAsset), totals(Class::InterbankLiability));
        let (mut lent, mut borrowed) = (all_lent.clone(), all_borrowed.clone());
        let known: Vec<&Contract> = population
            .contracts
            .iter()
            .filter(|it| world.ledger.contracts().is_interbank(it))
            .collect();
        for loan in &known {
            lent[loan.lender.index()] -= loan.amount;
            borrowed[loan.borrower.index()] -= loan.amount;
        }
        for (left, all) in
            lent.iter_mut().zip(&all_lent).chain(borrowed.iter_mut().zip(&all_borrowed))
        {
            *left = if *left > 1e-9 * all { *left } else { 0.0 };
        }
        let is_known = |lender: usize, borrower: usize| {
            let pair = (AgentId::new(lender), AgentId::new(borrower));
            known.binary_search_by_key(&pair, |loan| (loan.lender, loan.borrower)).is_ok()
        };
        let loans = match self.fill {
            Fill::None => return Ok(()),
            Fill::Drawn(shape, degree) => {
                let mut draws = draws.stream("network");
                // A bank with no interbank position stays outside the network.
                let members: Vec<usize> =
                    (0..lent.len()).filter(|&it| lent[it] + borrowed[it] > 0.0).collect();
                let mut links = match members.len() {
                    0 | 1 => Vec::new(),
                    count => shape.links(count, degree, || draws.uniform()),
                };
                links.iter_mut().for_each(|link| *link = (members[link.0], members[link.1]));
                lend_evenly(world, &lent, &links)
            }
            Fill::MaxEntropy => {
                let cap = |bank| match self.large_exposure {
                    f64::INFINITY => f64::INFINITY,
                    share => share * world.metric(Metric::Cet1, bank).max(0.0),
                };
                let caps: Vec<f64> = population.bank_ids().map(cap).collect();
                let totals = Totals { lent: &lent, borrowed: &borrowed, caps: &caps };
                let fit = population
                    .memo
                    .get(&format!("{lent:?}{borrowed:?}{caps:?}"), || evenly(&totals, is_known))
                    .map_err(|error| error.to_string())?;
                notices.extend(fit.notice.clone());
                fit.loans.clone()
            }
            Fill::MinDensity => {
                let mut draws = draws.stream("network");
                min_density(&lent, &borrowed, is_known, || draws.uniform())
            }
        };
        // Where the totals only just fit, some links are squeezed to next to nothing.
        let loans =
            loans.into_iter().filter(|&(lender, _, amount)| amount > 1e-9 * lent[lender as usize]);
        let agent = |place: u32| AgentId::new(place as usize);
        let loans = loans.map(|(lender, borrower, amount)| {
            Contract::new(agent(lender), agent(borrower), Instrument::Loan, amount)
        });
        world.ledger.set_contracts(population, loans.chain(population.contracts.iter().cloned()));
        Ok(())
    }
}

/// The loans of maximum entropy, and what to say of them.
struct Even {
    loans: Vec<(u32, u32, f64)>,
    notice: Option<String>,
}

/// Links every pair, or a sample of them if they are too many.
fn evenly(totals: &Totals, is_known: impl Fn(usize, usize) -> bool) -> Result<Even, Failure> {
    let (lenders, borrowers) = match max_entropy(totals, &is_known) {
        Err(Failure::TooLarge(lenders, borrowers)) => (grouped(lenders), grouped(borrowers)),
        Err(Failure::NotConverged) => {
            return through_hub(totals, is_known).map(|loans| Even { loans, notice: None });
        }
        all => return all.map(|loans| Even { loans, notice: None }),
    };
    let mut draws = Draws::FIXED.stream("network");
    let loans = sampled_max_entropy(totals, is_known, || draws.uniform());
    let notice = format!(
        "{lenders} lenders and {borrowers} borrowers make over {} pairs, so maximum entropy links a fixed sample of {}, in which each bank draws {PARTNERS} lenders and {PARTNERS} borrowers by their size. Small banks' loans are then fewer and larger than if all pairs were linked",
        grouped(MOST_PAIRS),
        grouped(loans.len())
    );
    Ok(Even { loans, notice: Some(notice) })
}

/// Each bank lends evenly to its borrowers, and deposits make up the rest of each one's debts, as in
/// Gai and Kapadia (2010). One with no borrower lends to the residual sector.
fn lend_evenly(world: &mut World, lent: &[f64], links: &[(usize, usize)]) -> Vec<(u32, u32, f64)> {
    let (mut borrowers, mut owed) = (vec![0.0; lent.len()], vec![0.0; lent.len()]);
    links.iter().for_each(|&(lender, _)| borrowers[lender] += 1.0);
    let loan = |&(lender, borrower): &(usize, usize)| {
        owed[borrower] += lent[lender] / borrowers[lender];
        (lender as u32, borrower as u32, lent[lender] / borrowers[lender])
    };
    let loans = links.iter().map(loan).collect();
    let population = std::sync::Arc::clone(&world.population);
    let lines = [Class::InterbankLiability, Class::Deposit].map(|class| population.chart.of(class));
    for (bank, owed) in population.bank_ids().zip(owed) {
        world.restate(bank, |ledger, tag| {
            let [interbank, deposits] = lines.clone();
            let deposit = population.chart.first(deposits).expect("it was checked");
            for line in interbank.clone() {
                let wanted = if Some(line) == population.chart.first(interbank.clone()) {
                    owed
                } else {
                    0.0
                };
                ledger.post(bank, deposit, line, wanted - ledger.balances(bank)[line], tag);
            }
        });
    }
    loans
}

/// The shares of banks' interbank lending that are with other banks and known, with them and estimated, and with `residual`.
fn shares_of_lending(world: &World) -> Option<[f64; 3]> {
    let lines = world.population.chart.of(Class::InterbankAsset);
    let all: f64 =
        world.population.bank_ids().map(|bank| world.ledger.total(bank, lines.clone())).sum();
    let [known, estimated] = [true, false].map(|is_observed| {
        let loans = world.ledger.contracts().all().filter(|it| {
            world.ledger.contracts().is_interbank(it) && it.is_observed == is_observed
        });
        loans.map(|loan| loan.amount).sum::<f64>() / all
    });
    (all > 0.0).then_some([known, estimated, (1.0 - known - estimated).max(0.0)])
}

impl System for Network {
    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        self.reconstruct(world, Draws::Seeded { seed: self.seed, path: 0 }, notices)?;
        let is_fitted = matches!(self.fill, Fill::MaxEntropy | Fill::MinDensity);
        if let Some([.., residual]) =
            shares_of_lending(world).filter(|it| is_fitted && it[2] > LARGE_RESIDUAL)
        {
            let cap = match self.fill == Fill::MaxEntropy && self.large_exposure.is_finite() {
                true => format!(
                    ", or `large_exposure` caps each estimated link at {} of the lender's CET1",
                    percent(self.large_exposure)
                ),
                false => String::new(),
            };
            notices.push(format!(
                "{} of banks' interbank lending goes to `{RESIDUAL}`, which never defaults: the other banks borrow too little{cap}",
                per_cent(residual)
            ));
        }
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        let gap = shares_of_lending(opening).filter(|it| it[0] < 0.9995).map(
            |[known, estimated, residual]| {
                let filling = format!(
                    "{} estimated, and {} lent to `{RESIDUAL}`",
                    per_cent(estimated),
                    per_cent(residual)
                );
                Gap::new(
                    "exposures",
                    format!("{} of interbank lending", per_cent(1.0 - known)),
                    filling,
                )
            },
        );
        gap.into_iter().collect()
    }

    fn start_path(&self, world: &mut World) -> SystemResult {
        if self.redraw { self.reconstruct(world, world.draws, &mut Vec::new()) } else { Ok(()) }
    }
}
