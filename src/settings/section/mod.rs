//! One table of a TOML file: finding its keys and inner tables, and naming the place of a fault.

mod reading;
mod values;

use std::cell::RefCell;
use std::fmt::Display;
use std::ptr::from_ref;
use std::rc::Rc;

use self::reading::{Reading, dotted, within};
use super::key::{Key, Keys, Shape};
use super::parameter::{Basis, Idle, Parameter, Unit};
use super::tree::{Node, Origin, Value};
use crate::error::{Error, Result, closest};

type Source = (Basis, String);

const REPLACES: &str = ". This table replaces the whole of the included model's; to add to that one instead, put `extend = true` in the top-level table";

/// A table. Each value read from it is checked, and noted as a [`Parameter`].
#[derive(Clone)]
pub struct Section<'a> {
    node: &'a Node,
    name: String,
    /// The source of every value here that names none of its own.
    source: Option<Source>,
    opening_only: bool,
    /// Whether it lies in a table that has taken the place of an included model's.
    replaces: bool,
    /// What its reader has declared, which gives each key its range and its default.
    keys: Option<Keys>,
    reading: Rc<RefCell<Reading>>,
}

impl<'a> Section<'a> {
    pub fn root(node: &'a Node) -> Self {
        Self {
            node,
            name: String::new(),
            source: None,
            opening_only: false,
            replaces: false,
            keys: None,
            reading: Rc::default(),
        }
    }

    /// A table that was taken out of its file, where it went by `name`.
    pub fn named(node: &'a Node, name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::root(node) }
    }

    /// Refuses any key that was not read, and lists the parameters that were.
    pub fn finish(&self) -> Result<Vec<Parameter>> {
        self.refuse_unread()?;
        Ok(std::mem::take(&mut self.reading.borrow_mut().parameters))
    }

    pub fn refuse_unread(&self) -> Result<()> {
        self.reading.borrow().refuse_unread(self.node, &self.name)
    }

    /// Says that `key`, or with "" all of this table, can have no effect here.
    pub fn idle(&self, key: &str, reason: &str) {
        if key.is_empty() || self.node.child(key).is_some() {
            let key = if key.is_empty() { self.name.clone() } else { dotted(&self.name, key) };
            self.reading.borrow_mut().idle.push(Idle { key, reason: reason.to_owned() });
        }
    }

    /// The idle keys of the whole document, and its notices.
    pub fn remarks(&self) -> (Vec<Idle>, Vec<String>) {
        let reading = self.reading.borrow();
        (reading.idle.clone(), reading.notices.clone())
    }

    pub(super) fn notice(&self, key: &str, predicate: impl Display) {
        self.reading.borrow_mut().notices.push(self.refuse(key, predicate).to_string());
    }

    /// The table around a value that is written `{ value = ..., ... }`.
    pub(super) fn around(&self, key: &str) -> Result<Option<Self>> {
        let table = self.node.child(key).filter(|node| node.child("value").is_some());
        table.map(|node| self.enter(key, node)).transpose()
    }

    /// Lists the parameter that was read last with another value.
    pub(super) fn restate_last(&self, value: f64) {
        self.reading
            .borrow_mut()
            .parameters
            .last_mut()
            .into_iter()
            .for_each(|it| it.value = format!("{value:e}"));
    }

    /// The same table, read by the declarations of `keys`.
    pub fn declaring(&self, keys: Keys) -> Self {
        Self { keys: Some(keys), ..self.clone() }
    }

    fn declared(&self, key: &str) -> Option<&'static Key> {
        Key::find(self.keys?, key, |shape| !shape.is_table())
    }

    /// The same table, for parameters that only shape the opening state.
    pub fn at_opening(&self) -> Self {
        Self { opening_only: true, ..self.clone() }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where `key` was written, or else where this table was.
    pub fn place(&self, key: &str) -> &'a str {
        &self.node.child(key).unwrap_or(self.node).place
    }

    pub fn error(&self, key: &str, cause: impl Display) -> Error {
        Error::input(self.place(key), cause)
    }

    /// An error that reads "`key` in [section] ...".
    pub fn refuse(&self, key: &str, predicate: impl Display) -> Error {
        self.error(key, format!("`{key}`{} {predicate}", within(&self.name)))
    }

    /// The keys of a table whose names the user chooses.
    pub fn keys(&self) -> Vec<&'a str> {
        let keys = self.node.entries().iter().map(|(key, _)| key.as_str());
        keys.filter(|key| Basis::ALL.iter().all(|basis| basis.name() != *key)).collect()
    }

    /// Whether `key` is not the file's own, and was added by `--set` or the like.
    pub fn was_added(&self, key: &str) -> bool {
        self.node.child(key).is_some_and(|node| node.origin == Origin::Added)
    }

    /// Whether `key` is a table of its own, and not a value or a value with its source.
    pub fn is_table(&self, key: &str) -> bool {
        self.node.child(key).is_some_and(|node| {
            matches!(node.value, Value::Table(_)) && node.child("value").is_none()
        })
    }

    /// Whether the value at `key` is text.
    pub fn is_text(&self, key: &str) -> bool {
        let node = self.node.child(key).map(|node| node.child("value").unwrap_or(node));
        node.is_some_and(|node| matches!(node.value, Value::Text(_)))
    }

    /// Whether the value at `key` is a number, in quotes or not.
    pub fn is_number(&self, key: &str) -> bool {
        let node = self.node.child(key).map(|node| node.child("value").unwrap_or(node));
        node.is_some_and(|node| {
            Unit::Number.read(node, &(f64::NEG_INFINITY..=f64::INFINITY)).is_ok()
        })
    }

    pub fn has(&self, key: &str) -> bool {
        #[cfg(test)]
        if let Some(keys) = self.keys.filter(|_| Basis::ALL.iter().all(|basis| basis.name() != key))
        {
            assert!(
                Key::find(keys, key, |_| true).is_some(),
                "[{}] reads `{key}`, and does not declare it",
                self.name
            );
        }
        self.reading.borrow_mut().asked.entry(self.node).or_default().insert(key.to_owned());
        self.node.child(key).is_some()
    }

    /// Reads `key` with `read` if it is there.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Self, &str) -> Result<T>,
    ) -> Result<Option<T>> {
        self.has(key).then(|| read(self, key)).transpose()
    }

    fn child(&self, key: &str) -> Result<&'a Node> {
        self.has(key);
        let mut reading = self.reading.borrow_mut();
        if let Some(node) = self.node.child(key) {
            reading.read.insert(node);
            return Ok(node);
        }
        let unread =
            self.node.entries().iter().filter(|(_, node)| !reading.read.contains(&from_ref(node)));
        Err(match closest(key, unread.map(|(name, _)| name)) {
            Some(slip) => self.error(
                slip,
                format!("unknown key `{slip}`{}; did you mean `{key}`?", within(&self.name)),
            ),
            None => {
                self.refuse(key, format!("is missing{}", if self.replaces { REPLACES } else { "" }))
            }
        })
    }

    /// A value of any shape, to be checked by whoever receives it.
    pub fn raw(&self, key: &str) -> Result<&'a Node> {
        let node = self.child(key)?;
        self.reading.borrow_mut().taken.insert(node);
        Ok(node)
    }

    pub fn section(&self, key: &str) -> Result<Self> {
        self.enter(key, self.child(key)?)
    }

    /// The same, for a table whose keys all have defaults, and that may therefore be absent.
    pub fn section_or_empty(&self, key: &str) -> Result<Self> {
        static EMPTY: Node = Node::EMPTY;
        self.enter(key, if self.has(key) { self.child(key)? } else { &EMPTY })
    }

    /// An array of tables, which may be absent, to be read later with [`Self::named`].
    pub fn tables(&self, key: &str) -> Result<Vec<Node>> {
        match self.optional(key, Self::raw)?.map(|node| &node.value) {
            None => Ok(Vec::new()),
            Some(Value::List(items))
                if items.iter().all(|item| matches!(item.value, Value::Table(_))) =>
            {
                Ok(items.clone())
            }
            Some(_) => {
                Err(self.refuse(key, format!("must be a list of tables, each headed [[{key}]]")))
            }
        }
    }

    fn enter(&self, key: &str, node: &'a Node) -> Result<Self> {
        if !matches!(node.value, Value::Table(_)) {
            return Err(self.refuse(key, "must be a table"));
        }
        let table = self
            .keys
            .filter(|_| node.child("value").is_none())
            .and_then(|keys| Key::find(keys, key, Shape::is_table));
        let keys = table
            .and_then(|table| if let Shape::Table(keys) = table.shape { Some(keys) } else { None });
        let mut inner = Self { node, name: dotted(&self.name, key), keys, ..self.clone() };
        inner.replaces |= node.replaces;
        if node.origin != Origin::File {
            inner.source = None;
        }
        let mut stated = Basis::ALL
            .into_iter()
            .filter(|basis| inner.has(basis.name()))
            .collect::<Vec<_>>()
            .into_iter();
        match (stated.next(), stated.next()) {
            (Some(basis), None) => inner.source = Some((basis, inner.label(basis.name())?)),
            (Some(_), Some(second)) => {
                return Err(inner.refuse(second.name(), "is a second source; keep one"));
            }
            _ => {}
        }
        Ok(inner)
    }
}
