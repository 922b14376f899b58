//! A supervisor's limits on mortgage lending.

use crate::systems::framework::Account;

#[derive(Clone, Copy)]
pub struct LendingLimits {
    pub loan_to_value: f64,
    /// Debt payments over income.
    pub debt_service: f64,
    /// The lending refused, as a share of all mortgage debt.
    pub cost: Account,
}
