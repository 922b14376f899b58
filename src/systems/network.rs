//! The interbank network: the exposures that are known, and a reconstruction of the rest.
//!
//! Aikman et al. (2009), section 2.5.2, use maximum entropy.

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::math::draws::Draws;
use crate::math::graphs::Shape;
use crate::rules::reconstruct::{Totals, max_entropy, min_density};
use crate::settings::{Section, Unit};
use crate::world::{AgentId, Class, Exposure, Exposures, Figure, World};

const MOST_LINKS: f64 = 5e7;

#[derive(Clone, Copy, PartialEq)]
enum Fill {
    None,
    MaxEntropy,
    MinDensity,
    /// Links drawn at random, this many for each bank on average.
    Drawn(Shape, f64),
}

struct Network {
    fill: Fill,
    /// The most that maximum entropy may place with one borrower, as a share of the lender's CET1.
    large_exposure: f64,
    /// Whether each path draws its own network. Otherwise all share the one that `seed` gives.
    redraw: bool,
    seed: u64,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let section = section.at_opening();
    let fills = [
        ("max-entropy", Fill::MaxEntropy),
        ("min-density", Fill::MinDensity),
        ("none", Fill::None),
    ];
    let drawn = Shape::NAMES.map(|(name, shape)| (name, Fill::Drawn(shape, 0.0)));
    let mut fill = section.choice("fill", &[&fills[..], &drawn].concat())?;
    if let Fill::Drawn(_, degree) = &mut fill {
        let population = setup.population;
        *degree = section.number(
            "degree",
            Unit::Number,
            0.0..=MOST_LINKS / population.banks.len() as f64,
        )?;
        if !population.known_exposures.is_empty() || population.banks.len() < 2 {
            return Err(section.refuse(
                "fill",
                "draws the whole network, so it needs several banks and no exposures.csv",
            ));
        }
        for class in [Class::InterbankLiability, Class::Deposit] {
            setup.line_for(&section, class, "")?;
        }
    }
    let redraw = section.optional("redraw", Section::flag)?.unwrap_or(false);
    if redraw && matches!(fill, Fill::None | Fill::MaxEntropy) {
        return Err(
            section.refuse("redraw", "needs a `fill` that is random, such as \"min-density\"")
        );
    }
    let large_exposure = section
        .optional("large_exposure", |section, key| section.number(key, Unit::Ratio, 0.0..=1.0))?;
    let seed = section.optional("seed", |section, key| section.count(key, 0..=i64::MAX as u64))?;
    Ok(Box::new(Network {
        fill,
        large_exposure: large_exposure.unwrap_or(f64::INFINITY),
        redraw,
        seed: seed.unwrap_or(1),
    }))
}

impl Network {
    fn reconstruct(&self, world: &mut World, draws: Draws) -> Outcome {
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
        for loan in
            population.known_exposures.iter().filter(|loan| world.exposures.is_interbank(loan))
        {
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
            population
                .known_exposures
                .binary_search_by_key(&pair, |loan| (loan.lender, loan.borrower))
                .is_ok()
        };
        let loans = match self.fill {
            Fill::None => return Ok(()),
            Fill::Drawn(shape, degree) => {
                let mut draws = draws.stream("network");
                lend_evenly(world, &lent, &shape.links(lent.len(), degree, || draws.uniform()))
            }
            Fill::MaxEntropy => {
                let cap = |bank| match self.large_exposure {
                    f64::INFINITY => f64::INFINITY,
                    share => share * world.figure(Figure::Cet1, bank).max(0.0),
                };
                let caps: Vec<f64> = population.bank_ids().map(cap).collect();
                max_entropy(&Totals { lent: &lent, borrowed: &borrowed, caps: &caps }, is_known)
                    .map_err(|error| error.to_string())?
            }
            Fill::MinDensity => {
                let mut draws = draws.stream("network");
                min_density(&lent, &borrowed, is_known, || draws.uniform())
            }
        };
        // Where the totals only just fit, some links are squeezed to next to nothing.
        let loans =
            loans.into_iter().filter(|&(lender, _, amount)| amount > 1e-9 * lent[lender as usize]);
        let loans = loans.map(|(lender, borrower, amount)| Exposure {
            lender: AgentId::new(lender as usize),
            borrower: AgentId::new(borrower as usize),
            amount,
            is_observed: false,
        });
        world.exposures =
            Exposures::new(population, loans.chain(population.known_exposures.iter().copied()));
        Ok(())
    }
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
    let [interbank, deposits] =
        [Class::InterbankLiability, Class::Deposit].map(|it| world.population.chart.of(it));
    for (bank, owed) in world.population.bank_ids().zip(owed) {
        for line in interbank.clone() {
            let wanted = if line == interbank.start { owed } else { 0.0 };
            world.restate(bank, deposits.start, line, wanted - world.ledger.balances(bank)[line]);
        }
    }
    loans
}

impl System for Network {
    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        self.reconstruct(world, Draws::Seeded { seed: self.seed, path: 0 })
    }

    fn start_path(&self, world: &mut World) -> Outcome {
        if self.redraw { self.reconstruct(world, world.draws) } else { Ok(()) }
    }
}
