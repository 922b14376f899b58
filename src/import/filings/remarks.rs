//! What an import says of itself: whom it left out, what it estimated, and how the filings' identities hold.

use std::collections::BTreeMap;

use super::filer::Filer;
use super::sheet::{Gap, ROUNDING};
use crate::math::words::{grouped, listed, probability};
use crate::world::Side;

/// The rest are named in `population.toml`.
const MOST_LEFT_OUT: usize = 12;
/// A total that misses its items by more than this share of the filer's assets is named.
const WIDE_GAP: f64 = 0.01;

pub struct LeftOut {
    pub id: Option<u32>,
    pub name: String,
    pub reason: String,
}

impl LeftOut {
    fn describe(&self) -> String {
        let id = self.id.map(|id| id.to_string()).filter(|id| *id != self.name);
        format!(
            "{}{} is left out: {}",
            self.name,
            id.map_or(String::new(), |id| format!(" ({id})")),
            self.reason
        )
    }
}

pub fn filers(count: usize) -> String {
    format!("{} filer{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub fn none_is_left(left_out: &[LeftOut]) -> String {
    match left_out.first() {
        Some(first) => format!("no filer can be imported. {}", first.describe()),
        None => "no row has a consolidated balance sheet".to_owned(),
    }
}

pub fn left_out(all: &[LeftOut]) -> impl Iterator<Item = String> {
    let more = (all.len() > MOST_LEFT_OUT).then(|| {
        format!(
            "{} more filers are left out; population.toml names each, with the reason",
            grouped(all.len() - MOST_LEFT_OUT)
        )
    });
    all.iter().take(MOST_LEFT_OUT).map(LeftOut::describe).chain(more)
}

/// A notice for each figure that is estimated at any filer.
pub fn estimates(all: &BTreeMap<u32, Filer>, rwa_method: &str) -> Vec<String> {
    let notice = |figure: &str, is_meant: &dyn Fn(&Filer) -> bool, what: &str| {
        let own: Vec<_> = all
            .values()
            .filter(|it| it.sheet.estimated.contains(&figure) && is_meant(it))
            .collect();
        let names = listed(own.iter().map(|filer| &filer.name), 3);
        (!own.is_empty()).then(|| {
            format!(
                "at {} ({names}), {what}; banks.csv marks each as `estimated`",
                filers(own.len())
            )
        })
    };
    let any = &|_: &Filer| true;
    let notices = [
        notice(
            "rwa",
            &|it| it.is_community_bank,
            &format!(
                "under the community bank leverage ratio, risk-weighted assets are estimated {rwa_method}"
            ),
        ),
        notice(
            "rwa",
            &|it| !it.is_community_bank,
            &format!("no risk-weighted assets are filed, and they are estimated {rwa_method}"),
        ),
        notice("allowance", any, "no allowance is filed, so loans are taken before it"),
        notice(
            "leverage_exposure",
            any,
            "the leverage ratio's average assets are far from the balance sheet's, which stand in for them",
        ),
        notice(
            "uninsured_deposits",
            any,
            "uninsured deposits are not filed, and are estimated as the assumptions say",
        ),
    ];
    notices.into_iter().flatten().collect()
}

/// How well the items add up to their totals, and a notice of the filers at which they do not.
pub fn identities(all: &BTreeMap<u32, Filer>) -> (Vec<String>, Option<String>) {
    let gaps =
        || all.values().flat_map(|filer| filer.sheet.gaps.iter().map(move |gap| (filer, gap)));
    let assets: f64 = all.values().map(|filer| filer.sheet.total_assets()).sum();
    let unplaced: f64 =
        gaps().filter(|(_, gap)| gap.side == Side::Asset).map(|(_, gap)| gap.amount.max(0.0)).sum();
    let holds = |gap: &Gap| gap.amount.abs() <= ROUNDING;
    let checks = vec![
        format!(
            "{} of the filings' {} totals equal the sum of their items, and every balance sheet balances.",
            grouped(gaps().filter(|(_, gap)| holds(gap)).count()),
            grouped(gaps().count())
        ),
        format!(
            "{} of assets could not be placed by any item, and stay in the line for the rest of their total.",
            probability(unplaced / assets)
        ),
    ];
    let shares = gaps()
        .filter(|(_, gap)| !holds(gap))
        .map(|(filer, gap)| (gap.amount.abs() / filer.sheet.total_assets(), filer, gap));
    let mut wide: Vec<_> = shares.filter(|(share, ..)| *share > WIDE_GAP).collect();
    wide.sort_by(|a, b| b.0.total_cmp(&a.0));
    let describe = |(share, filer, gap): &(f64, &Filer, &Gap)| {
        let how = if gap.amount > 0.0 { "not placed" } else { "items exceed the total" };
        format!("{} ({}: {how}, {} of assets)", filer.name, gap.total, probability(*share))
    };
    let notice = (!wide.is_empty()).then(|| {
        format!(
            "filed items do not add up to their total at {}",
            listed(wide.iter().map(describe), 5)
        )
    });
    (checks, notice)
}

/// All of it, to keep beside the numbers.
pub fn as_comments(checks: &[String], notices: &[String], left_out: &[LeftOut]) -> String {
    let unnamed = left_out.iter().skip(MOST_LEFT_OUT).map(LeftOut::describe);
    let lines = checks.iter().chain(notices).cloned().chain(unnamed);
    lines.fold("\n# The import said:\n".to_owned(), |text, line| {
        text + "# - " + &line.replace(char::is_control, " ") + "\n"
    })
}
