//! The steps of a rule that is written in the model file: what each does to an agent's books.

use super::bank::Books;
use super::error::Error;
use super::parameters::{Formula, Lines, Parameters};
use crate::error::Result;
use crate::settings::{Key, Section, Shape, names};
use crate::systems::markets::exchange::Exchange;
use crate::world::{AgentId, Instrument, Line, MetricId, Side};

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = &[
    Key::new("pay", Shape::Names, "Pays `amount` out of cash, to repay these debts or buy these assets").optional(),
    Key::new("raise", Shape::Names, "Takes `amount` into cash, by borrowing on these lines or selling them at book value").optional(),
    Key::new("lose", Shape::Names, "Loses `amount` on these lines").optional(),
    Key::new("sell", Shape::Names, "Offers securities worth `amount` to their markets, which moves prices").optional(),
    Key::new("transfer", Shape::Name, "Pays `amount` to the agent with this id, or shares it among its own `lenders` or `borrowers`").optional(),
    Key::new("lines", Shape::Names, "With `transfer`: these assets or debts go to the other agent, and are paid for in cash").optional(),
    Key::choice("instrument", || names(&INSTRUMENTS), "With `transfer`: it is a loan of this kind").optional(),
    Key::flag("fail", "Has the agent default in the cascade's next round").optional(),
    Key::new("set", Shape::Name, "Sets a state of the rule's own, which formulas can read from then on").optional(),
    Key::formula("to", "With `set`: its value").optional(),
    Key::formula("amount", "If absent, the rule's `size`").optional(),
    Key::formula("if", "The step is taken only if this is above 0").optional(),
];

const VERBS: [&str; 7] = ["pay", "raise", "lose", "sell", "transfer", "fail", "set"];
const INSTRUMENTS: [(&str, Instrument); 3] = [
    ("interbank", Instrument::Loan),
    ("bank_debt", Instrument::BankDebt),
    ("repo", Instrument::Repo),
];

pub(super) struct Step {
    action: Action,
    amount: Option<Formula>,
    condition: Option<Formula>,
}

enum Action {
    Pay(Lines),
    Raise(Lines),
    Lose(Lines),
    Sell(Lines),
    Transfer(Counterparty, Deal),
    Fail(bool),
    Set(MetricId),
}

enum Counterparty {
    Named(AgentId),
    Lenders,
    Borrowers,
}

enum Deal {
    Payment,
    Lines(Lines),
    Loan(Instrument),
}

impl Step {
    /// `formula` reads a key of the step, and `state` finds the metric of one of the rule's states.
    pub fn read(
        step: &Parameters,
        formula: impl Fn(&Section, &str) -> Result<Formula>,
        state: impl Fn(&str) -> MetricId,
    ) -> Result<Self> {
        let (section, lines) = (step.section, |key| step.lines(key).map_err(|Error(error)| error));
        let [verb] = VERBS.into_iter().filter(|verb| section.has(verb)).collect::<Vec<_>>()[..]
        else {
            return Err(section.error(
                "",
                format!("[{}] needs just one of {}", section.name(), VERBS.join(", ")),
            ));
        };
        let action = match verb {
            "pay" => Action::Pay(lines(verb)?),
            "raise" => Action::Raise(lines(verb)?),
            "lose" => Action::Lose(lines(verb)?),
            "sell" => step
                .setup
                .need::<Exchange>(section, "markets")
                .and(lines(verb))
                .map(Action::Sell)?,
            "fail" => Action::Fail(section.flag(verb)?),
            "set" => Action::Set(state(&section.label(verb)?)),
            _ => {
                let to = match section.label(verb)?.as_str() {
                    "lenders" => Counterparty::Lenders,
                    "borrowers" => Counterparty::Borrowers,
                    id => Counterparty::Named(
                        step.setup
                            .population
                            .find_holder(id)
                            .map_err(|cause| section.error(verb, cause))?,
                    ),
                };
                let deal = match section.has("lines") {
                    true => Deal::Lines(lines("lines")?),
                    false => section
                        .optional("instrument", |it, key| it.choice(key, &INSTRUMENTS))?
                        .map_or(Deal::Payment, Deal::Loan),
                };
                if let Deal::Loan(instrument) = deal {
                    let [lent, owed] = instrument.classes().map(|class| Line::plain(class, ""));
                    step.setup.need_line(section, |line| instrument.is_lent_on(line), lent)?;
                    step.setup.need_line(section, |line| instrument.is_owed_on(line), owed)?;
                }
                Action::Transfer(to, deal)
            }
        };
        let amount = match verb {
            "fail" => None,
            "set" => Some(formula(section, "to")?),
            _ => section.optional("amount", &formula)?,
        };
        Ok(Self { action, amount, condition: section.optional("if", &formula)? })
    }

    pub fn take(&self, books: &mut Books, size: f64) -> Result<(), Error> {
        let mut value = |formula: &Option<Formula>, otherwise| {
            formula.as_ref().map_or(Ok(otherwise), |it| books.bank().value(it))
        };
        if value(&self.condition, 1.0)? <= 0.0 {
            return Ok(());
        }
        let amount = value(&self.amount, size)?;
        match &self.action {
            Action::Pay(lines) => books.pay(lines, amount)?,
            Action::Raise(lines) => books.raise(lines, amount)?,
            Action::Lose(lines) => books.lose(lines, amount)?,
            Action::Sell(lines) => {
                let held = books.bank().total(lines);
                books.offer(lines, if held > 0.0 { (amount / held).min(1.0) } else { 0.0 })?;
            }
            Action::Transfer(to, deal) => to
                .shares(books)
                .into_iter()
                .try_for_each(|(other, share)| deal.make(books, other, share * amount))?,
            Action::Fail(true) => books.fail(),
            Action::Fail(false) => {}
            Action::Set(state) => books.world.set_metric(*state, books.id, amount + 0.0),
        }
        Ok(())
    }
}

impl Counterparty {
    /// Each agent in business that it stands for, and its share.
    fn shares(&self, books: &Books) -> Vec<(AgentId, f64)> {
        let contracts = books.world.ledger.contracts().of(books.id);
        let mut others: Vec<_> = match *self {
            Self::Named(agent) => vec![(agent, 1.0)],
            Self::Lenders => contracts.map(|it| (it.lender, it.amount)).collect(),
            Self::Borrowers => contracts.map(|it| (it.borrower, it.amount)).collect(),
        };
        others.retain(|&(other, _)| other != books.id && !books.world.has_failed(other));
        let total: f64 = others.iter().map(|(_, amount)| amount).sum();
        others.into_iter().map(|(other, amount)| (other, amount / total)).collect()
    }
}

impl Deal {
    fn make(&self, books: &mut Books, other: AgentId, amount: f64) -> Result<(), Error> {
        let (own, tag) = (books.id, books.tag);
        match self {
            Self::Payment => books.world.ledger.pay([own, other], amount, tag),
            Self::Loan(_) if amount < 0.0 => return Err(Error::new(format!("it lends {amount}"))),
            Self::Loan(instrument) => {
                books.world.ledger.lend([own, other], *instrument, amount, tag)
            }
            Self::Lines(lines) => {
                let held = books.bank().total(lines);
                if !(0.0..=held * (1.0 + 1e-9)).contains(&amount) {
                    return Err(Error::new(format!(
                        "it transfers {amount} of lines that have {held}"
                    )));
                }
                let sign = if books.world.population.chart[lines.0[0]].class.side() == Side::Asset {
                    1.0
                } else {
                    -1.0
                };
                for &line in lines.0.iter().filter(|_| amount > 0.0) {
                    let part = amount * books.world.ledger.balances(own)[line] / held;
                    books.world.ledger.sell([own, other], line, sign * part, tag);
                }
            }
        }
        Ok(())
    }
}
