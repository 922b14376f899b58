//! What a scenario gives of each bank's own metrics, such as the losses that the bank itself projects.

use super::table::MetricId;
use crate::world::AgentId;

#[derive(Debug, Clone, Default)]
pub struct Projections {
    banks: usize,
    /// For each metric, a row of banks for each quarter; empty if the metric is never given.
    columns: Vec<Vec<Option<f64>>>,
}

impl Projections {
    pub fn new(banks: usize) -> Self {
        Self { banks, columns: Vec::new() }
    }

    fn cell(&self, bank: AgentId, quarter: u32) -> usize {
        quarter as usize * self.banks + bank.index()
    }

    #[inline]
    pub fn get(&self, metric: MetricId, bank: AgentId, quarter: u32) -> Option<f64> {
        *self.columns.get(metric)?.get(self.cell(bank, quarter))?
    }

    /// Whether it gives the metric for any bank.
    pub fn gives(&self, metric: MetricId) -> bool {
        self.columns.get(metric).is_some_and(|column| !column.is_empty())
    }

    pub fn set(&mut self, metric: MetricId, bank: AgentId, quarter: u32, value: f64) {
        let cell = self.cell(bank, quarter);
        self.columns.resize(self.columns.len().max(metric + 1), Vec::new());
        let column = &mut self.columns[metric];
        column.resize(column.len().max(cell + 1), None);
        column[cell] = Some(value);
    }

    /// Replaces each given value with what `change` makes of its metric, bank, quarter and value.
    pub fn update(&mut self, change: impl Fn(MetricId, AgentId, u32, f64) -> f64) {
        for (metric, column) in self.columns.iter_mut().enumerate() {
            for (cell, value) in column.iter_mut().enumerate() {
                let (bank, quarter) = (AgentId::new(cell % self.banks), cell / self.banks);
                *value = value.map(|value| change(metric, bank, quarter as u32, value));
            }
        }
    }
}
