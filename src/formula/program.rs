//! A compiled formula: a first value, and the steps that work on it.

use super::operator::Operator;

/// Which quarter's value a formula reads.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct When {
    /// Whether the lag counts back from the opening quarter, and not from the present one.
    pub from_opening: bool,
    pub lag: u16,
}

/// A formula whose names have become variables of type `V`, with every lag pushed down to them.
#[derive(Debug, Clone)]
pub struct Program<V> {
    pub(super) first: Operand<V>,
    pub(super) steps: Vec<Step<V>>,
}

// A plain tag is quicker to read than one that the compiler hides in a field.
#[derive(Debug, Clone)]
#[repr(u8)]
pub(super) enum Operand<V> {
    Number(f64),
    Read(V, When),
    /// The logarithm of a variable: the commonest part, which so needs no call of its own.
    Log(V, When),
    Part(Box<Program<V>>),
    /// A part that is the same for all subjects, and so is worked out once.
    Shared(Box<Program<V>>),
}

#[derive(Debug, Clone)]
#[repr(u8)]
pub(super) enum Step<V> {
    /// Adds a weighted term.
    Add(f64, Operand<V>),
    /// Makes the value so far the first term of a sum, by a constant and a weight.
    Weigh(f64, f64),
    Unary(fn(f64) -> f64),
    /// The two such functions that are worked out side by side.
    SquareRoot,
    Log,
    Binary(Operator, Operand<V>),
}

impl<V: Copy> Operand<V> {
    fn inputs(&self) -> Vec<(V, When)> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Read(variable, when) | Self::Log(variable, when) => vec![(*variable, *when)],
            Self::Part(part) | Self::Shared(part) => part.inputs(),
        }
    }

    fn reads(&self, is_wanted: &impl Fn(V) -> bool) -> bool {
        match self {
            Self::Number(_) => false,
            Self::Read(variable, _) | Self::Log(variable, _) => is_wanted(*variable),
            Self::Part(part) | Self::Shared(part) => part.reads(is_wanted),
        }
    }

    fn share(&mut self, is_own: &impl Fn(V) -> bool) {
        match self {
            Self::Part(part) if part.reads(is_own) => part.share(is_own),
            Self::Part(part) => *self = Self::Shared(part.clone()),
            Self::Log(variable, _) if !is_own(*variable) => {
                *self = Self::Shared(Box::new(Program::of(self.clone())))
            }
            _ => {}
        }
    }
}

impl<V> Step<V> {
    fn operand(&self) -> Option<&Operand<V>> {
        match self {
            Self::Add(_, operand) | Self::Binary(_, operand) => Some(operand),
            Self::Weigh(..) | Self::Unary(_) | Self::SquareRoot | Self::Log => None,
        }
    }
}

impl<V: Copy> Program<V> {
    fn operands(&self) -> impl Iterator<Item = &Operand<V>> {
        std::iter::once(&self.first).chain(self.steps.iter().filter_map(Step::operand))
    }

    /// Everything that the formula reads.
    pub fn inputs(&self) -> Vec<(V, When)> {
        self.operands().flat_map(Operand::inputs).collect()
    }

    /// Whether it reads any variable that `is_wanted`.
    pub fn reads(&self, is_wanted: &impl Fn(V) -> bool) -> bool {
        self.operands().any(|operand| operand.reads(is_wanted))
    }

    /// Marks the parts that read nothing that `is_own` to each subject.
    pub fn share(&mut self, is_own: &impl Fn(V) -> bool) {
        let is_shared = |step: &&Step<V>| step.operand().is_none_or(|it| !it.reads(is_own));
        let shared = self.steps.iter().take_while(is_shared).count();
        if shared > 0 && !self.first.reads(is_own) {
            let start =
                Self { first: self.first.clone(), steps: self.steps.drain(..shared).collect() };
            self.first = Operand::Shared(Box::new(start));
        }
        self.first.share(is_own);
        self.later_operands().for_each(|operand| operand.share(is_own));
    }

    fn later_operands(&mut self) -> impl Iterator<Item = &mut Operand<V>> {
        self.steps.iter_mut().filter_map(|step| match step {
            Step::Add(_, operand) | Step::Binary(_, operand) => Some(operand),
            Step::Weigh(..) | Step::Unary(_) | Step::SquareRoot | Step::Log => None,
        })
    }

    /// Has each sum start with its first term, which then needs no call of its own.
    pub(super) fn straighten(&mut self) {
        for operand in self.later_operands() {
            if let Operand::Part(part) = operand {
                part.straighten();
            }
        }
        if let (&Operand::Number(constant), [Step::Add(weight, Operand::Part(part)), rest @ ..]) =
            (&self.first, self.steps.as_slice())
        {
            let mut straight = part.as_ref().clone().then(Step::Weigh(constant, *weight));
            straight.steps.extend_from_slice(rest);
            *self = straight;
        }
    }

    pub(super) fn of(first: Operand<V>) -> Self {
        Self { first, steps: Vec::new() }
    }

    pub(super) fn then(mut self, step: Step<V>) -> Self {
        self.steps.push(step);
        self
    }

    pub(super) fn logarithm(self) -> Self {
        match self.first {
            Operand::Read(variable, when) if self.steps.is_empty() => {
                Self::of(Operand::Log(variable, when))
            }
            _ => self.then(Step::Log),
        }
    }

    pub(super) fn into_operand(self) -> Operand<V> {
        if self.steps.is_empty() { self.first } else { Operand::Part(Box::new(self)) }
    }

    pub(super) fn constant(&self) -> Option<f64> {
        match self.first {
            Operand::Number(constant) if self.steps.is_empty() => Some(constant),
            _ => None,
        }
    }

    /// The weighted sum of `parts`, as one flat sum.
    pub(super) fn sum(parts: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let (mut constant, mut steps) = (0.0, Vec::new());
        for (weight, part) in parts {
            match part.first {
                Operand::Number(own) if part.steps.iter().all(|it| matches!(it, Step::Add(..))) => {
                    constant += weight * own;
                    steps.extend(part.steps.into_iter().map(|step| match step {
                        Step::Add(own, term) => Step::Add(weight * own, term),
                        other => other,
                    }));
                }
                _ => steps.push(Step::Add(weight, part.into_operand())),
            }
        }
        Self { first: Operand::Number(constant), steps }
    }
}
