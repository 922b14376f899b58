//! One path, from the opening world to its last quarter.

pub mod comparison;
pub mod conditioning;
pub mod fixed_point;
pub mod goal;
pub mod idle;
pub mod intervention;
pub mod moments;
pub mod outcome;
pub mod path;
pub mod proximity;
mod quarter;
pub mod shock_override;
pub mod shocks;
pub mod simulation;
pub mod size;
pub mod tilt;
mod turns;
