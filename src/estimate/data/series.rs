//! One variable over time, for each unit of a panel or for all alike.

use std::collections::BTreeMap;

use crate::formula::{Program, When};

/// A value, and the table and row that it came from. One that is not finite is a fault, if it is used.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub value: f64,
    pub source: usize,
    pub row: usize,
}

/// By unit, and then by period. What is missing is absent. Outside a panel the only unit is "".
#[derive(Debug, Clone, Default)]
pub struct Series(pub BTreeMap<String, BTreeMap<i32, Point>>);

impl Series {
    pub fn is_panel(&self) -> bool {
        !self.0.contains_key("")
    }

    /// The value for a unit, whether it is the unit's own or common to all.
    pub fn at(&self, unit: &str, period: i32) -> Option<Point> {
        self.0.get(unit).or(self.0.get(""))?.get(&period).copied()
    }

    pub fn points(&self) -> impl Iterator<Item = (&str, i32, Point)> {
        self.0.iter().flat_map(|(unit, points)| {
            points.iter().map(move |(&period, &point)| (unit.as_str(), period, point))
        })
    }

    /// A formula over `inputs`, wherever all that it reads is there. A lag never crosses a gap or a unit.
    pub fn combine(program: &Program<usize>, inputs: &[Self]) -> Self {
        let reads = program.inputs();
        let leading =
            reads.iter().min_by_key(|(input, when)| (!inputs[*input].is_panel(), when.lag));
        let Some(&(leader, lead)) = leading else { return Self::default() };
        let mut result =
            Self(inputs[leader].0.keys().map(|it| (it.clone(), BTreeMap::new())).collect());
        for (unit, points) in &mut result.0 {
            for (earlier, &point) in &inputs[leader].0[unit] {
                let period = earlier + i32::from(lead.lag);
                let read =
                    |input: usize, when: When| inputs[input].at(unit, period - i32::from(when.lag));
                if reads.iter().all(|&(input, when)| read(input, when).is_some()) {
                    let value = program
                        .run(|input, when| read(input, when).map_or(f64::NAN, |it| it.value));
                    points.insert(period, Point { value, ..point });
                }
            }
        }
        result
    }

    /// The weighted mean of some units, in each period that has them all.
    pub fn average(&self, weights: &[(String, f64)]) -> Self {
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        let mean = |(&period, &point): (&i32, &Point)| {
            let parts =
                weights.iter().map(|(unit, weight)| Some(weight * self.at(unit, period)?.value));
            Some((period, Point { value: parts.sum::<Option<f64>>()? / total, ..point }))
        };
        let first = weights.first().and_then(|(unit, _)| self.0.get(unit));
        Self([(String::new(), first.into_iter().flatten().filter_map(mean).collect())].into())
    }
}
