//! Reading a path's tables into a [`Trace`].

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use arrow_array::{Array, Float64Array};

use super::{DayState, Event, Gain, Holder, Scoring, State, Trace};
use crate::error::Result;
use crate::record::{Frame, PathRecord, Table};
use crate::world::BANK;

fn number(column: &Float64Array, row: usize) -> Option<f64> {
    column.is_valid(row).then(|| column.value(row))
}

impl<'a> Trace<'a> {
    pub fn of(record: &'a PathRecord) -> Result<Self> {
        let mut trace = Self::default();
        let [Some(economy), Some(markets)] =
            [Table::Economy, Table::Markets].map(|table| record.frame(table))
        else {
            return Ok(trace);
        };
        let mut index = BTreeMap::new();
        for frame in &record.frames {
            frame
                .table
                .agent
                .iter()
                .try_for_each(|kind| trace.read_holders(frame, kind, &mut index))?;
        }
        (trace.economy, trace.prices) =
            (series(economy, "variable", "value")?, series(markets, "market", "lowest_price")?);
        record.frame(Table::Days).into_iter().try_for_each(|days| trace.read_days(days, &index))?;
        let full = [
            Table::Events,
            Table::Causes,
            Table::Positions,
            Table::Postings,
            Table::Scores,
            Table::Exposures,
        ];
        if let [
            Some(events),
            Some(causes),
            Some(positions),
            Some(postings),
            Some(scores),
            Some(exposures),
        ] = full.map(|table| record.excerpt(table))
        {
            trace.read_events(events, causes, &index)?;
            trace.read_gains(positions, postings, &index)?;
            trace.read_scores(scores, &index)?;
            let (quarter, lender, borrower) = (
                exposures.integers("quarter")?,
                exposures.texts("lender")?,
                exposures.texts("borrower")?,
            );
            let amount = exposures.numbers("amount")?;
            let between_holders = |row| {
                Some((
                    *index.get(lender.value(row))?,
                    *index.get(borrower.value(row))?,
                    amount.value(row),
                ))
            };
            trace.exposures = (0..exposures.len())
                .take_while(|&row| quarter.value(row) == 0)
                .filter_map(between_holders)
                .collect();
        }
        Ok(trace)
    }

    fn read_holders(
        &mut self,
        frame: &'a Frame,
        kind: &'a str,
        index: &mut BTreeMap<&'a str, usize>,
    ) -> Result<()> {
        let is_bank = kind == BANK.name;
        let (id, name, failed) = (frame.texts(kind)?, frame.texts("name")?, frame.flags("failed")?);
        let figures = ["total_assets", "equity", "cet1", "rwa", "loans"]
            .into_iter()
            .take(if is_bank { 5 } else { 2 });
        let figures = figures.map(|name| frame.numbers(name)).collect::<Result<Vec<_>>>()?;
        for row in 0..frame.len() {
            let holder = *index.entry(id.value(row)).or_insert_with(|| {
                let (id, name) = (id.value(row), name.value(row));
                self.holders.push(Holder {
                    kind,
                    id,
                    name,
                    states: Vec::new(),
                    scorings: Vec::new(),
                    days: Vec::new(),
                    default: None,
                });
                self.holders.len() - 1
            });
            let [assets, equity, cet1, rwa, loans] = std::array::from_fn(|figure| {
                figures.get(figure).map_or(f64::NAN, |column| column.value(row))
            });
            self.holders[holder].states.push(State {
                failed: failed.value(row),
                assets,
                equity,
                cet1,
                rwa,
                loans,
            });
        }
        match self.holders.iter().all(|holder| holder.states.len() == self.last_quarter() + 1) {
            true => Ok(()),
            false => Err(frame.damaged("lacks some quarters of some of its agents".to_owned())),
        }
    }

    fn read_events(
        &mut self,
        events: &'a Frame,
        causes: &'a Frame,
        holders: &BTreeMap<&str, usize>,
    ) -> Result<()> {
        let (id, quarter, round) =
            (events.integers("event")?, events.integers("quarter")?, events.integers("round")?);
        let (stage, kind, agent) =
            (events.texts("stage")?, events.texts("kind")?, events.texts("agent")?);
        let (subject, detail, measure) =
            (events.texts("subject")?, events.texts("detail")?, events.texts("measure")?);
        let (value, threshold, day) =
            (events.numbers("value")?, events.numbers("threshold")?, events.days());
        for row in 0..events.len() {
            if id.value(row) as usize != row || quarter.value(row) as usize > self.last_quarter() {
                return Err(events.damaged(format!("has no event {row} in its place")));
            }
            let holder = agent.get(row).and_then(|agent| holders.get(agent).copied());
            if let Some(holder) =
                holder.filter(|_| ["default", "wind_up"].contains(&kind.value(row)))
            {
                self.holders[holder].default = Some(row);
            }
            self.events.push(Event {
                quarter: quarter.value(row) as u32,
                stage: stage.value(row),
                day: day(row),
                round: round.value(row) as u32,
                kind: kind.value(row),
                agent: agent.get(row),
                holder,
                subject: subject.get(row),
                detail: detail.get(row),
                measure: measure.get(row),
                value: number(value, row),
                threshold: number(threshold, row),
                causes: Vec::new(),
                doers: OnceCell::new(),
            });
        }
        let (event, cause, channel, weight) = (
            causes.integers("event")?,
            causes.integers("cause")?,
            causes.texts("channel")?,
            causes.numbers("weight")?,
        );
        for row in 0..causes.len() {
            let (id, cause) = (event.value(row) as usize, cause.value(row) as usize);
            let event = self.events.get_mut(id).filter(|_| cause < id);
            event
                .ok_or_else(|| {
                    causes.damaged(format!("gives event {id} a cause that is not earlier"))
                })?
                .causes
                .push((cause, channel.value(row), weight.value(row)));
        }
        Ok(())
    }

    fn read_gains(
        &mut self,
        positions: &Frame,
        postings: &'a Frame,
        holders: &BTreeMap<&str, usize>,
    ) -> Result<()> {
        let (line, side) = (positions.texts("line")?, positions.texts("side")?);
        let mut equity = BTreeSet::new();
        let rows = (0..positions.len()).filter(|&row| side.value(row) == "equity");
        equity.extend(rows.map(|row| line.value(row)));
        let (event, agent, channel) =
            (postings.integers("event")?, postings.texts("agent")?, postings.texts("channel")?);
        let (debit, credit, amount) =
            (postings.texts("debit")?, postings.texts("credit")?, postings.numbers("amount")?);
        let [debit, credit] = [debit, credit].map(|lines| lines.map(|it| equity.contains(it)));
        let holder = agent.map(|id| holders.get(id).copied());
        for row in 0..postings.len() {
            let sign = f64::from(credit(row)) - f64::from(debit(row));
            let Some(holder) = (sign != 0.0).then(|| holder(row)).flatten() else {
                continue;
            };
            let event = Some(event.value(row) as usize).filter(|&event| event < self.events.len());
            let event =
                event.ok_or_else(|| postings.damaged("has a posting with no event".to_owned()))?;
            self.gains.push(Gain {
                event,
                holder,
                channel: channel.value(row),
                amount: sign * amount.value(row),
            });
        }
        Ok(())
    }

    fn read_days(&mut self, frame: &Frame, holders: &BTreeMap<&str, usize>) -> Result<()> {
        let (quarter, day, agent) =
            (frame.integers("quarter")?, frame.days(), frame.texts("agent")?);
        let figures = [
            frame.numbers("deposits")?,
            frame.numbers("cash")?,
            frame.numbers("secured_borrowing")?,
        ];
        for (row, &holder) in
            (0..frame.len()).filter_map(|row| Some((row, holders.get(agent.value(row))?)))
        {
            let [deposits, cash, secured_borrowing] = figures.map(|column| column.value(row));
            self.holders[holder].days.push(DayState {
                quarter: quarter.value(row) as u32,
                day: day(row),
                deposits,
                cash,
                secured_borrowing,
            });
        }
        Ok(())
    }

    fn read_scores(&mut self, frame: &'a Frame, holders: &BTreeMap<&str, usize>) -> Result<()> {
        let (quarter, round, bank) =
            (frame.integers("quarter")?, frame.integers("round")?, frame.texts("bank")?);
        let (indicator, value, points) =
            (frame.texts("indicator")?, frame.numbers("value")?, frame.numbers("points")?);
        let (day, holder) = (frame.days(), bank.map(|id| holders.get(id).copied()));
        let mut readings = Vec::new();
        let moment = |row| (quarter.value(row) as u32, day(row), round.value(row) as u32);
        for row in 0..frame.len() {
            readings.push((indicator.value(row), value.value(row), points.value(row)));
            let next = row + 1;
            if next < frame.len()
                && (bank.value(next), moment(next)) == (bank.value(row), moment(row))
            {
                continue;
            }
            if let Some(holder) = holder(row) {
                let (scorings, (quarter, day, round)) =
                    (&mut self.holders[holder].scorings, moment(row));
                match scorings.last_mut().filter(|it| (it.quarter, it.day, it.round) == moment(row))
                {
                    Some(scoring) => scoring.readings.extend(&readings),
                    None => {
                        scorings.push(Scoring { quarter, day, round, readings: readings.clone() })
                    }
                }
            }
            readings.clear();
        }
        Ok(())
    }
}

/// A long table's values by name. A null is NaN.
fn series<'a>(frame: &'a Frame, name: &str, value: &str) -> Result<BTreeMap<&'a str, Vec<f64>>> {
    let (names, values, mut series) =
        (frame.texts(name)?, frame.numbers(value)?, BTreeMap::<_, Vec<_>>::new());
    (0..frame.len()).for_each(|row| {
        series.entry(names.value(row)).or_default().push(number(values, row).unwrap_or(f64::NAN))
    });
    Ok(series)
}
