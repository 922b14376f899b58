//! How much each bank resembles one that has just failed: Aikman et al. (2009), section 2.4.2.

use std::collections::BTreeMap;

use super::{Outcome, Setup, System};
use crate::error::Result;
use crate::math::lanes::widely;
use crate::rules::danger::{Chosen, Models};
use crate::settings::Section;
use crate::world::{Bank, Channel, EventId, FigureId, Population, Side, Stage, World};

struct Confidence {
    /// Each bank's opening shares by class and product. Assets and liabilities weigh half each.
    business_models: Models,
    memory: u32,
    similarity: FigureId,
}

/// How many of the path's failures the banks have been compared with.
#[derive(Clone)]
struct Compared(usize);

pub fn build(section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
    Ok(Box::new(Confidence {
        business_models: Models::new(&business_models(setup.population)),
        memory: section.count("memory", 1..=40)? as u32,
        similarity: setup.figure(
            section,
            "similarity",
            "The overlap, from 0 to 1, with the most similar bank that failed lately",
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
    /// Raises each open bank's similarity to that with a failure from the `first` on, where that is higher.
    #[inline(always)]
    fn compare(&self, world: &mut World, first: usize) {
        let mut failed: Chosen = std::mem::take(world.agents.shared_mut());
        let banks = world.failures()[first..].iter().map(|it| it.bank.index());
        self.business_models.choose(banks, &mut failed);
        for bank in world.open_banks() {
            let so_far = world.figures.get(self.similarity, bank, world.quarter());
            if let Some((nearest, overlap)) =
                self.business_models.most_similar(bank.index(), &failed, so_far)
            {
                world.set_figure(self.similarity, bank, overlap);
                world.agents.access_mut(bank).doubted_by =
                    Some(world.failures()[first + nearest].event);
            }
        }
        *world.agents.shared_mut() = failed;
    }
}

impl System for Confidence {
    fn is_in_cascade(&self) -> bool {
        true
    }

    fn stage(&self) -> Option<Stage> {
        Some(Stage::Cascade)
    }

    fn open(&self, world: &mut World, _: &mut Vec<String>) -> Outcome {
        world.agents.attach_shared(Compared(0));
        world.agents.attach_shared(Chosen::default());
        Ok(())
    }

    /// Starts afresh from the failures that creditors still remember.
    fn step(&self, world: &mut World, _: EventId) -> Outcome {
        if !world.failures().is_empty() {
            for bank in world.open_banks() {
                world.set_figure(self.similarity, bank, 0.0);
                world.agents.access_mut(bank).doubted_by = None;
            }
            let forgotten = world
                .failures()
                .partition_point(|failure| failure.quarter + self.memory <= world.quarter());
            *world.agents.shared_mut() = Compared(forgotten);
        }
        Ok(())
    }

    fn settle(&self, world: &mut World) -> Outcome {
        if !world.failures().is_empty() && world.is_on(Channel::CONFIDENCE) {
            let all = world.failures().len();
            let Compared(done) = std::mem::replace(world.agents.shared_mut(), Compared(all));
            if done < all {
                widely(
                    #[inline(always)]
                    || self.compare(world, done),
                );
            }
        }
        Ok(())
    }
}
