//! Going through households a pack at a time, with a rule that is written for one of them.

use super::members::{Agent, JobPack, KindPack, MemberPack, Row};
use crate::math::lanes::by_lane;
use crate::math::pack::PACK;
use crate::rules::household::FinancesPack;
use crate::world::Crowd;

/// The last pack is filled up with agents of no weight.
pub(super) type Packs = Crowd<MemberPack, JobPack, FinancesPack, PACK>;

/// `N` numbers for each lane of a pack.
pub(super) type Columns<const N: usize> = [[f64; PACK]; N];

pub(super) fn agent(packs: &Packs, rows: &[Row], id: usize) -> Agent {
    let ((members, jobs, finances), lane) = (packs.get(id), id % PACK);
    let (member, job, finances) = (members.get(lane), jobs.get(lane), finances.get(lane));
    Agent { kind: rows[member.row as usize].kind, member, job, finances }
}

/// A closure can be marked `#[inline(always)]` only where it is an argument.
pub(super) fn inlined<const N: usize, F: Fn(&mut Agent) -> [f64; N]>(rule: F) -> F {
    rule
}

/// Applies `rule` to each agent of a pack, and returns what it gives.
///
/// The compiler turns the rule's branches into choices between lanes. For that the rule must be inlined, must own
/// what it reads, and may call nothing and never panic.
#[multiversion::multiversion(targets("x86_64+avx+avx2"))]
pub(super) fn apply<const N: usize>(
    members: &mut MemberPack,
    jobs: &mut JobPack,
    finances: &mut FinancesPack,
    rows: &[Row],
    rule: &impl Fn(&mut Agent) -> [f64; N],
) -> Columns<N> {
    let mut kinds = KindPack::filled(rows[members.row[0] as usize].kind);
    for lane in members.row.partition_point(|&row| row == members.row[0])..PACK {
        kinds.set(lane, rows[members.row[lane] as usize].kind);
    }
    let mut results = [[0.0; PACK]; N];
    for lane in 0..PACK {
        let mut agent = Agent {
            kind: kinds.get(lane),
            member: members.get(lane),
            job: jobs.get(lane),
            finances: finances.get(lane),
        };
        let own = rule(&mut agent);
        members.set(lane, agent.member);
        jobs.set(lane, agent.job);
        finances.set(lane, agent.finances);
        for (column, own) in results.iter_mut().zip(own) {
            column[lane] = own;
        }
    }
    results
}

/// Sums over packs. Each is kept in a few strands, since a single one could take only one number at a time.
#[derive(Clone, Copy)]
pub(super) struct Totals<const N: usize>([[f64; STRANDS]; N]);

const STRANDS: usize = 4;

impl<const N: usize> Totals<N> {
    pub const ZERO: Self = Self([[0.0; STRANDS]; N]);

    /// Adds the first `N` of `columns`.
    #[inline(always)]
    pub fn add(&mut self, columns: &[[f64; PACK]]) {
        for (strands, column) in self.0.iter_mut().zip(columns) {
            for few in column.as_chunks::<STRANDS>().0 {
                *strands = by_lane(|strand| strands[strand] + few[strand]);
            }
        }
    }

    /// Adds up what the blocks of households have each added up.
    pub fn of(blocks: Vec<Self>) -> [f64; N] {
        std::array::from_fn(|sum| blocks.iter().flat_map(|block| block.0[sum]).sum())
    }
}
