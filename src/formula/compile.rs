//! Turning a formula's tree into a program: names become indices, and lags move to the variables.

use super::operator::Operator;
use super::parse::Expression;
use super::program::{Operand, Program, Step, When};
use crate::error::hint;
use crate::math::logistic::{logistic, logit};
use crate::math::normal;

const LONGEST_LAG: u16 = 400;
/// Windows inside windows multiply, so the size is limited after they are written out.
const MOST_STEPS: usize = 20_000;

type Unary = fn(f64) -> f64;

const UNARY: [(&str, Unary); 8] = [
    ("log", libm::log),
    ("exp", libm::exp),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("logit", logit),
    ("logistic", logistic),
    ("pnorm", normal::below),
    (
        "qnorm",
        |share| if (0.0..=1.0).contains(&share) { normal::quantile(share) } else { f64::NAN },
    ),
];

const OVER_TIME: [&str; 5] = ["lag", "diff", "sum", "mean", "opening"];

impl Expression {
    /// Compiles the formula, asking `resolve` for the variable behind each name.
    pub fn compile<V: Copy>(
        &self,
        mut resolve: impl FnMut(&str) -> Result<V, String>,
    ) -> Result<Program<V>, String> {
        let mut compiler = Compiler { resolve: &mut resolve, steps: 0 };
        let mut program = compiler.compile(self, When { from_opening: false, lag: 0 })?;
        program.straighten();
        Ok(program)
    }
}

struct Compiler<'a, V> {
    resolve: &'a mut dyn FnMut(&str) -> Result<V, String>,
    steps: usize,
}

impl<V: Copy> Compiler<'_, V> {
    fn compile(&mut self, expression: &Expression, when: When) -> Result<Program<V>, String> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(
                "the formula is too large once its windows are written out; split it".to_owned()
            );
        }
        match expression {
            Expression::Number(value) => Ok(Program::of(Operand::Number(*value))),
            Expression::Name(name) => Ok(Program::of(Operand::Read((self.resolve)(name)?, when))),
            Expression::Call(name, arguments) if OVER_TIME.contains(&name.as_str()) => {
                self.over_time(name, arguments, when)
            }
            Expression::Call(name, arguments) => {
                let arguments = arguments.iter().map(|argument| self.compile(argument, when));
                apply(name, arguments.collect::<Result<_, _>>()?)
            }
        }
    }

    fn over_time(
        &mut self,
        name: &str,
        arguments: &[Expression],
        when: When,
    ) -> Result<Program<V>, String> {
        let (inner, span) = match (name, arguments) {
            ("opening", [inner]) => {
                return self.compile(inner, When { from_opening: true, lag: 0 });
            }
            ("opening", _) => return Err("`opening` takes one argument".to_owned()),
            ("lag" | "diff", [inner]) => (inner, 1),
            (_, [inner, Expression::Number(span)])
                if span.fract() == 0.0 && (*span >= 1.0 || name == "lag") =>
            {
                (inner, *span as u16)
            }
            _ => {
                return Err(format!(
                    "`{name}` takes a formula and a whole number of quarters, as in {name}(x, 4)"
                ));
            }
        };
        if when.lag.saturating_add(span) > LONGEST_LAG {
            return Err(format!("the formula looks back more than {LONGEST_LAG} quarters"));
        }
        let mut back = |lag: u16| self.compile(inner, When { lag: when.lag + lag, ..when });
        match name {
            "lag" => back(span),
            "diff" => Ok(Program::sum([(1.0, back(0)?), (-1.0, back(span)?)])),
            _ => {
                let weight = if name == "mean" { 1.0 / f64::from(span) } else { 1.0 };
                let terms = (0..span).map(|lag| back(lag).map(|term| (weight, term)));
                terms.collect::<Result<Vec<_>, _>>().map(Program::sum)
            }
        }
    }
}

fn apply<V: Copy>(name: &str, mut arguments: Vec<Program<V>>) -> Result<Program<V>, String> {
    let sign = if name == "-" { -1.0 } else { 1.0 };
    let unary = UNARY.iter().find(|(known, _)| *known == name);
    let binary = Operator::NAMES.iter().find(|(known, _)| *known == name);
    let count = arguments.len();
    let (last, first) = (arguments.pop(), arguments.pop());
    match (name, first, last, unary, binary) {
        ("+" | "-", first, Some(last), ..) => {
            Ok(Program::sum(first.map(|first| (1.0, first)).into_iter().chain([(sign, last)])))
        }
        (_, None, Some(argument), Some((_, function)), _) => Ok(match argument.constant() {
            Some(value) => Program::of(Operand::Number(function(value))),
            None if name == "log" => argument.logarithm(),
            None if name == "sqrt" => argument.then(Step::SquareRoot),
            None => argument.then(Step::Unary(*function)),
        }),
        (_, Some(left), Some(right), _, Some((_, operator))) if count == 2 => {
            Ok(match (name, left.constant(), right.constant()) {
                (_, Some(a), Some(b)) => Program::of(Operand::Number(operator.apply([a], [b])[0])),
                ("*", Some(weight), _) => Program::sum([(weight, right)]),
                ("*", _, Some(weight)) => Program::sum([(weight, left)]),
                _ => left.then(Step::Binary(*operator, right.into_operand())),
            })
        }
        (_, _, _, Some(_), _) => Err(format!("`{name}` takes one argument, not {count}")),
        (_, _, _, _, Some(_)) => Err(format!("`{name}` takes two arguments, not {count}")),
        _ => {
            let names = UNARY
                .iter()
                .map(|(name, _)| *name)
                .chain(Operator::NAMES.iter().map(|(name, _)| *name))
                .chain(OVER_TIME);
            Err(format!(
                "unknown function `{name}`{}",
                hint(name, names.filter(|name| name.starts_with(char::is_alphabetic)))
            ))
        }
    }
}
