//! Reading typed, checked values out of a table.

use std::ops::RangeInclusive;

use super::Section;
use super::reading::{dotted, within};
use crate::error::{Error, Result, choose};
use crate::files::FORMAT_VERSION;
use crate::math::quarter::Quarter;
use crate::settings::key::{Absent, Shape};
use crate::settings::parameter::{Basis, Parameter, Unit};
use crate::settings::tree::{Node, Origin, Value};

impl Section<'_> {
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
