//! `knockon models`.

use super::layout::wrapped;
use crate::engine::built_in_models;
use crate::error::Result;

pub fn run() -> Result<()> {
    let mut text = String::new();
    for model in built_in_models()? {
        let about = &model.about;
        text += &format!("{}: {}\n", model.name(), about.title);
        text += &wrapped("  Question: ", &about.question);
        text += &(wrapped("  Needs:    ", &about.needs) + "\n");
    }
    super::print(&format!(
        "{text}Run a model's own example:  knockon run --model NAME\n\
         Run it on your banks:       knockon run --model NAME --population banks.xlsx\n\
         If in doubt, start with ramsi, which is the default.\n"
    ))
}
