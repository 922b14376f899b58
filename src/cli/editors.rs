//! `knockon schema` and `knockon completions`.

use crate::engine::{reference, schema};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Schema {
    /// What to print: the schema of a kind of file, or a page of the manual
    file: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// The JSON schema of config files
    Config,
    /// The JSON schema of model files
    Model,
    /// The page of systems and their keys, in Markdown
    Systems,
    /// The page of commands and flags, in Markdown
    Commands,
    /// The page of a run's tables and columns, in Markdown
    Tables,
}

impl Schema {
    pub fn run(&self) -> Result<()> {
        match self.file {
            Kind::Config => super::print(schema::CONFIG),
            Kind::Model => super::print(&format!("{:#}\n", schema::model())),
            Kind::Systems => super::print(&reference::page()),
            Kind::Commands => super::print(&super::reference::page(&super::interface())),
            Kind::Tables => super::print(&crate::record::reference::page()),
        }
    }
}

#[derive(clap::Args)]
pub struct Completions {
    /// The shell that you use
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(&self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::interface(), "knockon", &mut script);
        super::print(&String::from_utf8_lossy(&script))
    }
}
