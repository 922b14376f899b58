//! Reading typed, checked values out of one table of a TOML file.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::ptr::from_ref;
use std::rc::Rc;

use super::key::{Absent, Key, Keys, Shape};
use super::parameter::{Basis, Idle, Parameter, Unit};
use super::tree::{Node, Origin, Value};
use crate::error::{Error, Result, choose, closest, hint};
use crate::files::FORMAT_VERSION;
use crate::math::quarter::Quarter;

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

/// What has been read of a document. Nodes are known by their addresses.
#[derive(Default)]
struct Reading {
    read: BTreeSet<*const Node>,
    /// The values that were taken whole, to be checked by whoever received them.
    taken: BTreeSet<*const Node>,
    /// The keys that were looked for in each table: the choices to offer for an unknown one.
    asked: BTreeMap<*const Node, BTreeSet<String>>,
    parameters: Vec<Parameter>,
    idle: Vec<Idle>,
    notices: Vec<String>,
}

impl Reading {
    /// Refuses the first key under `node` that nothing has read.
    fn refuse_unread(&self, node: &Node, section: &str) -> Result<()> {
        if self.taken.contains(&from_ref(node)) {
            return Ok(());
        }
        if let Value::List(items) = &node.value {
            return items.iter().try_for_each(|item| self.refuse_unread(item, section));
        }
        for (key, child) in node.entries() {
            if !self.read.contains(&from_ref(child)) {
                let hint = hint(key, self.asked.get(&from_ref(node)).into_iter().flatten());
                return Err(Error::input(
                    &child.place,
                    format!("unknown key `{key}`{}{hint}", within(section)),
                ));
            }
            self.refuse_unread(child, &dotted(section, key))?;
        }
        Ok(())
    }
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

    /// Reads the parameter at `key`, written bare or as `{ value = ..., published = "..." }`.
    fn parameter<T>(
        &self,
        key: &str,
        unit: &'static str,
        range: String,
        read: impl FnOnce(&Node) -> Result<T, String>,
    ) -> Result<T> {
        if let (false, Some(Absent::Default(text))) =
            (self.has(key), self.declared(key).map(|it| it.absent))
        {
            return read(&Node::from_argument(text, ""))
                .map_err(|predicate| self.refuse(key, predicate));
        }
        let outer = self.child(key)?;
        let (node, source) = match outer.value {
            Value::Table(_) => self
                .enter(key, outer)
                .and_then(|inner| Ok((inner.child("value")?, inner.source)))?,
            _ => (outer, self.source.clone()),
        };
        let is_own = node.origin == Origin::File;
        let value = read(node).map_err(|predicate| {
            Error::input(&node.place, format!("`{key}`{} {predicate}", within(&self.name)))
        })?;
        let (basis, source) = source
            .filter(|_| is_own)
            .unwrap_or((Basis::Assumed, Parameter::OF_THE_USER.to_owned()));
        let written = match &node.value {
            Value::Text(text) => text.split_whitespace().collect::<Vec<_>>().join(" "),
            _ => node.to_toml().to_string(),
        };
        let (key, opening_only) = (dotted(&self.name, key), self.opening_only);
        self.reading.borrow_mut().parameters.push(Parameter {
            key,
            value: written,
            unit,
            range,
            basis,
            source,
            opening_only,
            limits: None,
        });
        Ok(value)
    }

    pub fn number(&self, key: &str, unit: Unit, range: RangeInclusive<f64>) -> Result<f64> {
        let value = self
            .parameter(key, unit.name(), unit.describe(&range), |node| unit.read(node, &range))?;
        if self.has(key) {
            self.reading
                .borrow_mut()
                .parameters
                .last_mut()
                .into_iter()
                .for_each(|it| it.limits = Some(range.clone()));
        }
        Ok(value)
    }

    /// A number, in the unit and the range with which `key` is declared.
    pub fn value(&self, key: &str) -> Result<f64> {
        self.value_up_to(key, f64::INFINITY)
    }

    /// The same, where other keys or the population leave it less room.
    pub fn value_up_to(&self, key: &str, most: f64) -> Result<f64> {
        match self.declared(key).map(|it| &it.shape) {
            Some(Shape::Number(unit, range)) => {
                self.number(key, *unit, *range.start()..=range.end().min(most))
            }
            _ => Err(self.refuse(key, "cannot be a number")),
        }
    }

    /// A whole number, in the range with which `key` is declared.
    pub fn whole(&self, key: &str) -> Result<u64> {
        match self.declared(key).map(|it| &it.shape) {
            Some(Shape::Whole(range)) => self.count(key, range.clone()),
            _ => Err(self.refuse(key, "cannot be a whole number")),
        }
    }

    /// A share of a whole, from 0 to 1.
    pub fn share(&self, key: &str) -> Result<f64> {
        self.number(key, Unit::Ratio, 0.0..=1.0)
    }

    pub fn count(&self, key: &str, range: RangeInclusive<u64>) -> Result<u64> {
        let limits = format!("{} to {}", range.start(), range.end());
        self.parameter(key, "whole number", limits.clone(), |node| match node.value {
            Value::Integer(number) => u64::try_from(number)
                .ok()
                .filter(|number| range.contains(number))
                .ok_or(format!("is {number}, outside its range of {limits}")),
            // As in 1e6.
            Value::Float(number) if number.fract() == 0.0 && number >= 1e3 => Some(number as u64)
                .filter(|number| range.contains(number))
                .ok_or(format!("is {number}, outside its range of {limits}")),
            _ => Err(format!("is {}, which is not a whole number", node.to_toml())),
        })
    }

    pub fn numbers(&self, key: &str) -> Result<Vec<f64>> {
        self.parameter(key, "numbers", "any".to_owned(), numbers)
    }

    /// A list of lists of numbers.
    pub fn rows(&self, key: &str) -> Result<Vec<Vec<f64>>> {
        self.parameter(key, "rows of numbers", "any".to_owned(), |node| {
            list(node)?.iter().map(numbers).collect()
        })
    }

    /// A list of `[x, y]` points.
    pub fn pairs(&self, key: &str) -> Result<Vec<(f64, f64)>> {
        let pair = |row: &Vec<f64>| (row.len() == 2).then(|| (row[0], row[1]));
        let pairs: Option<Vec<_>> = self.rows(key)?.iter().map(pair).collect();
        pairs.ok_or_else(|| self.refuse(key, "must be a list of pairs, such as [[0, 1], [2, 3]]"))
    }

    pub fn choice<T: Clone>(&self, key: &str, choices: &[(&str, T)]) -> Result<T> {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        self.parameter(key, "choice", names.join(", "), |node| {
            choose("choice", &text(node)?, choices).map_err(|cause| format!("is an {cause}"))
        })
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        self.parameter(key, "flag", "true, false".to_owned(), |node| match node.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(format!("is {}; write true or false, without quotes", node.to_toml())),
        })
    }

    /// The text of a formula. A plain number is one too.
    pub fn formula(&self, key: &str) -> Result<String> {
        self.parameter(key, "formula", "any".to_owned(), |node| match node.value {
            Value::Float(_) => Ok(node.to_toml().to_string()),
            _ => text(node),
        })
    }

    /// Text that names or describes something, and is no parameter.
    pub fn label(&self, key: &str) -> Result<String> {
        text(self.child(key)?).map_err(|predicate| self.refuse(key, predicate))
    }

    /// One label or a list of them; none if the key is absent.
    pub fn labels(&self, key: &str) -> Result<Vec<String>> {
        let Some(node) = self.optional(key, Self::child)? else { return Ok(Vec::new()) };
        let items = list(node).unwrap_or(std::slice::from_ref(node));
        items
            .iter()
            .map(text)
            .collect::<Result<_, _>>()
            .map_err(|predicate| self.refuse(key, predicate))
    }

    pub fn quarter(&self, key: &str) -> Result<Quarter> {
        let text = self.label(key)?;
        Quarter::parse_unambiguous(&text).ok_or_else(|| {
            self.refuse(key, format!("is {text:?}; write a quarter, such as \"2024 Q4\""))
        })
    }

    /// Refuses a file in a format that this program does not know.
    pub fn check_format_version(&self) -> Result<()> {
        let key = "format_version";
        match self.optional(key, Self::child)?.map(|node| &node.value) {
            None => Ok(()),
            Some(&Value::Integer(version)) if (1..=FORMAT_VERSION.into()).contains(&version) => {
                Ok(())
            }
            Some(Value::Integer(_)) => Err(self.refuse(
                key,
                format!("is not {FORMAT_VERSION}, the newest that this knockon reads"),
            )),
            Some(_) => Err(self.refuse(key, "must be a whole number, without quotes")),
        }
    }
}

fn dotted(section: &str, key: &str) -> String {
    if section.is_empty() { key.to_owned() } else { format!("{section}.{key}") }
}

/// " in [section]", or nothing at the top of a file.
fn within(section: &str) -> String {
    if section.is_empty() { String::new() } else { format!(" in [{section}]") }
}

fn text(node: &Node) -> Result<String, String> {
    match &node.value {
        Value::Text(text) => Ok(text.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        _ => Err(format!("is {}; expected text in quotes", node.to_toml())),
    }
}

fn list(node: &Node) -> Result<&[Node], String> {
    match &node.value {
        Value::List(items) => Ok(items),
        _ => Err(format!("is {}; expected a list in square brackets", node.to_toml())),
    }
}

fn numbers(node: &Node) -> Result<Vec<f64>, String> {
    let any = f64::NEG_INFINITY..=f64::INFINITY;
    let read = |item| {
        Unit::Number.read(item, &any).map_err(|predicate| format!("has an item that {predicate}"))
    };
    list(node)?.iter().map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::File;

    fn parse(text: &str) -> Node {
        Node::parse(&File { label: "model.toml".into(), bytes: text.into() }).unwrap()
    }

    fn read_cost(node: &Node) -> Result<(f64, Parameter)> {
        let root = Section::root(node);
        let cost = root.section("bankruptcy")?.share("cost")?;
        Ok((cost, root.finish()?.remove(0)))
    }

    fn message(text: &str) -> String {
        read_cost(&parse(text)).unwrap_err().to_string()
    }

    #[test]
    fn a_value_takes_its_own_source_before_its_section_s() {
        let section = "[bankruptcy]\nassumed = 'a guess'\n";
        let (cost, inherited) = read_cost(&parse(&format!("{section}cost = '10%'"))).unwrap();
        assert_eq!(
            (cost, inherited.basis, inherited.source.as_str()),
            (0.1, Basis::Assumed, "a guess")
        );
        let (_, own) =
            read_cost(&parse(&format!("{section}cost = {{ value = 0.1, published = 'James' }}")))
                .unwrap();
        assert_eq!((own.basis, own.source.as_str()), (Basis::Published, "James"));
    }

    #[test]
    fn a_value_set_over_a_published_one_is_assumed() {
        for (file, key) in [
            ("published = 'James'\ncost = 0.1", "bankruptcy.cost"),
            ("cost = { value = 0.1, published = 'James' }", "bankruptcy.cost"),
            ("cost = { value = 0.1, published = 'James' }", "bankruptcy.cost.value"),
        ] {
            let mut node = parse(&format!("[bankruptcy]\n{file}"));
            node.set(key, &Node::from_argument("25%", "--set")).unwrap();
            let (cost, parameter) = read_cost(&node).unwrap();
            assert_eq!((cost, parameter.basis), (0.25, Basis::Assumed));
        }
    }

    #[test]
    fn faults_name_their_line_and_the_way_out() {
        assert_eq!(
            message("[bankruptcy]\n\ncots = 0.1"),
            "model.toml:3: unknown key `cots` in [bankruptcy]; did you mean `cost`?"
        );
        assert_eq!(
            message("[bankruptcy]\r\ncost = 4.5"),
            "model.toml:2: `cost` in [bankruptcy] is 4.5, outside its range of 0% to 100%; for 4.5 per cent, write \"4.5%\""
        );
        assert!(
            message("[bankruptcy]\ncost = 0.1\nspeed = 2")
                .starts_with("model.toml:3: unknown key `speed`")
        );
    }
}
