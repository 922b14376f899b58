//! Reading and setting the present quarter's metrics, for one agent or for a group.

use crate::math::lanes::{Lanes, by_lane, with_simd};
use crate::world::{AgentId, Group, Metric, MetricId, World};

impl World {
    /// A metric as it was last refreshed.
    #[inline(always)]
    pub fn metric(&self, metric: Metric, bank: AgentId) -> f64 {
        self.metrics.get(metric as usize, bank, self.quarter())
    }

    /// The same in every lane of a group.
    #[inline(always)]
    pub fn metric_of_group(&self, metric: Metric, group: Group) -> &Lanes {
        self.metrics.of_group(metric as usize, group, self.quarter())
    }

    /// The sum of a metric over all banks, failed or not.
    pub fn total(&self, metric: Metric) -> f64 {
        let (banks, mut total) = (self.population.banks.len(), -0.0); // As `sum` starts.
        for group in Group::covering(0..banks) {
            let values = &self.metric_of_group(metric, group)[..group.width()];
            total = values.iter().fold(total, |total, value| total + value);
        }
        total
    }

    /// All banks' CET1 over all banks' risk-weighted assets.
    pub fn cet1_ratio(&self) -> f64 {
        self.total(Metric::Cet1) / self.total(Metric::Rwa)
    }

    /// What the scenario gives for one of a bank's metrics in this quarter.
    #[inline]
    pub fn projected(&self, metric: MetricId, bank: AgentId) -> Option<f64> {
        self.projections.get(metric, bank, self.quarter())
    }

    /// The members of a group for which it gives one. What it gives replaces their `values`.
    #[inline]
    pub fn take_projected(&self, metric: MetricId, group: Group, values: &mut Lanes) -> Group {
        let mut modelled = group;
        for bank in group.among(if self.projections.gives(metric) { u16::MAX } else { 0 }) {
            if let Some(given) = self.projected(metric, bank) {
                (values[bank.lane()], modelled) = (given, modelled.without(Group::of(bank)));
            }
        }
        group.without(modelled)
    }

    /// Sets one of the metrics that systems keep.
    #[inline(always)]
    pub fn set_metric(&mut self, metric: MetricId, bank: AgentId, value: f64) {
        self.metrics.set(metric, bank, self.quarter(), value);
    }

    /// The same for the members of a group.
    #[inline(always)]
    pub fn set_metric_of_group(&mut self, metric: MetricId, group: Group, values: &Lanes) {
        let cells = self.metrics.of_group_mut(metric, group, self.quarter());
        *cells = group.choose(values, cells);
    }

    /// The same for values that a formula gave. If any is no number it sets none, and gives that bank.
    #[inline]
    pub fn set_metrics(
        &mut self,
        metric: MetricId,
        group: Group,
        values: &Lanes,
    ) -> Result<(), AgentId> {
        with_simd(
            #[inline(always)]
            move || {
                group.first_not_finite(values).map_or(Ok(()), Err)?;
                // No metric is a negative zero.
                self.set_metric_of_group(metric, group, &by_lane(|lane| values[lane] + 0.0));
                Ok(())
            },
        )
    }

    /// Raises a flag for this quarter, and says whether it was down.
    pub fn raise_flag(&mut self, flag: MetricId, bank: AgentId) -> bool {
        let was_down = self.metrics.get(flag, bank, self.quarter()) == 0.0;
        self.set_metric(flag, bank, 1.0);
        was_down
    }

    /// From the largest down.
    pub fn banks_by_size(&self) -> Vec<AgentId> {
        let (mut banks, size): (Vec<_>, _) =
            (self.population.bank_ids().collect(), |bank| self.metric(Metric::TotalAssets, bank));
        banks.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
        banks
    }

    /// How many agents have raised a flag in any quarter so far.
    pub fn count_raised(&self, flag: MetricId) -> usize {
        let is_raised = |&bank: &AgentId| {
            (1..=self.quarter()).any(|quarter| self.metrics.get(flag, bank, quarter) > 0.0)
        };
        self.population.ids_of(self.registry.owners[flag]).filter(is_raised).count()
    }
}
