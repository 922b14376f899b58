//! Households and firms: many entities of one shape, and what the record keeps of them.

use std::sync::Arc;

use hecs::{ArchetypeColumnMut, Component};

/// Entities with the same three components. None ever leaves, so each column stays in the order of their ids.
pub struct Crowd<A, B, C> {
    ecs: hecs::World,
    shape: std::marker::PhantomData<(A, B, C)>,
}

type Columns<'a, A, B, C> =
    (ArchetypeColumnMut<'a, A>, ArchetypeColumnMut<'a, B>, ArchetypeColumnMut<'a, C>);

impl<A: Component + Copy, B: Component + Copy, C: Component + Copy> Crowd<A, B, C> {
    pub fn new(count: usize, members: impl Iterator<Item = (A, B, C)>) -> Self {
        let mut ecs = hecs::World::new();
        ecs.reserve::<(A, B, C)>(count as u32);
        ecs.spawn_batch(members).for_each(drop);
        Self { ecs, shape: std::marker::PhantomData }
    }

    fn archetype(&self) -> &hecs::Archetype {
        self.ecs.archetypes().find(|archetype| archetype.has::<A>()).expect("it was reserved")
    }

    pub fn columns(&mut self) -> Columns<'_, A, B, C> {
        let archetype = self.archetype();
        let columns =
            (archetype.get::<&mut A>(), archetype.get::<&mut B>(), archetype.get::<&mut C>());
        let (Some(a), Some(b), Some(c)) = columns else {
            unreachable!("every member has all three")
        };
        (a, b, c)
    }

    fn column<T: Component>(&self) -> hecs::ArchetypeColumn<'_, T> {
        self.archetype().get::<&T>().expect("every member has all three")
    }
}

impl<A: Component + Copy, B: Component + Copy, C: Component + Copy> Default for Crowd<A, B, C> {
    fn default() -> Self {
        Self::new(0, std::iter::empty())
    }
}

impl<A: Component + Copy, B: Component + Copy, C: Component + Copy> Clone for Crowd<A, B, C> {
    fn clone(&self) -> Self {
        let (a, b, c) = (self.column::<A>(), self.column::<B>(), self.column::<C>());
        Self::new(a.len(), (0..a.len()).map(|index| (a[index], b[index], c[index])))
    }

    fn clone_from(&mut self, source: &Self) {
        if self.ecs.len() != source.ecs.len() {
            *self = source.clone();
            return;
        }
        let (mut a, mut b, mut c) = self.columns();
        a.copy_from_slice(&source.column());
        b.copy_from_slice(&source.column());
        c.copy_from_slice(&source.column());
    }
}

/// A crowd's state in one quarter, by segment and for a few of its members.
#[derive(Debug, Clone, Default)]
pub struct Census {
    /// Each row's breakdown, and its segment of that.
    pub rows: Arc<Vec<(&'static str, String)>>,
    /// The measures of each row in turn.
    pub values: Vec<f64>,
}

/// A measure's name, unit and meaning.
pub type Measure = (&'static str, &'static str, &'static str);

#[rustfmt::skip]
pub const HOUSEHOLD_MEASURES: [Measure; 15] = [
    ("mortgage_arrears", "fraction", "Mortgage debt in arrears"),
    ("consumer_arrears", "fraction", "Consumer debt in arrears"),
    ("high_debt_service", "fraction", "Indebted households with high debt service"),
    ("high_debt_to_income", "fraction", "Indebted households with high debt to income"),
    ("unemployment_rate", "fraction", "Households in the labour force that are out of work"),
    ("home_sales", "households", "Homes sold in the quarter to avoid arrears"),
    ("write_offs", "households", "Households whose debts were written off in the quarter"),
    ("first_time_buyers", "households", "The quarter's first-time buyers"),
    ("households", "households", "The households that the row stands for"),
    ("income", "money", "Mean yearly income before tax, with benefits"),
    ("net_worth", "money", "Mean net worth"),
    ("savings", "money", "Mean financial assets"),
    ("housing", "money", "Mean value of the home, which is 0 for a tenant"),
    ("mortgage_debt", "money", "Mean mortgage and credit line"),
    ("consumer_debt", "money", "Mean consumer debt"),
];

#[rustfmt::skip]
pub const FIRM_MEASURES: [Measure; 8] = [
    ("default_rate", "fraction", "Loans that defaulted in the quarter, at a yearly rate"),
    ("weak_cover", "fraction", "Loans to firms whose earnings do not cover their interest"),
    ("grade", "grade, 1 is best", "Mean grade, by loans"),
    ("leverage", "fraction", "Liabilities over assets, the mean by loans"),
    ("interest_cover", "times", "Earnings over interest, the mean by loans"),
    ("defaults", "firms", "Firms that defaulted in the quarter"),
    ("firms", "firms", "The firms in the row"),
    ("loans", "money", "Their opening loans from the banks, or in a lender's row from that bank"),
];

/// The kinds of event to which a quarter's losses on loans to each crowd belong.
pub const HOUSEHOLD_DEFAULTS: &str = "household_defaults";
pub const FIRM_DEFAULTS: &str = "firm_defaults";
