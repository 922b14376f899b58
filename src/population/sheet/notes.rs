//! What was assumed about a sheet's banks, with each sentence said once for all the banks that it holds for.

use crate::math::words::{listed, per_cent};

struct Note {
    sentence: String,
    banks: Vec<usize>,
    /// The least and the most that is at stake at any of them, as a share of its assets.
    shares: Option<(f64, f64)>,
}

#[derive(Default)]
pub(super) struct Notes(Vec<Note>);

impl Notes {
    fn add(&mut self, bank: usize, sentence: String) -> &mut Note {
        let place = self.0.iter().position(|note| note.sentence == sentence).unwrap_or_else(|| {
            self.0.push(Note { sentence, banks: Vec::new(), shares: None });
            self.0.len() - 1
        });
        let note = &mut self.0[place];
        note.banks.extend((note.banks.last() != Some(&bank)).then_some(bank));
        note
    }

    pub fn assume(&mut self, bank: usize, sentence: String) {
        self.add(bank, sentence);
    }

    /// The same, of an amount that is this `share` of the bank's assets.
    pub fn assume_of(&mut self, bank: usize, share: f64, sentence: String) {
        let shares = &mut self.add(bank, sentence).shares;
        *shares = Some(
            shares.map_or((share, share), |(least, most)| (least.min(share), most.max(share))),
        );
    }

    pub fn sentences(&self, ids: &[String]) -> Vec<String> {
        let say = |note: &Note| {
            let whose = match note.banks.len() == ids.len() {
                true => "every bank".to_owned(),
                false => listed(note.banks.iter().map(|&bank| format!("`{}`", ids[bank])), 4),
            };
            let size = note.shares.map_or(String::new(), |(least, most)| {
                match [least, most].map(per_cent) {
                    [least, most] if least == most => format!("; {most} of assets"),
                    [least, most] => format!("; {least} to {most} of assets"),
                }
            });
            format!("{} (at {whose}{size}).", note.sentence)
        };
        self.0.iter().map(say).collect()
    }
}
