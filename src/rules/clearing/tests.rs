//! Clearing against closed forms, and against the definition applied naively.

use approx::assert_abs_diff_eq;
use proptest::prelude::*;

use super::*;

const PARI_PASSU: Method = Method::EisenbergNoe { external: Rank::PariPassu };
const SENIOR: Method = Method::EisenbergNoe { external: Rank::Senior };

fn paid(method: Method, claims: &Claims, books: &[Books]) -> Vec<f64> {
    let mut paid = vec![1.0; books.len()];
    for (bank, unpaid) in clear(claims, &method.debtors(claims, books.iter().copied())).unwrap() {
        paid[bank] -= unpaid;
    }
    paid
}

/// Three banks each owe the next a billion. Each owes outsiders 1, and the first is short by `deficit`.
fn ring(method: Method, deficit: f64) -> Vec<f64> {
    let claims = Claims::new(3, vec![(0, 1, 1e9), (1, 2, 1e9), (2, 0, 1e9)]);
    let books = [-deficit, 0.0, 0.0].map(|equity| Books {
        equity,
        equity_before: 1.0,
        external_liabilities: 1.0,
        owed_outside: 0.0,
        failed: false,
    });
    paid(method, &claims, &books)
}

#[test]
fn a_nearly_closed_ring_passes_its_whole_deficit_to_outsiders() {
    let lost_by_outsiders: f64 = ring(PARI_PASSU, 0.6).iter().map(|paid| 1.0 - paid).sum();
    // The ring magnifies rounding a billion times.
    assert_abs_diff_eq!(lost_by_outsiders, 0.6, epsilon = 1e-6);
}

#[test]
fn a_closed_ring_of_junior_debt_unravels_from_any_deficit() {
    assert_eq!(ring(SENIOR, 0.001), [0.0; 3]);
}

#[test]
fn a_failed_bank_with_equity_pays_in_full_unless_recovery_is_fixed() {
    let claims = Claims::new(2, vec![(0, 1, 10.0)]);
    let books = [false, true].map(|failed| Books {
        equity: 20.0,
        equity_before: 20.0,
        external_liabilities: 5.0,
        owed_outside: 0.0,
        failed,
    });
    assert_eq!(paid(PARI_PASSU, &claims, &books), [1.0, 1.0]);
    assert_eq!(paid(Method::Furfine { recovery: 0.25 }, &claims, &books), [1.0, 0.25]);
}

/// Every bank updated at once from full payment, as the methods are defined.
fn naive(method: Method, loans: &[(u32, u32, f64)], banks: &[(f64, f64)]) -> Vec<f64> {
    let mut paid = vec![1.0; banks.len()];
    for _ in 0..5_000 {
        let (mut received, mut owed) = (vec![0.0; banks.len()], vec![0.0; banks.len()]);
        for &(lender, borrower, amount) in loans {
            received[lender as usize] += amount * paid[borrower as usize];
            owed[borrower as usize] += amount;
        }
        for (bank, &(assets, external)) in banks.iter().enumerate() {
            let (receipts, debt) = (received[bank], owed[bank] + external);
            paid[bank] = match method {
                _ if assets + receipts > debt => 1.0,
                Method::RogersVeraart { alpha, beta } => (alpha * assets + beta * receipts) / debt,
                Method::Furfine { recovery } => recovery,
                PARI_PASSU => (assets + receipts) / debt,
                _ if owed[bank] == 0.0 => 1.0,
                _ => ((assets + receipts - external) / owed[bank]).max(0.0),
            };
        }
    }
    paid
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn random_networks_clear_as_the_definition_says(
        banks in prop::collection::vec((0.0..10.0, 1.0..10.0), 8),
        loans in prop::collection::vec((0..8_u32, 0..8_u32, 0.1..5.0), 0..30),
        method in prop::sample::select(vec![PARI_PASSU, SENIOR, Method::RogersVeraart { alpha: 0.6, beta: 0.8 }, Method::Furfine { recovery: 0.3 }]),
    ) {
        let loans: Vec<_> = loans.into_iter().filter(|loan| loan.0 != loan.1).collect();
        let claims = Claims::new(8, loans.clone());
        let books: Vec<Books> = banks.iter().enumerate().map(|(bank, &(assets, external_liabilities))| {
            let equity = assets + claims.lent(bank) - claims.owed(bank) - external_liabilities;
            Books { equity, equity_before: equity, external_liabilities, owed_outside: 0.0, failed: false }
        }).collect();
        for (ours, defined) in paid(method, &claims, &books).into_iter().zip(naive(method, &loans, &banks)) {
            prop_assert!((ours - defined).abs() < 1e-9, "{ours} against {defined}");
        }
    }
}
