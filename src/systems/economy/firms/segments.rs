//! Firms summed: all, by industry, by lender, and the largest one by one.

use super::{Accounts, All, Firms, Standing};
use crate::world::{FIRM_MEASURES, Population};

/// The numerator of each of [`FIRM_MEASURES`].
type Sums = [f64; FIRM_MEASURES.len()];

fn add(sums: &mut Sums, standing: Standing, accounts: Accounts, loans: f64) {
    let (Standing { grade, defaulted }, Accounts { leverage, interest_cover }) =
        (standing, accounts);
    let by_loans = [
        4.0 * defaulted,
        (interest_cover < 1.0).into(),
        grade as f64 + 1.0,
        leverage,
        interest_cover,
    ];
    let own = by_loans.map(|value| value * loans).into_iter().chain([defaulted, 1.0, loans]);
    sums.iter_mut().zip(own).for_each(|(sum, more)| *sum += more);
}

impl Firms {
    /// The firms that are recorded one by one: the largest.
    pub(super) fn largest(population: &Population, count: usize) -> Vec<usize> {
        let mut firms: Vec<usize> = (0..population.firms.len()).collect();
        firms.sort_by(|&a, &b| population.firms[b].size.total_cmp(&population.firms[a].size));
        firms.truncate(count);
        firms
    }

    pub(super) fn segment_rows(&self, population: &Population) -> Vec<(&'static str, String)> {
        let mut rows = vec![("all", "all".to_owned())];
        rows.extend(self.industries.iter().map(|industry| ("industry", industry.name.clone())));
        rows.extend(population.banks.iter().map(|bank| ("lender", bank.id.clone())));
        rows.extend(self.sample.iter().map(|&firm| ("firm", population.firms[firm].id.clone())));
        if population.firms.is_empty() { Vec::new() } else { rows }
    }

    pub(super) fn sum_by_segment(&self, all: &All, population: &Population, values: &mut Vec<f64>) {
        let first_lender = 1 + self.industries.len();
        let mut rows = vec![Sums::default(); first_lender + population.banks.len()];
        let owed = |index: usize| {
            population.firms[index].loans.iter().map(|(_, amount)| amount).sum::<f64>()
        };
        for ((index, firm), (member, standing, accounts)) in
            population.firms.iter().enumerate().zip(all.iter())
        {
            let whole = [0, 1 + member.industry].map(|row| (row, owed(index)));
            let by_lender =
                firm.loans.iter().map(|&(bank, amount)| (first_lender + bank.index(), amount));
            for (row, loans) in whole.into_iter().chain(by_lender) {
                add(&mut rows[row], standing, accounts, loans);
            }
        }
        for &index in &self.sample {
            let (_, standing, accounts) = all.get(index);
            add(rows.push_mut(Sums::default()), standing, accounts, owed(index));
        }
        values.clear();
        for [by_loans @ .., defaults, firms, loans] in rows {
            values.extend(
                by_loans.map(|sum| sum / loans).into_iter().chain([defaults, firms, loans]),
            );
        }
    }
}
