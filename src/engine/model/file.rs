//! A model file, with the files that it includes.

use std::convert::Infallible;
use std::sync::Arc;

use super::Model;
use crate::engine::config::built_in;
use crate::error::{Error, Result};
use crate::files::{File, Folder};
use crate::population::Adaptation;
use crate::settings::{Node, Section};
use crate::world::Population;

/// How many files may build on one another.
const DEEPEST_INCLUDE: usize = 8;

#[derive(Clone)]
pub struct ModelFile {
    pub file: File,
    /// The files that it names, by their paths relative to it.
    pub companions: Vec<(String, File)>,
    /// The history that it starts from unless the user gives one.
    pub(in crate::engine) start: Option<File>,
    pub about: About,
    pub(in crate::engine) adaptation: Adaptation,
    node: Node,
}

/// What a model says of itself, for someone who is choosing one.
#[derive(Clone)]
pub struct About {
    pub title: String,
    pub question: String,
    pub needs: String,
}

impl About {
    /// A table of one of these names is a system, and stays.
    fn take(node: &mut Node) -> Self {
        let text = |node: &Node, key| Some(node.child(key)?.to_toml().as_str()?.to_owned());
        let title = text(node, "title").unwrap_or_default();
        let [question, needs] = ["question", "needs"]
            .map(|key| text(node, key).inspect(|_| _ = node.remove(key)).unwrap_or_default());
        Self { title, question, needs }
    }
}

impl ModelFile {
    pub(in crate::engine) fn read(file: File, folder: &Folder) -> Result<Self> {
        let (mut companions, mut folders) = (Vec::new(), vec![folder.clone()]);
        let mut node = Self::assemble(&file, &mut folders, &mut companions)?;
        if node.borrows() {
            folders.push(built_in::models());
        }
        for (name, file) in node.resolve_includes(&folders)? {
            if companions.iter().all(|(known, _)| *known != name) {
                companions.push((name, file));
            }
        }
        let start =
            node.take("history", "file").map(|name| name.file_within(&folders)).transpose()?;
        companions.extend(start.clone());
        let adaptation = Self::take_adaptation(&mut node, folders, &mut companions)?;
        let (about, start) = (About::take(&mut node), start.map(|(_, file)| file));
        Ok(Self { file, companions, start, about, adaptation, node })
    }

    /// Its `[population]`, unless that is the name of a system. The files that it names may be a built-in population's.
    fn take_adaptation(
        node: &mut Node,
        mut folders: Vec<Folder>,
        companions: &mut Vec<(String, File)>,
    ) -> Result<Adaptation> {
        if node.child("population").is_none_or(|table| table.child("system").is_some()) {
            return Ok(Adaptation::default());
        }
        folders.push(built_in::configs());
        let [households, firms] = ["households", "firms"].map(|key| -> Result<_> {
            let file =
                node.take("population", key).map(|it| it.file_within(&folders)).transpose()?;
            companions.extend(file.clone());
            Ok(file.map(|(_, file)| file))
        });
        let whole =
            Node::table(node.remove("population").map(|it| ("population".to_owned(), it)), "");
        Adaptation::read(&Section::root(&whole).section("population")?, households?, firms?)
    }

    /// A file, and any that it builds on. That may be a built-in model, whose own files then join `folders`.
    fn assemble(
        file: &File,
        folders: &mut Vec<Folder>,
        bases: &mut Vec<(String, File)>,
    ) -> Result<Node> {
        let mut node = Node::parse(file)?;
        Section::root(&node).check_format_version()?;
        let Some(include) = node.remove("include") else { return Ok(node) };
        let mut whole: Option<Node> = None;
        for include in include.items() {
            if bases.len() >= DEEPEST_INCLUDE {
                return Err(Error::input(
                    &file.label,
                    format!(
                        "more than {DEEPEST_INCLUDE} files include one another; does one include itself?"
                    ),
                ));
            }
            if include.file_within(folders).is_err() {
                folders.push(built_in::models());
            }
            let (name, base) = include.file_within(folders)?;
            bases.push((name, base.clone()));
            let part = Self::assemble(&base, folders, bases)?;
            whole = Some(match whole {
                Some(earlier) => part.build_on(earlier)?,
                None => part,
            });
        }
        node.build_on(whole.ok_or_else(|| include.error("`include` names no file"))?)
    }

    /// The file's name without its extension.
    pub fn name(&self) -> &str {
        self.file.name().strip_suffix(".toml").unwrap_or(self.file.name())
    }

    /// The names of the sections whose systems are of this kind.
    pub(in crate::engine) fn sections_of(&self, kind: &str) -> Vec<String> {
        let root = Section::root(&self.node);
        let kind_of = |name: &str| {
            root.section(name).and_then(|it| it.label("system")).unwrap_or(name.to_owned())
        };
        root.keys().into_iter().filter(|name| kind_of(name) == kind).map(str::to_owned).collect()
    }

    pub fn has_section(&self, name: &str) -> bool {
        self.node.child(name).is_some()
    }

    /// Builds the systems in the order of the file and then those of `more`, with the parameters of `set` in place of their own.
    pub(in crate::engine) fn build(
        &self,
        more: &[(&str, &Node)],
        set: &[(String, Node)],
        population: &Arc<Population>,
    ) -> Result<Model> {
        let mut node = self.node.clone();
        more.iter().for_each(|(name, section)| node.append(name, section));
        set.iter().try_for_each(|(key, value)| node.set(key, value))?;
        if crate::systems::needs_contracts(population) && self.sections_of("contracts").is_empty() {
            node.insert_after(
                self.sections_of("markets").first(),
                "contracts",
                Node::table([], "the population's contracts"),
            );
        }
        let mut population = Arc::clone(population);
        loop {
            let mut lacking = Vec::new();
            let model = Model::read(&Section::root(&node), &population, &mut lacking);
            if lacking.is_empty() {
                return model;
            }
            let Ok(wider) = population.memo.get(&format!("{lacking:?}"), || {
                Ok::<_, Infallible>(population.with_lines(lacking))
            });
            population = wider;
        }
    }
}

pub fn built_in_models() -> Result<Vec<ModelFile>> {
    built_in::model_files()?
        .into_iter()
        .map(|file| ModelFile::read(file, &built_in::models()))
        .collect()
}
