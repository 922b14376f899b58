//! How much each of a sweep's parameters moves a measure, by an additive fit over its cases.
//!
//! A parameter with levels has a term for each. One that is drawn from a range has a line, or a parabola
//! if there are cases enough. On a grid, the shares are then the first-order indices of Sobol (1993).

use nalgebra::{DMatrix, DVector};

use super::design::Design;
use crate::math::sample::Estimate;

/// A case's paths are dealt into so many batches, the same in every case.
const BATCHES: usize = 50;
/// A hypercube must have so many more cases than the fit has terms.
const LEAST_SPARE: usize = 10;

pub struct Influence {
    /// Of the measure's variance among cases.
    pub share: f64,
    /// The change in the measure from the parameter's first value to its last, on average over the others.
    pub swing: Estimate,
}

/// A measure's mean in each batch of paths, linearised so that the plain mean of these is the whole's.
pub(super) fn batch_means(weights: &[f64], values: &[f64], mean: f64) -> Vec<f64> {
    let count = BATCHES.min(values.len());
    let whole =
        || weights.iter().zip(values).enumerate().filter(|(_, (_, value))| value.is_finite());
    let (mut means, total) =
        (vec![mean; count], whole().map(|(_, (weight, _))| weight).sum::<f64>());
    for (path, (weight, value)) in whole() {
        means[path % count] += weight * (value - mean) * count as f64 / total;
    }
    means
}

/// The fewest cases from which a hypercube's parameters can be ranked.
pub fn least_cases(design: &Design) -> usize {
    let terms = design.levels.iter().map(|levels| levels.as_ref().map_or(1, |it| it.len() - 1));
    1 + terms.sum::<usize>() + LEAST_SPARE
}

/// Each factor's influence on a measure that has these batch means in each case, where it has any.
/// None if the measure never changes, or the cases are too few to tell.
pub(super) fn influences(design: &Design, batches: &[Option<&[f64]>]) -> Option<Vec<Influence>> {
    let known: Vec<_> =
        design.cases.iter().zip(batches).filter_map(|(case, it)| Some((case, (*it)?))).collect();
    let squares = design.levels.iter().filter(|levels| levels.is_none()).count();
    let is_curved =
        known.len() >= (4 * (design.factors.len() + 1)).max(least_cases(design) + squares);
    let terms = |factor: usize, position: f64| -> Vec<f64> {
        let centred = 2.0 * position - 1.0;
        match &design.levels[factor] {
            Some(levels) => {
                levels[1..].iter().map(|it| f64::from(it.position == position)).collect()
            }
            None if is_curved => vec![centred, centred * centred],
            None => vec![centred],
        }
    };
    let rows = known.iter().flat_map(|(case, _)| {
        [1.0]
            .into_iter()
            .chain(case.iter().enumerate().flat_map(|(factor, it)| terms(factor, it.position)))
    });
    let width = 1 + (0..design.factors.len()).map(|it| terms(it, 0.0).len()).sum::<usize>();
    let spare =
        known.len().checked_sub(width).filter(|&spare| design.is_grid || spare >= LEAST_SPARE)?;
    let x = DMatrix::from_row_iterator(known.len(), width, rows);
    let y = DMatrix::from_fn(known.len(), known[0].1.len(), |case, batch| known[case].1[batch]);
    let normal = x.tr_mul(&x).cholesky()?;
    let (by_batch, means) = (normal.solve(&x.tr_mul(&y)), y.column_mean());
    let slopes = by_batch.column_mean();
    let variance = Some(spread(&means)).filter(|it| it.sqrt() > 1e-10 * means.amax())?;
    // A grid leaves out no case. A hypercube's swings also err by what the fit leaves unexplained.
    let unexplained =
        if design.is_grid { 0.0 } else { (&means - &x * &slopes).norm_squared() / spare as f64 };

    let (mut start, inverse) = (1, normal.inverse());
    let influence = |factor: usize| {
        let last =
            design.levels[factor].as_ref().and_then(|it| it.last()).map_or(1.0, |it| it.position);
        let [first, last] = [0.0, last].map(|position| DVector::from_vec(terms(factor, position)));
        let (mut contrast, count) = (DVector::zeros(width), first.len());
        contrast.rows_mut(start, count).copy_from(&(last - first));
        // Noise in the slopes would pass for an effect, so what it adds on average is taken off.
        let own = x.columns(start, count);
        let centred =
            DMatrix::from_fn(own.nrows(), count, |row, it| own[(row, it)] - own.column(it).mean());
        let noise =
            (centred.tr_mul(&centred) * inverse.view((start, start), (count, count))).trace();
        let effect =
            spread(&(own * slopes.rows(start, count))) - unexplained * noise / known.len() as f64;
        start += count;
        let swing = Estimate::mean(by_batch.tr_mul(&contrast).iter().map(|&it| (1.0, it)));
        let of_paths = if y.ncols() > 1 || design.is_grid { swing.error } else { 0.0 };
        let of_fit = (unexplained * contrast.dot(&(&inverse * &contrast))).sqrt();
        let swing = Estimate::with_rough_error(swing.value, of_paths, of_fit, spare.max(1));
        Influence { share: effect.max(0.0), swing }
    };
    let mut all: Vec<_> = (0..design.factors.len()).map(influence).collect();
    // A hypercube's columns are correlated by chance, which the variance among its own cases would reflect.
    let whole = if design.is_grid {
        variance
    } else {
        unexplained + all.iter().map(|it| it.share).sum::<f64>()
    };
    all.iter_mut().for_each(|it| it.share /= whole);
    Some(all)
}

fn spread(values: &DVector<f64>) -> f64 {
    values.add_scalar(-values.mean()).norm_squared() / values.len() as f64
}
