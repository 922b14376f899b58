//! A rule of one's own: depositors run on a weak bank, which sells loans at a discount to pay them.
//!
//! `cargo run --release --example deposit_run -- run examples/deposit-run/config.toml`

use std::process::ExitCode;

use knockon::{Bank, Books, Error, Formula, Lines, Parameters, Program, Rule};

struct DepositRun {
    when: Formula,
    /// The share of deposits that leaves, and the share of a loan's value that a hasty sale loses.
    outflow: f64,
    discount: f64,
    deposits: Lines,
    loans: Lines,
}

impl DepositRun {
    fn read(parameters: &Parameters) -> Result<Self, Error> {
        Ok(Self {
            when: parameters.formula("when")?,
            outflow: parameters.share("outflow")?,
            discount: parameters.share("discount")?,
            deposits: parameters.lines("deposits")?,
            loans: parameters.lines("loans")?,
        })
    }
}

impl Rule for DepositRun {
    fn decide(&self, bank: &Bank) -> Result<Option<f64>, Error> {
        Ok((bank.value(&self.when)? > 0.0).then(|| self.outflow * bank.total(&self.deposits)))
    }

    fn act(&self, books: &mut Books, withdrawn: f64) -> Result<(), Error> {
        books.pay(&self.deposits, withdrawn)?;
        let overdraft = (-books.bank().cash()).max(0.0);
        let sold = overdraft / (1.0 - self.discount);
        if sold <= books.bank().total(&self.loans) {
            books.lose(&self.loans, sold - overdraft)?;
            books.raise(&self.loans, overdraft)?;
        } else if overdraft > 0.0 {
            books.fail();
        }
        Ok(())
    }
}

fn main() -> ExitCode {
    Program::new().rule("deposit_run", DepositRun::read).main()
}
