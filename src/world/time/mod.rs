//! Events, and the order in which they happen.

pub mod calendar;
pub mod event;
pub mod timeline;
