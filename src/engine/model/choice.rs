//! Which system each table of a model file asks for.

use super::reference;
use crate::error::Result;
use crate::settings::Section;
use crate::systems::{self, Spec, custom};

pub(super) struct Chosen<'a> {
    pub section: Section<'a>,
    /// The name by which the table asks for it.
    pub kind: String,
    pub maker: Maker,
}

pub(super) enum Maker {
    Stock(&'static Spec),
    /// A rule of this program's own.
    Own(&'static custom::Maker),
}

impl<'a> Chosen<'a> {
    pub fn read(root: &Section<'a>, name: &str) -> Result<Self> {
        let section = root.section(name)?;
        let kind = section.optional("system", Section::label)?.unwrap_or(name.to_owned());
        if let Some((_, make)) = custom::registered().iter().find(|(own, _)| *own == kind) {
            return Ok(Self { section, kind, maker: Maker::Own(make) });
        }
        let specs = systems::named(&kind);
        let Some(&default) = specs.first() else {
            let own = custom::registered().iter().map(|(name, _)| name.as_str());
            return Err(section.error("system", reference::unknown(&kind, own)));
        };
        let methods: Vec<_> = specs.iter().filter_map(|&spec| Some((spec.method?, spec))).collect();
        let is_chosen = !methods.is_empty() && section.has("method");
        let spec =
            if is_chosen { section.at_opening().choice("method", &methods)? } else { default };
        Ok(Self { section, kind, maker: Maker::Stock(spec) })
    }
}
