//! Credit ratings from an ordered probit's index: Aikman et al. (2009), section 2.4.1 and Table 3.

use crate::error::Result;
use crate::math::lanes::by_lane;
use crate::settings::{Key, Section, Shape};
use crate::systems::framework::{Formula, Setup, Spec, System, SystemResult, parse};
use crate::world::{AgentId, Cause, Event, EventId, EventKind, Metric, MetricId, Stage, World};

struct Ratings {
    index: Formula,
    /// The index's terms, to tell which of them brought a downgrade.
    terms: Vec<Formula>,
    /// From the best down.
    grades: Vec<Grade>,
    first_sub_investment: usize,
    metrics: Metrics,
    downgrade: EventKind,
    upgrade: EventKind,
    measure: u16,
}

struct Grade {
    /// The lowest index that earns it.
    from: f64,
    spread: f64,
}

struct Metrics {
    loan_share: MetricId,
    index: MetricId,
    rating: MetricId,
    spread: MetricId,
    sub_investment: MetricId,
}

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("ratings", build, "Rates each bank by an ordered probit's index (Aikman et al., 2009, section 2.4.1 and Table 3).", &[&[
    Key::formula("index", "It is higher for a better bank"),
    Key::table("grades", "From the best down", &[&[
        Key::table("NAME", "A grade", &[&[
            Key::number("from", -100.0..=100.0, "The lowest index that earns it. The last grade has none").optional(),
            Key::rate("spread", 0.0..=0.2, "The spread that goes with it"),
        ]]),
    ]]),
    Key::new("sub_investment_from", Shape::Name, "The first grade below investment grade"),
]]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let table = section.section("grades")?;
    let names = table.keys();
    let mut grades: Vec<Grade> = Vec::new();
    for (position, name) in names.iter().enumerate() {
        let grade = table.section(name)?;
        let above = grades.last().map_or(f64::INFINITY, |better| better.from);
        let from =
            if position + 1 == names.len() { f64::NEG_INFINITY } else { grade.value("from")? };
        if from >= above {
            return Err(grade.refuse("from", "must be lower than that of the grade above it"));
        }
        grades.push(Grade { from, spread: grade.value("spread")? });
    }
    let first_sub_investment = section
        .choice("sub_investment_from", &names.iter().copied().zip(0..).collect::<Vec<_>>())?;
    let scale = format!(
        "The credit rating in notches, from 1 for {} to {} for {}",
        names[0],
        names.len(),
        names[names.len() - 1]
    );
    let metrics = Metrics {
        loan_share: setup.metric(
            section,
            "loan_share",
            "The bank's share of the loans of all banks",
        )?,
        index: setup.metric(
            section,
            "rating_index",
            "The ordered probit's index, which is higher for a better bank",
        )?,
        rating: setup.metric(section, "rating", &scale)?,
        spread: setup.metric(
            section,
            "rating_spread",
            "The yearly spread that goes with the rating",
        )?,
        sub_investment: setup.metric(
            section,
            "sub_investment",
            "1 if the rating is below investment grade, else 0",
        )?,
    };
    let index = parse(section, "index")?;
    Ok(Box::new(Ratings {
        terms: index
            .terms()
            .iter()
            .map(|term| setup.compile(section, "index", term, true))
            .collect::<Result<_>>()?,
        index: setup.compile(section, "index", &index, true)?,
        downgrade: setup.event_kind("downgrade"),
        upgrade: setup.event_kind("upgrade"),
        measure: setup.registry.word("rating_index"),
        grades,
        first_sub_investment,
        metrics,
    }))
}

impl Ratings {
    /// Rates every open bank, and logs each change after the opening.
    fn rate(&self, world: &mut World) -> SystemResult {
        world.refresh_all_metrics();
        // A failed bank's loans stay in the total, or its failure would upgrade everyone else.
        let all_loans = world.total(Metric::Loans);
        for group in world.open_groups() {
            let loans = world.metric_of_group(Metric::Loans, group);
            let shares =
                by_lane(|lane| if all_loans > 0.0 { loans[lane] / all_loans } else { 0.0 });
            world.set_metric_of_group(self.metrics.loan_share, group, &shares);
            let indices = self.index.of_group(world, group);
            (world.set_metrics(self.metrics.index, group, &indices))
                .map_err(|bank| self.index.explain(world, bank))?;
            let ratings = *world.metrics.of_group(self.metrics.rating, group, world.quarter());
            for (bank, lane) in group.map(|bank| (bank, bank.lane())) {
                let grade =
                    self.grades.iter().take_while(|grade| indices[lane] < grade.from).count();
                self.award(world, bank, grade, ratings[lane]);
            }
        }
        Ok(())
    }

    /// Gives a bank the `grade` that its index has earned, in place of its last `rating`.
    #[inline(always)]
    fn award(&self, world: &mut World, bank: AgentId, grade: usize, rating: f64) {
        let Metrics { index, rating: metric, spread, sub_investment, .. } = self.metrics;
        world.set_metric(metric, bank, f64::from(grade as u32 + 1));
        world.set_metric(spread, bank, self.grades[grade].spread);
        world.set_metric(sub_investment, bank, f64::from(grade >= self.first_sub_investment));
        let before = (rating as u32).saturating_sub(1) as usize;
        if world.quarter() == 0 || grade == before {
            return;
        }
        let is_fall = grade > before;
        let (kind, crossed) =
            if is_fall { (self.downgrade, grade - 1) } else { (self.upgrade, grade) };
        let causes =
            if is_fall && world.is_tracing() { self.causes(world, bank) } else { Vec::new() };
        let event =
            Event::of(kind, bank, self.measure, world.metrics.get(index, bank, world.quarter()));
        let event = world.timeline.record(event.against(self.grades[crossed].from), &causes);
        if is_fall {
            world.agents.funding_status_mut(bank).downgraded_by = Some(event);
        }
    }

    /// Each term counts for its fall since last quarter: against the bank's losses if it reads the
    /// bank's metrics, and otherwise against the economy.
    fn causes(&self, world: &World, bank: AgentId) -> Vec<Cause> {
        let now = world.quarter() as i32;
        let (mut own, mut economy) = (0.0, 0.0);
        for term in &self.terms {
            let fall = world.evaluate_at(&term.program, bank, now - 1)
                - world.evaluate_at(&term.program, bank, now);
            *(if term.reads_agent() { &mut own } else { &mut economy }) += fall.max(0.0);
        }
        let mut causes = world.blame_losses(bank, if own + economy > 0.0 { own } else { 1.0 });
        causes.push(world.blame_economy(economy));
        causes
    }
}

impl System for Ratings {
    fn stage(&self) -> Option<Stage> {
        Some(Stage::Ratings)
    }

    /// The index depends on the previous rating, so the opening rating is found twice.
    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        self.rate(world)?;
        self.rate(world)
    }

    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        self.rate(world)
    }
}
