//! `knockon calc game`.

use std::path::PathBuf;
use std::time::Instant;

use serde::Deserialize;

use crate::cli::{print, remark};
use crate::error::{Error, Result, choose};
use crate::files::File;
use crate::rules::game::{Game, Limits, Play, Solution};
use crate::table::CsvText;

#[derive(clap::Args)]
pub struct Arguments {
    /// A JSON file with an object `inputs`
    file: PathBuf,
    /// How banks decide. In no-game, each assumes that its rivals do not trade. In own-volume, each takes rates as given
    #[arg(
        long,
        value_name = "equilibrium|no-game|static|own-volume",
        default_value = "equilibrium"
    )]
    play: String,
    /// The table to print
    #[arg(long, value_enum, default_value_t = Shown::Changes)]
    print: Shown,
    /// Print the time to solve, and the number of passes over the banks, on standard error
    #[arg(long)]
    timing: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Shown {
    /// bank,asset,change
    Changes,
    /// bank,utility,loss,car,lev,lcr
    Outcomes,
    /// bank,constraint,asset,shadow_cost
    ShadowCosts,
}

#[derive(Deserialize)]
struct Document {
    inputs: Game,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let play = choose("play", &arguments.play, &Play::NAMES)
        .map_err(|cause| Error::input("--play", cause))?;
    let file = File::read(&arguments.file)?;
    let Document { inputs: game } =
        serde_json::from_str(&file.text()?).map_err(|error| Error::input(&file.label, error))?;
    game.check().map_err(|cause| Error::input(&file.label, cause))?;
    let start = Instant::now();
    let solution = game
        .solve(play)
        .map_err(|it| Error::Failed(format!("{}, bank {}: {}", file.label, it.bank, it.cause)))?;
    if arguments.timing {
        remark(&format!(
            "solve_seconds={} sweeps={}",
            start.elapsed().as_secs_f64(),
            solution.sweeps
        ));
    }
    for (bank, choice) in solution.choices.iter().enumerate() {
        let verb = if play.foresees_rivals() {
            "cannot meet, at any cost within reason,"
        } else {
            "misses"
        };
        for (floor, _) in
            Limits::NAMES.iter().zip(choice.floor_costs).filter(|(_, cost)| cost.is_none())
        {
            remark(&format!("notice: bank {bank} {verb} its floor on `{floor}`"));
        }
    }
    print(&table(&game, &solution, arguments.print))
}

fn table(game: &Game, solution: &Solution, shown: Shown) -> String {
    let mut text = CsvText::new(match shown {
        Shown::Changes => ["bank", "asset", "change"].as_slice(),
        Shown::Outcomes => &["bank", "utility", "loss", "car", "lev", "lcr"],
        Shown::ShadowCosts => &["bank", "constraint", "asset", "shadow_cost"],
    });
    for (number, (choice, payoff)) in
        solution.choices.iter().zip(game.payoffs(&solution.changes())).enumerate()
    {
        let bank = number.to_string();
        match shown {
            Shown::Changes => (choice.changes.iter().enumerate())
                .for_each(|(asset, &it)| text.row([&bank, &asset.to_string()], [Some(it + 0.0)])),
            Shown::Outcomes => {
                // A bank that has sold everything has only rounding to divide by.
                let ratios = payoff.ratios.map(|it| if it.abs() < 1e6 { it } else { f64::NAN });
                let numbers = [payoff.utility, payoff.loss].into_iter().chain(ratios);
                text.row([&bank], numbers.map(|it| it.is_finite().then_some(it + 0.0)));
            }
            Shown::ShadowCosts => {
                for (floor, cost) in Limits::NAMES.into_iter().zip(choice.floor_costs) {
                    text.row([&bank, floor, ""], [cost]);
                }
                for asset in game.chosen() {
                    text.row(
                        [&bank, "inventory", &asset.to_string()],
                        [Some(choice.inventory_costs[asset])],
                    );
                }
            }
        }
    }
    text.finish()
}
