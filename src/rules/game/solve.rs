//! The equilibrium: best responses in the order of the banks, from where all stand still. Many banks start nearer.
//!
//! Rivals enter only through their sums, so a sweep takes time in proportion to the number of banks. Once the same
//! constraints keep binding, responses are linear, and their limit is solved for directly.

use nalgebra::{DMatrix, DVector};

use super::aggregate;
use super::inputs::Game;
use super::pivoting::Pivoting;
use super::problem::{PENALTY, Problem, Status};
use super::response::{Regime, Response, respond};

/// No bank's optimality conditions may be off by more than this share of its size.
const TOLERANCE: f64 = 1e-9;
/// A bank counts as having at least this share of all banks' trades, or the rounding of their sum would be its fault.
const LEAST_SIZE: f64 = 1e-5;
const MOST_SWEEPS: u32 = 100_000;
/// Of all banks together.
const MOST_TURNS: u32 = 20_000_000;
/// More banks than these would need too many sweeps, so they start from where Newton's method takes them.
const MOST_IN_TURN: usize = 200;
/// If so many sweeps are no calmer than those before them, banks are going round in circles, and then move half as far.
const PATIENCE: u32 = 50;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Play {
    Equilibrium,
    /// Each bank answers rivals that stand still.
    NoGame,
    Static,
    /// Eq. 22 and 23 as the rule of decision: each bank takes returns and funding rates as given, and trades until an
    /// asset's surplus is α times its own volume. Rivals matter only to its floors, through the prices of securities.
    OwnVolume,
}

impl Play {
    pub const NAMES: [(&str, Self); 4] = [
        ("equilibrium", Self::Equilibrium),
        ("no-game", Self::NoGame),
        ("static", Self::Static),
        ("own-volume", Self::OwnVolume),
    ];

    /// Whether a bank foresees what its rivals' trades do to its floors.
    pub fn foresees_rivals(self) -> bool {
        matches!(self, Self::Equilibrium | Self::OwnVolume)
    }
}

/// A shadow cost is the income, adjusted for risk, that one more unit of room would bring.
#[derive(Debug, Clone)]
pub struct Choice {
    pub changes: Vec<f64>,
    /// Below zero where it is the limit on buying that binds.
    pub inventory_costs: Vec<f64>,
    /// For the capital, leverage and liquidity floors. None for one that it misses.
    pub floor_costs: [Option<f64>; 3],
}

pub struct Solution {
    pub choices: Vec<Choice>,
    pub sweeps: u32,
}

impl Solution {
    pub fn changes(&self) -> Vec<&[f64]> {
        self.choices.iter().map(|choice| choice.changes.as_slice()).collect()
    }
}

/// Why there is no solution, and the place in the game of the bank that shows it.
#[derive(Debug)]
pub struct Unsolved {
    pub bank: usize,
    pub cause: String,
}

struct PlayerState {
    place: usize,
    problem: Problem,
    regime: Regime,
    response: Response,
    pivoting: Option<Pivoting>,
}

impl PlayerState {
    /// Whether its regime has changed.
    fn answer(&mut self, rivals: &DVector<f64>) -> Result<bool, Unsolved> {
        let answer =
            respond(&self.problem, &self.problem.terms(rivals), &self.regime, &mut self.pivoting);
        let (response, regime) = answer.ok_or_else(|| Unsolved {
            bank: self.place,
            cause: "the QP solver refuses its problem".to_owned(),
        })?;
        self.response = response;
        Ok(regime.map(|regime| self.regime = regime).is_some())
    }

    fn footprint(&self) -> DVector<f64> {
        self.problem.footprint(&self.response.changes)
    }

    fn choice(&self, game: &Game, rivals: &DVector<f64>) -> Choice {
        let (problem, Response { changes, multipliers }) = (&self.problem, &self.response);
        let none = vec![0.0; game.kind.len()];
        let mut choice =
            Choice { changes: none.clone(), inventory_costs: none, floor_costs: [Some(0.0); 3] };
        let (limits, used) = (problem.terms(rivals).limits, &problem.rows * changes);
        for (row, asset) in game.chosen().into_iter().enumerate() {
            choice.changes[asset] = changes[row].max(-limits[row]);
            choice.inventory_costs[asset] = multipliers[row].max(0.0)
                - multipliers.as_slice()[..problem.bounds()]
                    .get(row + problem.count())
                    .map_or(0.0, |it| it.max(0.0));
        }
        for (row, &floor) in (problem.bounds()..).zip(&problem.floors) {
            let is_met = used[row] - limits[row] <= 2.0 * TOLERANCE * problem.size;
            choice.floor_costs[floor] = is_met.then_some(multipliers[row].max(0.0));
        }
        choice
    }
}

fn total(footprints: impl Iterator<Item = DVector<f64>>) -> DVector<f64> {
    footprints.reduce(|sum, own| sum + own).unwrap_or_default()
}

/// The bank whose optimality conditions are furthest off, and how far, if each made its one of `responses`.
fn fault<'a>(
    banks: &[PlayerState],
    responses: impl Iterator<Item = &'a Response> + Clone,
) -> (usize, f64) {
    let footprints =
        banks.iter().zip(responses.clone()).map(|(bank, own)| bank.problem.footprint(&own.changes));
    let all = total(footprints.clone());
    let least_size = LEAST_SIZE * responses.clone().map(|it| it.changes.amax()).sum::<f64>();
    let each = banks.iter().zip(responses).zip(footprints);
    each.map(|((PlayerState { place, problem, .. }, response), own)| {
        let fault = response.fault(problem, &problem.terms(&(&all - own)));
        (*place, fault * (problem.size / least_size).min(1.0))
    })
    .fold((0, 0.0), worse)
}

fn worse(one: (usize, f64), other: (usize, f64)) -> (usize, f64) {
    if other.1 > one.1 { other } else { one }
}

/// The one point at which all answer each other within their present regimes: eq. 19 and 20, in linear time.
///
/// A bank's footprint is `f + F s`. With the total `S = s + f + F s`, its rivals' is `s = (I + F)⁻¹ (S - f)`,
/// and these add up to `(N - 1) S`.
fn meeting_point(banks: &[PlayerState]) -> Option<Vec<Response>> {
    let parts = banks[0].problem.count() + 1;
    let (identity, nothing) = (DMatrix::identity(parts, parts), DVector::zeros(parts));
    let (mut left, mut right, mut own_terms) =
        (&identity * (1.0 - banks.len() as f64), nothing.clone(), Vec::new());
    for PlayerState { problem, regime, .. } in banks {
        let footprint = |terms, penalty| {
            Some(problem.footprint(&regime.solve(problem, &terms, penalty)?.changes))
        };
        let slopes: Option<Vec<_>> =
            (0..parts).map(|part| footprint(problem.shift(part), 0.0)).collect();
        let inverse = (&identity + DMatrix::from_columns(&slopes?)).lu().try_inverse()?;
        let alone = footprint(problem.terms(&nothing), PENALTY)?;
        (left, right) = (left + &inverse, right + &inverse * &alone);
        own_terms.push((inverse, alone));
    }
    let all = left.lu().solve(&right)?;
    let answer =
        |(PlayerState { problem, regime, .. }, (inverse, alone)): (
            &PlayerState,
            (DMatrix<f64>, DVector<f64>),
        )| { regime.solve(problem, &problem.terms(&(inverse * (&all - alone))), PENALTY) };
    banks.iter().zip(own_terms).map(answer).collect()
}

/// Moves all to their meeting point, if that is an equilibrium.
fn jump(banks: &mut [PlayerState]) -> bool {
    let found =
        meeting_point(banks).filter(|responses| fault(banks, responses.iter()).1 <= TOLERANCE);
    found
        .map(|responses| {
            banks.iter_mut().zip(responses).for_each(|(bank, own)| bank.response = own)
        })
        .is_some()
}

/// Returns the number of sweeps, and of any steps before them.
fn equilibrate(banks: &mut [PlayerState]) -> Result<u32, Unsolved> {
    // With no floors there is one equilibrium, so the order of moves cannot matter.
    if banks.iter().all(|bank| bank.problem.floors.is_empty()) && jump(banks) {
        return Ok(0);
    }
    let are_many = banks.len() > MOST_IN_TURN;
    let mut steps = 0;
    if are_many {
        let guesses;
        (guesses, steps) = aggregate::search(banks.iter().map(|bank| &bank.problem));
        for (bank, guess) in banks.iter_mut().zip(guesses) {
            bank.regime = Regime::new(&bank.problem, guess.statuses);
            bank.response.changes = guess.changes;
        }
    }
    take_turns(banks, are_many).map(|sweeps| steps + sweeps)
}

/// Returns the number of sweeps. Banks that `are_near` their equilibrium stop as soon as it is verified.
fn take_turns(banks: &mut [PlayerState], are_near: bool) -> Result<u32, Unsolved> {
    let most_sweeps = MOST_SWEEPS.min(MOST_TURNS / banks.len() as u32);
    let mut positions: Vec<DVector<f64>> =
        banks.iter().map(|bank| bank.response.changes.clone()).collect();
    let (mut last_move, mut has_tried, mut step, mut largest_moves) =
        (0.0, false, 1.0, [f64::INFINITY, 0.0]);
    let mut mover = 0;
    for sweep in 1..=most_sweeps {
        let mut all =
            total(banks.iter().zip(&positions).map(|(bank, own)| bank.problem.footprint(own)));
        let (mut moved, mut is_settled) = (0.0_f64, true);
        for (bank, position) in banks.iter_mut().zip(&mut positions) {
            let rivals = all - bank.problem.footprint(position);
            is_settled &= !bank.answer(&rivals)?;
            let wanted = &bank.response.changes - &*position;
            (mover, moved) = worse((mover, moved), (bank.place, wanted.amax() / bank.problem.size));
            *position += wanted * step;
            all = rivals + bank.problem.footprint(position);
        }
        if are_near && fault(banks, banks.iter().map(|bank| &bank.response)).1 <= TOLERANCE {
            return Ok(sweep);
        }
        has_tried &= is_settled;
        // A meeting point that the sweeps are moving away from is not their limit.
        if is_settled
            && moved < last_move
            && !std::mem::replace(&mut has_tried, true)
            && jump(banks)
        {
            return Ok(sweep);
        }
        if moved <= 1e-3 * TOLERANCE {
            return verified(fault(banks, banks.iter().map(|bank| &bank.response))).map(|()| sweep);
        }
        (last_move, largest_moves[1]) = (moved, moved.max(largest_moves[1]));
        if sweep % PATIENCE == 0 {
            let is_circling = largest_moves[1] > 0.999 * largest_moves[0];
            (step, largest_moves) = if is_circling {
                (step / 2.0, [f64::INFINITY, 0.0])
            } else {
                (step, [largest_moves[1], 0.0])
            };
        }
    }
    let cause = format!(
        "best responses do not converge: sweep {most_sweeps} still moves it by {last_move:.1e} of its size"
    );
    Err(Unsolved { bank: mover, cause })
}

fn verified((bank, fault): (usize, f64)) -> Result<(), Unsolved> {
    let cause = format!(
        "its best response cannot be verified: the optimality conditions are off by {fault:.1e} of its size"
    );
    if fault <= TOLERANCE { Ok(()) } else { Err(Unsolved { bank, cause }) }
}

impl Game {
    pub fn solve(&self, play: Play) -> Result<Solution, Unsolved> {
        let mean_equity = self.mean_equity();
        let standing_still = |(place, player)| {
            let problem = Problem::new(self, player, mean_equity, play == Play::OwnVolume).ok_or_else(|| Unsolved {
                bank: place,
                cause: "it has no one best response: each asset that it chooses needs a price impact, or a risk of its own".to_owned(),
            })?;
            let (count, height) = (problem.count(), problem.rows.nrows());
            let response =
                Response { changes: DVector::zeros(count), multipliers: DVector::zeros(height) };
            Ok(PlayerState {
                place,
                regime: Regime::new(&problem, vec![Status::Slack; height]),
                problem,
                response,
                pivoting: None,
            })
        };
        let mut banks: Vec<PlayerState> =
            self.banks.iter().enumerate().map(standing_still).collect::<Result<_, _>>()?;
        let nobody = DVector::zeros(self.chosen().len() + 1);
        let sweeps = if play.foresees_rivals() { equilibrate(&mut banks)? } else { 0 };
        for bank in banks.iter_mut().filter(|_| play == Play::NoGame) {
            bank.answer(&nobody)?;
            verified((
                bank.place,
                bank.response.fault(&bank.problem, &bank.problem.terms(&nobody)),
            ))?;
        }
        // Whether a floor is met depends on what all do, even for a bank that did not foresee it.
        let all = total(banks.iter().map(PlayerState::footprint));
        Ok(Solution {
            choices: banks
                .iter()
                .map(|bank| bank.choice(self, &(&all - bank.footprint())))
                .collect(),
            sweeps,
        })
    }
}
