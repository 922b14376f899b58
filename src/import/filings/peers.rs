//! What is estimated for a filer from the others of its date.

use std::collections::BTreeMap;

use super::filer::Filer;
use crate::math::units::round_to_digits;
use crate::math::weighted::quantiles;
use crate::math::words::{grouped, per_cent};

/// In thousands of dollars, the assets up to which a bank may use the community bank leverage ratio.
const COMMUNITY_BANK_ASSETS: f64 = 1e7;
/// With fewer peers than this, the lines' own risk weights stand.
const FEWEST_PEERS: usize = 10;

fn median(values: impl Iterator<Item = f64>) -> f64 {
    quantiles(values.map(|value| (value, 1.0)), &[0.5])[0]
}

/// Gives risk-weighted assets to each filer that reports none, and says by what method.
pub fn estimate_rwa(filers: &mut BTreeMap<u32, Filer>) -> String {
    let peers = filers.values().filter(|filer| filer.sheet.total_assets() < COMMUNITY_BANK_ASSETS);
    let ratios: Vec<f64> = peers
        .filter_map(|filer| Some(filer.rwa? / filer.sheet.weighted()))
        .filter(|it| it.is_finite())
        .collect();
    let scale = (ratios.len() >= FEWEST_PEERS).then(|| median(ratios.iter().copied()));
    for filer in filers.values_mut().filter(|filer| filer.rwa.is_none()) {
        filer.rwa = Some((scale.unwrap_or(1.0) * filer.sheet.weighted()).round().max(1.0));
        filer.sheet.estimated.push("rwa");
    }
    scale.map_or("from standard risk weights".to_owned(), |scale| {
        let error = median(ratios.iter().map(|ratio| (scale / ratio - 1.0).abs()));
        format!(
            "as {scale:.2} times what standard risk weights give, which is the median at the {} filers under $10bn that report them, and misses theirs by a median {}",
            grouped(ratios.len()),
            per_cent(error)
        )
    })
}

/// Each filer's charge-offs over those that its loans would have at all filers' rates, drawn toward 1
/// because one year says little. Aikman et al. (2009), footnote 9.
pub fn set_loss_multipliers(filers: &mut BTreeMap<u32, Filer>) {
    let rates: [f64; 6] = std::array::from_fn(|portfolio| {
        let all = || filers.values().map(|filer| filer.charge_offs[portfolio]);
        all().map(|it| it.lost).sum::<f64>() / all().map(|it| it.balance).sum::<f64>().max(1.0)
    });
    for filer in filers.values_mut() {
        let own: f64 = filer.charge_offs.iter().map(|it| it.lost).sum();
        let expected: f64 =
            filer.charge_offs.iter().zip(rates).map(|(it, rate)| it.balance * rate).sum();
        if expected > 0.0 {
            filer.loss_multiplier =
                round_to_digits((0.5 + 0.5 * own / expected).clamp(0.75, 1.5), 3);
        }
    }
}
