//! The p-value of a fit that was searched for, with no new search for each resample.
//!
//! A resample is dealt to cells. To first order, fitting it anew removes from its residuals the part
//! that a small change of the parameters explains, and that is a projection.

use dessim_core::Dist;

use super::bootstrap::{self, ENOUGH_AS_FAR, MOST_RESAMPLES};
use super::sample::{Grid, Sample};
use super::search::Space;

/// The distance is taken at the edges of at most about this many cells, of equal chance.
const CELLS: u32 = 400;
/// The change of a coordinate over which the chances are differenced.
const NUDGE: f64 = 1e-3;
/// A cell with a smaller chance is taken to stay empty.
const EMPTY: f64 = 1e-12;

/// `dist` is the member at `place`, which is the most likely one.
pub(super) fn p_value(
    space: &Space,
    place: &[f64],
    dist: &Dist,
    sample: &Sample,
    grid: Option<Grid>,
) -> f64 {
    let edges = edges(dist, grid);
    let fitted = chances(dist, &edges, grid);
    let roots: Vec<_> = fitted.iter().map(|chance| chance.sqrt()).collect();
    let standardized = |(x, root): (f64, &f64)| if root * root > EMPTY { x / root } else { 0.0 };
    let mut directions: Vec<Vec<f64>> = Vec::new();
    for axis in 0..place.len() {
        let nudged = |by: f64| {
            let mut place = place.to_vec();
            place[axis] += by;
            space
                .member(&place)
                .dist()
                .map_or_else(|_| fitted.clone(), |it| chances(&it, &edges, grid))
        };
        let change = nudged(NUDGE).into_iter().zip(nudged(-NUDGE)).map(|(up, down)| up - down);
        let mut direction: Vec<_> = change.zip(&roots).map(standardized).collect();
        remove(&directions, &mut direction);
        // A parameter that is held at a bound moves nothing.
        let length = dot(&direction, &direction).sqrt();
        if length > 1e-6 * NUDGE {
            directions.push(direction.iter().map(|x| x / length).collect());
        }
    }

    let residuals = |cells: &[(f64, f64)]| {
        let mut residuals: Vec<_> = fitted.iter().map(|chance| -chance).collect();
        for &(cell, count) in cells {
            residuals[cell as usize] += count / sample.len;
        }
        residuals
    };
    let slack = grid.map_or(0.0, |grid| grid.step / 2.0);
    let cell = |value: f64| edges.partition_point(|edge| edge + slack < value) as f64;
    let seen: Vec<_> = sample.cells.iter().map(|&(value, count)| (cell(value), count)).collect();
    // The search ends a little short of the best, which must not count against a perfect fit.
    let observed = farthest(residuals(&seen).into_iter()) - 1e-3 / sample.len.sqrt();

    let (mut rng, shares, mut as_far) =
        (bootstrap::generator(sample), shares_of_the_rest(&fitted), 0);
    for resamples in 1..=MOST_RESAMPLES {
        let again = residuals(&bootstrap::deal(&shares, sample.len, &mut rng).cells);
        let mut again: Vec<_> = again.into_iter().zip(&roots).map(standardized).collect();
        remove(&directions, &mut again);
        as_far +=
            usize::from(farthest(again.iter().zip(&roots).map(|(x, root)| x * root)) >= observed);
        if as_far == ENOUGH_AS_FAR {
            return as_far as f64 / resamples as f64;
        }
    }
    (as_far + 1) as f64 / (MOST_RESAMPLES + 1) as f64
}

/// The largest recorded value of each cell but the last.
fn edges(dist: &Dist, grid: Option<Grid>) -> Vec<f64> {
    let mut edges = Vec::new();
    let mut reached = 0.0;
    for level in (1..CELLS).map(|k| f64::from(k) / f64::from(CELLS)) {
        match grid {
            None => edges.push(dist.quantile(level)),
            Some(grid) if level > reached => {
                let steps = (dist.quantile(level) / grid.step).round();
                // A step that holds much of the chance is a cell of its own.
                if level - grid.up_to(dist, steps - 1.0) > 0.25 / f64::from(CELLS) {
                    edges.push((steps - 1.0) * grid.step);
                }
                edges.push(steps * grid.step);
                reached = grid.up_to(dist, steps);
            }
            Some(_) => {}
        }
    }
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    edges
}

fn chances(dist: &Dist, edges: &[f64], grid: Option<Grid>) -> Vec<f64> {
    let up_to = |&edge: &f64| match grid {
        Some(grid) => grid.up_to(dist, (edge / grid.step).round()),
        None => dist.cdf(edge),
    };
    let mut before = 0.0;
    let chance = |up_to: f64| (up_to - std::mem::replace(&mut before, up_to)).max(0.0);
    edges.iter().map(up_to).chain([1.0]).map(chance).collect()
}

/// The number of each cell, and the chance of a value that is in no earlier cell to be in it.
fn shares_of_the_rest(chances: &[f64]) -> Vec<(f64, f64)> {
    let (mut shares, mut rest) = (Vec::new(), 0.0);
    for (cell, chance) in chances.iter().enumerate().rev() {
        rest += chance;
        shares.push((cell as f64, if rest > 0.0 { chance / rest } else { 1.0 }));
    }
    shares.reverse();
    shares
}

/// Takes from `vector` its part along each of the orthonormal `directions`.
fn remove(directions: &[Vec<f64>], vector: &mut [f64]) {
    for direction in directions {
        let part = dot(direction, vector);
        vector.iter_mut().zip(direction).for_each(|(x, along)| *x -= part * along);
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The largest size of a running sum.
fn farthest(terms: impl Iterator<Item = f64>) -> f64 {
    terms
        .fold((0.0, 0.0), |(sum, most): (f64, f64), term| {
            (sum + term, most.max((sum + term).abs()))
        })
        .1
}
