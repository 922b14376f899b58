//! Many paths on many threads, a batch at a time.

pub mod summary;

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use self::summary::{Summary, Watch};
use crate::engine::config::Level;
use crate::engine::run::outcome::PathResult;
use crate::engine::run::simulation::Simulation;
use crate::error::Result;
use crate::world::World;

/// Where one batch of paths goes. Each batch has its own, so threads never wait for each other.
pub trait Sink {
    /// What is left to say of the batch once it is stored.
    type Receipt: Send;

    /// How much of each path it wants.
    fn level(&self) -> Level;

    /// Sees the end of each quarter, and of each day.
    fn observe(&mut self, path: u32, world: &World) -> Result<()>;

    fn path(&mut self, path: u32, result: &PathResult, world: &World) -> Result<()>;

    /// `summary` is that of its own paths.
    fn finish(self, summary: &Summary) -> Result<Self::Receipt>;
}

/// Hears how work on paths is going.
pub trait Progress: Sync {
    /// So many more are to come.
    fn expect(&self, paths: usize);

    fn advance(&self);
}

/// Nobody is listening.
impl Progress for () {
    fn expect(&self, _: usize) {}

    fn advance(&self) {}
}

/// Runs each batch into a sink of its own, and returns their receipts in the order of the batches.
pub fn run_paths<S: Sink>(
    simulation: &Simulation,
    batches: &[Range<u32>],
    new_sink: impl Fn(&Range<u32>) -> Result<S> + Sync,
    progress: &dyn Progress,
) -> Result<(Summary, Vec<S::Receipt>)> {
    progress.expect(batches.iter().map(ExactSizeIterator::len).sum());
    let empty = Summary::new(simulation);
    let summary = Mutex::new(empty.clone());
    let run_batch = |world: &mut World, batch: &Range<u32>| {
        let (mut sink, mut own) = (new_sink(batch)?, empty.clone());
        let mut watch = Watch::default();
        world.keeps_segments = sink.level() >= Level::Quarters;
        for path in batch.clone() {
            let result = simulation.run_by_day(
                world,
                path,
                &simulation.shock_override,
                sink.level() == Level::Full,
                |world| {
                    if !world.is_mid_quarter() {
                        watch.quarter(&own, world);
                    }
                    sink.observe(path, world)
                },
            )?;
            sink.path(path, &result, world)?;
            own.add(path, &result, &watch, world);
            progress.advance();
        }
        let receipt = sink.finish(&own)?;
        summary.lock().expect("no thread panics while it holds the summary").merge(own);
        Ok(receipt)
    };
    // Each worker has one world, and takes the next batch that nobody has.
    let next = AtomicUsize::new(0);
    let work = |_| {
        let (mut world, mut receipts) = (simulation.opening.clone(), Vec::new());
        loop {
            let number = next.fetch_add(1, Ordering::Relaxed);
            let Some(batch) = batches.get(number) else { return Ok(receipts) };
            let receipt = run_batch(&mut world, batch);
            receipts.push((
                number,
                receipt.inspect_err(|_| next.store(batches.len(), Ordering::Relaxed))?,
            ));
        }
    };
    let workers = simulation.paths_at_once();
    let receipts =
        (0..workers.min(batches.len())).into_par_iter().map(work).collect::<Result<Vec<_>>>()?;
    let mut receipts: Vec<_> = receipts.into_iter().flatten().collect();
    receipts.sort_by_key(|&(number, _)| number);
    let summary = summary.into_inner().expect("no thread panics while it holds the summary");
    Ok((summary, receipts.into_iter().map(|(_, receipt)| receipt).collect()))
}
