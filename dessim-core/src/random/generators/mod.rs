//! The generators of the textbooks, and how each is cut into streams.

mod recurrence;
mod shared;
#[cfg(test)]
mod tests;

use std::fmt;
use std::panic::Location;

use crate::kernel::fail;
use recurrence::{MRG_MODULI, Recurrence, State};
pub(super) use shared::{any_in_use, inversion};

/// The steps between two streams of Marse and Roberts, and the default for others without their own.
const STREAM_LENGTH: u128 = 100_000;
const PUBLISHED_STREAMS: u64 = 100;
const MRG_STREAM: u128 = 1 << 127;
const MRG_SUBSTREAM: u128 = 1 << 76;
/// Finding the period takes the root of this in time and memory.
const MOST_STEPS: u128 = 1 << 42;

/// A generator from the textbooks, and the place in its sequence at which to start.
///
/// Read its numbers with [`uniforms`](Self::uniforms), or let a model draw from it with
/// [`Random::on`](crate::Random::on). It is for following a book digit by digit, and for teaching.
/// A study is better served by [`Random::new`](crate::Random::new).
///
/// ```
/// # use dessim_core::prelude::*;
/// let small = Generator::lcg(5, 3, 16, 7);
/// assert_eq!(small.integers().take(4).collect::<Vec<_>>(), [6, 1, 8, 11]);
/// assert_eq!(small.uniforms().next(), Some(0.375));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Generator {
    recurrence: Recurrence,
    seed: State,
    is_marse_roberts: bool,
    /// The stream of MRG32k3a, from 0. The others have only this one.
    branch: u64,
    /// What a replication takes, from 0: a substream of MRG32k3a, and a stream of the others.
    part: u64,
    /// The steps in a part.
    length: u128,
    /// The parts from one replication to the next.
    stride: u64,
}

#[track_caller]
fn require(holds: bool, cause: fmt::Arguments) {
    if !holds {
        fail(Location::caller(), cause.to_string());
    }
}

impl Generator {
    fn new(recurrence: Recurrence, seed: u64) -> Self {
        let (seed, length) = ([seed, 0, 0, 0, 0, 0], STREAM_LENGTH);
        Self { recurrence, seed, is_marse_roberts: false, branch: 0, part: 0, length, stride: 1 }
    }

    /// The linear congruential generator `z = (a z + c) mod m` from `z = seed`, with `U = z / m`.
    #[track_caller]
    pub fn lcg(a: u64, c: u64, m: u128, seed: u64) -> Self {
        require((2..=1 << 64).contains(&m), format_args!("m must be from 2 to 2^64, but is {m}"));
        for (name, value, least) in
            [("a", a, 1), ("c", c, 0), ("the seed", seed, u128::from(c == 0))]
        {
            require(
                (least..m).contains(&value.into()),
                format_args!(
                    "{name} must be from {least} to {}, but is {value}. The order is a, c, m, seed",
                    m - 1
                ),
            );
        }
        Self::new(Recurrence::Lcg { a, c, m }, seed)
    }

    /// One of the streams 1 to 100 of Marse and Roberts, which Law and Kelton call `lcgrand`:
    /// `z = 630360016 z mod (2^31 - 1)`, with `U = ((z >> 7) | 1) / 2^24`.
    #[track_caller]
    pub fn marse_roberts(stream: u64) -> Self {
        let lcg = Self::lcg(630_360_016, 0, (1 << 31) - 1, 1_973_272_912);
        Self { is_marse_roberts: true, ..lcg }.stream(stream)
    }

    /// The Tausworthe generator of bits `b[i] = b[i - r] xor b[i - q]`. The first `q` bits are those
    /// of `seed`, highest first. Each `bits` of them in turn are an integer, with `U = it / 2^bits`.
    #[track_caller]
    pub fn tausworthe(r: u32, q: u32, bits: u32, seed: u64) -> Self {
        require(0 < r && r < q && q <= 64, format_args!("give 0 < r < q <= 64, not {r} and {q}"));
        require((1..=64).contains(&bits), format_args!("give 1 to 64 bits a number, not {bits}"));
        let most = u64::MAX >> (64 - q);
        require(
            (1..=most).contains(&seed),
            format_args!("a seed of {q} bits must be from 1 to {most}, but is {seed}"),
        );
        Self::new(Recurrence::Tausworthe { r, q, bits }, seed)
    }

    /// L'Ecuyer's MRG32k3a. Its streams lie 2^127 steps apart, and their substreams 2^76.
    /// The usual seed is `[12345; 6]`.
    #[track_caller]
    pub fn mrg32k3a(seed: [u64; 6]) -> Self {
        for (part, m) in seed.chunks(3).zip(MRG_MODULI) {
            require(
                part.iter().all(|&word| word < m) && part != [0; 3],
                format_args!("the seeds {part:?} must be below {m}, and not all 0"),
            );
        }
        Self { seed, length: MRG_SUBSTREAM, ..Self::new(Recurrence::Mrg32k3a, 0) }
    }

    /// Starts at this stream. Stream 1 starts at the seed.
    #[must_use]
    #[track_caller]
    pub fn stream(self, number: u64) -> Self {
        let most = if self.is_marse_roberts { PUBLISHED_STREAMS } else { 1 << 63 };
        require(
            (1..=most).contains(&number),
            format_args!(
                "the streams are numbered from 1 to {most}, so there is no stream {number}"
            ),
        );
        match self.is_mrg() {
            true => Self { branch: number - 1, ..self },
            false => Self { part: number - 1, ..self },
        }
    }

    /// Starts at this substream of a stream of MRG32k3a. Substream 1 starts where its stream does.
    #[must_use]
    #[track_caller]
    pub fn substream(self, number: u64) -> Self {
        require(
            self.is_mrg(),
            format_args!("only MRG32k3a has substreams. Use `.stream({number})`"),
        );
        require(
            (1..=1 << 51).contains(&number),
            format_args!(
                "the substreams are numbered from 1 to 2^51, so there is no substream {number}"
            ),
        );
        Self { part: number - 1, ..self }
    }

    /// Puts the streams this many steps apart, in place of 100,000. Not for MRG32k3a.
    #[must_use]
    #[track_caller]
    pub fn stream_length(self, steps: u64) -> Self {
        require(!self.is_mrg(), format_args!("the streams of MRG32k3a have a fixed length"));
        require(steps > 0, format_args!("a stream must be 1 or more steps long"));
        Self { length: steps.into(), ..self }
    }

    /// Moves on by this many streams (substreams of MRG32k3a) with each replication, in place of 1.
    /// A model on the streams 1, 2 and 3 gives each a stride of 3.
    #[must_use]
    #[track_caller]
    pub fn stride(self, streams: u64) -> Self {
        require(streams > 0, format_args!("with a stride of 0 all replications would be the same"));
        Self { stride: streams, ..self }
    }

    /// The state at the start, as tables of seeds give it: six numbers for MRG32k3a, or else one.
    pub fn state(self) -> Vec<u64> {
        self.start(self.part.into())[..if self.is_mrg() { 6 } else { 1 }].to_vec()
    }

    /// The integers from the start on, without end. The seed of an LCG is not among them.
    pub fn integers(self) -> impl Iterator<Item = u64> {
        let mut state = self.start(self.part.into());
        std::iter::repeat_with(move || self.recurrence.step(&mut state))
    }

    /// The same numbers as U, from 0 up to but not including 1.
    pub fn uniforms(self) -> impl Iterator<Item = f64> {
        self.integers().map(move |integer| self.uniform(integer))
    }

    fn is_mrg(&self) -> bool {
        self.recurrence == Recurrence::Mrg32k3a
    }

    fn start(&self, part: u128) -> State {
        let branch = match self.branch {
            0 => self.seed,
            branch => self.recurrence.jump(self.seed, MRG_STREAM, branch.into()),
        };
        self.recurrence.jump(branch, self.length, part)
    }

    fn uniform(&self, integer: u64) -> f64 {
        let u = match self.recurrence {
            _ if self.is_marse_roberts => (integer >> 7 | 1) as f64 / f64::from(1 << 24),
            Recurrence::Lcg { m, .. } => integer as f64 / m as f64,
            Recurrence::Tausworthe { bits, .. } => integer as f64 / (1u128 << bits) as f64,
            // The published code multiplies, and a division differs in the last digit.
            Recurrence::Mrg32k3a => integer as f64 * (1.0 / (MRG_MODULI[0] + 1) as f64),
        };
        // An integer of more than 53 bits can round up to the modulus.
        u.min(1f64.next_down())
    }

    /// A part as messages name it.
    fn name(&self, part: u128) -> String {
        let (number, seed) = (part + 1, self.seed[0]);
        match self.recurrence {
            _ if self.is_marse_roberts => format!("stream {number} of Marse-Roberts"),
            Recurrence::Lcg { a, c, m } => {
                format!("stream {number} of `lcg({a}, {c}, {m}, {seed})`")
            }
            Recurrence::Tausworthe { r, q, bits } => {
                format!("stream {number} of `tausworthe({r}, {q}, {bits}, {seed})`")
            }
            Recurrence::Mrg32k3a => {
                format!("substream {number} of stream {} of MRG32k3a", self.branch + 1)
            }
        }
    }
}
