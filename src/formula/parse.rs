//! Turning a formula's text into a tree.

use crate::math::units::parse_number;

/// Limits far above real use, which keep the recursion over a formula shallow.
const MOST_NESTING: usize = 40;
const MOST_OPERATORS: usize = 400;

#[derive(Debug, Clone, PartialEq)]
pub enum Expression {
    Number(f64),
    Name(String),
    /// A function, or an operator under its symbol.
    Call(String, Vec<Expression>),
}

/// The binary operators, from the loosest to the tightest. `a:b`, an interaction, is a product.
const LEVELS: [&[&str]; 3] = [&["<=", ">=", "<", ">"], &["+", "-"], &["*", ":", "/"]];

impl Expression {
    pub fn parse(text: &str) -> Result<Self, String> {
        Parser::read(text, |parser| parser.binary(0))
    }

    /// The terms of a sum, each with its text as written. One that is subtracted keeps its sign.
    pub fn parse_terms(text: &str) -> Result<Vec<(String, Self)>, String> {
        let whole = Self::parse(text)?;
        if whole.terms().len() == 1 {
            return Ok(vec![(text.trim().to_owned(), whole)]);
        }
        Parser::read(text, |parser| {
            let mut terms = Vec::new();
            while terms.is_empty() || parser.eat("+") || parser.rest.trim_start().starts_with('-') {
                let before = parser.rest;
                let term = parser.binary(LEVELS.len() - 1)?;
                terms.push((before[..before.len() - parser.rest.len()].trim().to_owned(), term));
            }
            Ok(terms)
        })
    }

    pub fn call(name: &str, arguments: impl Into<Vec<Self>>) -> Self {
        Self::Call(name.to_owned(), arguments.into())
    }

    /// The terms of a sum, each with its sign.
    pub fn terms(&self) -> Vec<Self> {
        match self {
            Self::Call(operator, sides)
                if sides.len() == 2 && (operator == "+" || operator == "-") =>
            {
                let mut terms = sides[0].terms();
                terms.push(if operator == "-" {
                    Self::call("-", [sides[1].clone()])
                } else {
                    sides[1].clone()
                });
                terms
            }
            term => vec![term.clone()],
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    nesting: usize,
    operators: usize,
}

impl<'a> Parser<'a> {
    /// What `read` makes of the whole of `text`.
    fn read<T>(text: &str, read: impl Fn(&mut Parser) -> Result<T, String>) -> Result<T, String> {
        // What is pasted from a paper has typographer's minus signs.
        let text = text.replace(['\u{2212}', '\u{2013}'], "-");
        let mut parser = Parser { rest: &text, nesting: 0, operators: 0 };
        let result = read(&mut parser)?;
        if parser.rest.trim().is_empty() { Ok(result) } else { Err(parser.expected("an operator")) }
    }

    fn expected(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end"),
            rest => format!(
                "expected {what} at `{}`",
                rest.lines().next().unwrap_or(rest).chars().take(24).collect::<String>()
            ),
        }
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(symbol);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest;
        taken
    }

    fn binary(&mut self, level: usize) -> Result<Expression, String> {
        let Some(operators) = LEVELS.get(level) else { return self.unary() };
        let mut left = self.binary(level + 1)?;
        while let Some(&operator) = operators.iter().find(|operator| self.eat(operator)) {
            self.operators += 1;
            if self.operators > MOST_OPERATORS {
                return Err(format!(
                    "the formula has more than {MOST_OPERATORS} operators; split it"
                ));
            }
            let operator = if operator == ":" { "*" } else { operator };
            left = Expression::call(operator, [left, self.binary(level + 1)?]);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expression, String> {
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            return Err(format!("the formula is nested more than {MOST_NESTING} deep; split it"));
        }
        let expression = if self.eat("-") {
            Expression::call("-", [self.unary()?])
        } else {
            let base = self.atom()?;
            if self.eat("^") { Expression::call("^", [base, self.unary()?]) } else { base }
        };
        self.nesting -= 1;
        Ok(expression)
    }

    fn atom(&mut self) -> Result<Expression, String> {
        if self.eat("(") {
            let inner = self.binary(0)?;
            // Unary plus keeps a bracketed sum as one term.
            return if self.eat(")") {
                Ok(Expression::call("+", [inner]))
            } else {
                Err(self.expected("`)`"))
            };
        }
        if self.eat("`") {
            let name = self.take(self.rest.find('`').ok_or("a ` opens a name and none closes it")?);
            self.eat("`");
            return Ok(Expression::Name(name.to_owned()));
        }
        self.rest = self.rest.trim_start();
        match self.rest.chars().next() {
            Some(first) if first.is_ascii_digit() || first == '.' => self.number(),
            Some(first) if first.is_alphabetic() || first == '_' => self.name_or_call(),
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn number(&mut self) -> Result<Expression, String> {
        let mut previous = ' ';
        let end = self.rest.find(|c: char| {
            let in_exponent = matches!(c, '+' | '-') && matches!(previous, 'e' | 'E');
            previous = c;
            !(c.is_ascii_alphanumeric() || matches!(c, '.' | '%') || in_exponent)
        });
        let text = self.take(end.unwrap_or(self.rest.len()));
        parse_number(text).map(Expression::Number).ok_or(format!("`{text}` is not a number"))
    }

    fn name_or_call(&mut self) -> Result<Expression, String> {
        let name = self.take(
            self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len()),
        );
        if !self.eat("(") {
            return Ok(Expression::Name(name.to_owned()));
        }
        let mut arguments = vec![self.binary(0)?];
        while self.eat(",") {
            arguments.push(self.binary(0)?);
        }
        if self.eat(")") {
            Ok(Expression::call(name, arguments))
        } else {
            Err(self.expected("`,` or `)`"))
        }
    }
}
