//! Nelder and Mead's search for the least value of a function, which needs no derivatives.

const MOST_STEPS: usize = 600;
const MOST_ROUNDS: usize = 4;
/// The costs are log-likelihoods, and a smaller difference is beyond the digits that are shown.
const CLOSE: f64 = 1e-10;

/// A place and its cost.
pub(super) type Corner = (Vec<f64>, f64);

/// The lowest place found from `start`. A simplex can collapse too soon, so the search begins anew
/// where it ended until that gains nothing. A place that is not allowed has an infinite cost.
pub(super) fn least(cost: &impl Fn(&[f64]) -> f64, start: Vec<f64>) -> Corner {
    let mut best = descend(cost, start, 0.2);
    for _ in 1..MOST_ROUNDS {
        let before = best.1;
        best = descend(cost, best.0, -0.05);
        if !best.1.is_finite() || before - best.1 < 1e-3 {
            break;
        }
    }
    best
}

fn descend(cost: &impl Fn(&[f64]) -> f64, start: Vec<f64>, size: f64) -> Corner {
    let corner = |place: Vec<f64>| {
        let cost = cost(&place);
        (place, if cost.is_nan() { f64::INFINITY } else { cost })
    };
    let last = start.len();
    let along = |axis| (0..last).map(|k| start[k] + if k == axis { size } else { 0.0 }).collect();
    let mut corners: Vec<Corner> = (0..=last).map(along).map(corner).collect();
    for step in 0.. {
        corners.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (best, worst) = (corners[0].1, corners[last].1);
        if step == MOST_STEPS || !best.is_finite() || worst - best < CLOSE + 1e-13 * best.abs() {
            break;
        }
        let mean = |k: usize| corners[..last].iter().map(|it| it.0[k]).sum::<f64>() / last as f64;
        let centre: Vec<_> = (0..last).map(mean).collect();
        let toward_worst = |share| corner(between(&centre, &corners[last].0, share));
        let mirrored = toward_worst(-1.0);
        if mirrored.1 < best {
            let farther = toward_worst(-2.0);
            corners[last] = if farther.1 < mirrored.1 { farther } else { mirrored };
        } else if mirrored.1 < corners[last - 1].1 {
            corners[last] = mirrored;
        } else {
            let nearer = toward_worst(if mirrored.1 < worst { -0.5 } else { 0.5 });
            if nearer.1 < worst.min(mirrored.1) {
                corners[last] = nearer;
            } else {
                for k in 1..=last {
                    corners[k] = corner(between(&corners[0].0, &corners[k].0, 0.5));
                }
            }
        }
    }
    corners.swap_remove(0)
}

fn between(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
}
