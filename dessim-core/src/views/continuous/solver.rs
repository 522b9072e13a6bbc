//! The Dormand-Prince 5(4) method, with a polynomial that gives the state within each step.

use crate::bisection::bisect;

const RELATIVE: f64 = 1e-11;
const ABSOLUTE: f64 = 1e-12;

/// The weights of stages 2 to 7. The last row is the solution of order 5.
const STAGES: [&[f64]; 6] = [
    &[1. / 5.],
    &[3. / 40., 9. / 40.],
    &[44. / 45., -56. / 15., 32. / 9.],
    &[19372. / 6561., -25360. / 2187., 64448. / 6561., -212. / 729.],
    &[9017. / 3168., -355. / 33., 46732. / 5247., 49. / 176., -5103. / 18656.],
    &[35. / 384., 0., 500. / 1113., 125. / 192., -2187. / 6784., 11. / 84.],
];
const ERROR: [f64; 7] =
    [71. / 57600., 0., -71. / 16695., 71. / 1920., -17253. / 339200., 22. / 525., -1. / 40.];
const DENSE: [f64; 7] = [
    -12715105075. / 11282082432.,
    0.,
    87487479700. / 32700410799.,
    -10690763975. / 1880347072.,
    701980252875. / 199316789632.,
    -1453857185. / 822651844.,
    69997945. / 29380423.,
];

/// The latest step. Steps depend only on where the solver began, never on when it is read.
pub(super) struct Solver<const N: usize> {
    start: f64,
    pub end: f64,
    /// At `end`.
    pub state: [f64; N],
    /// For each component, by rising power of the fraction of the step.
    curves: [[f64; 5]; N],
    next_length: f64,
}

impl<const N: usize> Solver<N> {
    pub fn new(time: f64, state: [f64; N]) -> Self {
        let curves = state.map(|y| [y, 0., 0., 0., 0.]);
        Self { start: time, end: time, state, curves, next_length: 1e-3 + time * 1e-12 }
    }

    /// Takes one step, or returns false if none is short enough to be accurate.
    pub fn step(&mut self, rates: impl Fn([f64; N]) -> [f64; N]) -> bool {
        let (t, y) = (self.end, self.state);
        let mut k = [rates(y); 7];
        if k[0] == [0.0; N] {
            // The rates depend on the state alone, so it rests for ever.
            *self = Self { end: f64::INFINITY, ..Self::new(t, y) };
            return true;
        }
        loop {
            let end = t + self.next_length;
            let h = end - t;
            if !(h > 0.0 && h.is_finite()) {
                return false;
            }
            let sum = |weights: &[f64], k: &[[f64; N]], i: usize| {
                h * weights.iter().zip(k).map(|(weight, k)| weight * k[i]).sum::<f64>()
            };
            let mut new = y;
            for (stage, weights) in STAGES.iter().enumerate() {
                new = std::array::from_fn(|i| y[i] + sum(weights, &k, i));
                k[stage + 1] = rates(new);
            }
            let errors = (0..N).map(|i| {
                let allowed = ABSOLUTE + RELATIVE * y[i].abs().max(new[i].abs());
                let error = sum(&ERROR, &k, i).abs() / allowed;
                if error.is_finite() && new[i].is_finite() { error } else { f64::INFINITY }
            });
            let error = errors.fold(0.0, f64::max);
            // The fourth root, not the usual fifth: `sqrt` gives the same bits on every platform.
            self.next_length *= (0.9 / error.sqrt().sqrt()).clamp(0.2, 5.0);
            if error <= 1.0 {
                self.curves = std::array::from_fn(|i| {
                    let (rise, first, last) = (new[i] - y[i], h * k[0][i], h * k[6][i]);
                    let (bend, d) = (first + last - 2.0 * rise, sum(&DENSE, &k, i));
                    [y[i], first, rise - first - bend + d, bend - 2.0 * d, d]
                });
                (self.start, self.end, self.state) = (t, end, new);
                return true;
            }
        }
    }

    /// Component `i` at a time within the step.
    pub fn value(&self, i: usize, time: f64) -> f64 {
        if time == self.end {
            return self.state[i];
        }
        evaluate(&self.curves[i], (time - self.start) / (self.end - self.start))
    }

    /// The first time after `from` in this step at which component `i` is `met`, as it is not at `from`.
    pub fn crossing(&self, i: usize, from: f64, met: impl Fn(f64) -> bool) -> Option<f64> {
        // Between turning points the curve is monotone, so not even a brief crossing can hide.
        let turns = turning_points(&self.curves[i]).into_iter();
        let times = turns.map(|x| self.start + x * (self.end - self.start));
        let met_at = |time| met(self.value(i, time));
        let mut ends = times.filter(|&time| from < time && time < self.end).chain([self.end]);
        ends.find(|&time| met_at(time)).map(|time| bisect(from, time, met_at))
    }
}

fn evaluate(curve: &[f64], x: f64) -> f64 {
    curve.iter().rev().fold(0.0, |sum, c| sum * x + c)
}

/// Where the polynomial turns between 0 and 1, in rising order.
fn turning_points(curve: &[f64]) -> Vec<f64> {
    if curve.len() < 3 {
        return Vec::new();
    }
    let slope: Vec<f64> = (1..curve.len()).map(|power| power as f64 * curve[power]).collect();
    let rises = |x| evaluate(&slope, x) > 0.0;
    let cuts = [vec![0.0], turning_points(&slope), vec![1.0]].concat();
    let turning = cuts.windows(2).filter(|cut| rises(cut[0]) != rises(cut[1]));
    turning.map(|cut| bisect(cut[0], cut[1], |x| rises(x) == rises(cut[1]))).collect()
}
