//! A file of policies, each a section that a config can add to its model.

use super::built_in::standard_policies;
use crate::engine::model::file::ModelFile;
use crate::error::{Error, Result, hint};
use crate::files::File;
use crate::settings::{Node, Section};

#[derive(Clone)]
pub struct Policies {
    pub file: File,
    /// Whether a copy of the config must have it even while no policy is on.
    pub is_own: bool,
    sections: Vec<(String, Node)>,
}

impl Policies {
    pub(in crate::engine) fn read(own: Option<File>) -> Result<Self> {
        let (is_own, file) = (own.is_some(), own.map_or_else(standard_policies, Ok)?);
        let node = Node::parse(&file)?;
        let root = Section::root(&node);
        root.check_format_version()?;
        let names = root.keys().into_iter().filter(|key| root.is_table(key));
        let sections = names
            .map(|name| Ok((name.to_owned(), root.raw(name)?.clone())))
            .collect::<Result<_>>()?;
        root.finish()?;
        Ok(Self { file, is_own, sections })
    }

    pub fn has(&self, name: &str) -> bool {
        self.sections.iter().any(|(own, _)| own == name)
    }

    /// All of its sections, as a file of rules adds them.
    pub(in crate::engine) fn all(&self, model: &ModelFile) -> Result<Vec<(&str, &Node)>> {
        self.sections(
            &self
                .sections
                .iter()
                .map(|(name, node)| (name.clone(), node.place().to_owned()))
                .collect::<Vec<_>>(),
            model,
        )
    }

    /// The sections that `with` adds to a model, in the order of this file.
    pub(in crate::engine) fn sections(
        &self,
        with: &[(String, String)],
        model: &ModelFile,
    ) -> Result<Vec<(&str, &Node)>> {
        let names = || self.sections.iter().map(|(name, _)| name);
        if let Some((name, place)) = with.iter().find(|(name, _)| !self.has(name)) {
            return Err(Error::input(
                place,
                format!("unknown policy `{name}`{}", hint(name, names())),
            ));
        }
        if let Some((name, place)) = with.iter().find(|(name, _)| model.has_section(name)) {
            return Err(Error::input(
                place,
                format!("the model has its own [{name}], which is always on"),
            ));
        }
        let wanted = self.sections.iter().filter(|(name, _)| with.iter().any(|it| it.0 == *name));
        Ok(wanted.map(|(name, section)| (name.as_str(), section)).collect())
    }
}
