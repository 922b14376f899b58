//! Writing CSV at full precision, in which text stays text when a spreadsheet opens it.

/// A spreadsheet runs a cell that starts with one of these.
pub(super) const FORMULA_MARKS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// A CSV file being built in memory.
pub struct CsvText(csv::Writer<Vec<u8>>);

impl CsvText {
    pub fn new<S: AsRef<str>>(header: impl IntoIterator<Item = S>) -> Self {
        let mut text = Self(csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()));
        text.row(header, []);
        text
    }

    /// Adds a row of text cells followed by numbers. A missing number is an empty cell.
    pub fn row<S: AsRef<str>>(
        &mut self,
        texts: impl IntoIterator<Item = S>,
        numbers: impl IntoIterator<Item = Option<f64>>,
    ) {
        let texts = texts.into_iter().map(|text| {
            let text = text.as_ref();
            if text.starts_with(FORMULA_MARKS) { format!("'{text}") } else { text.to_owned() }
        });
        let numbers = numbers
            .into_iter()
            .map(|number| number.map_or(String::new(), |number| (number + 0.0).to_string()));
        self.0.write_record(texts.chain(numbers)).expect("writing to memory cannot fail");
    }

    pub fn finish(self) -> String {
        let bytes = self.0.into_inner().expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("only text was written")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::File;
    use crate::table::Table;

    #[test]
    fn a_name_that_looks_like_a_formula_is_guarded_and_reads_back() {
        let mut text = CsvText::new(["bank", "equity"]);
        text.row(["=SUM(A1,B1)"], [Some(-0.1)]);
        let text = text.finish();
        assert_eq!(text, "bank,equity\n\"'=SUM(A1,B1)\",-0.1\n");
        let table =
            Table::read(&File { label: String::new(), bytes: text.into() }, &["bank"]).unwrap();
        assert_eq!(table.row(0).text(table.column("bank").unwrap()), "=SUM(A1,B1)");
    }
}
