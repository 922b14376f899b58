//! A TOML document as a tree that remembers where each value was written.

use std::path::{Component, Path};

use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result, hint};
use crate::files::{File, Folder};

/// In bytes.
const LARGEST_FILE: usize = 16 << 20;

#[derive(Debug, Clone)]
pub struct Node {
    pub(super) value: Value,
    pub(super) place: String,
    pub(super) origin: Origin,
    /// Whether it is a table that has taken the place of an included model's.
    pub(super) replaces: bool,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    Integer(i64),
    Float(f64),
    Text(String),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<(String, Node)>),
}

/// Whether a value is its file's own, or was set over it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    File,
    Replaced,
    Added,
}

impl Node {
    pub(super) const EMPTY: Self = Self::new(Value::Table(Vec::new()), String::new());

    const fn new(value: Value, place: String) -> Self {
        Self { value, place, origin: Origin::File, replaces: false }
    }

    pub fn parse(file: &File) -> Result<Self> {
        if file.bytes.len() > LARGEST_FILE {
            return Err(Error::input(
                &file.label,
                format!("it is larger than the limit of {} MiB for TOML", LARGEST_FILE >> 20),
            ));
        }
        let text = file.text()?;
        let breaks: Vec<usize> = text.match_indices('\n').map(|(offset, _)| offset).collect();
        let place = |offset: usize| {
            format!("{}:{}", file.label, 1 + breaks.partition_point(|&end| end < offset))
        };
        let table = DeTable::parse(&text).map_err(|error| {
            let is_escape = ["escape", "unicode"].iter().any(|word| error.message().contains(word));
            let hint =
                if is_escape { "; write a Windows path in 'single quotes', or with /" } else { "" };
            Error::input(
                place(error.span().map_or(0, |span| span.start)),
                format!("{}{hint}", error.message()),
            )
        })?;
        let mut root = Self::convert(&DeValue::Table(table.into_inner()), 0, &place)?;
        root.place.clone_from(&file.label);
        Ok(root)
    }

    /// A value from the command line, where text needs no quotes.
    pub fn from_argument(text: &str, place: &str) -> Self {
        DeValue::parse(text)
            .ok()
            .and_then(|value| Self::convert(value.get_ref(), 0, &|_| place.to_owned()).ok())
            .unwrap_or_else(|| Self::new(Value::Text(text.to_owned()), place.to_owned()))
    }

    /// A table of `entries`. A later one replaces an earlier one of the same key.
    pub fn table(entries: impl IntoIterator<Item = (String, Self)>, place: &str) -> Self {
        let mut table: Vec<(String, Self)> = Vec::new();
        for (key, value) in entries {
            table
                .retain(|(earlier, _)| *earlier != key && !earlier.starts_with(&format!("{key}.")));
            table.push((key, value));
        }
        Self::new(Value::Table(table), place.to_owned())
    }

    fn convert(value: &DeValue, offset: usize, place: &dyn Fn(usize) -> String) -> Result<Self> {
        let unreadable =
            || Error::input(place(offset), "this number is not finite, or is too large");
        let value = match value {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Integer(number) => Value::Integer(
                i64::from_str_radix(number.as_str(), number.radix()).map_err(|_| unreadable())?,
            ),
            DeValue::Float(number) => Value::Float(
                number
                    .as_str()
                    .parse()
                    .ok()
                    .filter(|x: &f64| x.is_finite())
                    .ok_or_else(unreadable)?,
            ),
            DeValue::Array(items) => Value::List(
                items
                    .iter()
                    .map(|item| Self::convert(item.get_ref(), item.span().start, place))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => {
                let mut entries: Vec<_> = table.iter().collect();
                entries.sort_by_key(|(key, _)| key.span().start);
                let entries = entries.into_iter().map(|(key, item)| {
                    Ok((
                        key.get_ref().to_string(),
                        Self::convert(item.get_ref(), key.span().start, place)?,
                    ))
                });
                Value::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self::new(value, place(offset)))
    }

    /// Fills each section that has `borrow = "MODEL"` with the keys of its namesake there, and each that has
    /// `include = "FILE"` with that file's. It returns the files by their relative names. A section's own keys win.
    pub fn resolve_includes(&mut self, folders: &[Folder]) -> Result<Vec<(String, File)>> {
        let mut files = Vec::new();
        let Value::Table(sections) = &mut self.value else { return Ok(files) };
        for (own_name, section) in sections {
            let Value::Table(entries) = &mut section.value else { continue };
            for directive in ["borrow", "include"] {
                let Some(position) = entries.iter().position(|(key, _)| key == directive) else {
                    continue;
                };
                let named = entries.remove(position).1;
                let (name, file) = named.file_within(folders)?;
                let mut source = Self::parse(&file)?;
                if directive == "borrow" {
                    let lacking =
                        || named.error(format!("`{name}` has no section `{own_name}` of its own"));
                    source = source.remove(own_name).ok_or_else(lacking)?;
                }
                if let Value::Table(mut included) = source.value {
                    included.retain(|(key, _)| entries.iter().all(|(own, _)| own != key));
                    entries.splice(position..position, included);
                }
                files.push((name, file));
            }
        }
        Ok(files)
    }

    /// Whether any section is taken from another model.
    pub fn borrows(&self) -> bool {
        self.entries().iter().any(|(_, section)| section.child("borrow").is_some())
    }

    pub fn place(&self) -> &str {
        &self.place
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.place, cause)
    }

    /// Removes a key from this table.
    pub fn remove(&mut self, key: &str) -> Option<Self> {
        let Value::Table(entries) = &mut self.value else { return None };
        Some(entries.remove(entries.iter().position(|(name, _)| name == key)?).1)
    }

    /// Takes this document's sections into `base`. One of the same name takes the place of the base's, or with
    /// `extend = true` adds to it. One with `before = "NAME"` goes there, and the rest go last. `omit` lists sections of the base to leave out.
    pub fn build_on(mut self, base: Self) -> Result<Self> {
        let mut sections = base.entries().to_vec();
        let find = |sections: &[(String, Self)], name: &Self| {
            let wanted = if let Value::Text(text) = &name.value {
                text.clone()
            } else {
                name.to_toml().to_string()
            };
            sections.iter().position(|(key, _)| *key == wanted).ok_or_else(|| {
                let hint = hint(&wanted, sections.iter().map(|(key, _)| key));
                Error::input(
                    &name.place,
                    format!("the included model has no section `{wanted}`{hint}"),
                )
            })
        };
        let omitted = self.remove("omit").map_or(Vec::new(), |omit| match omit.value {
            Value::List(names) => names,
            _ => vec![omit],
        });
        for name in omitted {
            sections.remove(find(&sections, &name)?);
        }
        for (key, mut node) in self.entries().to_vec() {
            let own = sections.iter().position(|(earlier, _)| *earlier == key);
            let earlier = own.map(|place| sections.remove(place).1);
            match (node.remove("extend"), earlier) {
                (Some(Self { value: Value::Flag(true), .. }), Some(earlier)) => {
                    node = earlier.extended(node)
                }
                (Some(extend @ Self { value: Value::Flag(true), .. }), None) => {
                    return Err(extend
                        .error(format!("the included model has no section `{key}` to extend")));
                }
                (None | Some(Self { value: Value::Flag(false), .. }), earlier) => {
                    node.replaces = earlier.is_some()
                }
                (Some(extend), _) => {
                    return Err(extend.error("`extend` must be true or false, without quotes"));
                }
            }
            let before = node.remove("before").map(|name| find(&sections, &name)).transpose()?;
            sections.insert(before.or(own).unwrap_or(sections.len()), (key, node));
        }
        Ok(Self { value: Value::Table(sections), ..self })
    }

    /// This table with the keys of `more`, at every depth. A value there replaces one here, and its source too.
    fn extended(mut self, more: Self) -> Self {
        let is_table =
            |node: &Self| matches!(node.value, Value::Table(_)) && node.child("value").is_none();
        if !is_table(&self) || !is_table(&more) {
            return Self { origin: Origin::Replaced, ..more };
        }
        let Value::Table(entries) = &mut self.value else { return self };
        for (key, node) in more.entries().to_vec() {
            match entries.iter_mut().find(|(own, _)| *own == key) {
                Some((_, own)) => *own = own.clone().extended(node),
                None => entries.push((key, Self { origin: Origin::Replaced, ..node })),
            }
        }
        Self { place: more.place, ..self }
    }

    /// Adds a section of another file, as it stands there.
    pub fn append(&mut self, key: &str, section: &Self) {
        if let Value::Table(sections) = &mut self.value {
            sections.push((key.to_owned(), section.clone()));
        }
    }

    /// Adds a section after the one called `earlier`, or else before all others.
    pub fn insert_after(&mut self, earlier: Option<&String>, key: &str, section: Self) {
        if let Value::Table(sections) = &mut self.value {
            let place = sections
                .iter()
                .position(|(name, _)| Some(name) == earlier)
                .map_or(0, |place| place + 1);
            sections.insert(place, (key.to_owned(), section));
        }
    }

    /// Removes a key from a top-level section.
    pub fn take(&mut self, section: &str, key: &str) -> Option<Self> {
        let Value::Table(sections) = &mut self.value else { return None };
        sections.iter_mut().find(|(name, _)| name == section)?.1.remove(key)
    }

    /// The file that this value names. It must lie under one of `folders`, so that a copy of them is whole.
    pub fn file_within(&self, folders: &[Folder]) -> Result<(String, File)> {
        let inside = |name: &str| {
            Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        match &self.value {
            Value::Text(name) if inside(name) => match folders.iter().find(|it| it.has(name)) {
                Some(folder) => Ok((name.clone(), folder.read(name)?)),
                None => Err(Error::input(
                    &self.place,
                    format!(
                        "there is no file `{name}` beside this one{}",
                        if name.contains('.') { "" } else { "; give its extension too" }
                    ),
                )),
            },
            _ => Err(Error::input(
                &self.place,
                "expected the name of a file in this file's folder or below it",
            )),
        }
    }

    /// Puts `value` at a dotted `key`, in place of whatever was there and of its source.
    pub fn set(&mut self, key: &str, value: &Node) -> Result<()> {
        let refuse = |cause: String| Err(Error::input(&value.place, cause));
        let Value::Table(entries) = &mut self.value else {
            return refuse(format!(
                "`{key}` cannot be set, because what comes before it is not a section"
            ));
        };
        let (first, rest) =
            key.split_once('.').map_or((key, None), |(first, rest)| (first, Some(rest)));
        match (entries.iter().position(|(name, _)| name == first), rest) {
            (Some(position), Some(rest)) => return entries[position].1.set(rest, value),
            (Some(position), None) => {
                entries[position].1 = Self { origin: Origin::Replaced, ..value.clone() }
            }
            (None, None) => {
                entries.push((key.to_owned(), Self { origin: Origin::Added, ..value.clone() }))
            }
            (None, Some(_)) => {
                return refuse(format!(
                    "unknown section `{first}`{}",
                    hint(first, entries.iter().map(|(name, _)| name))
                ));
            }
        }
        Ok(())
    }

    /// Every value under this table, by its dotted key. A value with its source counts as one, and
    /// so does a table whose own key is a quoted, dotted one.
    pub fn leaves(&self) -> Vec<(String, Node)> {
        let Value::Table(entries) = &self.value else { return Vec::new() };
        let mut leaves = Vec::new();
        for (key, node) in entries {
            if matches!(node.value, Value::Table(_))
                && node.child("value").is_none()
                && !key.contains('.')
            {
                leaves.extend(
                    node.leaves().into_iter().map(|(rest, leaf)| (format!("{key}.{rest}"), leaf)),
                );
            } else {
                leaves.push((key.clone(), node.clone()));
            }
        }
        leaves
    }

    /// The items of a list, or else this value alone.
    pub fn items(&self) -> &[Node] {
        if let Value::List(items) = &self.value { items } else { std::slice::from_ref(self) }
    }

    pub fn child(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    pub(super) fn entries(&self) -> &[(String, Node)] {
        match &self.value {
            Value::Table(entries) => entries,
            _ => &[],
        }
    }

    pub fn to_toml(&self) -> toml::Value {
        match &self.value {
            Value::Integer(number) => (*number).into(),
            Value::Float(number) => (*number).into(),
            Value::Text(text) => text.as_str().into(),
            Value::Flag(flag) => (*flag).into(),
            Value::List(items) => items.iter().map(Self::to_toml).collect::<Vec<_>>().into(),
            Value::Table(entries) => entries
                .iter()
                .map(|(key, node)| (key.clone(), node.to_toml()))
                .collect::<toml::Table>()
                .into(),
        }
    }
}
