//! What a system says of itself, before any model has it.

use super::roles::Role;
use super::setup::Setup;
use super::system::System;
use crate::error::Result;
use crate::settings::{Keys, Section};
use crate::world::Channel;

/// Makes a system from its section of a model file.
type Builder = fn(&Section, &mut Setup) -> Result<Box<dyn System>>;

/// A system, or one method of a system that has several.
pub struct Spec {
    /// What a model file calls the system.
    pub name: &'static str,
    /// The value of `method` that chooses this. A system's first method is its default.
    pub method: Option<&'static str>,
    /// A name that stands for the system with this method.
    pub alias: Option<&'static str>,
    pub summary: &'static str,
    pub keys: Keys,
    pub roles: &'static [Role],
    /// The channels whose switches it obeys.
    pub channels: &'static [Channel],
    build: Builder,
}

impl Spec {
    pub const fn new(
        name: &'static str,
        build: Builder,
        summary: &'static str,
        keys: Keys,
    ) -> Self {
        Self { name, method: None, alias: None, summary, keys, roles: &[], channels: &[], build }
    }

    pub const fn method(self, method: &'static str) -> Self {
        Self { method: Some(method), ..self }
    }

    pub const fn alias(self, alias: &'static str) -> Self {
        Self { alias: Some(alias), ..self }
    }

    pub const fn roles(self, roles: &'static [Role]) -> Self {
        Self { roles, ..self }
    }

    pub const fn channels(self, channels: &'static [Channel]) -> Self {
        Self { channels, ..self }
    }

    pub fn build(&self, section: &Section, setup: &mut Setup) -> Result<Box<dyn System>> {
        self.roles.iter().try_for_each(|&role| setup.claim(section, role))?;
        setup.channels.extend(self.channels);
        (self.build)(&section.declaring(self.keys), setup)
    }
}
