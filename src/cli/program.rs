//! The command line of a program that has rules of its own.

use std::process::ExitCode;

use super::Terminal;
use crate::console::Console;
use crate::systems::custom::{Error, Maker, Parameters, Rule, register};

/// The `knockon` command, with rules of your own beside its systems. `docs/rules.md` walks through one.
#[derive(Default)]
pub struct Program {
    rules: Vec<(String, Maker)>,
}

impl Program {
    /// The stock command.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets model files name a system `name`, which `read` makes from its section.
    #[must_use]
    pub fn rule<R: Rule>(
        mut self,
        name: &str,
        read: impl Fn(&Parameters) -> Result<R, Error> + Send + Sync + 'static,
    ) -> Self {
        let make: Maker = Box::new(move |parameters| Ok(Box::new(read(parameters)?)));
        self.rules.push((name.to_owned(), make));
        self
    }

    /// Runs the command with the process's arguments, as [`main`](super::main) does. A process can do this once.
    pub fn main(self) -> ExitCode {
        let mut names: Vec<&str> = crate::systems::names().into_iter().collect();
        for (name, _) in &self.rules {
            if names.contains(&name.as_str()) {
                Terminal::default().error(&format!("this program has two systems called `{name}`"));
                return ExitCode::FAILURE;
            }
            names.push(name);
        }
        if !register(self.rules) {
            Terminal::default().error("this process has already run a command");
            return ExitCode::FAILURE;
        }
        super::main()
    }
}
