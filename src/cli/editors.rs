//! `knockon schema` and `knockon completions`.

use crate::engine::{reference, schema};
use crate::error::Result;

#[derive(clap::Args)]
pub struct Schema {
    /// The kind of file
    file: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Config,
    Model,
    /// The reference page of all systems, in Markdown
    Systems,
}

impl Schema {
    pub fn run(&self) -> Result<()> {
        match self.file {
            Kind::Config => super::print(schema::CONFIG),
            Kind::Model => super::print(&format!("{:#}\n", schema::model())),
            Kind::Systems => super::print(&reference::page()),
        }
    }
}

#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(&self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::interface(), "knockon", &mut script);
        super::print(&String::from_utf8_lossy(&script))
    }
}
