//! The queue of events to come, and the log of those that have happened.

use std::collections::VecDeque;
use std::ops::Range;

use super::event::{Cause, Event, EventId, Stage};

/// A point in a path. Events at one moment happen in the order in which they were scheduled.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment {
    pub quarter: u32,
    pub stage: Stage,
    /// The business day, from 1. It is 0 outside the cascade, and in the cascade before the first day.
    pub day: u32,
    pub round: u32,
}

impl Moment {
    /// The part of a draw's address that says when. On day 0 it is the quarter.
    pub fn period(self) -> u32 {
        self.quarter | self.day << 16
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Logged {
    pub id: EventId,
    pub at: Moment,
    pub event: Event,
}

#[derive(Debug, Clone)]
struct Queued {
    at: Moment,
    event: Event,
    /// Where its causes are among those that are waiting.
    causes: Range<u32>,
}

#[derive(Debug, Clone)]
pub struct Timeline {
    now: Moment,
    /// Each stage's events to come, in their order.
    queues: [VecDeque<Queued>; Stage::NAMES.len()],
    waiting: Vec<Cause>,
    happened: u32,
    /// Whether to keep the log. The events are the same either way.
    pub(in crate::world) tracing: bool,
    log: Vec<Logged>,
    causes: Vec<(EventId, Cause)>,
}

const OPENING: Moment = Moment { quarter: 0, stage: Stage::Start, day: 0, round: 0 };

impl Default for Timeline {
    fn default() -> Self {
        Self {
            now: OPENING,
            queues: Default::default(),
            waiting: Vec::new(),
            happened: 0,
            tracing: false,
            log: Vec::new(),
            causes: Vec::new(),
        }
    }
}

impl Timeline {
    /// Goes back to the opening, and keeps its room.
    pub(in crate::world) fn reset(&mut self, tracing: bool) {
        self.queues.iter_mut().for_each(VecDeque::clear);
        self.waiting.clear();
        self.clear_log();
        (self.now, self.happened, self.tracing) = (OPENING, 0, tracing);
    }

    /// Becomes an untraced copy of `real`.
    pub(in crate::world) fn mirror(&mut self, real: &Self) {
        self.queues.clone_from(&real.queues);
        (self.now, self.happened, self.tracing) = (real.now, real.happened, false);
    }

    pub fn now(&self) -> Moment {
        self.now
    }

    pub fn move_to(&mut self, quarter: u32, stage: Stage, round: u32) {
        self.now = Moment { quarter, stage, day: 0, round };
    }

    pub fn move_to_round(&mut self, round: u32) {
        self.now.round = round;
    }

    pub fn move_to_day(&mut self, day: u32) {
        (self.now.day, self.now.round) = (day, 0);
    }

    /// Queues an event for the start of a business day that is still to come.
    pub fn schedule_on(&mut self, (quarter, day): (u32, u32), event: Event, causes: &[Cause]) {
        self.push(Moment { quarter, stage: Stage::Cascade, day, round: 0 }, event, causes);
    }

    /// Takes out of the cascade's queue the events that are no longer to happen.
    pub fn cancel(&mut self, is_cancelled: impl Fn(&Event) -> bool) {
        self.queues[Stage::Cascade as usize].retain(|queued| !is_cancelled(&queued.event));
    }

    /// The next day of this quarter on which anything is due.
    #[inline]
    pub fn next_day(&self) -> Option<u32> {
        let next = self.queues[Stage::Cascade as usize].front()?.at;
        (next.quarter == self.now.quarter).then_some(next.day)
    }

    /// Queues an event for the next time that `stage` comes round: in this very round, if it is on now.
    #[inline(always)]
    pub fn schedule_in(&mut self, stage: Stage, event: Event, causes: &[Cause]) {
        let quarter = self.now.quarter + u32::from(stage < self.now.stage);
        let (day, round) =
            if stage == self.now.stage { (self.now.day, self.now.round) } else { (0, 0) };
        self.push(Moment { quarter, stage, day, round }, event, causes);
    }

    /// Queues an event for the cascade's next round. Round 0 only takes stock, so that is 1 or later.
    pub fn schedule_next_round(&mut self, event: Event, causes: &[Cause]) {
        let quarter = self.now.quarter + u32::from(self.now.stage > Stage::Cascade);
        let round = if self.now.stage == Stage::Cascade { self.now.round + 1 } else { 1 };
        self.push(
            Moment { quarter, stage: Stage::Cascade, day: self.now.day, round },
            event,
            causes,
        );
    }

    #[inline(always)]
    fn push(&mut self, at: Moment, event: Event, causes: &[Cause]) {
        let first = self.waiting.len() as u32;
        if self.tracing {
            self.waiting.extend_from_slice(causes);
        }
        let queued = Queued { at, event, causes: first..self.waiting.len() as u32 };
        let queue = &mut self.queues[at.stage as usize];
        let is_later = |other: &Queued| {
            (other.at.quarter, other.at.day, other.at.round) > (at.quarter, at.day, at.round)
        };
        match queue.back().is_some_and(is_later) {
            false => queue.push_back(queued),
            true => queue.insert(queue.partition_point(|other| !is_later(other)), queued),
        }
    }

    /// The round of the next event in this stage and day.
    #[inline]
    pub fn next_round(&self) -> Option<u32> {
        let next = self.queues[self.now.stage as usize].front()?.at;
        ((next.quarter, next.day) == (self.now.quarter, self.now.day)).then_some(next.round)
    }

    /// Whether an event is due now.
    #[inline]
    pub fn is_due(&self) -> bool {
        self.next_round() == Some(self.now.round)
    }

    /// Whether nothing more is due in this stage and day.
    pub fn is_quiet(&self) -> bool {
        self.next_round().is_none()
    }

    #[inline]
    fn take(&mut self) -> Option<Queued> {
        if self.is_due() { self.queues[self.now.stage as usize].pop_front() } else { None }
    }

    /// Takes the next event that is due now, and logs it.
    #[inline]
    pub fn pop(&mut self) -> Option<(EventId, Event)> {
        let Queued { event, causes, .. } = self.take()?;
        let id = self.record(event, &[]);
        if self.tracing {
            let causes = &self.waiting[causes.start as usize..causes.end as usize];
            add_links(&mut self.causes, id, causes);
        }
        Some((id, event))
    }

    /// Drops the events that are due now.
    pub fn discard(&mut self) {
        while self.take().is_some() {}
    }

    /// Logs an event that happens at once, and to which no system reacts.
    #[inline]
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
    #[inline]
    pub fn link(&mut self, event: EventId, causes: &[Cause]) {
        if self.tracing {
            add_links(&mut self.causes, event, causes);
        }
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

    pub(in crate::world) fn clear_log(&mut self) {
        self.log.clear();
        self.causes.clear();
    }
}

fn add_links(links: &mut Vec<(EventId, Cause)>, event: EventId, causes: &[Cause]) {
    let (first, key) = (links.len(), |(_, cause): &(_, Cause)| (cause.event, cause.channel));
    links.extend(causes.iter().filter(|cause| cause.weight > 0.0).map(|&cause| (event, cause)));
    links[first..].sort_by_key(key);
    let mut end = first;
    for next in first..links.len() {
        if end > first && key(&links[end - 1]) == key(&links[next]) {
            links[end - 1].1.weight += links[next].1.weight;
        } else {
            links[end] = links[next];
            end += 1;
        }
    }
    links.truncate(end);
    let total: f64 = links[first..].iter().map(|(_, cause)| cause.weight).sum();
    links[first..].iter_mut().for_each(|(_, cause)| cause.weight /= total);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::world::{Channel, EventKind};

    #[test]
    fn events_come_by_quarter_stage_round_and_then_sequence() {
        let mut timeline = Timeline { tracing: true, ..Timeline::default() };
        let step = |number| Event::new(EventKind::Step(number), None);
        timeline.move_to(1, Stage::Cascade, 2);
        timeline.schedule_in(Stage::Income, step(4), &[]);
        timeline.schedule_in(Stage::Recovery, step(3), &[]);
        timeline.schedule_next_round(step(1), &[]);
        timeline.schedule_next_round(step(2), &[]);
        timeline.schedule_in(Stage::Cascade, step(0), &[]);
        for (quarter, stage) in [(1, Stage::Cascade), (1, Stage::Recovery), (2, Stage::Income)] {
            timeline.move_to(quarter, stage, 0);
            while let Some(round) = timeline.next_round() {
                timeline.move_to(quarter, stage, round);
                timeline.pop();
            }
        }
        let order: Vec<_> = timeline
            .log()
            .iter()
            .map(|logged| (logged.event.kind, logged.at.quarter, logged.at.round))
            .collect();
        assert_eq!(
            order,
            [(0, 1, 2), (1, 1, 3), (2, 1, 3), (3, 1, 0), (4, 2, 0)].map(|(n, quarter, round)| (
                EventKind::Step(n),
                quarter,
                round
            ))
        );
    }

    #[test]
    fn causes_are_merged_and_their_weights_add_up_to_one() {
        let mut timeline = Timeline { tracing: true, ..Timeline::default() };
        let cause = |event, weight| Cause::new(EventId(event), Channel::CREDIT, weight);
        timeline.link(EventId(5), &[cause(2, 1.0), cause(1, 2.0), cause(2, 5.0), cause(3, 0.0)]);
        assert_eq!(timeline.causes(), [(EventId(5), cause(1, 0.25)), (EventId(5), cause(2, 0.75))]);
    }
}
