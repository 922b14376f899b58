//! The queue of events to come, and the log of those that have happened.

use std::collections::BTreeMap;

use super::event::{Cause, Event, EventId, Stage};

/// A point in a path. Events at one moment happen in the order in which they were scheduled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub quarter: u32,
    pub stage: Stage,
    pub round: u32,
}

#[derive(Debug, Clone, Copy)]
pub struct Logged {
    pub id: EventId,
    pub at: Moment,
    pub event: Event,
}

#[derive(Debug, Clone)]
pub struct Timeline {
    now: Moment,
    queue: BTreeMap<(Moment, u64), (Event, Vec<Cause>)>,
    scheduled: u64,
    happened: u32,
    /// Whether to keep the log. The events are the same either way.
    pub(super) tracing: bool,
    log: Vec<Logged>,
    causes: Vec<(EventId, Cause)>,
}

impl Timeline {
    pub(super) fn new(tracing: bool) -> Self {
        let now = Moment { quarter: 0, stage: Stage::Start, round: 0 };
        Self {
            now,
            queue: BTreeMap::new(),
            scheduled: 0,
            happened: 0,
            tracing,
            log: Vec::new(),
            causes: Vec::new(),
        }
    }

    pub fn now(&self) -> Moment {
        self.now
    }

    pub fn move_to(&mut self, quarter: u32, stage: Stage, round: u32) {
        self.now = Moment { quarter, stage, round };
    }

    /// Queues an event for the next time that `stage` comes round: in this very round, if it is on now.
    pub fn schedule_in(&mut self, stage: Stage, event: Event, causes: &[Cause]) {
        let quarter = self.now.quarter + u32::from(stage < self.now.stage);
        let round = if stage == self.now.stage { self.now.round } else { 0 };
        self.push(Moment { quarter, stage, round }, event, causes);
    }

    /// Queues an event for the cascade's next round. Round 0 only takes stock, so that is 1 or later.
    pub fn schedule_next_round(&mut self, event: Event, causes: &[Cause]) {
        let quarter = self.now.quarter + u32::from(self.now.stage > Stage::Cascade);
        let round = if self.now.stage == Stage::Cascade { self.now.round + 1 } else { 1 };
        self.push(Moment { quarter, stage: Stage::Cascade, round }, event, causes);
    }

    fn push(&mut self, at: Moment, event: Event, causes: &[Cause]) {
        self.scheduled += 1;
        self.queue.insert(
            (at, self.scheduled),
            (event, if self.tracing { causes.to_vec() } else { Vec::new() }),
        );
    }

    /// When the next event is due.
    pub fn next_moment(&self) -> Option<Moment> {
        self.queue.first_key_value().map(|((at, _), _)| *at)
    }

    /// Takes the next event that is due now, and logs it.
    pub fn pop(&mut self) -> Option<(EventId, Event)> {
        let (event, causes) =
            self.queue.first_entry().filter(|next| next.key().0 == self.now)?.remove();
        Some((self.record(event, &causes), event))
    }

    /// Drops the events that are due now.
    pub fn discard(&mut self) {
        while let Some(next) = self.queue.first_entry().filter(|next| next.key().0 == self.now) {
            next.remove();
        }
    }

    /// Whether nothing more is due in this stage of this quarter.
    pub fn is_quiet(&self) -> bool {
        self.next_moment()
            .is_none_or(|next| (next.quarter, next.stage) != (self.now.quarter, self.now.stage))
    }

    /// Logs an event that happens at once, and to which no system reacts.
    pub fn record(&mut self, event: Event, causes: &[Cause]) -> EventId {
        let id = EventId(self.happened);
        self.happened += 1;
        if self.tracing {
            self.log.push(Logged { id, at: self.now, event });
            self.link(id, causes);
        }
        id
    }

    /// Gives an event its causes: one link for each cause and channel, with weights that add up to 1.
    pub fn link(&mut self, event: EventId, causes: &[Cause]) {
        if !self.tracing {
            return;
        }
        let mut merged = BTreeMap::new();
        for cause in causes.iter().filter(|cause| cause.weight > 0.0) {
            *merged.entry((cause.event, cause.channel)).or_insert(0.0) += cause.weight;
        }
        let total: f64 = merged.values().sum();
        self.causes.extend(
            merged.into_iter().map(|((cause, channel), weight)| {
                (event, Cause::new(cause, channel, weight / total))
            }),
        );
    }

    /// The events since the log was last cleared.
    pub fn log(&self) -> &[Logged] {
        &self.log
    }

    /// Whether an event is in the log, so that a posting can belong to it.
    pub fn is_recent(&self, event: EventId) -> bool {
        self.log.first().is_some_and(|first| first.id <= event)
    }

    pub fn causes(&self) -> &[(EventId, Cause)] {
        &self.causes
    }

    pub(super) fn clear_log(&mut self) {
        self.log.clear();
        self.causes.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Channel, Kind};

    #[test]
    fn events_come_by_quarter_stage_round_and_then_sequence() {
        let mut timeline = Timeline::new(true);
        let step = |number| Event::new(Kind::Step(number), None);
        timeline.move_to(1, Stage::Cascade, 2);
        timeline.schedule_in(Stage::Income, step(4), &[]);
        timeline.schedule_in(Stage::Recovery, step(3), &[]);
        timeline.schedule_next_round(step(1), &[]);
        timeline.schedule_next_round(step(2), &[]);
        timeline.schedule_in(Stage::Cascade, step(0), &[]);
        while let Some(next) = timeline.next_moment() {
            timeline.move_to(next.quarter, next.stage, next.round);
            timeline.pop();
        }
        let order: Vec<_> = timeline
            .log()
            .iter()
            .map(|logged| (logged.event.kind, logged.at.quarter, logged.at.round))
            .collect();
        assert_eq!(
            order,
            [(0, 1, 2), (1, 1, 3), (2, 1, 3), (3, 1, 0), (4, 2, 0)].map(|(n, quarter, round)| (
                Kind::Step(n),
                quarter,
                round
            ))
        );
    }

    #[test]
    fn causes_are_merged_and_their_weights_add_up_to_one() {
        let mut timeline = Timeline::new(true);
        let cause = |event, weight| Cause::new(EventId(event), Channel::CREDIT, weight);
        timeline.link(EventId(5), &[cause(2, 1.0), cause(1, 2.0), cause(2, 5.0), cause(3, 0.0)]);
        assert_eq!(timeline.causes(), [(EventId(5), cause(1, 0.25)), (EventId(5), cause(2, 0.75))]);
    }
}
