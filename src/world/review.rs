//! The world as a system has it while agents are judged: it can look, note and schedule, and cannot post.

use std::ops::Deref;

use super::state::{Reading, World};
use crate::math::lanes::Lanes;
use crate::world::agents::store::Agents;
use crate::world::metrics::balance_sheets::Regulation;
use crate::world::{AgentId, Cause, Decisions, Event, EventId, Group, MetricId};

pub struct Review<'a>(&'a mut World);

impl Deref for Review<'_> {
    type Target = World;

    #[inline(always)]
    fn deref(&self) -> &World {
        self.0
    }
}

impl<'a> Review<'a> {
    /// Every metric is up to date from here on, since no balance can change.
    #[inline]
    pub fn of(world: &'a mut World) -> Self {
        world.refresh_all_metrics();
        Self(world)
    }

    #[inline(always)]
    pub fn agents_mut(&mut self) -> &mut Agents {
        &mut self.0.agents
    }

    pub fn schedule_next_round(&mut self, event: Event, causes: &[Cause]) {
        self.0.timeline.schedule_next_round(event, causes);
    }

    pub fn schedule_on(&mut self, day: (u32, u32), event: Event, causes: &[Cause]) {
        self.0.timeline.schedule_on(day, event, causes);
    }

    pub fn note_decisions(&mut self, decisions: Decisions) {
        self.0.decisions.push(decisions);
    }

    pub fn schedule_default(&mut self, event: Event, causes: &[Cause]) {
        self.0.schedule_default(event, causes);
    }

    pub fn record(&mut self, event: Event, causes: &[Cause]) -> EventId {
        self.0.timeline.record(event, causes)
    }

    pub fn note(&mut self, reading: Reading) {
        self.0.readings.push(reading);
    }

    #[inline(always)]
    pub fn set_metric(&mut self, metric: MetricId, agent: AgentId, value: f64) {
        self.0.set_metric(metric, agent, value);
    }

    #[inline]
    pub fn set_metrics(
        &mut self,
        metric: MetricId,
        group: Group,
        values: &Lanes,
    ) -> Result<(), AgentId> {
        self.0.set_metrics(metric, group, values)
    }

    pub fn raise_flag(&mut self, flag: MetricId, agent: AgentId) -> bool {
        self.0.raise_flag(flag, agent)
    }

    /// Changes the regulation of each of a group, by its lane.
    pub fn regulate(&mut self, group: Group, change: impl Fn(usize, &mut Regulation)) {
        self.0.regulate_all(group, change);
        self.0.refresh_group(group);
    }
}
