//! Who exists, and the state that each agent carries.

pub mod blocks;
pub mod components;
pub mod firm;
pub mod household;
pub mod id;
pub mod kind;
pub mod population;
pub mod segments;
pub mod set;
pub mod store;
