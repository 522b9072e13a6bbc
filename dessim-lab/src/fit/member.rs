//! One member of a family, and the likelihood that it gives to recorded values.

use std::f64::consts::TAU;

use dessim_core::Dist;
use libm::{exp, lgamma, log, log1p};

use super::family::{Family, Parameters};
use super::sample::{Grid, Sample, round};

/// A chance below this, as the difference of two values of a CDF, has too few digits.
const FAINT: f64 = 1e-10;
/// This many steps from an end, and with a spread as wide, a density is all but straight in a step.
const FINE: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub family: Family,
    /// Those of the family without its ends. For a triangular the first is the mode.
    pub parameters: Parameters,
    /// The shift or the min, and the max. An end that the family lacks is infinite.
    pub ends: [f64; 2],
}

impl Member {
    pub fn dist(&self) -> Result<Dist, String> {
        let ([a, b], [min, max]) = (self.parameters, self.ends);
        let text = match self.family.unshifted() {
            Family::Triangular => format!("triangular(min={min:e}, mode={a:e}, max={max:e})"),
            Family::Beta => format!("beta(alpha={a:e}, beta={b:e}, min={min:e}, max={max:e})"),
            family if family == self.family => return family.dist(self.parameters),
            family => {
                family.dist(self.parameters)?.to_string().replace(')', &format!(", shift={min:e})"))
            }
        };
        text.parse().map_err(|_| "its parameters are beyond the range of a distribution".into())
    }

    pub fn rounded(&self, digits: usize) -> Self {
        let short = |pair: [f64; 2]| pair.map(|value| round(value, digits));
        Self { family: self.family, parameters: short(self.parameters), ends: short(self.ends) }
    }

    /// Of densities, or on a grid of the chances to be recorded as the values were. A `rough` one
    /// saves time where a step is so fine that the density at its middle tells its chance.
    pub fn log_likelihood(&self, sample: &Sample, grid: Option<Grid>, rough: bool) -> f64 {
        let Ok(dist) = self.dist() else { return f64::NEG_INFINITY };
        let density = self.log_density();
        let Some(grid) = grid.filter(|_| !self.family.is_discrete()) else {
            return sample.len * sample.average(density);
        };
        let (margin, log_step) = (FINE * grid.step, log(grid.step));
        let rough = rough && dist.variance().sqrt() > margin;
        // Neighbours share the edge between them.
        let (mut sum, mut edge) = (0.0, (f64::NAN, 0.0));
        for &(value, count) in &sample.cells {
            let mut chance = 0.0;
            if !(rough && self.ends[0] + margin < value && value < self.ends[1] - margin) {
                let steps = (value / grid.step).round();
                let below =
                    if edge.0 == steps - 1.0 { edge.1 } else { grid.up_to(&dist, steps - 1.0) };
                edge = (steps, grid.up_to(&dist, steps));
                chance = edge.1 - below;
            }
            sum += count
                * if chance > FAINT { log(chance) } else { (density(value) + log_step).min(0.0) };
        }
        sum
    }

    /// The logarithm of the density, or for counts of the probability.
    fn log_density(&self) -> impl Fn(f64) -> f64 {
        let (family, [a, b], [min, max]) = (self.family.unshifted(), self.parameters, self.ends);
        let constant = match family {
            Family::Exponential => -log(a),
            Family::Gamma => -lgamma(a) - log(b),
            Family::Weibull | Family::LogLogistic => log(a / b),
            Family::Lognormal | Family::Normal => -log(b) - 0.5 * log(TAU),
            Family::Uniform => -log(max - min),
            Family::Triangular => log(2.0 / (max - min)),
            Family::Beta => lgamma(a + b) - lgamma(a) - lgamma(b) - log(max - min),
            Family::NegativeBinomial => a * log(b) - lgamma(a),
            _ => unreachable!("the other families are not searched"),
        };
        move |x| {
            if x < min || x > max {
                return f64::NEG_INFINITY;
            }
            let y = x - min;
            let rest = match family {
                Family::Exponential => -y / a,
                Family::Gamma => (a - 1.0) * log(y / b) - y / b,
                Family::Weibull => {
                    let ln = log(y / b);
                    (a - 1.0) * ln - exp(a * ln)
                }
                Family::LogLogistic => {
                    let ln = log(y / b);
                    -ln - (a * ln).abs() - 2.0 * log1p(exp(-(a * ln).abs()))
                }
                Family::Lognormal => {
                    let ln = log(y);
                    -ln - 0.5 * ((ln - a) / b).powi(2)
                }
                Family::Normal => -0.5 * ((x - a) / b).powi(2),
                Family::Triangular if x < a => log(y / (a - min)),
                Family::Triangular if x > a => log((max - x) / (max - a)),
                Family::Beta => {
                    (a - 1.0) * log(y / (max - min)) + (b - 1.0) * log((max - x) / (max - min))
                }
                Family::NegativeBinomial => lgamma(x + a) - lgamma(x + 1.0) + x * log1p(-b),
                _ => 0.0,
            };
            // Only a value at the very end of the range gives no finite number.
            if rest.is_finite() { constant + rest } else { f64::NEG_INFINITY }
        }
    }
}
