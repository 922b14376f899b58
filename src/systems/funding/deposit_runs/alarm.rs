//! What depositors have heard of trouble at other banks. It counts by those banks' size and likeness to their own, and fades.

use crate::world::{Cause, Channel, EventId};

/// Banks are put in so many classes of likeness, so that the work grows only with their number.
pub(super) const CLASSES: usize = 21;

#[derive(Clone, Default)]
pub(super) struct Alarm {
    /// As depositors in each class feel it, and what today's news will add tomorrow.
    pub levels: [f64; CLASSES],
    news: [f64; CLASSES],
    /// If tracing: each piece of news, its class, and what is left of its size. Those up to `heard` are in `levels`.
    sources: Vec<(EventId, usize, f64)>,
    heard: usize,
}

/// How much news from one class counts in another, by how many classes apart they are.
pub(super) type Kernel = [f64; CLASSES];

pub(super) fn kernel(reach: f64) -> Kernel {
    std::array::from_fn(|apart| libm::exp(-(apart as f64) / (CLASSES - 1) as f64 / reach))
}

impl Alarm {
    pub fn raise(&mut self, kernel: &Kernel, class: usize, size: f64, traced: Option<EventId>) {
        self.news
            .iter_mut()
            .enumerate()
            .for_each(|(other, news)| *news += size * kernel[class.abs_diff(other)]);
        self.sources.extend(traced.map(|event| (event, class, size)));
    }

    /// A night passes: a share of the alarm is `kept`, and yesterday's news is heard.
    pub fn pass_night(&mut self, kept: f64) {
        self.levels
            .iter_mut()
            .zip(std::mem::take(&mut self.news))
            .for_each(|(level, news)| *level = kept * *level + news);
        self.sources[..self.heard].iter_mut().for_each(|(.., size)| *size *= kept);
        self.heard = self.sources.len();
    }

    /// The news behind a class's level, each with its part in that times `scale`.
    pub fn causes(&self, kernel: &Kernel, class: usize, scale: f64) -> Vec<Cause> {
        let cause = |&(event, other, size): &(EventId, usize, f64)| {
            Cause::new(event, Channel::CONFIDENCE, scale * size * kernel[class.abs_diff(other)])
        };
        self.sources[..self.heard].iter().map(cause).collect()
    }
}
