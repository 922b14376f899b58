//! How a bank that is shut out of long-term markets meets an outflow.

/// Sources of cash, in the order in which a bank turns to them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sources {
    pub cash: f64,
    pub repo: f64,
    pub sales: f64,
}

/// What it draws from each source, and the rest, which it must borrow short-term and unsecured.
///
/// Aikman et al. (2009), section 2.4.2: a bank that cannot repo its assets sells them.
pub fn meet_outflow(outflow: f64, available: Sources) -> (Sources, f64) {
    let mut left = outflow;
    let [cash, repo, sales] = [available.cash, available.repo, available.sales].map(|most| {
        let drawn = left.min(most.max(0.0));
        left -= drawn;
        drawn
    });
    (Sources { cash, repo, sales }, left)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_source_is_used_up_before_the_next() {
        let available = Sources { cash: 2.0, repo: 3.0, sales: 4.0 };
        assert_eq!(
            meet_outflow(4.0, available),
            (Sources { cash: 2.0, repo: 2.0, sales: 0.0 }, 0.0)
        );
        assert_eq!(meet_outflow(10.0, available), (available, 1.0));
        assert_eq!(meet_outflow(1.0, Sources { cash: -5.0, ..available }).0.repo, 1.0);
    }
}
