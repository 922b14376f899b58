//! Events, and the order in which they happen.

pub mod event;
pub mod timeline;
