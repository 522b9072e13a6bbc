//! Named streams, each of which depends on the seed, the replication and its name alone.

use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::panic::Location;

use rand::SeedableRng;
use rand_distr::Distribution;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Dist, Generator, fitted, generators};
use crate::kernel::{self, Handle, Kernel, Site, Stage, already_dropped, values};
use crate::stats::{Registry, name_used_twice};

/// A stream of random draws from one distribution.
///
/// Give each source of chance its own stream. Then adding one, or changing the number of clerks,
/// leaves the draws of the others as they were, and scenarios differ by design and not by luck.
///
/// ```
/// # use dessim_core::prelude::*;
/// let first_gap = || Random::new("gap", Dist::exponential_mean(2.0)).draw();
/// assert_eq!(Simulation::new(7).enter(first_gap), Simulation::new(7).enter(first_gap));
/// ```
pub struct Random<T = f64>(Handle<Source<T>>);

type Source<T> = RefCell<Draws<T>>;

type Refill<T> = dyn FnMut(&mut Vec<T>) -> T;

struct Draws<T> {
    /// Drawn ahead, the next one last.
    ready: Vec<T>,
    /// Gives the next value once `ready` is empty, and may fill that.
    refill: Box<Refill<T>>,
}

/// A `Dist` is drawn from in batches, which cost a third as much for each value. They grow to this
/// size with the number drawn, so that a stream that is hardly used wastes little.
const BATCH: usize = 64;

#[derive(Default)]
struct Names(RefCell<BTreeMap<String, Site>>);

impl<T: 'static> Random<T> {
    /// A stream that draws from a [`Dist`], or any distribution of the `rand` crates.
    #[track_caller]
    pub fn new(name: impl Into<String>, mut distribution: impl Distribution<T> + 'static) -> Self {
        let (name, site) = (name.into(), Location::caller());
        kernel::with(|kernel| {
            if let Some(dist) = (&mut distribution as &mut dyn Any).downcast_mut() {
                fitted::admit(kernel, &name, dist, site);
            }
            let mut generator = named_generator(kernel, name, site);
            let mut drawn = 0;
            // A `Dist` holds nothing of the model, so its stream works to the very end.
            let is_dist = (&distribution as &dyn Any).is::<Dist>();
            let stage = if is_dist { None } else { Stage::of_value(&distribution) };
            let stream = Self::with_refill(kernel, move |ready| {
                // Any other distribution might look at the model, and so is asked only when due.
                let dist = (&distribution as &dyn Any).downcast_ref::<Dist>();
                if let Some((dist, ready)) =
                    dist.zip((ready as &mut dyn Any).downcast_mut::<Vec<f64>>())
                {
                    let batch = (drawn / 2).clamp(8, BATCH);
                    drawn = (drawn + batch).min(2 * BATCH);
                    ready.reserve_exact(BATCH);
                    ready.resize(batch, 0.0);
                    dist.fill_backwards(ready, &mut generator);
                }
                ready.pop().unwrap_or_else(|| distribution.sample(&mut generator))
            });
            if let Some(stage) = stage {
                kernel.drop_at_end(stream.0, stage, |source, _| {
                    let gone =
                        Box::new(|_: &mut _| already_dropped("`Random`", Location::caller()));
                    values([std::mem::replace(&mut source.borrow_mut().refill, gone)])
                });
            }
            stream
        })
    }

    fn with_refill(kernel: &Kernel, refill: impl FnMut(&mut Vec<T>) -> T + 'static) -> Self {
        Self(kernel.add(RefCell::new(Draws { ready: Vec::new(), refill: Box::new(refill) })))
    }

    /// The next value.
    #[inline(always)]
    #[track_caller]
    pub fn draw(self) -> T {
        #[cold]
        #[inline(never)]
        fn refill<T>(source: &Source<T>) -> T {
            let Draws { ready, refill } = &mut *source.borrow_mut();
            refill(ready)
        }
        self.0.with(
            #[inline(always)]
            |source, _| {
                let next = source.borrow_mut().ready.pop();
                next.unwrap_or_else(|| refill(source))
            },
        )
    }
}

impl Random {
    /// Draws from a textbook's generator by inversion, with one U for each draw: `-mean * ln(U)` for
    /// an exponential, as Law and Kelton have it, and `quantile(U)` for any other distribution.
    ///
    /// All `Random`s on equal generators share one sequence. Replication `k` starts `k` streams
    /// further on (substreams, for MRG32k3a). The simulation's seed plays no part.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # Simulation::new(1).enter(|| {
    /// let generator = Generator::lcg(5, 3, 16, 7);
    /// let gap = Random::on(generator, Dist::exponential_mean(2.0));
    /// let work = Random::on(generator, Dist::uniform(0.0, 32.0));
    /// assert_eq!(gap.draw(), -2.0 * f64::ln(6.0 / 16.0));
    /// assert_eq!(work.draw(), 32.0 * (1.0 / 16.0));
    /// # });
    /// ```
    #[track_caller]
    pub fn on(generator: Generator, mut dist: Dist) -> Self {
        let site = Location::caller();
        kernel::with(|kernel| {
            fitted::admit(kernel, site, &mut dist, site);
            let mut draw = generators::inversion(kernel, generator, dist, site);
            Self::with_refill(kernel, move |_| draw())
        })
    }
}

crate::handle_traits!(Random<T>);

pub(crate) fn has_streams(kernel: &Kernel) -> bool {
    !kernel.singleton::<Names>().0.borrow().is_empty() || generators::any_in_use(kernel)
}

fn named_generator(kernel: &Kernel, name: String, site: Site) -> Xoshiro256PlusPlus {
    Registry::note_handle(kernel, site);
    let generator = generator(kernel, &name);
    let mut names = kernel.singleton::<Names>().0.borrow_mut();
    match names.get(&name).copied() {
        None => _ = names.insert(name, site),
        Some(first) => {
            drop(names);
            kernel.refuse(site, name_used_twice("stream name", &name, first, site));
        }
    }
    generator
}

pub(crate) fn generator(kernel: &Kernel, name: &str) -> Xoshiro256PlusPlus {
    stream(kernel.seed, kernel.replication.get(), name)
}

/// Hashes seed, replication and name into each word of the state separately, so that streams
/// have all 256 bits to differ in. Users' stored results depend on this never changing.
pub fn stream(seed: u64, replication: u64, name: &str) -> Xoshiro256PlusPlus {
    // The four words advance together, so that the processor can overlap their multiplications.
    let mix = |words: [u64; 4], input: u64| words.map(|word| split_mix(word ^ input));
    let start = mix(mix([0, 1, 2, 3].map(split_mix), seed), replication);
    let words = name.bytes().map(u64::from).fold(start, mix);
    let mut state = [0; 32];
    state.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
    Xoshiro256PlusPlus::from_seed(state)
}

/// The first output of the generator SplitMix64 from this seed.
fn split_mix(seed: u64) -> u64 {
    let z = seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

#[test]
fn a_stream_is_seeded_by_four_chains_of_split_mix() {
    use rand::Rng;
    let mix = |state: u64, word| rand_xoshiro::SplitMix64::seed_from_u64(state ^ word).next_u64();
    for (seed, replication, name) in [(0, 0, ""), (7, 3, "gap"), (u64::MAX, 1 << 40, "größe")] {
        let inputs = || [seed, replication].into_iter().chain(name.bytes().map(u64::from));
        let words = [0, 1, 2, 3].map(|word| inputs().fold(mix(0, word), mix).to_le_bytes());
        let expected = Xoshiro256PlusPlus::from_seed(words.as_flattened().try_into().unwrap());
        assert_eq!(stream(seed, replication, name), expected);
    }
}
