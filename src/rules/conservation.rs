//! The limit that the capital conservation buffer puts on dividends.

/// The share of its earnings that a bank may pay out; `None` above the buffer, where there is no limit.
///
/// Basel III (2011), paragraph 131: 0, 20, 40 and 60 per cent in the buffer's four quarters.
#[inline]
pub fn highest_payout(cet1_ratio: f64, minimum: f64, buffer: f64) -> Option<f64> {
    if cet1_ratio > minimum + buffer {
        return None;
    }
    let quarters_passed =
        (1..4).filter(|&part| cet1_ratio > minimum + buffer * f64::from(part) / 4.0);
    [0.0, 0.2, 0.4, 0.6].get(quarters_passed.count()).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_are_those_of_basel_s_table() {
        let limits = [0.04, 0.0512, 0.0513, 0.0576, 0.0699, 0.0701]
            .map(|ratio| highest_payout(ratio, 0.045, 0.025));
        assert_eq!(limits, [Some(0.0), Some(0.0), Some(0.2), Some(0.4), Some(0.6), None]);
    }
}
