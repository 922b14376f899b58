//! `knockon init`.

use std::path::PathBuf;

use crate::engine::{Config, Request};
use crate::error::Result;
use crate::files;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to make
    dir: PathBuf,
    /// The built-in model whose example to copy [default: ramsi]
    #[arg(long, value_name = "NAME")]
    model: Option<String>,
    /// Another built-in example to copy, such as three-banks
    #[arg(long, value_name = "NAME", conflicts_with = "model")]
    example: Option<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    super::refuse_occupied(&arguments.dir)?;
    let request = Request {
        config: arguments.example.clone(),
        model: arguments.model.clone(),
        ..Request::default()
    };
    let mut text = String::new();
    // What the example's note says need not hold once the copy is edited.
    let config = Config { note: None, ..Config::load(&request, &mut Vec::new())? };
    for (name, bytes) in config.export("") {
        let path = arguments.dir.join(name);
        files::write(&path, bytes)?;
        text += &format!("{}\n", path.display());
    }
    super::print(&format!(
        "{text}\nEdit any of these files, and then run: knockon run {}\n",
        arguments.dir.join("config.toml").display()
    ))
}
