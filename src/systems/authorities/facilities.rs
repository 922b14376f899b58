//! The central bank lends to banks within the day, against collateral: at its market value as the discount window does, or at par.

use std::sync::Arc;

use super::{FROM, LENDING, first_quarter};
use crate::error::Result;
use crate::math::units::Yearly;
use crate::settings::{Key, Section};
use crate::systems::framework::{Account, Formula, Role, Setup, Spec, System, SystemResult};
use crate::systems::funding::collateral::{self, Collateral, Deal, Outlet, Pledges};
use crate::world::{
    Authority, Channel, Class, Event, EventId, EventKind, Instrument, Stage, Tag, World,
};

struct Facility {
    from: u32,
    outlet: Arc<Outlet>,
    rate: Formula,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("lending_facility", build, "Has the central bank lend within the day against bonds and loans, once private lenders can lend no more.", &[collateral::KEYS, &[
    Key::flag("at_par", "Whether it values collateral at book value, and not at market").or("false"),
    Key::formula("rate", "The yearly rate, which is paid at the start of each later quarter"),
], FROM]).roles(&[Role::DailyLending]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_lines(section, LENDING)?;
    let (collateral, name) = (setup.need::<Collateral>(section, "liquidity")?, section.name());
    setup.refuse_beside(section, Role::QuarterlyLending)?;
    let owed = setup.metric(
        section,
        &format!("{name}_debt"),
        &format!("What it owes the central bank under `{name}`"),
    )?;
    setup.registry.daily.push(owed);
    let outlay = Account::new(section, setup, "outlay", &format!("All loans under `{name}`"))?;
    let outlet = Outlet {
        terms: collateral.terms(section, setup)?,
        collateral,
        word: setup.registry.word(name),
        amount: setup.registry.word("amount"),
        is_at_par: section.flag("at_par")?,
        deal: Deal::CentralBank { lender: setup.authority(Authority::CentralBank), owed, outlay },
    };
    Ok(Box::new(Facility {
        from: first_quarter(section)?,
        outlet: Arc::new(outlet),
        rate: setup.economy_formula(section, "rate")?,
    }))
}

impl Facility {
    /// Facilities that lend at par are tried first.
    fn open_its_doors(&self, world: &mut World) {
        let open = &mut world.agents.shared_mut::<Pledges>().facilities;
        open.retain(|it| it.word != self.outlet.word);
        open.push(Arc::clone(&self.outlet));
        open.sort_by_key(|it| (!it.is_at_par, it.word));
    }
}

impl System for Facility {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Start)
    }

    fn may_repeat(&self) -> bool {
        true
    }

    fn in_force_from(&self) -> Option<u32> {
        Some(self.from)
    }

    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        if let Deal::CentralBank { outlay, .. } = self.outlet.deal {
            outlay.open(world);
        }
        Ok(())
    }

    /// Its terms may have changed on this day.
    fn react(&self, world: &mut World, _: EventId, event: &Event) -> SystemResult {
        if matches!(event.kind, EventKind::Intervention(_)) {
            self.open_its_doors(world);
        }
        Ok(())
    }

    /// Banks pay interest, and repay with whatever cash they have beyond their opening cash.
    fn step(&self, world: &mut World, step: EventId) -> SystemResult {
        self.open_its_doors(world);
        let Deal::CentralBank { lender, owed: metric, .. } = self.outlet.deal else {
            return Ok(());
        };
        for bank in world.open_banks() {
            let owed = world.metrics.get(metric, bank, world.quarter());
            if owed > 0.0 {
                let rate = Yearly(self.rate.within(world, &(-0.1..=0.5))?).quarterly().0;
                world.ledger.pay([bank, lender], owed * rate, Tag::new(step, Channel::INTEREST));
                let repaid = (world.ledger.cash(bank)
                    - world.population.bank(bank).total(world.population.chart.of(Class::Cash)))
                .clamp(0.0, owed);
                world.ledger.lend(
                    [lender, bank],
                    Instrument::CentralBankLoan,
                    -repaid,
                    Tag::new(step, Channel::EMERGENCY_LOAN),
                );
                world.set_metric(metric, bank, owed - repaid);
                self.outlet.release(world, bank, repaid / owed);
            }
        }
        Ok(())
    }
}
