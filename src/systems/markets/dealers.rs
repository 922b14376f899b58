//! Dealers are banks that buy what is sold, as far as their leverage ratios leave room, and pass it on to slower investors.
//!
//! They finance what they buy by repo with the outside sector, so it adds to their assets.

use crate::error::Result;
use crate::rules::leverage::dealing_capacity;
use crate::rules::price_impact::{DealersBid, Quote};
use crate::settings::{Key, Section};
use crate::systems::framework::{Formula, Setup, SystemResult};
use crate::world::{
    AgentId, Authority, CASH, Cause, Channel, Class, Event, EventId, EventKind, LineId, Metric,
    MetricId, Review, Side, Tag, World,
};

/// A dealer does nothing about an excess of less than this share of its assets.
const NEGLIGIBLE: f64 = 1e-7;

pub(super) struct Dealers {
    share: Formula,
    least_ratio: f64,
    discount: f64,
    pub pass_on: f64,
    repo: LineId,
    inventory: MetricId,
    breach: EventKind,
    amount: u16,
}

/// The component that makes a bank a dealer.
#[derive(Clone)]
struct Desk {
    share: f64,
    /// What it has bought in each market and not passed on, in units that cost 1 at the opening.
    units: Vec<f64>,
}

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = &[
    Key::formula("share", "The share of the room in its leverage ratio that a bank gives to dealing. With 0 it is no dealer"),
    Key::ratio("least_leverage_ratio", 0.001..=1.0, "The ratio at which a bank has no room"),
    Key::ratio("discount", 1e-4..=1.0, "The discount at which dealers would use all their room"),
    Key::share("pass_on", "The share of their inventory that slower investors take each day. The discount shrinks by as much").or("0"),
];

impl Dealers {
    pub fn read(section: &Section, setup: &mut Setup) -> Result<Self> {
        if setup.registry.calendar.is_none() {
            section.idle(
                "pass_on",
                "the model has no days, so inventory passes on with each quarter's `recovery`",
            );
        }
        let inventory = setup.metric(
            section,
            "inventory",
            "What it has bought as a dealer and not passed on",
        )?;
        setup.registry.daily.push(inventory);
        Ok(Self {
            share: setup.agent_formula(&section.at_opening(), "share")?,
            least_ratio: section.value("least_leverage_ratio")?,
            discount: section.value("discount")?,
            pass_on: section.value("pass_on")?,
            repo: setup.line_for(section, Class::Repo, "")?,
            inventory,
            breach: setup.event_kind("dealer_limit"),
            amount: setup.registry.word("amount"),
        })
    }

    pub fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        for bank in world.open_banks() {
            let share = self.share.of_within(world, bank, &(0.0..=1.0))?;
            if share > 0.0 {
                world
                    .agents
                    .attach(bank, Desk { share, units: vec![0.0; world.population.markets.len()] });
            }
        }
        if in_business(world).all(|dealer| self.capacity_and_room(world, dealer)[1] <= 0.0) {
            notices.push("no bank is a dealer with room in its leverage ratio, so markets have only their `depth`".to_owned());
        }
        Ok(())
    }

    /// The most that a dealer may hold, and how much more that is than it holds. The second may be negative.
    fn capacity_and_room(&self, world: &World, dealer: AgentId) -> [f64; 2] {
        let total = |side| world.ledger.total(dealer, world.population.chart.on(side));
        let (cet1, held) = (
            total(Side::Equity) - world.metric(Metric::Deductions, dealer),
            inventory(world, dealer),
        );
        let capacity = world.agents.get::<Desk>(dealer).share
            * dealing_capacity(cet1, total(Side::Asset) - held, self.least_ratio);
        [capacity, capacity - held]
    }

    pub fn bid(&self, world: &World, quote: &Quote) -> DealersBid {
        let each = in_business(world).map(|dealer| self.capacity_and_room(world, dealer));
        let all = each
            .filter(|[_, room]| *room > 0.0)
            .fold([0.0; 2], |all, own| [all[0] + own[0], all[1] + own[1]]);
        DealersBid::new(all, self.discount, [quote.price, quote.fundamental])
    }

    /// Each dealer's share of sales worth `sold`, if together they would take the share `wanted`.
    pub fn shares(&self, world: &World, wanted: f64, sold: f64) -> Vec<(AgentId, f64)> {
        let rooms =
            in_business(world).map(|dealer| (dealer, self.capacity_and_room(world, dealer)[1]));
        let rooms: Vec<_> = rooms.filter(|&(_, room)| room > 0.0 && wanted > 0.0).collect();
        let all: f64 = rooms.iter().map(|(_, room)| room).sum();
        rooms
            .into_iter()
            .map(|(dealer, room)| (dealer, wanted.min(all / sold) * room / all))
            .collect()
    }

    /// Has a dealer buy so many `units` from the outside sector, which has just taken them from a seller.
    pub fn take_on(
        &self,
        world: &mut World,
        dealer: AgentId,
        (market, line): (AgentId, LineId),
        [cost, units]: [f64; 2],
        tag: Tag,
    ) {
        world.ledger.post(dealer, CASH, self.repo, cost, tag);
        world.ledger.sell(
            [world.population.authority(Authority::OutsideSector), dealer],
            line,
            cost,
            tag,
        );
        world.agents.get_mut::<Desk>(dealer).units[world.population.market_place(market)] += units;
    }

    /// Takes a share of a market off a dealer's inventory, repays the repo that financed it, and returns its value.
    fn unwind(world: &mut World, dealer: AgentId, market: AgentId, share: f64, tag: Tag) -> f64 {
        let (held, price) = (held_in(world, dealer, market), world.agents.market(market).price);
        world.agents.get_mut::<Desk>(dealer).units[world.population.market_place(market)] =
            (1.0 - share) * held / price;
        world.ledger.repay(dealer, world.population.chart.of(Class::Repo), share * held, tag);
        share * held
    }

    /// Slower investors take a share of each dealer's inventory in a market, at its price.
    pub fn pass_on(world: &mut World, market: AgentId, share: f64, event: EventId) {
        let tag = Tag::new(event, Channel::FIRE_SALE).with(market);
        for dealer in in_business(world).collect::<Vec<_>>() {
            let value = Self::unwind(world, dealer, market, share, tag);
            world.ledger.sell_outside(dealer, &world.population.market(market).lines, value, tag);
        }
    }

    /// The sales by which dealers that hold more than they may get back within their limits: who sells what share of
    /// its holding in which market, and why.
    pub fn sales_over_limit(&self, world: &mut World) -> Vec<(AgentId, AgentId, f64, Cause)> {
        let mut sales = Vec::new();
        for dealer in in_business(world).collect::<Vec<_>>() {
            let excess = -self.capacity_and_room(world, dealer)[1];
            if excess > NEGLIGIBLE * world.metric(Metric::TotalAssets, dealer) {
                let (share, causes) =
                    (excess / inventory(world, dealer), world.blame_losses(dealer, 1.0));
                let event = world
                    .timeline
                    .record(Event::of(self.breach, dealer, self.amount, excess), &causes);
                for market in world.population.market_ids() {
                    let value = Self::unwind(
                        world,
                        dealer,
                        market,
                        share,
                        Tag::new(event, Channel::FIRE_SALE),
                    );
                    let holding = world
                        .ledger
                        .total(dealer, world.population.market(market).lines.iter().copied());
                    sales.extend((value > 0.0).then(|| {
                        (
                            dealer,
                            market,
                            value / holding,
                            Cause::new(event, Channel::FIRE_SALE, 1.0),
                        )
                    }));
                }
            }
        }
        sales
    }

    pub fn measure(&self, world: &mut Review) {
        for dealer in world.agents.having::<Desk>() {
            let held = inventory(world, dealer);
            world.set_metric(self.inventory, dealer, held);
        }
    }
}

fn in_business(world: &World) -> impl Iterator<Item = AgentId> {
    world.agents.having::<Desk>().filter(|&dealer| !world.is_doomed(dealer))
}

/// The value of a dealer's inventory in one market. It may have sold some for other reasons.
fn held_in(world: &World, dealer: AgentId, market: AgentId) -> f64 {
    let units = world.agents.get::<Desk>(dealer).units[world.population.market_place(market)];
    let holding = world.ledger.total(dealer, world.population.market(market).lines.iter().copied());
    (units * world.agents.market(market).price).min(holding.max(0.0))
}

fn inventory(world: &World, dealer: AgentId) -> f64 {
    world.population.market_ids().map(|market| held_in(world, dealer, market)).sum()
}

#[cfg(test)]
mod tests {
    use crate::engine::SmallWorld;

    /// Bank `a` fails and sells 30. The dealer has 1,000 of other assets, so each 1 of equity above 50 gives it room for 20.
    fn after_a_sale(equity: f64, recovery: f64) -> crate::world::World {
        let model = format!(
            "[markets]\nimpact = 'dealers'\ndepth = 25000\nrecovery = {recovery}\ncurves.government = {{}}\n\
             dealers = {{ share = 'total_assets > 500', least_leverage_ratio = '5%', discount = '4%' }}\n\
             [fire_sale]\nfailed_bank_sells = 'all_securities'"
        );
        let dealer = format!("d: loans 1000, deposits {}, common_equity {equity}", 1000.0 - equity);
        SmallWorld::new(&model, &["a: bonds 30, common_equity 30", &dealer])
            .event("action = 'fail', bank = 'a'")
            .run(1)
    }

    /// At a discount of 2%, a dealer with room for 40 takes 20, and the others take 10.
    #[test]
    fn a_dealer_buys_with_repo_and_deepens_the_market() {
        let world = after_a_sale(52.0, 0.0);
        world.assert_books("a: cash 29.4");
        world.assert_books("d: bonds 19.6, repo 19.6, cash 0, common_equity 52");
    }

    #[test]
    fn a_bank_with_no_room_leaves_the_market_shallow() {
        let world = after_a_sale(50.0, 0.0);
        world.assert_books(&format!("a: cash {}", 30.0 * (1.0 - (30.0_f64 / 25_000.0).sqrt())));
        world.assert_books("d: bonds 0");
    }

    #[test]
    fn it_earns_the_discount_when_slower_investors_take_its_inventory() {
        after_a_sale(52.0, 1.0).assert_books("d: bonds 0, repo 0, common_equity 52.4");
    }
}
