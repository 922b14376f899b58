//! Stories and patterns in words, as blocks that the terminal and the report each lay out.

mod feedback;
mod patterns;

use std::collections::BTreeMap;

use serde::Serialize;

use super::story::{BankStory, Equity, Failure, Link, Story, Warning};
use crate::math::units::percent;
use crate::math::words::{money, per_cent};
use crate::record::Manifest;
use crate::systems::WITHDRAWALS;

/// A table's smaller rows are added up past this many.
const MOST_ROWS: usize = 12;

/// Ordinary business first, then stress, in the order of a quarter.
const CHANNEL_ORDER: [&str; 18] = [
    "interest",
    "fees",
    "trading",
    "expenses",
    "credit",
    "market",
    "translation",
    "shock",
    "tax",
    "dividends",
    "fire_sale",
    "funding_cost",
    "funding_run",
    "liquidation",
    "counterparty",
    "interbank",
    "bankruptcy_cost",
    "resolution",
];

/// A channel's place in that order. Any other comes last.
pub fn channel_rank(channel: &str) -> usize {
    CHANNEL_ORDER.iter().position(|&known| known == channel).unwrap_or(usize::MAX)
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Block {
    Heading {
        text: String,
    },
    Text {
        text: String,
    },
    /// The first row is the header. The first column is text, and the rest numbers.
    Table {
        rows: Vec<Vec<String>>,
    },
}

pub struct Narrator<'a> {
    pub manifest: &'a Manifest,
    /// The name of each bank, by its id.
    pub names: &'a BTreeMap<String, String>,
}

fn text(text: String) -> Block {
    Block::Text { text }
}

/// A table of one column of words, and then numbers.
fn table<const N: usize>(header: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Block {
    Block::Table {
        rows: std::iter::once(header.map(str::to_owned)).chain(rows).map(Vec::from).collect(),
    }
}

/// An id such as `fire_sale` as words.
pub fn spaced(id: &str) -> String {
    id.replace('_', " ")
}

fn is_ratio(measure: &str) -> bool {
    measure.ends_with("_ratio")
}

/// A row's label, the label of its kind, and its size.
type Row = (String, String, f64);

/// The rows from the largest down. If there are too many, each kind keeps its two largest and adds
/// up its others, so that the column still adds up and no large kind hides among small rows.
fn largest(mut rows: Vec<Row>) -> Vec<(String, f64)> {
    rows.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let mut kinds: BTreeMap<String, Vec<(String, f64)>> = BTreeMap::new();
    let is_long = rows.len() > MOST_ROWS;
    rows.into_iter()
        .for_each(|(label, kind, size)| kinds.entry(kind).or_default().push((label, size)));
    for (kind, rows) in kinds.iter_mut().filter(|(_, rows)| is_long && rows.len() > 3) {
        let rest = rows.split_off(2);
        rows.push((
            format!("{kind} {} others", rest.len()),
            rest.iter().map(|(_, size)| size).sum(),
        ));
    }
    let mut rows: Vec<_> = kinds.into_values().flatten().collect();
    rows.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    rows
}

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
    fn name<'a>(&'a self, id: &'a str) -> &'a str {
        self.names.get(id).map_or(id, String::as_str)
    }

    fn unit(&self) -> &str {
        self.manifest.unit.as_deref().unwrap_or("Amount")
    }

    /// The whole story of a path.
    pub fn story(&self, story: &Story) -> Vec<Block> {
        let mut blocks = self.setting(story);
        if story.outcome.failures == Some(0) && !story.banks.is_empty() && !story.is_of_one_bank {
            blocks.push(text("This bank came closest:".to_owned()));
        }
        blocks.extend(story.banks.iter().flat_map(|bank| self.bank(bank)));
        let untold = format!(
            "Later failures that are not told here: {}. `--bank` tells of any one.",
            story.untold
        );
        blocks.extend((story.untold > 0).then(|| text(untold)));
        blocks.extend(self.routes(&story.routes).into_iter().filter(|_| !story.is_of_one_bank));
        let feedback = story.feedback.iter().filter(|_| !story.is_of_one_bank);
        blocks.extend(feedback.flat_map(|feedback| self.feedback(feedback)));
        blocks
    }

    /// What became of the system and the economy.
    pub fn setting(&self, story: &Story) -> Vec<Block> {
        let (outcome, manifest) = (&story.outcome, self.manifest);
        let worst = if manifest.worst_path == Some(outcome.path) && manifest.paths > 1 {
            format!(", the worst of {}", manifest.paths)
        } else {
            String::new()
        };
        let result = match (outcome.failures, outcome.loss) {
            (Some(failures), Some(loss)) => {
                let failures = match failures {
                    0 => "no bank fails".to_owned(),
                    1 => "1 bank fails".to_owned(),
                    _ => format!("{failures} banks fail"),
                };
                let (verb, amount) = (
                    if loss < 0.0 { "rises" } else { "falls" },
                    money(loss.abs(), manifest.opening_equity),
                );
                let unit = manifest.unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
                format!(
                    "{failures}, and banks' equity {verb} by {amount}{unit}, or {}",
                    per_cent(loss.abs() / manifest.opening_equity)
                )
            }
            _ => {
                format!("it stopped in {}", outcome.error.as_deref().unwrap_or("an unknown place"))
            }
        };
        let mut blocks = vec![text(format!("Path {}{worst}: {result}.", outcome.path))];
        blocks.extend((story.new_capital > 0.0).then(|| {
            text(format!(
                "That counts new capital of {} as a gain.",
                money(story.new_capital, manifest.opening_equity)
            ))
        }));
        blocks.extend(story.not_expanded.iter().map(|cause| {
            text(format!("This is only what the run recorded. It cannot be expanded: {cause}."))
        }));
        for event in &story.interventions {
            let late =
                if event.too_late { " It has already failed, so nothing happens." } else { "" };
            blocks.push(text(format!(
                "{}, by intervention, {}.{late}",
                manifest
                    .say_when(event.quarter, event.day)
                    .replacen("in", "In", usize::from(event.day == 0))
                    .replacen("on", "On", usize::from(event.day > 0)),
                event.detail
            )));
        }
        if let Some(first) = story.economy.first() {
            let rows = story.economy.iter().map(|headline| {
                let show = |value: f64| {
                    if headline.unit.starts_with("fraction") {
                        per_cent(value)
                    } else {
                        format!("{value:.3}")
                    }
                };
                [
                    if headline.meaning.is_empty() {
                        &headline.variable
                    } else {
                        &headline.meaning
                    }
                    .clone(),
                    show(headline.opening),
                    show(headline.value),
                ]
            });
            blocks.push(table(
                [
                    "The economy",
                    "at the opening",
                    &format!("in {}", manifest.name_quarter(first.quarter)),
                ],
                rows,
            ));
        }
        blocks
    }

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
                let score = bank
                    .highest_score
                    .map_or(String::new(), |score| format!(" Its highest score is {score:.1}."));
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
            blocks.push(text(format!("Along the way: {}.", kinds.join("; "))));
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

    /// The threshold that a bank crossed, and by how much.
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
                    " It opened at {}, and its last reading before was {}.",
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
            ("opening", None) => "its opening weakness".to_owned(),
            ("economy", None) => "the economy and markets".to_owned(),
            _ => spaced(channel),
        };
        (label.clone(), label, size)
    }

    fn causes(&self, own: &str, failure: &Failure) -> Vec<Block> {
        let measure = failure.measure.as_deref().unwrap_or_default();
        let points = if is_ratio(measure) {
            "Percentage points".to_owned()
        } else {
            format!("Points of {}", spaced(measure))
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
                ("opening", Some(bank)) => format!("the opening weakness of {}", self.name(bank)),
                ("opening", None) => "the opening state".to_owned(),
                ("economy", _) => format!("the economy, {when}"),
                (_, Some(agent)) => format!("{} on {}, {when}", spaced(source), self.name(agent)),
                (_, None) => format!("{}, {when}", spaced(source)),
            };
            let kind = if source == "opening" {
                "the opening weakness of".to_owned()
            } else {
                format!("{} on", spaced(source))
            };
            (label, kind, share)
        });
        let chain = (failure.chain.len() > 1).then(|| {
            text(format!("Contagion makes the difference: {}.", self.chain(&failure.chain)))
        });
        chain
            .into_iter()
            .chain([
                shares("What pushed it over", parts.collect()),
                shares("Traced back to the first shocks", origins.collect()),
            ])
            .collect()
    }

    fn equity(&self, bank: &BankStory, equity: &Equity) -> Block {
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
            ["Its equity", self.unit()],
            rows.map(|(label, amount)| [label, money(amount, equity.opening)]),
        )
    }

    /// "A, by fire sale to B, by interbank to C".
    fn chain(&self, chain: &[Link]) -> String {
        let link = |link: &Link| match &link.channel {
            Some(channel) => format!(", by {} to {}", spaced(channel), self.name(&link.bank)),
            None => self.name(&link.bank).to_owned(),
        };
        chain.iter().map(link).collect()
    }
}
