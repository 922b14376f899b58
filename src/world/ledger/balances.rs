//! One holder's balances. The ledger stores them by group, then by line, so that it can post to a whole group at once.

use std::ops::Index;

use super::chart::LineId;
use crate::math::lanes::Lanes;
use crate::world::AgentId;

#[derive(Clone, Copy)]
pub struct Balances<'a> {
    /// Those of its group, line by line.
    columns: &'a [Lanes],
    holder: AgentId,
}

impl<'a> Balances<'a> {
    #[inline(always)]
    pub fn of(holder: AgentId, columns: &'a [Lanes]) -> Self {
        Self { columns, holder }
    }

    /// In the order of the lines.
    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = f64> + use<'a> {
        self.columns.iter().map(move |column| column[self.holder.lane()])
    }
}

impl Index<LineId> for Balances<'_> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, line: LineId) -> &f64 {
        &self.columns[line][self.holder.lane()]
    }
}
