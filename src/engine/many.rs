//! Many paths on many threads, a batch at a time.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::path::PathResult;
use super::simulation::Simulation;
use super::summary::{Summary, Watch};
use crate::error::{Error, Result};
use crate::world::World;

/// Where one batch of paths goes. Each batch has its own, so threads never wait for each other.
pub trait Sink {
    /// What is left to say of the batch once it is stored.
    type Receipt: Send;

    /// Whether it wants postings, events and causes.
    fn is_tracing(&self) -> bool;

    fn quarter(&mut self, path: u32, world: &World) -> Result<()>;

    fn path(&mut self, path: u32, result: &PathResult) -> Result<()>;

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
/// With `threads` of zero it uses every core.
pub fn run_paths<S: Sink>(
    simulation: &Simulation,
    batches: &[Range<u32>],
    threads: usize,
    new_sink: impl Fn(&Range<u32>) -> Result<S> + Sync,
    progress: &dyn Progress,
) -> Result<(Summary, Vec<S::Receipt>)> {
    progress.expect(batches.iter().map(ExactSizeIterator::len).sum());
    let summary = Mutex::new(Summary::new(simulation));
    let run_batch = |world: &mut World, batch: &Range<u32>| {
        let (mut sink, mut own) = (new_sink(batch)?, Summary::new(simulation));
        let mut watch = Watch::default();
        for path in batch.clone() {
            let result = simulation.run_path(world, path, sink.is_tracing(), |world| {
                watch.quarter(&own, world);
                sink.quarter(path, world)
            })?;
            sink.path(path, &result)?;
            own.add(path, &result, &watch, world);
            progress.advance();
        }
        let receipt = sink.finish(&own)?;
        summary.lock().expect("no thread panics while it holds the summary").merge(own);
        Ok(receipt)
    };
    let receipts = on_threads(threads, || {
        batches.par_iter().map_init(|| simulation.opening.clone(), run_batch).collect::<Result<_>>()
    })?;
    Ok((summary.into_inner().expect("no thread panics while it holds the summary"), receipts))
}

/// Does `work`, and whatever it does in parallel, on so many threads. Zero uses every core.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}")))?.install(work)
}
