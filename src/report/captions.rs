//! The events of one round, as lines of words.

use std::collections::{BTreeMap, BTreeSet};

use super::selection::Held;
use crate::analysis::prose::spaced;
use crate::analysis::{Event, Trace};
use crate::math::words::{grouped, per_cent};

/// A kind of event, and what is said of one agent and of several.
#[rustfmt::skip]
const PHRASES: [(&str, &str, &str); 27] = [
    ("default", "fails", "fail"),
    ("wind_up", "fails", "fail"),
    ("closure", "is shut out of long-term markets", "are shut out of long-term markets"),
    ("short_term_closure", "is shut out of short-term markets", "are shut out of short-term markets"),
    ("reopening", "regains long-term markets", "regain long-term markets"),
    ("leverage_breach", "must cut its leverage", "must cut their leverage"),
    ("leverage_trigger", "must cut its leverage", "must cut their leverage"),
    ("cannot_delever", "can cut its leverage no further", "can cut their leverage no further"),
    ("freeze", "is shut out of unsecured funding", "are shut out of unsecured funding"),
    ("run", "suffers a run by the holders of its debt", "suffer runs by the holders of their debt"),
    ("depositors_run", "suffers a run by its depositors", "suffer runs by their depositors"),
    ("redemption", "pays investors who redeem", "pay investors who redeem"),
    ("margin_call", "gets a margin call", "get margin calls"),
    ("recall", "recalls its loans to banks", "recall their loans to banks"),
    ("restriction", "gates or charges its investors", "gate or charge their investors"),
    ("capital_call", "asks its owners for capital", "ask their owners for capital"),
    ("capital_paid", "gets capital from its owners", "get capital from their owners"),
    ("buffer_breach", "sells bonds to restore its buffer", "sell bonds to restore their buffers"),
    ("dealer_limit", "has no room for its inventory, and sells", "have no room for their inventories, and sell"),
    ("suspension", "suspends redemptions", "suspend redemptions"),
    ("downgrade", "is downgraded", "are downgraded"),
    ("forced_sale", "sells assets to raise cash", "sell assets to raise cash"),
    ("recapitalisation", "gets public capital", "get public capital"),
    ("bail_in", "has debt turned into equity", "have debt turned into equity"),
    ("emergency_loan", "gets an emergency loan", "get emergency loans"),
    ("dividend_banned", "is barred from paying a dividend", "are barred from paying dividends"),
    ("shortfall", "leaves some of its debt unpaid", "leave some of their debt unpaid"),
];

/// Failures come first. The banks that the page does not hold get one line for each thing that happens to them.
pub fn captions(trace: &Trace, events: &[&Event], held: &Held) -> Vec<String> {
    let (mut lines, mut others) = (Vec::new(), BTreeMap::<_, BTreeSet<usize>>::new());
    for event in events {
        let is_failure = ["default", "wind_up"].contains(&event.kind);
        let Some(holder) = event.holder.filter(|_| event.kind != "intervention") else {
            lines.extend(of_no_holder(event).map(|line| (false, line)));
            continue;
        };
        let Some([one, several]) = phrases(event) else { continue };
        let (name, is_bank) = (trace.holders[holder].name, trace.holders[holder].is_bank());
        match event.value.filter(|_| event.kind == "shortfall") {
            _ if held.place(holder).is_none() => {
                others.entry((is_failure, is_bank, one, several)).or_default().insert(holder);
            }
            Some(share) => {
                lines.push((false, format!("{name} leaves {} of its debt unpaid", per_cent(share))))
            }
            None => lines.push((is_failure, format!("{name} {one}"))),
        }
    }
    lines.extend(others.into_iter().map(|((is_failure, is_bank, one, several), holders)| {
        let kind = if is_bank { "bank" } else { "non-bank" };
        match holders.len() {
            1 => (is_failure, format!("1 other {kind} {one}")),
            count => (is_failure, format!("{} other {kind}s {several}", grouped(count))),
        }
    }));
    lines.sort_by_key(|(is_failure, _)| !is_failure);
    lines.dedup();
    lines.into_iter().map(|(_, line)| line).collect()
}

/// Policies and users' own rules name their own events.
fn phrases(event: &Event) -> Option<[String; 2]> {
    match (PHRASES.iter().find(|(kind, ..)| *kind == event.kind), event.subject) {
        (Some(&(_, one, several)), _) => Some([one, several].map(str::to_owned)),
        (None, Some(source @ ("policy" | "rule"))) => Some(
            ["comes", "come"]
                .map(|verb| format!("{verb} under the {source} “{}”", spaced(event.kind))),
        ),
        _ => None,
    }
}

fn of_no_holder(event: &Event) -> Option<String> {
    Some(match (event.kind, event.agent.map(spaced)) {
        ("intervention", _) => format!("By intervention, {}", event.detail?),
        ("announcement", Some(market)) => format!("The central bank offers to buy {market}"),
        ("purchase", Some(market)) => format!("The central bank buys {market}"),
        ("buffer_released", _) => "The countercyclical buffer is released".to_owned(),
        ("price_fall" | "price_dip", Some(market)) if event.value? <= -0.0005 => {
            format!("The price of {market} falls by {}", per_cent(-event.value?))
        }
        _ => return None,
    })
}
