//! `knockon calc clear`.

use std::path::PathBuf;
use std::time::Instant;

use crate::cli::flags::number_within;
use crate::cli::{notify, print, remark};
use crate::error::{Error, Result, choose};
use crate::files::File;
use crate::rules::clearing::{Books, Claims, Method, MethodName, Rank, clear};
use crate::table::{CsvText, Rows, Table, read_links};

#[derive(clap::Args)]
pub struct Arguments {
    /// A table of bank, external_assets, external_liabilities and, optionally, loss
    #[arg(long, value_name = "FILE")]
    banks: PathBuf,
    /// A table of lender, borrower, amount, or a matrix
    #[arg(long, value_name = "FILE")]
    exposures: PathBuf,
    /// Whether the rows of a matrix are lenders or borrowers [default: as its top left cell says, otherwise lenders]
    #[arg(long, value_name = "lenders|borrowers", value_parser = |word: &str| choose("choice", word, &Rows::NAMES))]
    rows: Option<Rows>,
    /// The clearing rule, which sets what a bank in default pays
    #[arg(long, value_name = "eisenberg-noe|rogers-veraart|furfine|debtrank", value_parser = |word: &str| choose("method", word, &MethodName::NAMES))]
    method: MethodName,
    /// For eisenberg-noe: how external debt ranks against interbank debt [default: pari-passu]
    #[arg(long, value_name = "pari-passu|senior", value_parser = |word: &str| choose("rank", word, &Rank::NAMES))]
    external: Option<Rank>,
    /// For rogers-veraart: the share of external assets that is recovered in a default
    #[arg(long, value_name = "A", value_parser = share)]
    alpha: Option<f64>,
    /// For rogers-veraart: the share of interbank receipts that is recovered in a default
    #[arg(long, value_name = "B", value_parser = share)]
    beta: Option<f64>,
    /// For furfine: the share of its debt that a bank in default pays [default: 0]
    #[arg(long, value_name = "R", value_parser = share)]
    recovery: Option<f64>,
    /// Print solve_seconds=... on standard error: the time to solve, without the time to read and prepare the data
    #[arg(long)]
    timing: bool,
}

fn share(text: &str) -> Result<f64, String> {
    number_within(text, 0.0..=1.0, "a share from 0 to 1, such as 0.4 or 40%")
}

impl Arguments {
    fn method(&self) -> Result<Method> {
        let options = [
            ("--external senior", self.external == Some(Rank::Senior), MethodName::EisenbergNoe),
            ("--alpha", self.alpha.is_some(), MethodName::RogersVeraart),
            ("--beta", self.beta.is_some(), MethodName::RogersVeraart),
            ("--recovery", self.recovery.is_some(), MethodName::Furfine),
        ];
        if let Some((flag, _, owner)) =
            options.into_iter().find(|&(_, given, owner)| given && owner != self.method)
        {
            return Err(Error::input(
                flag,
                format!("this goes only with --method {}", MethodName::NAMES[owner as usize].0),
            ));
        }
        Ok(match (self.method, self.alpha, self.beta) {
            (MethodName::EisenbergNoe, ..) => {
                Method::EisenbergNoe { external: self.external.unwrap_or(Rank::PariPassu) }
            }
            (MethodName::RogersVeraart, Some(alpha), Some(beta)) => {
                Method::RogersVeraart { alpha, beta }
            }
            (MethodName::RogersVeraart, ..) => {
                return Err(Error::input(
                    "--method rogers-veraart",
                    "it needs both --alpha and --beta",
                ));
            }
            (MethodName::Furfine, ..) => Method::Furfine { recovery: self.recovery.unwrap_or(0.0) },
            (MethodName::DebtRank, ..) => Method::DebtRank,
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (method, mut notices) = (arguments.method()?, Vec::new());
    let table = Table::read(
        &File::read(&arguments.banks)?,
        &["bank", "external_assets", "external_liabilities"],
    )?;
    let (id, assets, liabilities, loss) = (
        table.column("bank")?,
        table.column("external_assets")?,
        table.column("external_liabilities")?,
        table.find("loss")?,
    );
    table.note_unread(&mut notices);
    let (ids, rows): (Vec<&str>, Vec<usize>) = super::rows_by_id(&table, id)?.into_iter().unzip();
    let claims = read_claims(arguments, &ids, &mut notices)?;
    let mut books = Vec::new();
    for (bank, &row) in rows.iter().enumerate() {
        let row = table.row(row);
        let (assets, external_liabilities) = (row.amount(assets)?, row.amount(liabilities)?);
        let lost = loss.map_or(Ok(0.0), |loss| row.number(loss))?;
        let equity =
            |assets: f64| assets + claims.lent(bank) - (external_liabilities + claims.owed(bank));
        if !equity(assets - lost).is_finite() {
            return Err(Error::input(row.place(), "this bank's amounts are too large to add up"));
        }
        books.push(Books {
            equity: equity(assets - lost),
            equity_before: equity(assets),
            external_liabilities,
            owed_outside: 0.0,
            failed: false,
        });
    }
    notify(&notices);

    let debtors = method.debtors(&claims, books.iter().copied());
    let start = Instant::now();
    let clearing = clear(&claims, &debtors).map_err(|error| Error::Failed(error.to_string()))?;
    if arguments.timing {
        remark(&format!("solve_seconds={}", start.elapsed().as_secs_f64()));
    }
    let (mut paid, losses) = (vec![1.0; ids.len()], claims.losses(&clearing));
    clearing.iter().for_each(|&(bank, unpaid)| paid[bank] -= unpaid);
    let mut as_given: Vec<usize> = (0..ids.len()).collect();
    as_given.sort_by_key(|&bank| rows[bank]);
    let mut text = CsvText::new(["bank", "equity", "paid"]);
    for bank in as_given {
        text.row([ids[bank]], [Some(books[bank].equity - losses[bank]), Some(paid[bank])]);
    }
    print(&text.finish())
}

/// Reads the loans among the banks `ids`. Several rows for one pair add up.
fn read_claims(arguments: &Arguments, ids: &[&str], notices: &mut Vec<String>) -> Result<Claims> {
    let mut loans = Vec::new();
    read_links(&File::read(&arguments.exposures)?, ids, arguments.rows, notices, |link| {
        loans.push((link.lender as u32, link.borrower as u32, link.amount));
        Ok(())
    })?;
    Ok(Claims::new(ids.len(), loans))
}
