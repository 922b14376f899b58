//! The tables that share out the blame for a bank's failure, and for the change in its equity.

use std::collections::BTreeMap;

use super::{Block, Narrator, Row, is_ratio, largest, spaced, table, text};
use crate::analysis::story::{BankStory, Equity, Failure};
use crate::math::words::{money, per_cent};
use crate::systems::WITHDRAWALS;

fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

impl Narrator<'_> {
    /// A row for a channel, and the bank or the borrowers that it came from.
    fn route(
        &self,
        own: &str,
        channel: &str,
        (counterparty, borrowers): (Option<&String>, Option<&str>),
        size: f64,
    ) -> Row {
        let label = match (channel, counterparty) {
            _ if let Some(borrowers) = borrowers => {
                format!("{}, from {borrowers}", spaced(channel))
            }
            (_, Some(other)) if other == own => format!("{}, its own", spaced(channel)),
            (_, Some(other)) => {
                let kind = format!("{}, from", spaced(channel));
                return (format!("{kind} {}", self.name(other)), kind, size);
            }
            ("opening", None) => "its opening position".to_owned(),
            ("economy", None) => "the economy and markets".to_owned(),
            _ => spaced(channel),
        };
        (label.clone(), label, size)
    }

    pub(super) fn causes(&self, own: &str, failure: &Failure) -> Vec<Block> {
        let measure = failure.measure.as_deref().unwrap_or_default();
        let points = if is_ratio(measure) {
            "Percentage points".to_owned()
        } else {
            format!("{} points", capitalised(&measure.replace('_', "-")))
        };
        let is_money = ["equity", WITHDRAWALS].contains(&measure);
        let unit = if is_money {
            self.unit()
        } else if failure.whole.is_some() {
            &points
        } else {
            ""
        };
        let shares = |title: &str, rows: Vec<Row>| {
            let amount = |share: f64| match failure.whole {
                None => "-".to_owned(),
                Some(whole) if is_money => money(whole * share, whole),
                Some(whole) if is_ratio(measure) => format!("{:.2}", 100.0 * whole * share),
                Some(whole) => format!("{:.1}", whole * share),
            };
            let rows = largest(rows).into_iter().chain([("Total".to_owned(), 1.0)]);
            table(
                [title, unit, "Share"],
                rows.map(|(label, share)| [label, amount(share), per_cent(share)]),
            )
        };
        let parts = failure.parts.iter().map(|part| {
            self.route(own, &part.channel, (part.counterparty.as_ref(), part.borrowers), part.share)
        });
        let mut origins: BTreeMap<_, (Vec<(u32, u32)>, f64)> = BTreeMap::new();
        for origin in &failure.origins {
            let (quarters, share) =
                origins.entry((origin.source.as_str(), origin.agent.as_ref())).or_default();
            quarters.push((origin.quarter, origin.day));
            *share += origin.share;
        }
        let origins = origins.into_iter().map(|((source, agent), (numbers, share))| {
            let ((first, day), (last, _)) = (numbers[0], numbers[numbers.len() - 1]);
            let when = if day > 0 && numbers.len() == 1 {
                format!("on day {day}")
            } else if first == last {
                format!("in quarter {first}")
            } else {
                format!("from quarter {first} to {last}")
            };
            let label = match (source, agent) {
                ("opening", Some(bank)) => format!("the opening position of {}", self.name(bank)),
                ("opening", None) => "the opening state".to_owned(),
                ("economy", _) => format!("the economy, {when}"),
                (_, Some(agent)) => format!("{} on {}, {when}", spaced(source), self.name(agent)),
                (_, None) => format!("{}, {when}", spaced(source)),
            };
            let kind = if source == "opening" {
                "the opening position of".to_owned()
            } else {
                format!("{} on", spaced(source))
            };
            (label, kind, share)
        });
        let chain = (failure.chain.len() > 1).then(|| {
            text(format!("Contagion is decisive. The chain is: {}.", self.chain(&failure.chain)))
        });
        chain
            .into_iter()
            .chain([
                shares("Direct causes of its failure", parts.collect()),
                shares("The same, traced to the first shocks", origins.collect()),
            ])
            .collect()
    }

    pub(super) fn equity(&self, bank: &BankStory, equity: &Equity) -> Block {
        let parts = equity.parts.iter().map(|part| {
            self.route(
                &bank.bank,
                &part.channel,
                (part.counterparty.as_ref(), part.borrowers),
                part.amount,
            )
        });
        let mut parts = largest(parts.collect());
        parts.sort_by(|a, b| b.1.total_cmp(&a.1));
        let end = if bank.failure.is_some() { "At its default" } else { "At the end" };
        let rows = [("At the opening".to_owned(), equity.opening)]
            .into_iter()
            .chain(parts)
            .chain([(end.to_owned(), equity.closing)]);
        table(
            ["Changes in its equity", self.unit()],
            rows.map(|(label, amount)| [label, money(amount, equity.opening)]),
        )
    }
}
