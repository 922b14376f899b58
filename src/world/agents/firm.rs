//! A firm, as its population gives it.

use super::id::AgentId;

#[derive(Debug, Clone)]
pub struct Firm {
    pub id: String,
    /// Where it was defined, for messages.
    pub place: String,
    /// The product of the banks' loans to it.
    pub industry: String,
    /// Its assets, and its liabilities as a share of them.
    pub size: f64,
    pub leverage: f64,
    /// Its earnings over its interest.
    pub interest_cover: f64,
    pub rating: Option<String>,
    /// Its lenders in the order of their ids, and what it owes each.
    pub loans: Vec<(AgentId, f64)>,
}
