//! Firms summed: all, by industry, by lender, and the largest one by one.

use super::{Accounts, All, Firms, Standing};
use crate::math::lanes::by_lane;
use crate::world::{FIRM_MEASURES, Population};

/// The numerator of each of [`FIRM_MEASURES`].
type Sums = [f64; FIRM_MEASURES.len()];

#[inline(always)]
fn add(sums: &mut Sums, standing: Standing, accounts: Accounts, loans: f64) {
    let (Standing { grade, defaulted }, Accounts { leverage, interest_cover }) =
        (standing, accounts);
    let own = [
        4.0 * defaulted * loans,
        f64::from(interest_cover < 1.0) * loans,
        (f64::from(grade as u32) + 1.0) * loans,
        leverage * loans,
        interest_cover * loans,
        defaulted,
        1.0,
        loans,
    ];
    *sums = by_lane(|sum| sums[sum] + own[sum]);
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
        all.iter().enumerate().for_each(|(index, (member, standing, accounts))| {
            let whole = owed(index);
            add(&mut rows[0], standing, accounts, whole);
            add(&mut rows[1 + member.industry], standing, accounts, whole);
            for &(bank, amount) in &population.firms[index].loans {
                add(&mut rows[first_lender + bank.index()], standing, accounts, amount);
            }
        });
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
