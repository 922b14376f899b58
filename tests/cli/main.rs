//! The `knockon` command, tested as its users meet it. It needs nothing outside the repository.

mod bad_input;
mod books;
mod calc;
mod cascade;
mod diff;
mod equations;
mod estimate;
mod explain;
mod fork;
mod import;
mod income;
mod interventions;
mod invented;
mod replay;
mod report;
mod reproducible;
mod run_folder;
mod sandbox;
mod scenarios;
mod squeeze;
mod tables;
