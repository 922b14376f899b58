//! Points for each sign of funding stress, and the markets that close as they add up.
//!
//! Aikman et al. (2009), section 2.4.2.

use crate::error::Result;
use crate::math::lanes::{LANES, Lanes, by_lane, with_simd};
use crate::math::piecewise::{interpolate, interpolate_all};
use crate::rules::danger::depth_in_zone;
use crate::settings::{Key, Section, Shape, Unit, names};
use crate::systems::framework::{Formula, Gap, Role, Setup, Spec, System, SystemResult};
use crate::world::{
    AgentId, Cause, Channel, Event, EventId, EventKind, Group, MetricId, Reading, Review, World,
};

const FRAMEWORKS: [(&str, bool); 2] = [("full", true), ("simple", false)];
const ENDINGS: [(&str, bool); 2] = [("default", false), ("freeze", true)];

struct DangerZones {
    indicators: Vec<Indicator>,
    safe_below: f64,
    /// Where long-term markets close; `None` in the paper's simple version.
    closure_at: Option<f64>,
    default_at: f64,
    /// The kind of event by which short-term markets close at that score, if the bank does not default.
    short_term_closure: Option<EventKind>,
    score: MetricId,
    closed: MetricId,
    closure: EventKind,
    reopening: EventKind,
    measure: u16,
}

struct Indicator {
    name: u16,
    measure: Formula,
    /// `(reading, points)`, joined by straight lines.
    schedule: Vec<(f64, f64)>,
    driver: Driver,
}

/// What a rise in an indicator is put down to.
#[derive(Clone, Copy)]
enum Driver {
    Losses,
    Funding,
    Similarity,
    Economy,
}

const DRIVERS: [(&str, Driver); 4] = [
    ("losses", Driver::Losses),
    ("funding", Driver::Funding),
    ("similarity", Driver::Similarity),
    ("economy", Driver::Economy),
];

/// A bank's opening points on each indicator.
#[derive(Clone)]
struct OpeningPoints(std::sync::Arc<[f64]>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("danger_zones", build, "Scores signs of funding stress, and closes markets to a bank as its score rises (Aikman et al., 2009, section 2.4.2).", &[&[
    Key::choice("framework", || names(&FRAMEWORKS), "In `full`, long-term markets close before a bank fails"),
    Key::new("safe_below", Shape::Number(Unit::Points, 0.0..=1000.0), "Below this score, a bank takes in what leaves others"),
    Key::new("closure_at", Shape::Number(Unit::Points, 0.0..=1000.0), "From this score, long-term markets are closed to it"),
    Key::new("default_at", Shape::Number(Unit::Points, 0.0..=1000.0), "From this score, short-term markets are closed to it too"),
    Key::choice("then", || names(&ENDINGS), "Whether it then defaults, as in the paper, or must repay its short-term debt as in a freeze of `[rollover]`").optional(),
    Key::table("indicators", "The signs of stress", &[&[
        Key::table("NAME", "An indicator", &[&[
            Key::formula("measure", "Its reading"),
            Key::formula("simple_measure", "Its reading in the `simple` framework, if that differs").optional(),
            Key::new("points", Shape::Rows, "Pairs of a reading and its points, joined by straight lines"),
            Key::choice("driver", || names(&DRIVERS), "The cause to which `explain` attributes a rise in it"),
        ]]),
    ]]),
]]).channels(&[Channel::FUNDING_RUN]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let is_full = section.choice("framework", &FRAMEWORKS)?;
    let points = |key| section.value(key);
    let (safe_below, closure_at, default_at) =
        (points("safe_below")?, points("closure_at")?, points("default_at")?);
    if is_full && (safe_below > closure_at || closure_at >= default_at) {
        return Err(section
            .refuse("closure_at", "must be at least `safe_below`, and less than `default_at`"));
    }
    for key in ["safe_below", "closure_at"].into_iter().filter(|_| !is_full) {
        section.idle(key, "no market closes in the simple framework");
    }
    let freezes =
        section.optional("then", |section, key| section.choice(key, &ENDINGS))? == Some(true);
    if freezes {
        setup.need_role(section, Role::DebtPricing, "rollover")?;
    }
    let table = section.section("indicators")?;
    let mut indicators = Vec::new();
    for name in table.keys() {
        let indicator = table.section(name)?;
        let full = setup.agent_formula(&indicator, "measure")?;
        let simple = indicator
            .optional("simple_measure", |section, key| setup.agent_formula(section, key))?;
        match (is_full, &simple) {
            (true, _) => indicator.idle("simple_measure", "it is only for the simple framework"),
            (false, Some(_)) => indicator
                .idle("measure", "`simple_measure` takes its place in the simple framework"),
            (false, None) => {}
        }
        indicators.push(Indicator {
            name: setup.registry.word(name),
            measure: simple.filter(|_| !is_full).unwrap_or(full),
            schedule: schedule(&indicator)?,
            driver: indicator.choice("driver", &DRIVERS)?,
        });
    }
    Ok(Box::new(DangerZones {
        indicators,
        safe_below,
        closure_at: is_full.then_some(closure_at),
        default_at,
        short_term_closure: freezes.then(|| setup.event_kind("short_term_closure")),
        score: setup.metric(section, "danger_score", "Danger-zone points in the quarter's last round; for a failed bank, those that it failed with")?,
        closed: setup.metric(section, "long_term_closed", "1 while long-term unsecured markets are closed to the bank, else 0")?,
        closure: setup.event_kind("closure"),
        reopening: setup.event_kind("reopening"),
        measure: setup.registry.word("danger_score"),
    }))
}

fn schedule(indicator: &Section) -> Result<Vec<(f64, f64)>> {
    Some(indicator.pairs("points")?)
        .filter(|pairs| {
            pairs.windows(2).all(|pair| pair[0].0 < pair[1].0)
                && pairs.iter().all(|pair| pair.1 >= 0.0)
        })
        .ok_or_else(|| {
            indicator.refuse(
                "points",
                "must be [reading, points] pairs, with readings that rise and no points below zero",
            )
        })
}

impl DangerZones {
    /// The scores in every lane of a group; NaN where a reading is no number.
    fn scores(&self, world: &World, group: Group) -> Lanes {
        with_simd(
            #[inline(always)]
            || {
                let mut scores = [0.0; LANES];
                for Indicator { measure, schedule, .. } in &self.indicators {
                    let readings = measure.of_group(world, group);
                    let points = interpolate_all(schedule, &readings);
                    // Zero times a reading is NaN unless the reading is finite.
                    scores = by_lane(|it| scores[it] + points[it] + 0.0 * readings[it]);
                }
                scores
            },
        )
    }

    /// Notes a bank's reading and its points on each indicator, or says which has none.
    fn note(&self, world: &mut Review, bank: AgentId) -> SystemResult {
        for Indicator { name, measure, schedule, .. } in &self.indicators {
            let (value, round) = (measure.of(world, bank)?, world.timeline.now().round);
            let points = interpolate(schedule, value);
            let day = world.day();
            world.note(Reading { bank, day, round, indicator: *name, value, points });
        }
        Ok(())
    }

    /// Closes or reopens a bank's markets, or has it fail.
    #[inline(always)]
    fn judge(&self, world: &mut Review, bank: AgentId, score: f64) {
        let event = |kind, threshold| Event::of(kind, bank, self.measure, score).against(threshold);
        let funding_status = world.agents_mut().funding_status_mut(bank);
        funding_status.safe = score < self.safe_below;
        funding_status.strain = self
            .closure_at
            .map_or(0.0, |closure_at| depth_in_zone(score, closure_at, self.default_at));
        let is_closed = funding_status.closed_by.is_some();
        let closure_at = self.closure_at.unwrap_or(self.default_at);
        if let Some(kind) = self.short_term_closure {
            self.judge_short_term(world, event(kind, self.default_at), bank, score);
        }
        if score >= self.default_at && self.short_term_closure.is_none() {
            world.schedule_default(
                event(EventKind::Default, self.default_at),
                &self.causes(world, bank),
            );
        } else if score >= closure_at && !is_closed && !world.is_doomed(bank) {
            let causes = self.causes(world, bank);
            world.schedule_next_round(event(self.closure, closure_at), &causes);
        } else if score < closure_at && is_closed && world.timeline.now().round == 0 {
            world.agents_mut().funding_status_mut(bank).closed_by = None;
            world.set_metric(self.closed, bank, 0.0);
            world.record(event(self.reopening, closure_at), &[]);
        }
    }

    /// Short-term markets close at once, and reopen only at the start of a cascade.
    fn judge_short_term(&self, world: &mut Review, closure: Event, bank: AgentId, score: f64) {
        let frozen_by = match world.agents.funding_status(bank).frozen_by {
            None if score >= self.default_at => {
                let causes = self.causes(world, bank);
                Some(world.record(closure, &causes))
            }
            Some(_) if score < self.default_at && world.timeline.now().round == 0 => None,
            unchanged => unchanged,
        };
        world.agents_mut().funding_status_mut(bank).frozen_by = frozen_by;
    }

    /// Shares out the score just noted: to the opening state for the points that the bank began
    /// with, and to each indicator's driver for the rest.
    fn causes(&self, world: &World, bank: AgentId) -> Vec<Cause> {
        if !world.is_tracing() {
            return Vec::new();
        }
        let (funding_status, opening) =
            (world.agents.funding_status(bank), world.agents.get::<OpeningPoints>(bank));
        let scores = &world.readings[world.readings.len() - self.indicators.len()..];
        let mut causes = Vec::new();
        for ((indicator, score), opening) in
            self.indicators.iter().zip(scores).zip(opening.0.iter())
        {
            let rise = (score.points - opening).max(0.0);
            causes.push(Cause::opening(score.points - rise));
            match (
                indicator.driver,
                funding_status.closed_by.filter(|_| world.is_on(Channel::FUNDING_RUN)),
                funding_status.doubted_by,
            ) {
                (Driver::Funding, Some(closure), _) => {
                    causes.push(Cause::new(closure, Channel::FUNDING_RUN, rise))
                }
                (Driver::Similarity, _, Some(default)) => {
                    causes.push(Cause::new(default, Channel::CONFIDENCE, rise))
                }
                (Driver::Losses | Driver::Funding, ..) => {
                    causes.extend(world.blame_losses(bank, rise))
                }
                (Driver::Economy | Driver::Similarity, ..) => {
                    causes.push(world.blame_economy(rise))
                }
            }
        }
        causes
    }
}

impl System for DangerZones {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn open(&self, world: &mut World, notices: &mut Vec<String>) -> SystemResult {
        let mut doomed = Vec::new();
        for bank in world.open_banks() {
            let first = world.readings.len();
            self.note(&mut Review::of(world), bank)?;
            let points = world.readings[first..].iter().map(|score| score.points);
            let score = points.clone().fold(0.0, |sum, points| sum + points);
            world.agents.attach(bank, OpeningPoints(points.collect()));
            world.set_metric(self.score, bank, score);
            doomed.extend(
                (score >= self.default_at && self.short_term_closure.is_none())
                    .then_some((bank, score)),
            );
        }
        let least = doomed.iter().map(|&(_, score)| score).fold(f64::INFINITY, f64::min);
        let [one, several] =
            [format!("opens with {least:.1}"), format!("open with {least:.1} or more")];
        let who = world.population.say_of(doomed.iter().map(|&(bank, _)| bank), &one, &several);
        notices.extend(who.map(|who| format!("{who} danger-zone points, enough to fail at once")));
        Ok(())
    }

    fn gaps(&self, opening: &World) -> Vec<Gap> {
        Gap::of_liquidity(&opening.population).into_iter().collect()
    }

    fn proximity_to_default(&self, world: &World, bank: AgentId) -> Option<f64> {
        let score = world.metrics.get(self.score, bank, world.quarter());
        self.short_term_closure.is_none().then(|| score / self.default_at)
    }

    fn react(&self, world: &mut World, id: EventId, event: &Event) -> SystemResult {
        if let Some(bank) = event.agent.filter(|_| event.kind == self.closure) {
            world.agents.funding_status_mut(bank).closed_by = Some(id);
            world.set_metric(self.closed, bank, 1.0);
        }
        Ok(())
    }

    fn review(&self, world: &mut Review) -> SystemResult {
        for group in world.open_groups() {
            let scores = self.scores(world, group);
            for bank in group {
                let score = scores[bank.lane()];
                if world.is_tracing() || score.is_nan() {
                    self.note(world, bank)?;
                }
                world.set_metric(self.score, bank, score);
                self.judge(world, bank, score);
            }
        }
        Ok(())
    }
}
