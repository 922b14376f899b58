//! Which systems' turns go through the queue. Nothing can come between two turns in one stage, so most need not.

use crate::engine::model::Model;

pub struct Turns {
    /// The first system of each stage, each policy, and each system after a policy.
    pub queued: Vec<u16>,
    /// For each system, the one whose turn follows at once.
    pub next: Vec<Option<u16>>,
}

impl Turns {
    pub fn of(model: &Model) -> Self {
        let (systems, mut queued) = (&model.systems, Vec::new());
        let mut next = vec![None; systems.len()];
        for (number, entry) in (0..).zip(systems).filter(|(_, entry)| entry.stage.is_some()) {
            let before =
                systems[..usize::from(number)].iter().rposition(|it| it.stage == entry.stage);
            match before.filter(|&before| systems[before].from == (0, 0) && entry.from == (0, 0)) {
                Some(before) => next[before] = Some(number),
                None => queued.push(number),
            }
        }
        Self { queued, next }
    }
}
