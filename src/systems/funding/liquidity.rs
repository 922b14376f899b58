//! How a bank meets a day's withdrawals: from cash, by unsecured and then secured borrowing, at the central bank, and last by sales.
//!
//! It also borrows ahead of need, since survivors of runs borrowed and did not sell (Cipriani et al., 2024).

use std::sync::Arc;

use super::collateral::{self, Collateral, Deal, Outlet, Pledges};
use super::waterfall::{Source, Waterfall};
use crate::error::Result;
use crate::math::lanes::{Lanes, by_lane};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, NeededLine, Setup, Spec, System, SystemResult};
use crate::world::{Channel, Class, EventId, Line, Metric, Tag, World};

/// No bank borrows less than this share of its assets ahead of need.
const SMALLEST_LOAN: f64 = 1e-3;

/// What the system for runs raises cash with.
pub struct DailyLiquidity {
    pub waterfall: Waterfall,
    pub lender: Arc<Outlet>,
}

struct Liquidity;

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("liquidity", build, "Says how fast a bank can raise cash within a day: by borrowing without collateral, against it, and by selling.", &[&[
    Key::share("unsecured", "What more a bank can borrow without collateral, as a share of its assets, until it is run on"),
    Key::table("advances", "Secured loans from private lenders", &[collateral::KEYS]),
    Key::table("sales", "Sales at market value, less any `haircut`", &[collateral::KEYS]),
]]).channels(&[Channel::LIQUIDATION]);

#[rustfmt::skip]
const BORROWING: &[NeededLine] = &[
    (|line| line.class == Class::Repo, || Line::added("secured_borrowing", Class::Repo)),
    (|line| line.class == Class::Wholesale, || Line { maturity: Some(1), ..Line::added("unsecured_borrowing", Class::Wholesale) }),
];

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    setup.need_days(section)?;
    let borrowing = setup.need_lines(section, BORROWING)?;
    let (exchange, mut collateral) =
        (setup.markets(section)?, Collateral::new(setup, setup.need(section, "market_values")?));
    let (advances, sales) = (
        collateral.terms(&section.section("advances")?, setup)?,
        collateral.terms(&section.section("sales")?, setup)?,
    );
    collateral.secure_opening_debt(&advances, setup);
    let (secured, unsecured) = (borrowing[0], borrowing[1]);
    let collateral = setup.offer(collateral);
    let mut outlet = |kind, terms, deal| {
        let [word, amount] = [kind, "amount"].map(|word| setup.registry.word(word));
        Arc::new(Outlet {
            collateral: Arc::clone(&collateral),
            word,
            amount,
            terms,
            is_at_par: false,
            deal,
        })
    };
    let (lender, market) = (
        outlet("advance", advances, Deal::Advance(secured)),
        outlet("forced_sale", sales, Deal::Sale(Arc::clone(&exchange))),
    );
    let sources = vec![
        Source::UnsecuredUpTo(unsecured, section.value("unsecured")?),
        Source::Collateral(Arc::clone(&lender)),
        Source::Facilities,
        Source::Collateral(market),
    ];
    setup.offer(DailyLiquidity { waterfall: Waterfall { exchange, sources }, lender });
    Ok(Box::new(Liquidity))
}

impl DailyLiquidity {
    /// Has each bank borrow from private lenders until it has the cash that it `wants`.
    pub fn borrow_ahead(&self, world: &mut World, wants: &Formula, step: EventId) -> SystemResult {
        for group in world.open_groups() {
            let (wanted, cash) =
                (wants.of_members(world, group)?, world.ledger.cash_of_group(group));
            let gaps: Lanes = by_lane(|lane| wanted[lane] - cash[lane]);
            let assets = world.metric_of_group(Metric::TotalAssets, group);
            for bank in group.select(|lane| gaps[lane] > SMALLEST_LOAN * assets[lane]) {
                if !world.is_doomed(bank) {
                    let tag = Tag::new(step, Channel::FUNDING_RUN);
                    self.lender.raise(world, bank, gaps[bank.lane()], tag)?;
                }
            }
        }
        Ok(())
    }
}

impl System for Liquidity {
    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Pledges::default());
        Ok(())
    }
}
