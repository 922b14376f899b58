//! Finding the greatest clearing payments, on the small graph of the banks that may be in distress.
//!
//! Shortfalls start at zero and only grow, so the first point of rest is the best one for every bank.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};
use prefetch_index::prefetch_index;

use super::claims::Claims;
use super::method::Debtor;
use super::suspects::Suspects;

/// Sweeps settle ordinary networks long before this many. A nearly closed ring needs a direct solve.
const SWEEPS_BEFORE_SOLVING: usize = 200;
const MOST_BANKS_SOLVED_DIRECTLY: usize = 1_500;
const MOST_SWEEPS: usize = 400_000;
/// Keeps a closed ring's matrix from being singular, and only ever shortens the step.
const DAMPING: f64 = 1e-14;
/// How many claims ahead their amounts are fetched from memory.
const AMOUNTS_AHEAD: usize = 32;

#[derive(Debug, thiserror::Error)]
#[error(
    "clearing did not converge: {banks} banks in distress owe nearly all their debt to each other"
)]
pub struct NotConverged {
    banks: usize,
}

/// Each bank in distress and the share of its debt that it leaves unpaid, in the order in which
/// the distress spread. Every other bank pays in full.
pub fn clear(claims: &Claims, debtors: &[Debtor]) -> Result<Vec<(usize, f64)>, NotConverged> {
    let mut graph = Subgraph::of(&Suspects::find(claims, debtors), claims, debtors);
    let distressed = graph.settle()?.into_iter().map(|member| member as usize);
    Ok(distressed.map(|member| (graph.banks[member] as usize, graph.unpaid[member])).collect())
}

/// The suspects, and their claims on each other.
struct Subgraph {
    banks: Vec<u32>,
    members: Vec<Debtor>,
    unpaid: Vec<f64>,
    /// The members that begin in distress, in the order of their banks. They come first.
    first_hit: Vec<u32>,
    /// Each member's claims, as runs of a debtor and an amount.
    starts: Vec<u32>,
    held: Vec<(u32, f64)>,
}

impl Subgraph {
    fn of(suspects: &Suspects, claims: &Claims, debtors: &[Debtor]) -> Self {
        let (within, size) = (suspects.claims_within(claims), suspects.banks.len());
        let mut counts = vec![0_u32; size];
        within.iter().for_each(|&(creditor, ..)| counts[creditor as usize] += 1);
        // With those that hold equally many claims side by side, the processor foresees where each run ends.
        let mut places: Vec<u32> = (0..size as u32).collect();
        places[..suspects.first_hit].sort_by_key(|&place| counts[place as usize]);
        let (mut member_at, mut starts) = (vec![0; size], vec![0; size + 1]);
        for (member, &place) in places.iter().enumerate() {
            member_at[place as usize] = member as u32;
            starts[member + 1] = starts[member] + counts[place as usize];
            counts[place as usize] = starts[member];
        }
        let (mut held, mut next) = (vec![(0, 0.0); within.len()], counts);
        for (place, &(creditor, debtor, claim)) in within.iter().enumerate() {
            if let Some(&(.., later)) = within.get(place + AMOUNTS_AHEAD) {
                prefetch_index(&claims.amounts, later as usize);
            }
            let amount = claims.amounts[claim as usize];
            held[next[creditor as usize] as usize] = (member_at[debtor as usize], amount);
            next[creditor as usize] += 1;
        }
        let banks: Vec<u32> = places.iter().map(|&place| suspects.banks[place as usize]).collect();
        let members = banks.iter().map(|&bank| debtors[bank as usize]).collect();
        member_at.truncate(suspects.first_hit);
        Self { banks, members, unpaid: vec![0.0; size], first_hit: member_at, starts, held }
    }

    /// Raises shortfalls until none changes in its last bit. Returns the members in the order of their distress.
    fn settle(&mut self) -> Result<Vec<u32>, NotConverged> {
        let mut order = std::mem::take(&mut self.first_hit);
        let first_hit = order.len();
        let mut is_distressed = vec![false; self.members.len() - first_hit];
        for sweep in 1..=MOST_SWEEPS {
            let mut moved = self.raise(0..first_hit);
            for (member, is_distressed) in (first_hit..).zip(&mut is_distressed) {
                if !*is_distressed && self.loss(member) >= self.members[member].buffer {
                    *is_distressed = true;
                    order.push(member as u32);
                }
                moved |= *is_distressed && self.raise(member..member + 1);
            }
            if !moved {
                return Ok(order);
            }
            if sweep % SWEEPS_BEFORE_SOLVING == 0 {
                self.jump();
            }
        }
        Err(NotConverged { banks: order.len() })
    }

    /// Raises the shortfalls of members in distress to what their losses now give, and says whether any rose.
    #[inline(never)]
    fn raise(&mut self, members: Range<usize>) -> bool {
        let mut moved = false;
        for member in members {
            let before = self.unpaid[member];
            let unpaid = self.members[member].unpaid(self.loss(member));
            let unpaid = if unpaid < 1.0 { unpaid } else { 1.0 };
            moved |= unpaid > before;
            self.unpaid[member] = if unpaid > before { unpaid } else { before };
        }
        moved
    }

    #[inline]
    fn held_by(&self, member: usize) -> impl Iterator<Item = (usize, f64)> {
        let run = self.starts[member] as usize..self.starts[member + 1] as usize;
        self.held[run].iter().map(|&(debtor, amount)| (debtor as usize, amount))
    }

    #[inline]
    fn loss(&self, member: usize) -> f64 {
        self.held_by(member).map(|(debtor, amount)| amount * self.unpaid[debtor]).sum()
    }

    /// Solves the linear equations of the members that pay in part, and moves toward the solution
    /// until one of them pays nothing. No point on the way overshoots the clearing payments.
    fn jump(&mut self) {
        let partial: Vec<usize> = (0..self.unpaid.len())
            .filter(|&member| 0.0 < self.unpaid[member] && self.unpaid[member] < 1.0)
            .collect();
        if partial.len() > MOST_BANKS_SOLVED_DIRECTLY {
            return;
        }
        let mut matrix =
            DMatrix::from_diagonal_element(partial.len(), partial.len(), 1.0 + DAMPING);
        for (row, &member) in partial.iter().enumerate() {
            for (debtor, amount) in self.held_by(member) {
                if let Ok(column) = partial.binary_search(&debtor) {
                    matrix[(row, column)] -= self.members[member].slope * amount;
                }
            }
        }
        let gaps = partial.iter().map(|&member| {
            (self.members[member].unpaid(self.loss(member)) - self.unpaid[member]).max(0.0)
        });
        let Some(steps) = matrix.lu().solve(&DVector::from_iterator(partial.len(), gaps)) else {
            return;
        };
        // A step back means that losses amplify each other, and then the sweeps finish by themselves.
        if steps.min() < -1e-9 * steps.amax() || steps.iter().any(|step| !step.is_finite()) {
            return;
        }
        let rising = || partial.iter().zip(&steps).filter(|(_, step)| **step > 0.0);
        let length =
            rising().map(|(&member, step)| (1.0 - self.unpaid[member]) / step).fold(1.0, f64::min);
        for (&member, step) in rising() {
            self.unpaid[member] = (self.unpaid[member] + length * step).min(1.0);
        }
    }
}
