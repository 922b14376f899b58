//! Keys that can have no effect, for reasons that no one system can see.

use crate::settings::{Idle, Parameter};
use crate::systems::Setup;
use crate::world::Class;

/// The default rates and losses given default that are of no loan, and that no formula reads.
pub(in crate::engine) fn loan_rates(setup: &Setup, parameters: &[Parameter]) -> Vec<Idle> {
    let chart = &setup.population.chart;
    let idle = |parameter: &Parameter| {
        let mut entries = parameter.key.split('.');
        let (section, name) = (entries.next()?, entries.next()?);
        let product = name.strip_prefix("pd_").or(name.strip_prefix("lgd_"))?;
        let is_lent =
            chart.of(Class::Loan).any(|line| chart[line].product.as_deref() == Some(product));
        let is_read = setup.read.borrow().contains(&setup.registry.get(name)?);
        let reason = format!("the population has no loans of the product `{product}`");
        (!is_lent && !is_read).then(|| Idle { key: format!("{section}.{name}"), reason })
    };
    parameters.iter().filter_map(idle).collect()
}

/// The curves of markets in which no system sells along them.
pub(in crate::engine) fn curves(setup: &Setup) -> impl Iterator<Item = Idle> {
    let keys = setup.unused_markets.iter().flat_map(|name| {
        ["curves", "impact", "theta", "depth_factor", "lot"].map(|key| format!("{name}.{key}"))
    });
    keys.map(|key| Idle {
        key,
        reason: "no system of this model sells along the markets' curves".to_owned(),
    })
}
