//! Going through households a pack at a time, with a rule that is written for one of them.

use std::sync::Arc;

use prefetch_index::prefetch_index;

use super::members::{Agent, JobPack, MemberPack, Profile, ProfilePack, Row};
use crate::math::lanes::{LANES, Lanes, by_lane};
use crate::rules::household::FinancesPack;
use crate::world::AgentBlocks;

/// The last pack is filled up with agents of no weight.
pub(super) type Packs = AgentBlocks<MemberPack, JobPack, FinancesPack, LANES>;

/// Room for `N` numbers in each lane of a pack.
#[repr(align(64))]
pub(super) struct Columns<const N: usize>(pub [Lanes; N]);

impl<const N: usize> Columns<N> {
    pub const ROOM: Self = Self([[0.0; LANES]; N]);
}

pub(super) fn agent(packs: &Packs, rows: &[Row], id: usize) -> Agent {
    let ((members, jobs, finances), lane) = (packs.get(id), id % LANES);
    let (member, job, finances) = (members.get(lane), jobs.get(lane), finances.get(lane));
    Agent { profile: rows[member.row as usize].profile, member, job, finances }
}

/// Gathers, once for all paths, the profiles of each pack that has agents of several rows.
/// They lie in one list, in order, so that later ones can be fetched ahead.
pub(super) fn gather_profiles(packs: &Packs, rows: &mut [Row]) {
    let mixed =
        || packs.iter().map(|(members, ..)| members.row).filter(|it| it[LANES - 1] != it[0]);
    let gather = |places: [u32; LANES]| {
        let mut profiles = ProfilePack::filled(Profile::default());
        for (lane, row) in places.into_iter().enumerate() {
            profiles.set(lane, rows[row as usize].profile);
        }
        profiles
    };
    let all: Arc<[ProfilePack]> = mixed().map(gather).collect();
    for (place, [first, ..]) in mixed().enumerate() {
        rows[first as usize].last_pack = Some((all.clone(), place));
    }
}

/// Something of each agent's row. Most packs have one row.
#[inline(always)]
pub(super) fn by_row<T: Copy + Default>(
    members: &MemberPack,
    rows: &[Row],
    of: impl Fn(&Row) -> T,
) -> [T; LANES] {
    match members.row[0] == members.row[LANES - 1] {
        true => [of(&rows[members.row[0] as usize]); LANES],
        false => by_lane(|it| of(&rows[members.row[it] as usize])),
    }
}

/// What the households that each agent stands for earn in the quarter.
#[inline(always)]
pub(super) fn weighted_earnings(members: &MemberPack, jobs: &JobPack, rows: &[Row]) -> Lanes {
    let shares: Lanes = by_row(members, rows, |row| row.profile.job_share);
    by_lane(|it| f64::from(members.weight[it]) * jobs.get(it).earnings(shares[it]))
}

/// Asks the memory for a later pack than the `pack` that has this `field`, so that it is there when its turn comes.
#[inline(always)]
pub(super) fn fetch_later<P, T>(_pack: &P, field: &[T; LANES]) {
    const LINE: usize = 64;
    let size = size_of::<P>();
    let ahead = 2_048_usize.next_multiple_of(size);
    for offset in (ahead..ahead + size).step_by(LINE) {
        prefetch_index(field, offset / size_of::<T>());
    }
}

/// A closure can be marked `#[inline(always)]` only where it is an argument.
pub(super) fn inlined<const N: usize, F: Fn(&mut Agent) -> [f64; N]>(rule: F) -> F {
    rule
}

/// Applies `rule` to each agent of a pack, and puts what it gives in the first columns of `results`.
///
/// The compiler turns the rule's branches into choices between lanes. For that the rule must be inlined, must own
/// what it reads, and may call nothing and never panic.
#[multiversion::multiversion(targets(
    "x86_64+avx512f+avx512vl+avx512bw+avx512dq",
    "x86_64+avx+avx2"
))]
pub(super) fn apply<const N: usize, const ROOM: usize>(
    members: &mut MemberPack,
    jobs: &mut JobPack,
    finances: &mut FinancesPack,
    rows: &[Row],
    rule: &impl Fn(&mut Agent) -> [f64; N],
    results: &mut Columns<ROOM>,
) {
    fetch_later(members, &members.row);
    fetch_later(jobs, &jobs.pay);
    fetch_later(finances, &finances.savings);
    let (row, alike) = (&rows[members.row[0] as usize], members.row[LANES - 1] == members.row[0]);
    let profiles = match &row.last_pack {
        Some((all, place)) if !alike => {
            let mixed = &all[*place];
            fetch_later(mixed, &mixed.age);
            (1..3).for_each(|on| prefetch_index(rows, members.row[LANES - 1] as usize + on));
            mixed
        }
        _ => &ProfilePack::filled(row.profile),
    };
    for lane in 0..LANES {
        let mut agent = Agent {
            profile: profiles.get(lane),
            member: members.get(lane),
            job: jobs.get(lane),
            finances: finances.get(lane),
        };
        let own = rule(&mut agent);
        members.set(lane, agent.member);
        jobs.set(lane, agent.job);
        finances.set(lane, agent.finances);
        for (column, own) in results.0.iter_mut().zip(own) {
            column[lane] = own;
        }
    }
}

/// Sums over packs, lane by lane.
#[derive(Clone, Copy)]
pub(super) struct Totals<const N: usize>([Lanes; N]);

impl<const N: usize> Totals<N> {
    pub const ZERO: Self = Self([[0.0; LANES]; N]);

    /// Adds the first `N` of `columns`.
    #[inline(always)]
    pub fn add(&mut self, columns: &[Lanes]) {
        for (sums, column) in self.0.iter_mut().zip(columns) {
            *sums = by_lane(|it| sums[it] + column[it]);
        }
    }

    /// Adds up what the blocks of households have each added up.
    pub fn of(blocks: Vec<Self>) -> [f64; N] {
        std::array::from_fn(|sum| blocks.iter().flat_map(|block| block.0[sum]).sum())
    }
}
