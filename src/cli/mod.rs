//! Arguments, progress and printing: a file for each command.

mod attribute;
mod calc;
mod calibrate;
mod check;
mod decompose;
mod diff;
mod editors;
mod estimate;
mod examples;
mod experiment;
mod explain;
mod findings;
mod flags;
mod fork;
mod generate;
mod import;
mod init;
mod layout;
mod measure;
mod merge;
mod models;
mod program;
mod reference;
mod replay;
mod report;
mod reverse;
mod run;
mod sharing;
mod speech;
mod stepping;
mod summary;
mod sweep;
mod terminal;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches, Parser};

pub use self::program::Program;
use self::speech::{notify, print, print_stored, remark, with_progress};
pub use self::stepping::Simulation;
use self::terminal::Terminal;
use crate::console::{Caller, Console};
use crate::error::{Error, Result};

/// Shards can be merged only by the build that made them.
const LONG_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), ", build ", env!("KNOCKON_BUILD"));

/// Simulate how stress spreads through a financial system.
#[derive(Parser)]
#[command(name = "knockon", version, long_version = LONG_VERSION)]
enum Command {
    /// Run a model for many paths, and save the results. With no arguments, run the built-in example
    Run(run::Arguments),
    /// List the built-in models, each with the question that it answers and the data that it needs
    Models,
    /// Join the shards (the parts made with --shard) of a run or a sweep
    Merge(merge::Arguments),
    /// Copy a built-in example into a folder, as files that you can edit
    Init(init::Arguments),
    /// Check the inputs, and list the steps of a quarter, the variables and each parameter's source
    Check(check::Arguments),
    /// Turn your own sheet of banks, or a publisher's files, into a population for a model to run on
    #[command(subcommand)]
    Import(import::Source),
    /// Make a population of invented banks, on a random network
    Generate(generate::Arguments),
    /// Simulate a saved run again, and check that every number is the same
    Replay(replay::Arguments),
    /// Show why banks failed in one path, and the most common chains of contagion in the run
    Explain(explain::Arguments),
    /// Rank the banks of a run by default probability, MES, SRISK, ΔCoVaR and DebtRank, as CSV
    Measure(measure::Arguments),
    /// Run a counterfactual: one path again, with the same shocks and a change from some quarter on
    Fork(fork::Arguments),
    /// Compare two runs: where they first differ, and how their outcomes differ
    Diff(diff::Arguments),
    /// Split the change in the CET1 ratio into its sources, for each type of bank
    Decompose(decompose::Arguments),
    /// Run a model for several values of its parameters, or under several policies, with the same shocks
    Sweep(sweep::Arguments),
    /// Fit parameters so that simulated moments meet their targets
    Calibrate(calibrate::Arguments),
    /// Find each channel's share in a result (its Shapley value), and rank banks by the harm that their failure does
    Attribute(attribute::Arguments),
    /// Run a reverse stress test: find the most plausible shocks, or the mildest scenario, that cause an outcome
    Reverse(reverse::Arguments),
    /// Draw the charts of a run or an experiment, in one HTML page that works offline
    Report(report::Arguments),
    /// Fit a regression or a VAR to data, and save it in a form that a model can use
    Estimate(estimate::Arguments),
    /// Do one calculation without running a model, such as clearing a network of debts
    #[command(subcommand)]
    Calc(calc::Tool),
    /// Print a JSON schema for your editor, or a reference page of the manual
    Schema(editors::Schema),
    /// Print a script that lets your shell complete knockon's commands
    Completions(editors::Completions),
}

impl Command {
    /// Zero uses every core.
    fn threads(&self) -> usize {
        match self {
            Self::Run(run::Arguments { output, .. })
            | Self::Merge(merge::Arguments { output, .. })
            | Self::Sweep(sweep::Arguments { output, .. })
            | Self::Calibrate(calibrate::Arguments { output, .. })
            | Self::Attribute(attribute::Arguments { output, .. })
            | Self::Reverse(reverse::Arguments { output, .. }) => output.threads(),
            _ => 0,
        }
    }

    fn run(&self) -> Result<()> {
        match self {
            Self::Run(arguments) => run::run(arguments),
            Self::Models => models::run(),
            Self::Merge(arguments) => merge::run(arguments),
            Self::Init(arguments) => init::run(arguments),
            Self::Check(arguments) => check::run(arguments),
            Self::Import(source) => import::run(source),
            Self::Generate(arguments) => generate::run(arguments),
            Self::Replay(arguments) => replay::run(arguments),
            Self::Explain(arguments) => explain::run(arguments),
            Self::Measure(arguments) => measure::run(arguments),
            Self::Fork(arguments) => fork::run(arguments),
            Self::Diff(arguments) => diff::run(arguments),
            Self::Decompose(arguments) => decompose::run(arguments),
            Self::Sweep(arguments) => sweep::run(arguments),
            Self::Calibrate(arguments) => calibrate::run(arguments),
            Self::Attribute(arguments) => attribute::run(arguments),
            Self::Reverse(arguments) => reverse::run(arguments),
            Self::Report(arguments) => report::run(arguments),
            Self::Estimate(arguments) => estimate::run(arguments),
            Self::Calc(tool) => calc::run(tool),
            Self::Schema(arguments) => arguments.run(),
            Self::Completions(arguments) => arguments.run(),
        }
    }
}

/// Runs the `knockon` command with the process's arguments.
///
/// The status is 0 for success, 1 for a failed check, computation or write, and 2 for bad input.
pub fn main() -> ExitCode {
    ExitCode::from(call(std::env::args_os().skip(1), None))
}

/// Runs one command, such as `["run", "--paths", "10"]`, and returns the status that [`main`] would.
///
/// It speaks to `console`, or else to the terminal. Calls may run side by side.
///
/// ```
/// assert_eq!(knockon::call(["check", "three-banks"], None), 0);
/// assert_eq!(knockon::call(["check", "no-such-example"], None), 2);
/// ```
pub fn call(
    arguments: impl IntoIterator<Item = impl Into<OsString>>,
    console: Option<Arc<dyn Console>>,
) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let parsed =
        interface().try_get_matches_from([&"knockon".into()].into_iter().chain(&arguments));
    let command = match parsed.and_then(|matches| Command::from_arg_matches(&matches)) {
        Ok(command) => command,
        Err(usage) => return tell_usage(&usage, console.as_deref()),
    };
    let console = console.unwrap_or_else(|| Arc::new(Terminal::default()));
    let arguments = arguments.iter().map(|it| it.to_string_lossy().into_owned()).collect();
    let caller = Caller { arguments, console: console.clone() };
    let Err(error) = caller.on_threads(command.threads(), || command.run()) else { return 0 };
    let faults = match &error {
        Error::Several(all) => all.as_slice(),
        Error::Differs => &[],
        one => std::slice::from_ref(one),
    };
    faults.iter().for_each(|fault| console.error(&layout::printable(&fault.to_string())));
    error.exit_status()
}

fn interface() -> clap::Command {
    examples::add(Command::command(), "knockon")
}

/// Shows the help or the version that was asked for, or what is wrong with the arguments.
fn tell_usage(usage: &clap::Error, console: Option<&dyn Console>) -> u8 {
    let text = usage.to_string();
    match console {
        None => _ = usage.print(),
        Some(console) if usage.use_stderr() => {
            let fault =
                text.split("\n\nUsage:").next().and_then(|it| it.split("\n\nFor more").next());
            console.error(fault.unwrap_or_default().trim_start_matches("error: "));
        }
        Some(console) => _ = console.print(&text),
    }
    usage.exit_code() as u8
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
