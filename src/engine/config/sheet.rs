//! A config's population: a folder, a built-in one, or one sheet with a row for each bank.

use super::Request;
use super::built_in::Named;
use crate::error::{Error, Result};
use crate::files::Folder;
use crate::population::{Guidance, Mapped, Sheet};
use crate::settings::Section;
use crate::world::Population;

/// The config's `[columns]` and `unit`, and the flags over them.
fn guidance(root: &Section, request: &Request) -> Result<Guidance> {
    let table = root.section_or_empty("columns")?;
    let own = |heading: &str| {
        let (item, place) = (table.label(heading)?, table.place(heading).to_owned());
        Ok(Mapped { heading: heading.to_owned(), item, place })
    };
    let given = request.columns.iter().map(|text| Mapped::from_flag(text));
    let unit = root.optional("unit", Section::label)?.map(|it| (it, root.place("unit").to_owned()));
    Ok(Guidance {
        columns: table.keys().into_iter().map(own).chain(given).collect::<Result<_>>()?,
        unit: request.unit.clone().map(|it| (it, "--unit".to_owned())).or(unit),
    })
}

/// Where a population is, and what the user says of it if that is a sheet.
pub(super) struct Source<'a> {
    named: Named<'a>,
    guidance: Guidance,
}

impl<'a> Source<'a> {
    pub fn new(named: Named<'a>, root: &Section, request: &Request) -> Result<Self> {
        Ok(Self { named, guidance: guidance(root, request)? })
    }

    /// Has it read the sheet of this name, if it is a workbook that names none. Says whether it is.
    pub fn choose_sheet(&mut self, sheet: &str) -> bool {
        let is_open =
            self.named.sheet().is_ok_and(|file| file.is_some_and(|it| it.can_name_sheet()));
        if is_open {
            self.named.name += &format!("#{}", sheet.trim());
        }
        is_open
    }

    pub fn read(&self, notices: &mut Vec<String>) -> Result<Population> {
        let Guidance { columns, unit } = &self.guidance;
        let needless = columns.iter().map(|it| &it.place).chain(unit.iter().map(|it| &it.1)).next();
        let folder = match (self.named.sheet()?, needless) {
            (Some(file), _) => {
                let sheet = Sheet::read(&file, &self.guidance, notices)?;
                notices.extend(sheet.notices(&file));
                Folder::Made(sheet.files)
            }
            (None, Some(place)) => {
                let cause =
                    "this is for a population that is one sheet, as in --population banks.xlsx";
                return Err(Error::input(place, cause));
            }
            (None, None) => self.named.population()?,
        };
        Population::read(&folder, &crate::systems::agent_kinds(), notices)
    }
}
