//! `knockon generate`.

use std::path::PathBuf;

use super::flags::number_within;
use crate::engine::size::check_memory;
use crate::error::{Error, Result, choose};
use crate::import::synthetic::{Recipe, generate};
use crate::math::graphs::Shape;
use crate::math::words::grouped;
use crate::world::MOST_HOLDERS;

const MOST_LINKS: f64 = 5e7;
/// The memory that it takes to make a population and check it.
const BYTES_PER_BANK: f64 = 7_000.0;
const BYTES_PER_LINK: f64 = 300.0;

#[derive(clap::Args)]
pub struct Arguments {
    /// How many banks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(2..))]
    banks: u64,
    #[arg(long, value_name = "random|core-periphery|scale-free", default_value = "core-periphery", value_parser = |word: &str| choose("network", word, &Shape::NAMES))]
    network: Shape,
    /// How many banks each lends to, on average
    #[arg(long, value_name = "K", default_value = "5", value_parser = |text: &str| number_within(text, 0.0..=1e4, "a number from 0 to 10000"))]
    degree: f64,
    /// The most that a bank lends to other banks, as a share of its assets
    #[arg(long, value_name = "SHARE", default_value = "10%", value_parser = |text: &str| number_within(text, 0.0..=0.5, "a share up to 50%, such as 0.1 or 10%"))]
    interbank: f64,
    /// The seed of the random draws
    #[arg(long, value_name = "S", default_value = "1")]
    seed: u64,
    /// The folder to make for the population
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Go ahead although that would take more memory than there is
    #[arg(long)]
    allow_large: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { banks, network, degree, interbank, seed, out, allow_large } = arguments;
    super::refuse_occupied(out)?;
    let (agents, bytes) = (
        format!("{} banks", grouped(*banks as usize)),
        *banks as f64 * (BYTES_PER_BANK + degree * BYTES_PER_LINK),
    );
    if *banks > MOST_HOLDERS as u64 {
        let (size, limit) = (bytes / 1e9, grouped(MOST_HOLDERS));
        return Err(Error::input(
            "--banks",
            format!(
                "{agents} would take about {size:.0} GB of memory. --allow-large lifts the limit on memory, but no population may have more than {limit}"
            ),
        ));
    }
    if !allow_large {
        check_memory(&agents, bytes)?;
    }
    if degree * *banks as f64 > MOST_LINKS {
        return Err(Error::input(
            "--degree",
            format!("with {banks} banks, this makes more than {MOST_LINKS} links"),
        ));
    }
    let recipe = Recipe {
        banks: *banks as usize,
        shape: *network,
        degree: *degree,
        interbank: *interbank,
        seed: *seed,
    };
    super::import::store(generate(&recipe), out)
}
