//! Lists of weights: picking one by a draw, sharing out a count, and quantiles.

/// One of `count` places, each as likely as another.
pub fn pick_evenly(count: usize, uniform: f64) -> usize {
    ((uniform * count as f64) as usize).min(count - 1)
}

/// The place of the weight that a uniform `draw` falls on; none if all are zero.
pub fn pick(weights: &[f64], draw: f64) -> Option<usize> {
    let mut left = draw * weights.iter().sum::<f64>();
    let falls_on = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(falls_on).or_else(|| weights.iter().rposition(|&weight| weight > 0.0))
}

/// How many of `count` equal agents fall to each weight: systematic resampling.
pub fn apportion(weights: &[f64], count: u32) -> Vec<u32> {
    let (total, mut running, mut given) = (weights.iter().sum::<f64>(), 0.0, 0);
    let share = |weight: &f64| {
        running += weight;
        let so_far = (running / total * f64::from(count)).round() as u32;
        so_far - std::mem::replace(&mut given, so_far)
    };
    weights.iter().map(share).collect()
}

/// For each of `shares`, the lowest value that at least that share of the weight does not exceed.
pub fn quantiles(values: impl Iterator<Item = (f64, f64)>, shares: &[f64]) -> Vec<f64> {
    let mut sorted: Vec<(f64, f64)> = values.collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = 0.0;
    for (_, weight) in &mut sorted {
        total += *weight;
        *weight = total;
    }
    let at = |share: &f64| {
        sorted
            .get(sorted.partition_point(|(_, below)| *below < share * total))
            .map_or(0.0, |it| it.0)
    };
    shares.iter().map(at).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agents_follow_weights_and_quantiles_count_them() {
        assert_eq!(apportion(&[1.0, 0.0, 6.0, 3.0], 20), [2, 0, 12, 6]);
        let values = [(5.0, 1.0), (1.0, 6.0), (3.0, 3.0)];
        assert_eq!(quantiles(values.into_iter(), &[0.0, 0.6, 0.61, 1.0]), [1.0, 1.0, 3.0, 5.0]);
    }
}
