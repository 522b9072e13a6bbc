//! Divides the variance between resamples among the inputs, with no further runs.
//!
//! A metric is regressed on the mean and the variance that each input had in each resample. All
//! are first replaced by the normal scores of their ranks, so that the long waits of a few resamples
//! near saturation do not decide the answer.

use dessim_core::Dist;

/// The inputs are drawn independently, so fitting each in turn converges fast.
const SWEEPS: usize = 20;

/// For each input, orthogonal vectors of length 1 that span what its moments can explain.
pub struct Explanation(Vec<Vec<Vec<f64>>>);

impl Explanation {
    /// Takes the two moments of each input, each with a value for each resample.
    pub fn new(inputs: impl Iterator<Item = [Vec<Option<f64>>; 2]>) -> Self {
        let basis = |moments: [Vec<Option<f64>>; 2]| {
            let mut basis: Vec<Vec<f64>> = Vec::new();
            for mut vector in moments.iter().map(|moment| scores(moment)) {
                basis.iter().for_each(|earlier| _ = remove(&mut vector, earlier));
                // In a family with one parameter the variance tells nothing new.
                let length = dot(&vector, &vector).sqrt();
                if length > 1e-6 {
                    basis.push(vector.iter().map(|entry| entry / length).collect());
                }
            }
            basis
        };
        Self(inputs.map(basis).collect())
    }

    /// Each input's share of the variance of `values`.
    pub fn shares(&self, values: &[Option<f64>]) -> Vec<f64> {
        let mut rest = scores(values);
        let mut weights: Vec<_> = self.0.iter().map(|basis| vec![0.0; basis.len()]).collect();
        for _ in 0..SWEEPS {
            for (vector, weight) in self.0.iter().flatten().zip(weights.iter_mut().flatten()) {
                *weight += remove(&mut rest, vector);
            }
        }
        // Each vector explains as much by chance as each dimension that is left over holds.
        let dimensions = values.len() as f64 - 1.0;
        let chance =
            dot(&rest, &rest) / (dimensions - self.0.iter().flatten().count() as f64).max(1.0);
        let explained = |own: &Vec<f64>| (dot(own, own) - chance * own.len() as f64).max(0.0);
        let whole = weights.iter().map(explained).sum::<f64>() + chance * dimensions;
        weights.iter().map(|own| if whole > 1e-9 { explained(own) / whole } else { 0.0 }).collect()
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Takes from `vector` its part along `direction`, and returns the length of that part.
fn remove(vector: &mut [f64], direction: &[f64]) -> f64 {
    let part = dot(vector, direction);
    vector.iter_mut().zip(direction).for_each(|(entry, along)| *entry -= part * along);
    part
}

/// Normal scores that add up to 0. Equal values have the same one, and a missing value has 0.
fn scores(values: &[Option<f64>]) -> Vec<f64> {
    let mut sorted: Vec<_> = values.iter().flatten().copied().collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let (n, normal) = (sorted.len() as f64, Dist::normal(0.0, 1.0));
    let score = |value: f64| {
        let below = sorted.partition_point(|&other| other < value);
        let up_to = sorted.partition_point(|&other| other <= value);
        normal.quantile((below + up_to) as f64 / (2.0 * n))
    };
    let scores: Vec<_> = values.iter().map(|value| value.map(score)).collect();
    let mean = scores.iter().flatten().sum::<f64>() / n;
    scores.iter().map(|score| score.map_or(0.0, |score| score - mean)).collect()
}
