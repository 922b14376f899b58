//! Layoffs, spells of unemployment and pay, which add up to the scenario's: MacDonald and Traclet (2018), section 3.1.2.

use super::packs::{Totals, by_row, fetch_later, weighted_earnings};
use super::parameters::{Conditions, Rules};
use super::state::State;
use crate::math::draws::Block;
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::math::select::{NEVER, key, lowest};

/// Keys from here on are those of layoffs, so all who stay out of work come before any.
const LAYOFF: u32 = 1 << 31;

/// Decides who is out of work, and shocks pay. Returns the rise in all pay that gives the scenario's total.
///
/// Each household has one ticket, and the lowest tickets are out of work. So a worse scenario adds to
/// those whom a milder one would have laid off. `random` gives the draws from a household on.
pub(super) fn allot(
    state: &mut State,
    rules: &Rules,
    now: &Conditions,
    random: impl Fn(u32) -> Block + Sync + Send,
) -> f64 {
    let State { rows, packs, levels, tickets, .. } = state;
    let (staying, spread) = (1.0 - now.hiring, rules.income_deviation * 12.0_f64.sqrt());
    let [labour_force] = Totals::of(packs.each_block_with(
        tickets,
        #[inline(always)]
        |packs, tickets| {
            let (mut random, mut labour_force) = (random(packs.first), Totals::ZERO);
            tickets.clear();
            for (members, jobs, _) in packs {
                fetch_later(members, &members.row);
                fetch_later(jobs, &jobs.pay);
                let [hiring, layoff, pay, home] = random.uniforms::<LANES>();
                members.luck = by_lane(|it| home[it] as f32);
                jobs.pay = by_lane(|it| jobs.pay[it] * (1.0 + spread * (pay[it] - 0.5)));
                let risks: Lanes = by_row(members, rows, |row| row.layoff_risk);
                let keys: [u32; LANES] = by_lane(|it| {
                    let (stays_out, laid_off) =
                        (key(hiring[it]), LAYOFF + key(layoff[it] / risks[it]));
                    let laid_off = if risks[it] > 0.0 { laid_off } else { NEVER };
                    let ticket = if (jobs.spell[it] > 0) & (hiring[it] < staying) {
                        stays_out
                    } else {
                        laid_off
                    };
                    if jobs.is_in_labour_force[it] { ticket } else { NEVER }
                });
                tickets.extend(keys.into_iter().zip(members.weight));
                labour_force.add(&[by_lane(|it| {
                    f64::from(members.weight[it]) * f64::from(jobs.is_in_labour_force[it])
                })]);
            }
            labour_force
        },
    ));
    let (cutoff, _) = lowest(tickets, now.unemployment * labour_force);
    let [earnings] = Totals::of(packs.each_block_with(
        tickets,
        #[inline(always)]
        |packs, tickets| {
            let mut earnings = Totals::ZERO;
            for ((members, jobs, _), tickets) in packs.zip(tickets.as_chunks::<LANES>().0) {
                fetch_later(members, &members.row);
                fetch_later(jobs, &jobs.pay);
                jobs.spell = by_lane(|it| {
                    let (ticket, longer) = (tickets[it].0, jobs.spell[it].saturating_add(1));
                    let spell = if ticket >= LAYOFF { 1 } else { longer };
                    if ticket < cutoff { spell } else { 0 }
                });
                earnings.add(&[weighted_earnings(members, jobs, rows)]);
            }
            earnings
        },
    ));
    levels.labour_income *= now.income_factor;
    if earnings > 0.0 { levels.labour_income / earnings } else { 1.0 }
}
