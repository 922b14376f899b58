//! Layoffs, spells of unemployment and pay, which add up to the scenario's: MacDonald and Traclet (2018), section 3.1.2.

use super::parameters::{Conditions, Parameters};
use super::{State, total};
use crate::math::draws::Block;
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
    let State { kinds, crowd, levels, tickets } = state;
    let (staying, spread) = (1.0 - now.hiring, parameters.income_deviation * 12.0_f64.sqrt());
    let [labour_force] = total(crowd.each_block_with(
        tickets,
        #[inline(always)]
        |members, tickets| {
            let (mut random, mut labour_force) = (random(members.first), 0.0);
            tickets.clear();
            for (member, job, _) in members {
                let ([hiring, layoff, pay, home], risk) =
                    (random.uniforms(), kinds[member.kind as usize].layoff_risk);
                member.luck = home as f32;
                job.pay *= 1.0 + spread * (pay - 0.5);
                let ticket = match job.is_in_labour_force {
                    true if job.spell > 0 && hiring < staying => key(hiring),
                    true if risk > 0.0 => LAYOFF + key(layoff / risk),
                    _ => NEVER,
                };
                labour_force += if job.is_in_labour_force { f64::from(member.weight) } else { 0.0 };
                tickets.push((ticket, member.weight));
            }
            [labour_force]
        },
    ));
    let (cutoff, _) = lowest(tickets, now.unemployment * labour_force);
    let [earnings] = total(crowd.each_block_with(
        tickets,
        #[inline(always)]
        |members, tickets| {
            let mut earnings = 0.0;
            for ((member, job, _), &(ticket, weight)) in members.zip(tickets.iter()) {
                job.spell = match ticket {
                    _ if ticket >= cutoff => 0,
                    LAYOFF.. => 1,
                    _ => job.spell.saturating_add(1),
                };
                earnings += f64::from(weight) * job.earnings(&kinds[member.kind as usize]);
            }
            [earnings]
        },
    ));
    levels.labour_income *= now.income_factor;
    if earnings > 0.0 { levels.labour_income / earnings } else { 1.0 }
}
