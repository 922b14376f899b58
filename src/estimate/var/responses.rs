//! Impulse responses by regime: Koop, Pesaran and Potter (1996), and MacDonald and Traclet (2018), Figures 3 to 5.
//!
//! The shock is of one size in both regimes. It is not identified: others move with it as they do on average.

use super::{FittedVar, Observation, own_lags};
use crate::error::{Error, Result};
use crate::math::draws::Draws;
use crate::math::var::{Given, Latitude};
use crate::table::CsvText;

const QUARTERS: usize = 16;
const PATHS: usize = 2_000;

impl FittedVar {
    /// `response` starts from the sample's quarters in which the shocked block was in the regime, and lets
    /// regimes switch. `held` keeps every block in it.
    pub fn responses(&self) -> Result<String> {
        let mut text =
            CsvText::new(["shock", "regime", "variable", "quarter", "size", "response", "held"]);
        let blocks = self.var.blocks.iter().enumerate();
        let owners = blocks
            .flat_map(|(number, block)| block.regimes[0].equations.iter().map(move |_| number));
        for (shocked, block) in owners.enumerate() {
            let size = own_lags(&self.sample, shocked, 1).map_or(0.0, |(_, error)| error);
            for (regime, name) in
                ["calm", "stressed"].iter().enumerate().take(self.var.blocks[block].regimes.len())
            {
                let is_in = |row: &&Observation| self.var.regimes(&row.past) >> block & 1 == regime;
                let starts: Vec<&Observation> = self.sample.iter().filter(is_in).collect();
                let everywhere = regime * ((1 << self.var.blocks.len()) - 1);
                let response = |held, paths| -> Option<Vec<f64>> {
                    let [with, without] =
                        [size, 0.0].map(|it| self.mean_path(&starts, (shocked, it), held, paths));
                    Some(with?.iter().zip(without?).map(|(with, without)| with - without).collect())
                };
                let (switching, held) = response(None, PATHS)
                    .zip(response(Some(everywhere), 1))
                    .ok_or(Error::Failed(
                        "a covariance is too close to singular for impulse responses".to_owned(),
                    ))?;
                for (variable, label) in self.names.iter().enumerate() {
                    for (quarter, cell) in
                        (variable..held.len()).step_by(self.names.len()).enumerate()
                    {
                        let numbers = [(quarter + 1) as f64, size, switching[cell], held[cell]];
                        text.row([self.names[shocked].as_str(), name, label], numbers.map(Some));
                    }
                }
            }
        }
        Ok(text.finish())
    }

    /// Each quarter's mean variables after a shock in the first. Every call uses the same draws.
    fn mean_path(
        &self,
        starts: &[&Observation],
        (shocked, shock): (usize, f64),
        held: Option<usize>,
        paths: usize,
    ) -> Option<Vec<f64>> {
        let size = self.names.len();
        let mut given = vec![Given::Nothing; size];
        let later = self.var.plans(&given)?;
        given[shocked] = Given::Shock(shock);
        let first = self.var.plans(&given)?;
        let latitude = Latitude { volatility: 1.0, limit: f64::INFINITY };
        let mut random = Draws::Seeded { seed: 1, path: 0 }.stream("responses");
        let (mut means, mut now) = (vec![0.0; QUARTERS * size], Vec::new());
        for start in starts.iter().cycle().take(paths) {
            let mut past = start.past[..size * self.var.depth()].to_vec();
            for (quarter, means) in means.chunks_mut(size).enumerate() {
                let draws: Vec<f64> = (0..size).map(|_| random.normal()).collect();
                let plan = &(if quarter == 0 { &first } else { &later })
                    [held.unwrap_or_else(|| self.var.regimes(&past))];
                self.var.step(plan, &past, &draws, latitude, &mut now);
                past.rotate_right(size);
                past[..size].copy_from_slice(&now);
                means.iter_mut().zip(&now).for_each(|(mean, value)| *mean += value / paths as f64);
            }
        }
        Some(means)
    }
}
