//! Which parts of whose books have changed since their metrics were last refreshed.

use std::ops::BitOr;

use super::chart::{Chart, FIRST_CASH, LineId, Side};
use crate::math::lanes::LANES;
use crate::world::Group;

/// A set of parts of the books. Each part has [`LANES`] bits, of which this uses the first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::world) struct Change(u64);

impl Change {
    /// Every change counts as one of these too.
    pub const CASH_OR_REGULATION: Self = Self(1);
    /// Equity, and so the quarter's flows. Most postings are no more.
    pub const EQUITY: Self = Self(1 | 1 << (3 * LANES));
    pub const DEBTS: Self = Self(1 | 1 << LANES);
    /// Any asset but the first line of cash, or its book value or its risk weight.
    pub const ASSETS: Self = Self(1 | 1 << (2 * LANES));
    const ALL: Self = Self(Self::DEBTS.0 | Self::ASSETS.0 | Self::EQUITY.0);

    /// What a posting to `line` changes.
    pub fn of(line: LineId, chart: &Chart) -> Self {
        match chart[line].class.side() {
            Side::Asset if line != FIRST_CASH => Self::ASSETS,
            Side::Liability => Self::DEBTS,
            Side::Asset => Self::CASH_OR_REGULATION,
            Side::Equity => Self::EQUITY,
        }
    }
}

impl BitOr for Change {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The members of one group that have had each [`Change`].
#[derive(Clone, Copy)]
pub(in crate::world) struct Changed {
    pub at_all: Group,
    pub in_debts: Group,
    pub in_assets: Group,
    pub in_equity: Group,
}

#[derive(Debug, Clone)]
pub(in crate::world) struct Changes {
    /// For each group, the [`Change`] of each member, shifted by its lane.
    groups: Vec<u64>,
    /// Whether there has been any since all were last refreshed.
    pub are_pending: bool,
}

impl Changes {
    /// At first nobody's books have been read.
    pub fn new(holders: usize) -> Self {
        let mut changes = Self { groups: vec![0; holders.div_ceil(LANES)], are_pending: true };
        Group::covering(0..holders).for_each(|group| changes.note(group, Change::ALL));
        changes
    }

    #[inline(always)]
    pub fn note(&mut self, holders: Group, change: Change) {
        self.groups[holders.number()] |= change.0 * u64::from(holders.bits());
        self.are_pending = true;
    }

    #[inline(always)]
    pub fn has_any(&self, holders: Group) -> bool {
        !holders.among(self.groups[holders.number()] as u16).is_empty()
    }

    /// Gives up those of `holders`, which the caller is about to refresh.
    #[inline(always)]
    pub fn take(&mut self, holders: Group) -> Changed {
        let noted = &mut self.groups[holders.number()];
        let all = *noted;
        *noted &= !(Change::ALL.0 * u64::from(holders.bits()));
        let part = |place: usize| holders.among((all >> (place * LANES)) as u16);
        Changed { at_all: part(0), in_debts: part(1), in_assets: part(2), in_equity: part(3) }
    }

    pub fn reset(&mut self, other: &Self) {
        self.groups.copy_from_slice(&other.groups);
        self.are_pending = other.are_pending;
    }
}
