//! Arguments, progress and printing: a file for each command.

mod attribute;
mod attribution;
mod calc;
mod check;
mod decompose;
mod diff;
mod estimate;
mod experiment;
mod explain;
mod flags;
mod fork;
mod generate;
mod import;
mod init;
mod layout;
mod merge;
mod program;
mod replay;
mod report;
mod reverse;
mod run;
mod summary;
mod sweep;

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

pub use self::program::Program;
use crate::engine::Progress;
use crate::error::{Error, Result};

/// Simulate how stress spreads through a financial system.
#[derive(Parser)]
#[command(name = "knockon", version)]
enum Command {
    /// Simulate many paths, and record them. With no arguments, run the built-in example
    Run(run::Arguments),
    /// Join the shards of a run
    Merge(merge::Arguments),
    /// Write an editable copy of a built-in example
    Init(init::Arguments),
    /// Validate a config, and show its schedule and each parameter's source
    Check(run::Inputs),
    /// Turn a publisher's files into a population
    #[command(subcommand)]
    Import(import::Source),
    /// Make a population of invented banks, on a random network
    Generate(generate::Arguments),
    /// Rerun a recorded run, or one path of it, and verify it bit for bit
    Replay(replay::Arguments),
    /// Tell why banks failed in a path, and which chains of contagion are commonest
    Explain(explain::Arguments),
    /// Rerun one path with something changed from a quarter on, under the same shocks
    Fork(fork::Arguments),
    /// Find where two runs part, and how their outcomes differ
    Diff(diff::Arguments),
    /// Split the change in each type of bank's capital ratio by module, and by sector of the scenario
    Decompose(decompose::Arguments),
    /// Vary parameters on a grid or a Latin hypercube, or compare policies, on common shocks
    Sweep(sweep::Arguments),
    /// Split a result among channels by Shapley values, and rank banks by the harm of their failure
    Attribute(attribute::Arguments),
    /// Find the most plausible shocks, or the least severity, that give an outcome
    Reverse(reverse::Arguments),
    /// Write one HTML page of the charts of a run or an experiment, which works offline
    Report(report::Arguments),
    /// Fit a formula or a VAR to data, and write it in the form that a model includes
    Estimate(estimate::Arguments),
    /// Use one of the engine's rules on its own
    #[command(subcommand)]
    Calc(calc::Tool),
}

/// Runs the `knockon` command with the process's arguments.
///
/// The status is 0 for success, 1 for a failed check, computation or write, and 2 for bad input.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(arguments) => run::run(&arguments),
        Command::Merge(arguments) => merge::run(&arguments),
        Command::Init(arguments) => init::run(&arguments),
        Command::Check(inputs) => check::run(&inputs),
        Command::Import(source) => import::run(&source),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Fork(arguments) => fork::run(&arguments),
        Command::Diff(arguments) => diff::run(&arguments),
        Command::Decompose(arguments) => decompose::run(&arguments),
        Command::Sweep(arguments) => sweep::run(&arguments),
        Command::Attribute(arguments) => attribute::run(&arguments),
        Command::Reverse(arguments) => reverse::run(&arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::Estimate(arguments) => estimate::run(&arguments),
        Command::Calc(tool) => calc::run(&tool),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Differs) => ExitCode::FAILURE,
        Err(error) => {
            let all = if let Error::Several(all) = &error {
                all.as_slice()
            } else {
                std::slice::from_ref(&error)
            };
            all.iter().for_each(|error| remark(&format!("error: {error}")));
            ExitCode::from(error.exit_status())
        }
    }
}

/// Prints a result. A reader that has seen enough and closed the pipe is no fault.
fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::write(Path::new("standard output"), error))
        }
        _ => Ok(()),
    }
}

/// Prints a line on standard error, if anyone is listening.
fn remark(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", layout::printable(line));
}

impl Progress for ProgressBar {
    fn expect(&self, paths: usize) {
        self.inc_length(paths as u64);
    }

    fn advance(&self) {
        self.inc(1);
    }
}

/// Does `work` under a bar that counts `what`, and that shows only on a terminal.
fn with_progress<T>(what: &'static str, work: impl FnOnce(&dyn Progress) -> T) -> T {
    let style = ProgressStyle::with_template("{bar:40} {human_pos}/{human_len} {msg}, {eta} left");
    let bar = ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(what);
    let result = work(&bar);
    bar.finish_and_clear();
    result
}

fn notify(notices: &[String]) {
    notices.iter().for_each(|notice| remark(&format!("notice: {notice}")));
}

/// Refuses to write a new folder over anything.
fn refuse_occupied(folder: &Path) -> Result<()> {
    match crate::files::is_vacant(folder) {
        true => Ok(()),
        false => Err(Error::input(
            folder.display(),
            "this already exists and is not an empty folder; choose another",
        )),
    }
}
