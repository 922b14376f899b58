//! What a scenario gives of each bank's own figures, such as the losses that the bank itself projects.

use super::agents::AgentId;
use super::figures::FigureId;

#[derive(Debug, Clone, Default)]
pub struct Projections {
    banks: usize,
    /// For each figure, a row of banks for each quarter; empty if the figure is never given.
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
    pub fn get(&self, figure: FigureId, bank: AgentId, quarter: u32) -> Option<f64> {
        *self.columns.get(figure)?.get(self.cell(bank, quarter))?
    }

    /// Whether it gives the figure for any bank.
    pub fn gives(&self, figure: FigureId) -> bool {
        self.columns.get(figure).is_some_and(|column| !column.is_empty())
    }

    pub fn set(&mut self, figure: FigureId, bank: AgentId, quarter: u32, value: f64) {
        let cell = self.cell(bank, quarter);
        self.columns.resize(self.columns.len().max(figure + 1), Vec::new());
        let column = &mut self.columns[figure];
        column.resize(column.len().max(cell + 1), None);
        column[cell] = Some(value);
    }

    /// Replaces each given value with what `change` makes of its figure, bank, quarter and value.
    pub fn update(&mut self, change: impl Fn(FigureId, AgentId, u32, f64) -> f64) {
        for (figure, column) in self.columns.iter_mut().enumerate() {
            for (cell, value) in column.iter_mut().enumerate() {
                let (bank, quarter) = (AgentId::new(cell % self.banks), cell / self.banks);
                *value = value.map(|value| change(figure, bank, quarter as u32, value));
            }
        }
    }
}
