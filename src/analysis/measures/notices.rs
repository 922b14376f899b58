//! What a reader must know about the sample before quoting its measures.

use super::losses::Losses;
use super::options::{Measure, Options};
use super::systemic::{Systemic, capital_shortfall, is_enough};
use crate::math::tally::LEAST_IN_TAIL;
use crate::math::units::percent;
use crate::math::words::{counted, listed, per_cent, probability};

/// With fewer paths than this in a tail, the bootstrap misses too much of it.
const ROUGH_BELOW: f64 = 30.0;

pub fn of_sample(losses: &Losses, systemic: &Systemic, options: &Options) -> Vec<String> {
    let (mut notices, tail) = (Vec::new(), percent(options.tail));
    let is_weighted = losses.weights.iter().any(|&weight| weight != 1.0);
    let mut thin = |what: String, effective: f64, measures: &str| {
        let paths = counted(effective as u64, "path");
        let held = if is_weighted { format!("the equal of {paths}, by weight") } else { paths };
        if !is_enough(effective) {
            notices.push(format!(
                "{what} holds {held}, and needs {LEAST_IN_TAIL}, so {measures} blank; run more paths"
            ));
        } else if effective < ROUGH_BELOW {
            notices.push(format!(
                "{what} holds only {held}, so {measures} rough, and the intervals may be too narrow; run more paths"
            ));
        }
    };
    let worst = format!("the {tail} tail");
    match options.crisis {
        None => thin(worst, systemic.in_tail, "MES, SRISK and ΔCoVaR are"),
        Some(loss) => {
            thin(worst, systemic.in_tail, "MES and ΔCoVaR are");
            let crisis = format!("the crisis, a loss of {} or more,", percent(loss));
            thin(crisis, systemic.in_crisis, "SRISK is");
        }
    }

    if is_weighted && losses.paths.len() > 1 {
        notices.push("the paths have importance weights, so a probability that rests on a few heavy paths has too narrow an interval; try a second seed".to_owned());
    }

    let paths = || losses.paths.iter().zip(&losses.weights);
    let crises = paths().filter(|(path, _)| !path.failed.is_empty()).map(|(_, weight)| weight);
    let chance = crises.sum::<f64>() / losses.weights.iter().sum::<f64>();
    if chance == 0.0 {
        notices.push(format!(
            "no bank fails in {}, which does not prove that none can",
            counted(losses.paths.len() as u64, "path")
        ));
    } else if chance < options.tail && is_enough(systemic.in_tail) {
        let change = if systemic.edge < 0.0 { "gains" } else { "loses" };
        notices.push(format!(
            "banks fail with a probability of {}, so the {tail} tail includes paths with no failure, and in its mildest the system {change} {} of its equity; a smaller --tail measures the crises alone",
            probability(chance),
            per_cent(systemic.edge.abs())
        ));
    }

    let named = |is_meant: &dyn Fn(usize) -> bool| {
        let banks = (0..losses.banks.len()).filter(|&bank| is_meant(bank));
        Some(listed(banks.map(|bank| &losses.banks[bank].name), 3)).filter(|it| !it.is_empty())
    };
    let has = |bank: usize, measure| {
        systemic.banks[bank].iter().any(|(own, it)| *own == measure && !it.value.is_nan())
    };
    notices.extend(named(&|bank| losses.banks[bank].equity <= 0.0).map(|banks| {
        format!("a loss is a share of opening equity, so it is blank where there is none: {banks}")
    }));
    notices.extend(named(&|bank| has(bank, Measure::Mes) && !has(bank, Measure::DeltaCovar)).map(
        |banks| format!("ΔCoVaR is blank where a bank's loss in distress is the same as its median loss, as when it fails in most paths or its loss never varies: {banks}"),
    ));
    let is_short = |bank: usize| {
        has(bank, Measure::Srisk)
            && capital_shortfall(&losses.banks[bank], 0.0, options.prudential_ratio) > 0.0
    };
    notices.extend(named(&is_short).map(|banks| {
        format!(
            "SRISK includes a shortfall from before any loss, where equity opens below {} of assets (see --prudential-ratio): {banks}",
            percent(options.prudential_ratio)
        )
    }));
    notices
}
