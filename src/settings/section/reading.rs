//! Which keys of a file have been read, so that any other can be refused.

use std::collections::{BTreeMap, BTreeSet};
use std::ptr::from_ref;

use crate::error::{Error, Result, hint};
use crate::settings::parameter::{Idle, Parameter};
use crate::settings::tree::{Node, Value};

/// What has been read of a document. Nodes are known by their addresses.
#[derive(Default)]
pub(super) struct Reading {
    pub read: BTreeSet<*const Node>,
    /// The values that were taken whole, to be checked by whoever received them.
    pub taken: BTreeSet<*const Node>,
    /// The keys that were looked for in each table: the choices to offer for an unknown one.
    pub asked: BTreeMap<*const Node, BTreeSet<String>>,
    pub parameters: Vec<Parameter>,
    pub idle: Vec<Idle>,
    pub notices: Vec<String>,
}

impl Reading {
    /// Refuses the first key under `node` that nothing has read.
    pub fn refuse_unread(&self, node: &Node, section: &str) -> Result<()> {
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

pub(super) fn dotted(section: &str, key: &str) -> String {
    if section.is_empty() { key.to_owned() } else { format!("{section}.{key}") }
}

/// " in [section]", or nothing at the top of a file.
pub(super) fn within(section: &str) -> String {
    if section.is_empty() { String::new() } else { format!(" in [{section}]") }
}
