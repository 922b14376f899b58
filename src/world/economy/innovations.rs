//! The standard normal draws that move the economy, kept together so that a path's can be steered.

use crate::math::draws::{Draws, Stream};

/// One equation's draw. Those that follow each other in a stream take its slots in turn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Innovation {
    pub variable: usize,
    pub stream: Stream,
    /// The quarters for which one draw stands.
    pub held_for: u32,
}

impl Innovation {
    /// The quarter whose draw stands in `quarter`, if each is `held_for` so many.
    pub fn drawn_in(held_for: u32, quarter: u32) -> u32 {
        quarter - (quarter - 1) % held_for
    }
}

/// A cell for each quarter from 1 and each of the model's innovations.
#[derive(Debug, Clone)]
pub struct Innovations {
    width: usize,
    pub draws: Vec<f64>,
    /// What each added to its equation, if the path is traced.
    pub shocks: Vec<f64>,
}

impl Innovations {
    pub(in crate::world) fn new(width: usize, quarters: u32) -> Self {
        let cells = vec![0.0; width * quarters as usize];
        Self { width, draws: cells.clone(), shocks: cells }
    }

    pub fn cell(&self, innovation: usize, quarter: u32) -> usize {
        (quarter as usize - 1) * self.width + innovation
    }

    pub(in crate::world) fn draw(&mut self, all: &[Innovation], draws: Draws) {
        let mut first = 0;
        for same in all.chunk_by(|one, other| one.stream == other.stream) {
            for (quarter, row) in (1..).zip(self.draws.chunks_mut(self.width)) {
                draws.block(same[0].stream, quarter, 0, 1).normals(&mut row[first..][..same.len()]);
            }
            first += same.len();
        }
    }
}
