//! The many holders behind one event, such as the sellers behind a fall in a price.
//!
//! In a collapse each failed bank has such events among its causes. Going through all their sellers for each would be quadratic.

use std::collections::BTreeMap;

use super::trace::Doer;

pub(super) struct Sellers {
    shares: BTreeMap<usize, f64>,
    /// The same, from the largest down.
    ranked: Vec<(usize, f64)>,
    total: f64,
}

impl Sellers {
    pub fn new(doers: &[Doer]) -> Self {
        let mut shares = BTreeMap::new();
        for doer in doers {
            doer.holder.into_iter().for_each(|it| *shares.entry(it).or_default() += doer.share);
        }
        let mut ranked: Vec<(usize, f64)> = shares.clone().into_iter().collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { total: shares.values().sum(), shares, ranked }
    }

    fn share(&self, holder: usize) -> f64 {
        self.shares.get(&holder).copied().unwrap_or(0.0)
    }

    /// The share of all but `holder`, if there are any others.
    pub fn share_without(&self, holder: usize) -> Option<f64> {
        self.shares.keys().any(|&it| it != holder).then(|| self.total - self.share(holder))
    }
}

/// Adds to `sizes` their holders' shares of some weighted events. Lists with them each other holder but `except`
/// whose shares come to the most, or to within `tolerance` of it.
///
/// It goes down all the rankings together, until no one further down could be the largest: the threshold algorithm of Fagin, Lotem and Naor (2003).
pub(super) fn contenders(
    mut sizes: Vec<(usize, f64)>,
    events: &[(&Sellers, f64)],
    (except, tolerance): (usize, f64),
) -> Vec<(usize, f64)> {
    let size = |holder| events.iter().map(|(it, weight)| weight * it.share(holder)).sum::<f64>();
    sizes.iter_mut().for_each(|(holder, own)| *own += size(*holder));
    let mut most = sizes.iter().map(|it| it.1).fold(0.0, f64::max);
    for rank in 0..events.iter().map(|(it, _)| it.ranked.len()).max().unwrap_or(0) {
        let ranked = events.iter().filter_map(|(it, weight)| Some((it.ranked.get(rank)?, weight)));
        let bound: f64 = ranked.clone().map(|((_, share), weight)| share * weight.abs()).sum();
        if bound < most * (1.0 - 2.0 * tolerance) {
            break;
        }
        for (&(holder, _), _) in ranked.filter(|((holder, _), _)| *holder != except) {
            let own = size(holder);
            most = most.max(own);
            sizes.push((holder, own));
        }
    }
    sizes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::draws::Draws;

    #[test]
    fn the_largest_of_many_sellers_is_found_among_a_few() {
        let mut draws = Draws::FIXED.stream("test");
        for except in 0..50 {
            let mut shares = || Vec::from_iter((0..500).map(|_| libm::exp(2.0 * draws.normal())));
            let (all, weights) = ([shares(), shares(), shares()], [0.5, 0.3, 0.2]);
            let sellers = all.each_ref().map(|shares| {
                let doer = |(holder, &share)| Doer { holder: Some(holder), borrowers: None, share };
                Sellers::new(&Vec::from_iter(shares.iter().enumerate().map(doer)))
            });
            let size = |holder: usize| -> f64 {
                let own = if holder == 7 { 300.0 } else { 0.0 };
                own + all.iter().zip(weights).map(|(it, weight)| weight * it[holder]).sum::<f64>()
            };
            let others = (0..500).filter(|&holder| holder != except + 8);
            let expected = others.max_by(|&a, &b| size(a).total_cmp(&size(b)));
            let events = Vec::from_iter(sellers.iter().zip(weights));
            let found = contenders(vec![(7, 300.0)], &events, (except + 8, 1e-9));
            assert_eq!(found.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0), expected);
            assert!(found.len() < 50, "{} contenders", found.len());
        }
    }
}
