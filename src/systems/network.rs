//! The opening network: known exposures, then maximum entropy. Aikman et al. (2009), section 2.5.2.

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::rules::reconstruct::{MOST_BANKS, Totals, max_entropy};
use crate::settings::{Section, Unit};
use crate::world::{Class, Exposures, Figure, World};

struct Network {
    /// The most that an estimated exposure may be, as a share of the lender's CET1.
    large_exposure: f64,
}

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let section = section.at_opening();
    let fill = section.choice("fill", &[("max-entropy", true), ("none", false)])?;
    let large_exposure = section.number("large_exposure", Unit::Ratio, 0.0..=1.0)?;
    if fill && setup.population.banks.len() > MOST_BANKS {
        let cause = format!(
            "links every pair of banks, and takes at most {MOST_BANKS}; give exposures.csv and set it to \"none\""
        );
        return Err(section.refuse("fill", cause));
    }
    Ok(Box::new(Network { large_exposure: if fill { large_exposure } else { 0.0 } }))
}

impl System for Network {
    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        if self.large_exposure == 0.0 {
            return Ok(());
        }
        let (population, known) = (&world.population, world.exposures.claims());
        let (mut lent, mut borrowed, mut caps) = (Vec::new(), Vec::new(), Vec::new());
        for bank in population.bank_ids() {
            let total = |class| world.ledger.total(bank, population.chart.of(class));
            lent.push((total(Class::InterbankAsset) - known.lent(bank.index())).max(0.0));
            borrowed.push((total(Class::InterbankLiability) - known.owed(bank.index())).max(0.0));
            caps.push(self.large_exposure * world.figure(Figure::Cet1, bank).max(0.0));
        }
        let is_known = |lender: usize, borrower: usize| {
            population
                .known_exposures
                .binary_search_by_key(&(lender as u32, borrower as u32), |loan| (loan.0, loan.1))
                .is_ok()
        };
        let mut loans =
            max_entropy(&Totals { lent: &lent, borrowed: &borrowed, caps: &caps }, is_known)
                .map_err(|error| error.to_string())?;
        // Where the totals only just fit, some links are squeezed to next to nothing.
        loans.retain(|&(lender, _, amount)| amount > 1e-9 * lent[lender as usize]);
        loans.extend(&population.known_exposures);
        world.exposures = Exposures::new(population.banks.len(), loans);
        Ok(())
    }
}
