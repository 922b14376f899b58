//! US banks' regulatory filings as a population: form FR Y-9C of holding companies, and call reports of banks.

mod call;
mod choice;
mod facts;
mod filer;
mod filing;
mod form;
mod loans;
mod peers;
mod remarks;
mod securities;
mod sheet;
mod traits;
mod y9c;

use std::collections::BTreeMap;

pub use self::call::import as call;
pub use self::choice::Choice;
use self::filer::Filer;
use self::filing::Filing;
use self::form::Form;
use self::remarks::LeftOut;
use self::sheet::{CASH_AT_BANKS, Entry};
pub use self::y9c::import as y9c;
use super::{Imported, LINE_HEADER, about};
use crate::error::{Error, Result};
use crate::math::quarter::Quarter;
use crate::table::CsvText;

/// Those that hold for both forms.
const ASSUMPTIONS: [&str; 8] = [
    "Risk weights are standardised guesses by line, scaled for each bank to give its risk-weighted assets.",
    "Liquidity weights run from 100% for cash and Treasuries, through 85% for agency MBS, to 0 for loans.",
    "The allowance is netted from all loans in proportion. Loans abroad are half in the euro area and half elsewhere; cards abroad stay cards.",
    "Municipal bonds count as corporate debt. Government and agency securities are pledged before any others.",
    "Interbank lines are federal funds and loans to banks. Counterparties are not reported, so the model estimates them.",
    "Each bank's write-off rate is half its own and half that of all filers, judged on net charge-offs for its mix of loans, and kept within 75% to 150% of theirs.",
    "Year-to-date income is annualised. Gains on securities are left out, and the payout ratio leaves out buybacks.",
    "Each bank targets its reported CET1 ratio. The US models also read traits.csv: its mix of loans, bad loans, market risk, claims on financial firms, and whether gains on securities count in its capital.",
];
/// Filings before this year have no CET1.
const BASEL_III: i32 = 2015;

/// The filings of one date, once they have been read.
struct Batch {
    form: &'static dyn Form,
    /// The name of the first file.
    label: String,
    date: Quarter,
    filers: BTreeMap<u32, Filer>,
    left_out: Vec<LeftOut>,
    notices: Vec<String>,
}

impl Batch {
    fn new(form: &'static dyn Form, label: &str, date: Quarter) -> Result<Self> {
        let (first, last) = form.facts().tested;
        if date.year() < BASEL_III {
            let cause = format!(
                "these filings are of {date}, before banks reported CET1; the form is known from {BASEL_III} on"
            );
            return Err(Error::input(label, cause));
        }
        let is_tested = (first..=last).contains(&(date.year(), date.of_year()));
        let notice = (!is_tested).then(|| format!(
            "these filings are of {date}, and the form's codes are known for {} Q{} to {} Q{}; if any have changed, the share of assets that could not be placed will show it",
            first.0, first.1, last.0, last.1
        ));
        Ok(Self {
            form,
            label: label.to_owned(),
            date,
            filers: BTreeMap::new(),
            left_out: Vec::new(),
            notices: notice.into_iter().collect(),
        })
    }

    fn leave_out(&mut self, id: Option<u32>, name: &str, reason: impl ToString) {
        self.left_out.push(LeftOut { id, name: name.to_owned(), reason: reason.to_string() });
    }

    /// Takes a filer in, or leaves it out with the reason. A filing may be repeated, but not with other figures.
    fn add(&mut self, filing: &Filing) {
        let outcome = Filer::of(self.form, filing, self.date).and_then(|filer| {
            match self.filers.remove(&filing.id) {
                Some(earlier) if earlier != filer => {
                    Err(filing.error("an earlier row has other figures for it"))
                }
                _ => Ok(filer),
            }
        });
        match outcome {
            Ok(filer) => _ = self.filers.insert(filing.id, filer),
            Err(reason) => self.leave_out(Some(filing.id), &filing.name, reason),
        }
    }

    /// What is estimated from peers uses them all, so a bank's books do not depend on the `choice`.
    fn finish(mut self, choice: &Choice) -> Result<Imported> {
        let rwa_method = peers::estimate_rwa(&mut self.filers);
        peers::set_loss_multipliers(&mut self.filers);
        let implausible = self
            .filers
            .iter()
            .filter_map(|(&id, filer)| Some((id, filer.magnitudes().check().err()?)));
        for (id, cause) in implausible.collect::<Vec<_>>() {
            let name = self.filers.remove(&id).map(|filer| filer.name).unwrap_or_default();
            self.leave_out(Some(id), &name, format!("it {cause}"));
        }
        choice.apply(&mut self)?;
        if self.filers.is_empty() {
            return Err(Error::input(&self.label, remarks::none_is_left(&self.left_out)));
        }
        let facts = self.form.facts();
        let assumptions: Vec<String> =
            ASSUMPTIONS.iter().chain(facts.assumptions).map(|&it| it.to_owned()).collect();
        let (checks, doubts) = remarks::identities(&self.filers);
        let mut notices = self.notices;
        notices.extend(remarks::left_out(&self.left_out));
        notices.extend(remarks::estimates(&self.filers, &rwa_method));
        notices.extend(doubts);
        let title = format!("{} at {}", facts.filers, self.date);
        let mut description =
            about(facts.origin, &assumptions, &title, Some(self.date), Some("USD thousand"));
        description += &remarks::as_comments(&checks, &notices, &self.left_out);
        let files = tables(&self.filers).into_iter().chain([("population.toml", description)]);
        Ok(Imported { checks, ..Imported::new(files, assumptions, notices) })
    }
}

fn tables(filers: &BTreeMap<u32, Filer>) -> [(&'static str, String); 4] {
    let [mut lines, mut banks, mut positions] = [
        LINE_HEADER,
        Filer::HEADER,
        "bank,line,amount,loss_multiplier,book_value,market_value,pledged",
    ]
    .map(|header| CsvText::new(header.split(',')));
    let mut traits = CsvText::new(
        ["bank", "counts_gains", "charge_off_ratio"].into_iter().chain(traits::names()),
    );
    // Every filer's sheet has the same lines.
    let is_wanted = |entry: &&Entry| entry.line != CASH_AT_BANKS;
    let mut entries = filers.values().flat_map(|filer| &filer.sheet.entries);
    let at_banks = entries.find(|entry| !is_wanted(entry) && entry.amount != 0.0);
    for entry in filers
        .values()
        .take(1)
        .flat_map(|filer| &filer.sheet.entries)
        .filter(is_wanted)
        .chain(at_banks)
    {
        lines.row(entry.words(), entry.numbers());
    }
    for (id, filer) in filers {
        let id = &id.to_string();
        banks.row([id, &filer.name, &filer.sheet.estimated.join(" ")], filer.figures());
        let first = [filer.counts_gains.map(f64::from), Some(filer.loss_multiplier)];
        traits.row([id], first.into_iter().chain(filer.traits.iter().copied()));
        for entry in filer.sheet.entries.iter().filter(|entry| entry.amount != 0.0) {
            let multiplier = entry.is_loan().then_some(filer.loss_multiplier);
            let pledged = Some(entry.pledged).filter(|&pledged| pledged > 0.0);
            positions.row(
                [id, &entry.line],
                [Some(entry.amount), multiplier, entry.book_value, entry.market_value, pledged],
            );
        }
    }
    [
        ("lines.csv", lines),
        ("banks.csv", banks),
        ("positions.csv", positions),
        ("traits.csv", traits),
    ]
    .map(|(name, table)| (name, table.finish()))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::engine::fuzz_tests::{edits, mangled, settings};
    use crate::files::{File, Folder};
    use crate::world::Population;

    const CALL_REPORT: &[u8] = b"\"IDRSSD\"\tRCON2170\tRCON2948\tRCONG105\tRCON2122\tRCON1766\tRCON1773\tRCON1772\tRCON0416\tRCON2200\tRCON5597\tRCOAP859\tRIAD4074\tRIAD4079\tRIAD4093\tRIADJJ33\t
\tASSETS\t\t\t\t\t\t\t\t\t\t\t\t\t\t\t
1\t100\t90\t10\t60\t50\t20\t22\t5\t80\t30\t9\t3\t1\t2\t0\t
2\t100\t90\t10\t60\t50\t20\t22\t5\t80\t\t9\t3\t1\t2\t0\t";

    proptest! {
        #![proptest_config(settings(1500))]

        #[test]
        fn mangled_filings_are_refused_or_give_a_population_that_opens(sample in 0..4_usize, edits in edits()) {
            let samples: [&[u8]; 4] = [
                CALL_REPORT,
                include_bytes!("../../../tests/samples/files/y9c-small-filer-codes/filings.txt"),
                include_bytes!("../../../tests/samples/files/y9c-one-bank-long-form/filing.csv"),
                include_bytes!("../../../tests/samples/files/y9c-codes-and-quotes/BHCF20231231.ZIP"),
            ];
            let file = File { label: "12312022.txt".to_owned(), bytes: mangled(samples[sample].to_vec(), &edits) };
            let import = if sample == 0 { call } else { y9c };
            if let Ok(imported) = file.unpacked().and_then(|file| import(&[file], &Choice::default())) {
                let opened = Population::read(&Folder::Made(imported.files), &crate::systems::agent_kinds(), &mut Vec::new());
                prop_assert!(opened.is_ok(), "{:?}", opened.err());
            }
        }
    }
}
