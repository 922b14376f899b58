//! The economy's variables, and the innovations that move them.

pub mod innovations;
pub mod variables;
