//! The arithmetic of the generators: one step, a jump of many, and the length of the period.

use std::collections::HashMap;

/// MRG32k3a uses all six words, oldest first in each component. The others use the first.
pub(super) type State = [u64; 6];

pub(super) const MRG_MODULI: [u64; 2] = [4_294_967_087, 4_294_944_443];

type Matrix = [[u64; 3]; 3];

const MRG_STEPS: [Matrix; 2] = [
    [[0, 1, 0], [0, 0, 1], [MRG_MODULI[0] - 810_728, 1_403_580, 0]],
    [[0, 1, 0], [0, 0, 1], [MRG_MODULI[1] - 1_370_589, 0, 527_612]],
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Recurrence {
    Lcg {
        a: u64,
        c: u64,
        m: u128,
    },
    /// The state is the next `q` bits, the first of them highest.
    Tausworthe {
        r: u32,
        q: u32,
        bits: u32,
    },
    Mrg32k3a,
}

impl Recurrence {
    /// Moves `state` on, and returns the next integer.
    pub fn step(self, state: &mut State) -> u64 {
        match self {
            Self::Lcg { a, c, m } => {
                state[0] = affine((a, c), state[0], m);
                state[0]
            }
            Self::Tausworthe { r, q, bits } => (0..bits).fold(0, |word, _| {
                let bit = state[0] >> (q - 1);
                state[0] = shift(state[0], r, q);
                word << 1 | bit
            }),
            Self::Mrg32k3a => {
                let [m1, m2] = MRG_MODULI;
                let [x0, x1, x2, y0, y1, y2] = *state;
                let x = (1_403_580 * x1 + 810_728 * (m1 - x0)) % m1;
                let y = (527_612 * y2 + 1_370_589 * (m2 - y0)) % m2;
                *state = [x1, x2, x, y1, y2, y];
                if x > y { x - y } else { x + m1 - y }
            }
        }
    }

    /// The state after `count` jumps of `steps` each, in time logarithmic in both.
    pub fn jump(self, mut state: State, steps: u128, count: u128) -> State {
        match self {
            Self::Lcg { a, c, m } => {
                let compose =
                    |f: (u64, u64), g: (u64, u64)| (affine((f.0, 0), g.0, m), affine(f, g.1, m));
                state[0] = affine(power((a, c), (1, 0), &[steps, count], compose), state[0], m);
            }
            Self::Tausworthe { r, q, bits } => {
                // A shift is a root of x^q + x^(q-r) + 1, so many are a sum of the first q.
                let modulus: u128 = 1 << q | 1 << (q - r) | 1;
                let times = |a: u128, b: u128| {
                    (0..q).rev().fold(0, |sum: u128, i| {
                        (sum << 1) ^ ((sum >> (q - 1)) * modulus) ^ ((b >> i & 1) * a)
                    })
                };
                let terms = power(2, 1, &[bits.into(), steps, count], times);
                let add = |sum, i: u32| shift(sum, r, q) ^ ((terms >> i & 1) as u64 * state[0]);
                state[0] = (0..q).rev().fold(0, add);
            }
            Self::Mrg32k3a => {
                for ((part, step), m) in state.chunks_exact_mut(3).zip(MRG_STEPS).zip(MRG_MODULI) {
                    let dot = |a: [u64; 3], b: [u64; 3]| {
                        (a[0] * b[0] % m + a[1] * b[1] % m + a[2] * b[2] % m) % m
                    };
                    let times = |a: Matrix, b: Matrix| {
                        a.map(|row| [0, 1, 2].map(|j| dot(row, b.map(|row| row[j]))))
                    };
                    let all =
                        power(step, [[1, 0, 0], [0, 1, 0], [0, 0, 1]], &[steps, count], times);
                    let old = [part[0], part[1], part[2]];
                    part.copy_from_slice(&all.map(|row| dot(row, old)));
                }
            }
        }
        state
    }

    /// How many steps from `seed` reach a new state, if no more than `limit`, and otherwise `limit`.
    pub fn fresh(self, seed: State, limit: u128) -> u128 {
        if self == Self::Mrg32k3a {
            return limit;
        }
        // An LCG whose multiplier shares a factor with its modulus has a tail before its cycle.
        const LONGEST_TAIL: u128 = 64;
        let Some(period) = self.period(self.jump(seed, LONGEST_TAIL, 1), limit) else {
            return limit;
        };
        let recurs = |&i: &u128| self.jump(seed, i, 1) == self.jump(seed, i + period, 1);
        limit.min(period + (1..=LONGEST_TAIL).take_while(|i| !recurs(i)).count() as u128)
    }

    /// By baby steps and giant steps, in time of the root of `limit`. `start` is on the cycle.
    fn period(self, start: State, limit: u128) -> Option<u128> {
        let (stride, mut state, mut seen) = (limit.isqrt() + 1, start, HashMap::new());
        for steps in 0..stride {
            if seen.insert(state[0], steps).is_some() {
                return Some(steps);
            }
            self.step(&mut state);
        }
        (1..=stride).find_map(|strides| {
            let period = seen.get(&state[0]).map(|steps| strides * stride - steps);
            state = self.jump(state, stride, 1);
            period
        })
    }
}

fn affine((a, c): (u64, u64), z: u64, m: u128) -> u64 {
    ((u128::from(a) * u128::from(z) + u128::from(c)) % m) as u64
}

fn shift(window: u64, r: u32, q: u32) -> u64 {
    let bit = ((window >> (r - 1)) ^ (window >> (q - 1))) & 1;
    (window << 1 | bit) & (u64::MAX >> (64 - q))
}

/// `base` to the product of `exponents`, which itself might not fit.
fn power<T: Copy>(base: T, one: T, exponents: &[u128], times: impl Fn(T, T) -> T) -> T {
    exponents.iter().fold(base, |base, exponent| {
        (0..u128::BITS - exponent.leading_zeros()).rev().fold(one, |result, bit| {
            let square = times(result, result);
            if exponent >> bit & 1 == 1 { times(square, base) } else { square }
        })
    })
}
