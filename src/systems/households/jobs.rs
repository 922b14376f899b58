//! Layoffs, spells of unemployment and pay, which add up to the scenario's: MacDonald and Traclet (2018), section 3.1.2.

use super::State;
use super::packs::Totals;
use super::parameters::{Conditions, Parameters};
use crate::math::draws::Block;
use crate::math::lanes::by_lane;
use crate::math::pack::PACK;
use crate::math::select::{NEVER, key, lowest};

/// Keys from here on are those of layoffs, so all who stay out of work come before any.
const LAYOFF: u32 = 1 << 31;

/// Decides who is out of work, and shocks pay. Returns the rise in all pay that gives the scenario's total.
///
/// Each household has one ticket, and the lowest tickets are out of work. So a worse scenario adds to
/// those whom a milder one would have laid off. `random` gives the draws from a household on.
pub(super) fn allot(
    state: &mut State,
    parameters: &Parameters,
    now: &Conditions,
    random: impl Fn(u32) -> Block + Sync + Send,
) -> f64 {
    let State { rows, packs, levels, tickets, .. } = state;
    let (staying, spread) = (1.0 - now.hiring, parameters.income_deviation * 12.0_f64.sqrt());
    let [labour_force] = Totals::of(packs.each_block_with(
        tickets,
        #[inline(always)]
        |packs, tickets| {
            let (mut random, mut labour_force) = (random(packs.first), Totals::ZERO);
            tickets.clear();
            for (members, jobs, _) in packs {
                let [hiring, layoff, pay, home] = random.uniforms::<PACK>();
                let risks = by_lane::<PACK>(|lane| rows[members.row[lane] as usize].layoff_risk);
                let (mut own, mut active) = ([(NEVER, 0.0); PACK], [0.0; PACK]);
                for lane in 0..PACK {
                    let (job, weight, risk) = (jobs.get(lane), members.weight[lane], risks[lane]);
                    members.luck[lane] = home[lane] as f32;
                    jobs.pay[lane] *= 1.0 + spread * (pay[lane] - 0.5);
                    let (hiring, layoff) = (hiring[lane], layoff[lane]);
                    let ticket = match job.is_in_labour_force {
                        true if job.spell > 0 && hiring < staying => key(hiring),
                        true if risk > 0.0 => LAYOFF + key(layoff / risk),
                        _ => NEVER,
                    };
                    own[lane] = (ticket, weight);
                    active[lane] = if job.is_in_labour_force { weight.into() } else { 0.0 };
                }
                tickets.extend_from_slice(&own);
                labour_force.add(&[active]);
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
            for ((members, jobs, _), tickets) in packs.zip(tickets.as_chunks::<PACK>().0) {
                let shares = by_lane::<PACK>(|it| rows[members.row[it] as usize].kind.job_share);
                let mut own = [0.0; PACK];
                for (lane, &(ticket, weight)) in tickets.iter().enumerate() {
                    jobs.spell[lane] = match ticket {
                        _ if ticket >= cutoff => 0,
                        LAYOFF.. => 1,
                        _ => jobs.spell[lane].saturating_add(1),
                    };
                    own[lane] = f64::from(weight) * jobs.get(lane).earnings(shares[lane]);
                }
                earnings.add(&[own]);
            }
            earnings
        },
    ));
    levels.labour_income *= now.income_factor;
    if earnings > 0.0 { levels.labour_income / earnings } else { 1.0 }
}
