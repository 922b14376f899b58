//! `knockon generate`.

use std::path::PathBuf;

use super::flags::number_within;
use crate::error::{Error, Result, choose};
use crate::import::synthetic::{Recipe, generate};
use crate::math::graphs::Shape;

const MOST_LINKS: f64 = 5e7;

#[derive(clap::Args)]
pub struct Arguments {
    /// How many banks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=5_000_000))]
    banks: u32,
    #[arg(long, value_name = "random|core-periphery|scale-free", default_value = "core-periphery", value_parser = |word: &str| choose("network", word, &Shape::NAMES))]
    network: Shape,
    /// How many banks each lends to, on average
    #[arg(long, value_name = "K", default_value = "5", value_parser = |text: &str| number_within(text, 0.0..=1e4, "a number from 0 to 10000"))]
    degree: f64,
    /// The most that a bank lends to other banks, as a share of its assets
    #[arg(long, value_name = "SHARE", default_value = "10%", value_parser = |text: &str| number_within(text, 0.0..=0.5, "a share up to 50%, such as 0.1 or 10%"))]
    interbank: f64,
    /// The seed of every draw
    #[arg(long, value_name = "S", default_value = "1")]
    seed: u64,
    /// The folder to make for the population
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { banks, network, degree, interbank, seed, out } = arguments;
    super::refuse_occupied(out)?;
    if degree * f64::from(*banks) > MOST_LINKS {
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
