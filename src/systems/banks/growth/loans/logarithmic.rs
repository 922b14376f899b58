//! Loans that grow as a formula says, and funding that follows them.
//!
//! Abe et al. (2023), section 3.1.

use super::{Method, system};
use crate::error::Result;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{ByLine, Formula, Role, Setup, Spec, System, SystemResult};
use crate::world::{CASH, Class, Group, LineId, Side, Tag, World};

struct Logarithmic {
    /// The change in each line's logarithm, at a yearly rate and after write-offs.
    growth: ByLine<Formula>,
    foreign_loans: Vec<LineId>,
    foreign_funding: Vec<LineId>,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("growth", build, "Moves the logarithm of each loan by a formula, and has funding follow (Abe et al., 2023, section 3.1).", &[&[
    Key::table("growth", "The yearly change in the logarithm, after write-offs", &[&[
        Key::formula("LINE", "For a line, by its id, product or class"),
    ]]),
    Key::new("domestic_funding", Shape::Names, "The liabilities that make up the balance"),
    Key::new("foreign_loans", Shape::Names, "Loans that are funded abroad").optional(),
    Key::new("foreign_funding", Shape::Names, "The liabilities that fund those").optional(),
]]).method("logarithmic").alias("lending").roles(&[Role::Growth]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let chart = &setup.population.chart;
    let lines =
        |key: &str, fits: fn(Class) -> bool, what: &str| {
            let lines = setup.lines_named(section, key)?;
            match lines.iter().find(|&&line| !fits(chart[line].class)) {
                Some(&odd) => Err(section
                    .refuse(key, format!("takes in `{}`, which is not {what}", chart[odd].id))),
                None => Ok(lines),
            }
        };
    let funding = |key: &str| lines(key, |class| class.side() == Side::Liability, "a liability");
    let (foreign_loans, foreign_funding) = match section.has("foreign_loans") {
        true => (
            lines("foreign_loans", |class| class == Class::Loan, "a loan")?,
            funding("foreign_funding")?,
        ),
        false => Default::default(),
    };
    let method = Logarithmic {
        growth: setup.by_line(
            &section.section("growth")?,
            chart.of(Class::Loan),
            |table, key| setup.agent_formula(table, key),
        )?,
        foreign_loans,
        foreign_funding,
    };
    let domestic_funding = funding("domestic_funding")?;
    system(method, domestic_funding, setup)
}

impl Method for Logarithmic {
    fn grow(&self, world: &mut World, banks: Group, tag: Tag) -> SystemResult {
        let rise = |world: &World, line: LineId| -> Lanes {
            let (now, before) = (world.ledger.columns(banks), world.ledger.columns_at_start(banks));
            by_lane(|lane| now[line][lane] - before[line][lane])
        };
        for (line, yearly) in self.growth.each() {
            let (before, risen) = (world.ledger.columns_at_start(banks)[line], rise(world, line));
            let lenders = banks.select(|lane| before[lane] > 0.0);
            let yearly = yearly.of_members_within(world, lenders, &(-2.0..=2.0))?;
            let growth = lenders.each(|bank| libm::expm1(yearly[bank.lane()] / 4.0));
            let lent = by_lane(|lane| before[lane] * growth[lane] - risen[lane]);
            world.ledger.post_all(lenders, line, CASH, &lent, tag);
        }
        let mut repaid = [0.0; LANES];
        for risen in self.foreign_loans.iter().map(|&line| rise(world, line)) {
            repaid = by_lane(|lane| repaid[lane] - risen[lane]);
        }
        world.ledger.repay_all(banks, &self.foreign_funding, &repaid, tag);
        Ok(())
    }
}
