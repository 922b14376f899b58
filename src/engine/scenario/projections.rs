//! The part of a scenario that gives banks' own metrics: a table with a row for each bank and quarter.

use std::collections::BTreeMap;

use crate::engine::model::Model;
use crate::error::{Result, closest};
use crate::estimate::read_quarters;
use crate::files::File;
use crate::math::quarter::Quarter;
use crate::table::{DATE, Table};
use crate::world::{Metric, Projections, Side, World};

pub struct Panel {
    table: Table,
    quarters: Vec<Quarter>,
    numbered_from: Option<Quarter>,
}

impl Panel {
    /// Whether a scenario's file is of banks, and not of the economy.
    pub fn is_in(file: &File) -> bool {
        Table::has_header(file, "bank")
    }

    /// With an `opening`, its quarters may be numbered from there.
    pub fn read(file: &File, opening: Option<Quarter>) -> Result<Self> {
        let table = Table::read(file, &[DATE, "bank"])?;
        let (quarters, numbered_from) = read_quarters(&table, opening)?;
        Ok(Self { table, quarters, numbered_from })
    }

    /// The quarter with which it starts a run, and its last.
    pub fn span(&self) -> (Quarter, Quarter) {
        let all = self.quarters.iter();
        all.fold(
            (self.numbered_from.unwrap_or(self.quarters[0]), self.quarters[0]),
            |(first, last), &quarter| (first.min(quarter), last.max(quarter)),
        )
    }

    /// Puts what it gives for the quarters of a run that opens in `date` into `projections`.
    fn add_to(
        &self,
        projections: &mut Projections,
        model: &Model,
        opening: &World,
        date: Quarter,
        notices: &mut Vec<String>,
    ) -> Result<()> {
        let (table, population, metrics) =
            (&self.table, &opening.population, &opening.registry.metrics);
        let (id, _) = (table.column("bank")?, table.find("name")?);
        let mut columns = Vec::new();
        for &metric in &model.accepted {
            columns.extend(table.find(&metrics[metric].name)?.map(|column| (metric, column)));
        }
        let accepted = || model.accepted.iter().map(|&metric| metrics[metric].name.as_str());
        let choices = || accepted().collect::<Vec<_>>().join(", ");
        for header in table.unused() {
            let cause = match (opening.registry.find(header), closest(header, accepted())) {
                (Ok(_), _) => format!(
                    "this model cannot be given each bank's `{header}`; it takes {}",
                    choices()
                ),
                (_, Some(meant)) => format!("unknown column `{header}`; did you mean `{meant}`?"),
                _ => continue,
            };
            return Err(table.error(cause));
        }
        if columns.is_empty() {
            return Err(table.error(format!(
                "it gives nothing of the banks that this model takes: {}",
                choices()
            )));
        }
        let (mut seen, mut blanks) = (BTreeMap::new(), 0);
        for (row, &quarter) in table.rows().zip(&self.quarters) {
            let bank = population.find_bank(row.id(id)?).map_err(|cause| row.error(id, cause))?;
            if let Some(first) = seen.insert((bank, quarter), row.line()) {
                return Err(row.error(id, format!("this bank's quarter is already in row {first}")));
            }
            let assets = population.bank(bank).total(population.chart.on(Side::Asset));
            let Some(quarter) = u32::try_from(quarter - date)
                .ok()
                .filter(|quarter| (1..=opening.last_quarter).contains(quarter))
            else {
                continue;
            };
            for &(metric, column) in &columns {
                let is_money = metric < Metric::FLOWS.end;
                let value = if is_money {
                    row.within(Some(column), f64::NEG_INFINITY..=f64::INFINITY)
                } else {
                    row.optional_number(column)
                };
                let Some(value) = value? else {
                    blanks += 1;
                    continue;
                };
                let is_sound = match metric {
                    _ if metric == Metric::Rwa as usize => {
                        (0.1..=10.0).contains(&(value / opening.metric(Metric::Rwa, bank)))
                    }
                    _ => !is_money || value.abs() <= assets / 4.0,
                };
                if !is_sound {
                    return Err(row.error(column, format!("{value} is far out of scale for a bank with assets of {assets}; is it in the population's unit?")));
                }
                metrics[metric].check(value).map_err(|cause| row.error(column, cause))?;
                if projections.get(metric, bank, quarter).is_some() {
                    return Err(row.error(column, "another file of the scenario gives this too"));
                }
                projections.set(metric, bank, quarter, value);
            }
        }
        let (first, last) = self.span();
        let absent = population.banks.len() * (last - first + 1) as usize - seen.len();
        if absent + blanks > 0 {
            notices.push(format!("{} lacks {absent} row(s) of a bank and a quarter, and has {blanks} blank cell(s); the model supplies them", table.label()));
        }
        table.note_unread(notices);
        Ok(())
    }
}

pub fn gather(
    panels: &[Panel],
    model: &Model,
    opening: &World,
    date: Quarter,
    notices: &mut Vec<String>,
) -> Result<Projections> {
    let mut projections = Projections::new(opening.population.banks.len());
    panels
        .iter()
        .try_for_each(|panel| panel.add_to(&mut projections, model, opening, date, notices))?;
    Ok(projections)
}
