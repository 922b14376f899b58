//! The economy's variables over one path, and the quarters of history before it.

use std::sync::Arc;

use crate::math::var::Given;
use crate::world::EventId;

/// The longest run: a hundred years.
pub const MOST_QUARTERS: u32 = 400;
/// The kind of event by which banks move a variable of the economy.
pub const FEEDBACK: &str = "feedback";

/// Quarter 0 is the opening state, and history has quarters below zero. What is unknown is NaN.
#[derive(Debug, Clone)]
pub struct Economy {
    variables: usize,
    history: usize,
    values: Vec<f64>,
    /// The scenario, a row for each quarter from 1.
    given: Arc<Vec<Given>>,
    /// The variables that keep the values they have in every quarter, whatever is set.
    pinned: Vec<usize>,
    /// The latest quarter in which the economy moved, and the event that began the move.
    pub(in crate::world) moved_by: (u32, EventId),
}

impl Economy {
    /// An economy that reaches `history` quarters back from the opening, and `quarters` on.
    pub fn new(variables: usize, history: usize, quarters: u32) -> Self {
        let values = vec![f64::NAN; variables * (history + 1 + quarters as usize)];
        Self {
            variables,
            history,
            values,
            given: Arc::default(),
            pinned: Vec::new(),
            moved_by: (0, EventId::OPENING),
        }
    }

    /// The earliest quarter that it holds.
    pub fn first_quarter(&self) -> i32 {
        -(self.history as i32)
    }

    pub fn row(&self, quarter: i32) -> &[f64] {
        &self.values[(quarter - self.first_quarter()) as usize * self.variables..][..self.variables]
    }

    #[inline(always)]
    pub fn get(&self, variable: usize, quarter: i32) -> f64 {
        let cell = (quarter as isize + self.history as isize) * self.variables as isize
            + variable as isize;
        // A quarter before the first wraps round to a cell beyond the last.
        self.values.get(cell as usize).copied().unwrap_or(f64::NAN)
    }

    #[inline]
    pub fn set(&mut self, variable: usize, quarter: i32, value: f64) {
        let row = (quarter - self.first_quarter()) as usize;
        if self.pinned.is_empty() || !self.pinned.contains(&variable) {
            self.values[row * self.variables + variable] = value;
        }
    }

    /// Gives a variable one value at the opening and in every quarter before.
    pub fn fill_history(&mut self, variable: usize, value: f64) {
        (self.first_quarter()..=0).for_each(|quarter| self.set(variable, quarter, value));
    }

    /// Holds `variables` to the paths that they took in `other`.
    pub fn pin(&mut self, variables: &[usize], other: &Self) {
        for &variable in variables {
            let cells =
                self.values.iter_mut().zip(&other.values).skip(variable).step_by(self.variables);
            cells.for_each(|(own, other)| *own = *other);
        }
        self.pinned.extend(variables);
    }

    #[inline]
    pub fn given(&self, variable: usize, quarter: u32) -> Given {
        if self.given.is_empty() {
            return Given::Nothing;
        }
        self.given
            .get((quarter as usize - 1) * self.variables + variable)
            .copied()
            .unwrap_or_default()
    }

    pub fn has_scenario(&self) -> bool {
        !self.given.is_empty()
    }

    /// Makes `event` the cause of whatever the economy does in `quarter`, unless an earlier one is.
    pub fn note_move(&mut self, event: EventId, quarter: u32) {
        if self.moved_by.0 != quarter {
            self.moved_by = (quarter, event);
        }
    }

    /// Has `event` stand for this quarter's move from now on, because it has that move among its causes.
    pub fn restate_move(&mut self, event: EventId) {
        self.moved_by.1 = event;
    }

    pub fn follow(&mut self, scenario: Vec<Given>) {
        self.given = Arc::new(scenario);
    }

    /// Starts each variable at its given value, or else at the last quarter's.
    pub(in crate::world) fn start_quarter(&mut self, quarter: u32) {
        let now = quarter as i32;
        if self.pinned.is_empty() && !self.has_scenario() {
            let start = (self.history + quarter as usize) * self.variables;
            return self.values.copy_within(start - self.variables..start, start);
        }
        for variable in 0..self.variables {
            match self.given(variable, quarter) {
                Given::Value(value) => self.set(variable, now, value),
                _ => self.set(variable, now, self.get(variable, now - 1)),
            }
        }
    }
}
