//! How an agent shares a need for cash among its sources.

/// What it draws from each source in turn, and what is left of the need. A source with less than nothing gives nothing.
pub fn draw_in_turn<const N: usize>(need: f64, available: [f64; N]) -> ([f64; N], f64) {
    let mut left = need;
    let drawn = available.map(|most| {
        let drawn = left.min(most.max(0.0));
        left -= drawn;
        drawn
    });
    (drawn, left)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_source_is_used_up_before_the_next() {
        assert_eq!(draw_in_turn(4.0, [2.0, 3.0, 4.0]), ([2.0, 2.0, 0.0], 0.0));
        assert_eq!(draw_in_turn(10.0, [2.0, 3.0, 4.0]), ([2.0, 3.0, 4.0], 1.0));
        assert_eq!(draw_in_turn(1.0, [-5.0, 3.0]), ([0.0, 1.0], 0.0));
    }
}
