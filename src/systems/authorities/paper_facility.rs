//! The central bank lends to money funds against their paper, so that they need not take their money back from banks.

use super::{FROM, LENDING, first_quarter};
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::{Key, Section};
use crate::systems::framework::{
    Account, Formula, InForce, Role, Setup, Spec, System, SystemResult,
};
use crate::systems::nonbanks::investors::net_assets;
use crate::systems::nonbanks::money_funds::KIND;
use crate::systems::nonbanks::money_funds::claims::{PaperFacility, borrowed, cash_in, held};
use crate::world::{
    Authority, Channel, Class, Consideration, EventId, Instrument, Stage, Tag, World,
};

struct Facility {
    from: u32,
    terms: PaperFacility,
    rate: Formula,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("paper_facility", build, "Has the central bank lend to money funds against banks' short-term debt, until the next quarter.", &[&[
    Key::ratio("haircut", 0.0..=0.99, "What it takes off the paper's face value"),
    Key::formula("rate", "The yearly rate, of which a fund pays a quarter when it repays"),
], FROM]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_lines(section, LENDING)?;
    setup.need_role(section, Role::MoneyFunds, "money_funds")?;
    if setup.population.ids_of(&KIND).len() == 0 {
        section.idle("", "the population has no money funds");
    }
    let terms = PaperFacility {
        lender: setup.authority(Authority::CentralBank),
        haircut: section.value("haircut")?,
        outlay: Account::new(section, setup, "outlay", "All loans against paper")?,
    };
    Ok(Box::new(Facility {
        from: first_quarter(section)?,
        terms,
        rate: setup.economy_formula(section, "rate")?,
    }))
}

impl System for Facility {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        self.terms.outlay.open(world);
        InForce::<PaperFacility>::open(world);
        Ok(())
    }

    /// Funds repay as the pledged paper matures, and other investors take their place as the banks' lenders.
    /// The central bank loses what a fund's assets do not cover.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        InForce::enact(world, self.terms, step);
        let (lender, tag) = (self.terms.lender, Tag::new(step, Channel::EMERGENCY_LOAN));
        for fund in world.population.ids_of(&KIND) {
            let owed = borrowed(world, fund);
            if owed > 0.0 {
                let due = owed * Yearly(self.rate.within(world, &(-0.1..=0.5))?).quarterly().0;
                let (interest, lost) = (
                    due.min(net_assets(world, fund).max(0.0)),
                    (-net_assets(world, fund)).clamp(0.0, owed),
                );
                let matured =
                    (owed - lost + interest).min(held(world, fund, Class::InterbankAsset));
                cash_in(world, (fund, Class::InterbankAsset), matured, |_, _| false, tag);
                world.ledger.pay([fund, lender], interest, Tag::new(step, Channel::INTEREST));
                world.ledger.lend([lender, fund], Instrument::CentralBankLoan, lost - owed, tag);
                for loan in world.ledger.contracts().owed_by(fund, Instrument::CentralBankLoan) {
                    world.ledger.transfer_on(
                        &loan,
                        loan.amount,
                        Consideration::Nothing,
                        Tag::new(step, Channel::RESOLUTION),
                    );
                }
            }
        }
        Ok(())
    }
}
