//! Arguments, progress and printing: a file for each command.

mod attribution;
mod calc;
mod check;
mod decompose;
mod diff;
mod estimate;
mod explain;
mod flags;
mod fork;
mod generate;
mod import;
mod init;
mod layout;
mod replay;
mod report;
mod run;
mod summary;

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, Result};

/// Simulate how stress spreads through a financial system.
#[derive(Parser)]
#[command(name = "knockon", version)]
enum Command {
    /// Simulate many paths, and record them. With no arguments, run the built-in example
    Run(run::Arguments),
    /// Write an editable copy of a built-in example
    Init(init::Arguments),
    /// Validate a config, and show its schedule and each parameter's source
    Check(flags::Flags),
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
    /// Write one HTML page of a run's charts and cascades, which works offline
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
        Command::Init(arguments) => init::run(&arguments),
        Command::Check(flags) => check::run(&flags),
        Command::Import(source) => import::run(&source),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Replay(arguments) => replay::run(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Fork(arguments) => fork::run(&arguments),
        Command::Diff(arguments) => diff::run(&arguments),
        Command::Decompose(arguments) => decompose::run(&arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::Estimate(arguments) => estimate::run(&arguments),
        Command::Calc(tool) => calc::run(&tool),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Differs) => ExitCode::FAILURE,
        Err(error) => {
            remark(&format!("error: {error}"));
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

/// Does `work` on a number of paths under a bar, which shows only on a terminal.
fn with_progress<T>(paths: usize, work: impl FnOnce(&(dyn Fn() + Sync)) -> T) -> T {
    let style = ProgressStyle::with_template("{bar:40} {human_pos}/{human_len} paths, {eta} left");
    let bar = ProgressBar::new(paths as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let result = work(&|| bar.inc(1));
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
