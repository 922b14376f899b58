//! How far a bank is into the danger zone, and how alike two banks look to their creditors.

/// How far `score` has gone from the closure of long-term markets (0) to default (1).
///
/// Aikman et al. (2009), section 2.4.2: deposits leave gradually between the two.
pub fn depth_in_zone(score: f64, closure: f64, default: f64) -> f64 {
    ((score - closure) / (default - closure)).clamp(0.0, 1.0)
}

/// The overlap of two business models, from 0 to 1. Each is a list of shares that add up to 1.
pub fn similarity(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a.min(*b)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_zone_runs_from_closure_to_default() {
        assert_eq!(
            [20.0, 25.0, 27.5, 35.0, 41.5].map(|score| depth_in_zone(score, 25.0, 35.0)),
            [0.0, 0.0, 0.25, 1.0, 1.0]
        );
    }

    #[test]
    fn similarity_is_one_less_half_the_distance() {
        assert_eq!(similarity(&[0.5, 0.5, 0.0], &[0.25, 0.5, 0.25]), 0.75);
        assert_eq!(similarity(&[1.0, 0.0], &[0.0, 1.0]), 0.0);
    }
}
