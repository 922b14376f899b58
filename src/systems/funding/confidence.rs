//! How much each bank resembles one that has just failed: Aikman et al. (2009), section 2.4.2.
//!
//! The paper's ten banks are all large, and it gives size no part. Here a failure is a full signal only if the
//! bank had `full_size` of all assets. Smaller failures count together, in proportion to their assets.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::error::Result;
use crate::math::lanes::with_simd;
use crate::rules::danger::{Chosen, Models};
use crate::settings::{Key, Section};
use crate::systems::framework::{Setup, Spec, System, SystemResult};
use crate::world::{AgentId, Bank, Channel, EventId, MetricId, Population, Side, Stage, World};

struct Confidence {
    /// Each bank's opening shares by class and product. Assets and liabilities weigh half each.
    business_models: Models,
    /// Each bank's opening assets, as a multiple of those that make a full signal.
    sizes: Vec<f64>,
    memory: u32,
    similarity: MetricId,
}

/// The path's failures that creditors remember, as far as the banks have been compared with them.
#[derive(Clone, Default)]
struct Compared(Range<usize>);

#[rustfmt::skip]
pub const SPEC: Spec = Spec::new("confidence", build, "Measures how much each bank resembles one that has just failed (Aikman et al., 2009, section 2.4.2).", &[&[
    Key::whole("memory", 1..=40, "The quarters for which creditors remember a failure"),
    Key::share("full_size", "A failure harms confidence in full if the bank had at least this share of all assets. The default is assumed, and is about Silicon Valley Bank's").or("1%"),
]]).channels(&[Channel::CONFIDENCE]);

fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    let population = setup.population;
    let assets = population.banks.iter().map(|bank| bank.total(population.chart.on(Side::Asset)));
    let full_size = section.value("full_size")?;
    let full = full_size * assets.clone().sum::<f64>();
    setup.idle_without(section, Channel::CONFIDENCE);
    Ok(Box::new(Confidence {
        business_models: Models::new(&business_models(population)),
        sizes: assets.map(|own| own / full).collect(),
        memory: section.whole("memory")? as u32,
        similarity: setup.metric(
            section,
            "similarity",
            "The overlap, from 0 to 1, with the most similar bank that failed lately, weighted by size if that was small",
        )?,
    }))
}

fn business_models(population: &Population) -> Vec<Vec<f64>> {
    let chart = &population.chart;
    let shares = |bank: &Bank| {
        let mut shares = BTreeMap::new();
        for side in [Side::Asset, Side::Liability] {
            let total = bank.total(chart.on(side)).max(f64::MIN_POSITIVE);
            for line in chart.on(side) {
                *shares.entry((chart[line].class, &chart[line].product)).or_insert(0.0) +=
                    bank.positions[line] / total / 2.0;
            }
        }
        shares.into_values().collect()
    };
    let all: Vec<Vec<f64>> = population.banks.iter().map(shares).collect();
    // What no bank holds adds nothing to any overlap.
    let is_held: Vec<bool> =
        (0..all[0].len()).map(|share| all.iter().any(|it| it[share] != 0.0)).collect();
    let held =
        |own: Vec<f64>| own.into_iter().zip(&is_held).filter(|it| *it.1).map(|it| it.0).collect();
    all.into_iter().map(held).collect()
}

impl Confidence {
    /// The failures from the `first` on that are, or are not, large enough to be a full signal.
    fn failures(&self, world: &World, first: usize, are_large: bool) -> Vec<(usize, EventId)> {
        let all = world.failures()[first..].iter().map(|it| (it.bank.index(), it.event));
        all.filter(|&(bank, _)| (self.sizes[bank] >= 1.0) == are_large).collect()
    }

    fn doubt(&self, world: &mut World, bank: AgentId, similarity: f64, default: EventId) {
        world.set_metric(self.similarity, bank, similarity);
        world.agents.funding_status_mut(bank).doubted_by = Some(default);
    }

    /// Raises each open bank's similarity to that with a large failure from the `first` on, where that is higher.
    #[inline(always)]
    fn compare_with_large(&self, world: &mut World, first: usize) {
        let (large, mut chosen): (_, Chosen) =
            (self.failures(world, first, true), std::mem::take(world.agents.shared_mut()));
        self.business_models.choose(large.iter().map(|&(bank, _)| bank), &mut chosen);
        for bank in world.open_banks() {
            let so_far = world.metrics.get(self.similarity, bank, world.quarter());
            if let Some((nearest, overlap)) =
                self.business_models.most_similar(bank.index(), &chosen, so_far)
            {
                self.doubt(world, bank, overlap, large[nearest].1);
            }
        }
        *world.agents.shared_mut() = chosen;
    }

    /// The same, with all the small failures as one. The largest of them takes the blame.
    fn compare_with_small(&self, world: &mut World, first: usize) {
        let small = self.failures(world, first, false);
        let largest = small.iter().max_by(|a, b| self.sizes[a.0].total_cmp(&self.sizes[b.0]));
        let Some(&(_, default)) = largest else { return };
        let sized = small.iter().map(|&(bank, _)| (bank, self.sizes[bank]));
        let weight = sized.clone().map(|(_, size)| size).sum::<f64>().min(1.0);
        let pooled = self.business_models.pooled(sized);
        for bank in world.open_banks() {
            let similarity = weight * self.business_models.overlap_with(bank.index(), &pooled);
            if similarity > world.metrics.get(self.similarity, bank, world.quarter()) {
                self.doubt(world, bank, similarity, default);
            }
        }
    }
}

impl System for Confidence {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Cascade)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> SystemResult {
        world.agents.attach_shared(Compared::default());
        world.agents.attach_shared(Chosen::default());
        Ok(())
    }

    /// Starts afresh from the failures that creditors still remember.
    fn step(&self, world: &mut World, _: EventId) -> SystemResult {
        if !world.failures().is_empty() {
            for bank in world.open_banks() {
                world.set_metric(self.similarity, bank, 0.0);
                world.agents.funding_status_mut(bank).doubted_by = None;
            }
            let forgotten = world
                .failures()
                .partition_point(|failure| failure.quarter + self.memory <= world.quarter());
            *world.agents.shared_mut() = Compared(forgotten..forgotten);
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> SystemResult {
        if !world.failures().is_empty() && world.is_on(Channel::CONFIDENCE) {
            let all = world.failures().len();
            let Compared(done) = world.agents.shared::<Compared>().clone();
            if done.end < all {
                *world.agents.shared_mut() = Compared(done.start..all);
                with_simd(
                    #[inline(always)]
                    || self.compare_with_large(world, done.end),
                );
                self.compare_with_small(world, done.start);
            }
        }
        Ok(())
    }
}
