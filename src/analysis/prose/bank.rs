//! What became of one bank in a path, in words.

use std::collections::BTreeMap;

use super::{Block, Narrator, is_ratio, spaced, table, text};
use crate::analysis::story::{BankStory, Failure, Warning};
use crate::math::units::percent;
use crate::math::words::{money, per_cent};
use crate::systems::WITHDRAWALS;

/// "in quarter 3", or "in quarters 3, 5 and 6".
fn several(noun: &str, numbers: &[u32]) -> String {
    let words: Vec<String> = numbers.iter().map(u32::to_string).collect();
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            format!("{noun}s {} and {last}", rest.join(", "))
        }
        _ => format!("{noun} {}", words.concat()),
    }
}

impl Narrator<'_> {
    pub fn bank(&self, bank: &BankStory) -> Vec<Block> {
        let fate = match (&bank.failure, bank.failed_in) {
            (Some(failure), _) if failure.day > 0 => {
                format!("fails {}", self.manifest.say_when(failure.quarter, failure.day))
            }
            (Some(failure), _) => format!(
                "fails in {}, round {}",
                self.manifest.name_quarter(failure.quarter),
                failure.round
            ),
            (None, Some(quarter)) => format!("fails in {}", self.manifest.name_quarter(quarter)),
            (None, None) if bank.last_quarter < self.manifest.quarters => {
                "is in business when the path stops".to_owned()
            }
            (None, None) => "survives".to_owned(),
        };
        let id = if bank.name == bank.bank { String::new() } else { format!(" ({})", bank.bank) };
        let mut blocks = vec![Block::Heading { text: format!("{}{id} {fate}.", bank.name) }];
        match &bank.failure {
            Some(failure) => blocks.push(text(self.crossing(failure))),
            None if bank.is_fund => {}
            None => {
                let score = bank.highest_score.map_or(String::new(), |score| {
                    format!(" Its highest danger score is {score:.1}.")
                });
                let [opening, lowest] =
                    [bank.opening_cet1_ratio, bank.lowest_cet1_ratio].map(per_cent);
                blocks.push(text(format!("Its CET1 ratio opens at {opening}, and its lowest while in business is {lowest}.{score}")));
            }
        }
        let mut warnings: BTreeMap<(&str, bool), Vec<u32>> = BTreeMap::new();
        for Warning { kind, quarter, day } in &bank.warnings {
            warnings.entry((kind, *day > 0)).or_default().push(if *day > 0 {
                *day
            } else {
                *quarter
            });
        }
        warnings.values_mut().for_each(Vec::dedup);
        if !warnings.is_empty() {
            let kinds: Vec<String> = warnings
                .iter()
                .map(|((kind, is_daily), numbers)| {
                    format!(
                        "{} {}",
                        spaced(kind),
                        several(if *is_daily { "on day" } else { "in quarter" }, numbers)
                    )
                })
                .collect();
            blocks.push(text(format!("Warning signs: {}.", kinds.join("; "))));
        }
        blocks.extend((bank.days.len() > 1).then(|| self.days(bank)));
        blocks.extend(bank.failure.iter().flat_map(|failure| self.causes(&bank.bank, failure)));
        blocks.extend(bank.equity.iter().map(|equity| self.equity(bank, equity)));
        blocks
    }

    fn days(&self, bank: &BankStory) -> Block {
        let scale = bank.days[0].deposits.max(bank.days[0].cash);
        let rows = bank.days.iter().map(|it| {
            let name = match &self.manifest.days {
                Some(calendar) if it.day > 0 => calendar.name(it.quarter, it.day),
                _ => "before the first day".to_owned(),
            };
            let [deposits, cash, secured] =
                [it.deposits, it.cash, it.secured_borrowing].map(|amount| money(amount, scale));
            [name, deposits, cash, secured]
        });
        table(
            [&format!("Day by day ({})", self.unit()), "Deposits", "Cash", "Secured borrowing"],
            rows,
        )
    }

    pub fn crossing(&self, failure: &Failure) -> String {
        if failure.threshold.is_none() && failure.value.is_some() {
            return "It cannot meet a margin call.".to_owned();
        }
        let (Some(measure), Some(value), Some(threshold)) =
            (&failure.measure, failure.value, failure.threshold)
        else {
            return "An intervention makes it fail.".to_owned();
        };
        if measure == WITHDRAWALS {
            return format!(
                "Its depositors ask for {}, and it can raise only {} that day.",
                money(value, value),
                money(threshold, value)
            );
        }
        let show = |number: f64| match measure.as_str() {
            ratio if is_ratio(ratio) => format!("{:.2}%", 100.0 * number),
            _ if !failure.indicators.is_empty()
                && failure.opening_value.is_some()
                && measure != "equity" =>
            {
                format!("{number:.2}")
            }
            _ => money(number, failure.whole.unwrap_or(value)),
        };
        let before = failure.opening_value.zip(failure.previous_value).map_or(
            String::new(),
            |(opening, previous)| {
                format!(
                    " It opened at {}, and its previous reading was {}.",
                    show(opening),
                    show(previous)
                )
            },
        );
        let (gap, threshold) = match (value - threshold).abs() {
            gap if is_ratio(measure) => (format!("{:.2} points", 100.0 * gap), percent(threshold)),
            gap => (show(gap), threshold.to_string()),
        };
        let measure = spaced(measure).replace("cet1", "CET1");
        format!(
            "Its {measure} reaches {}, which is {gap} past the threshold of {threshold}.{before}",
            show(value)
        )
    }
}
