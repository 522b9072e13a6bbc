//! The p-value of a fit: how often data drawn from it lie as far from a fit of their own.

use dessim_core::Dist;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::family::Family;
use super::sample::{Grid, Sample};

pub(super) const MOST_RESAMPLES: usize = 499;
/// After this many as far as the data the p-value is plainly large (Besag and Clifford's rule).
pub(super) const ENOUGH_AS_FAR: usize = 100;
/// The scaled distance has all but reached its limiting distribution at this size.
const MOST_DRAWS: f64 = 250.0;
/// A grid with more cells than this is too fine to bias the estimates.
const MOST_CELLS: f64 = 1_000.0;

/// `None` if the draws from `dist` cannot be fitted in their turn.
pub(super) fn p_value(
    family: Family,
    dist: &Dist,
    sample: &Sample,
    grid: Option<Grid>,
) -> Option<f64> {
    // Without the second term the distance would approach its limit only as 1/sqrt(n).
    let scaled = |sample: &Sample, dist: &Dist| {
        distance(sample, dist, grid) * sample.len.sqrt() + 1.0 / (6.0 * sample.len.sqrt())
    };
    let observed = scaled(sample, dist);
    let mut rng = generator(sample);
    let cells = grid.and_then(|grid| chances(dist, grid, sample.len));
    let (mut fitted, mut as_far) = (0, 0);
    for _ in 0..MOST_RESAMPLES {
        let again = match &cells {
            Some(cells) => deal(cells, sample.len, &mut rng),
            None => draw(dist, grid, sample.len.min(MOST_DRAWS), &mut rng),
        };
        let refit = family.estimate(&again).and_then(|(parameters, _)| family.dist(parameters));
        let Ok(refit) = refit else { continue };
        fitted += 1;
        as_far += usize::from(scaled(&again, &refit) >= observed - 1e-9);
        if as_far == ENOUGH_AS_FAR {
            return Some(as_far as f64 / fitted as f64);
        }
    }
    (fitted >= ENOUGH_AS_FAR).then(|| (as_far + 1) as f64 / (fitted + 1) as f64)
}

pub(super) fn generator(sample: &Sample) -> Xoshiro256PlusPlus {
    // One seed for all data would give every p-value the same error.
    let mix = |seed: u64, cell: &(f64, f64)| {
        (seed.rotate_left(23) ^ cell.0.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            ^ cell.1 as u64
    };
    Xoshiro256PlusPlus::seed_from_u64(sample.cells.iter().fold(0, mix))
}

fn draw(dist: &Dist, grid: Option<Grid>, len: f64, rng: &mut Xoshiro256PlusPlus) -> Sample {
    let one = |_| {
        let value = dist.sample(rng);
        grid.map_or(value, |grid| grid.record(value, rng.random()))
    };
    Sample::new((0..len as usize).map(one).collect())
}

/// Each cell of a coarse grid, with the chance of a value that is in no earlier cell to be in it.
///
/// The bias that rounding gives to estimates does not shrink with the sample, so a small resample
/// cannot stand in for a large one. Dealing to cells takes the same time for any size.
fn chances(dist: &Dist, grid: Grid, len: f64) -> Option<Vec<(f64, f64)>> {
    let steps = |p: f64| dist.quantile(p) / grid.step;
    let (first, last) = (steps(0.01 / len).floor(), steps(1.0 - 0.01 / len).ceil());
    if !(len > MOST_DRAWS && last - first <= MOST_CELLS) {
        return None;
    }
    let mut before = 0.0;
    let cell = |k: i32| {
        let steps = first + f64::from(k);
        let up_to = if steps < last { grid.up_to(dist, steps) } else { 1.0 };
        let chance = if up_to < 1.0 { (up_to - before) / (1.0 - before) } else { 1.0 };
        before = up_to;
        (steps * grid.step, chance.clamp(0.0, 1.0))
    };
    Some((0..=(last - first) as i32).map(cell).collect())
}

pub(super) fn deal(chances: &[(f64, f64)], len: f64, rng: &mut Xoshiro256PlusPlus) -> Sample {
    let (mut cells, mut left) = (Vec::new(), len as u64);
    for &(value, chance) in chances {
        let count = Binomial::new(left, chance).map_or(0, |binomial| binomial.sample(rng));
        if count > 0 {
            cells.push((value, count as f64));
            left -= count;
        }
        if left == 0 {
            break;
        }
    }
    Sample { cells, len }
}

/// The Kolmogorov-Smirnov distance from `dist` as it would be recorded on the grid.
///
/// A resample may hold millions of values, so this goes by cells and not value by value. Both CDFs
/// rise, so the ends of a stretch bound the distance within it, and most need no closer look.
pub(super) fn distance(sample: &Sample, dist: &Dist, grid: Option<Grid>) -> f64 {
    let mut shares = vec![0.0; sample.cells.len() + 1];
    for (i, cell) in sample.cells.iter().enumerate() {
        shares[i + 1] = shares[i] + cell.1 / sample.len;
    }
    let mut farthest = 0.0;
    // The cells from..to, and bounds on the CDF among them.
    let mut stretches = vec![(0, sample.cells.len(), 0.0, 1.0)];
    while let Some((from, to, low, high)) = stretches.pop() {
        if from == to || f64::max(shares[to] - low, high - shares[from]) <= farthest {
            continue;
        }
        let middle = (from + to) / 2;
        let value = sample.cells[middle].0;
        let (below, up_to) = match grid {
            Some(grid) => {
                let steps = (value / grid.step).round();
                (grid.up_to(dist, steps - 1.0), grid.up_to(dist, steps))
            }
            None => [dist.cdf(value); 2].into(),
        };
        farthest = farthest.max(below - shares[middle]).max(shares[middle + 1] - up_to);
        stretches.push((from, middle, low, up_to));
        stretches.push((middle + 1, to, below, high));
    }
    farthest
}
