//! The generators that a simulation draws from, and the watch that no number is used twice.

use std::cell::RefCell;

use super::recurrence::Recurrence::Tausworthe;
use super::{Generator, MOST_STEPS, MRG_STREAM, PUBLISHED_STREAMS, STREAM_LENGTH, State};
use crate::Dist;
use crate::kernel::{self, Kernel, Site, fail};
use crate::stats::{Concern, Part, Registry, Warnings};

/// One entry for each generator, however many `Random`s share it.
#[derive(Default)]
struct InUse(RefCell<Vec<Cursor>>);

/// A generator in this replication. Places count the steps from its seed.
struct Cursor {
    generator: Generator,
    part: u128,
    state: State,
    place: u128,
    /// No number before this place is a repeat.
    fresh: u128,
}

pub(in crate::random) fn any_in_use(kernel: &Kernel) -> bool {
    !kernel.singleton::<InUse>().0.borrow().is_empty()
}

/// Draws from `dist` with one U of `generator` each.
pub(in crate::random) fn inversion(
    kernel: &Kernel,
    generator: Generator,
    dist: Dist,
    site: Site,
) -> impl FnMut() -> f64 + use<> {
    Registry::note_handle(kernel, site);
    let index = Registry::singleton::<InUse>(kernel).join(kernel, generator, site);
    let mean = dist.mean();
    let is_exponential = dist.is_exponential();
    let invert = move |u: f64| if is_exponential { -mean * libm::log(u) } else { dist.quantile(u) };
    move || {
        let u = kernel::with(|kernel| kernel.singleton::<InUse>().0.borrow_mut()[index].next());
        let u = u.unwrap_or_else(|cause| fail(site, cause));
        match invert(u) {
            // An endless gap would end the arrivals without a word.
            value if value.is_infinite() && u == 0.0 => invert(generator.uniform(1) / 2.0),
            value => value,
        }
    }
}

impl InUse {
    fn join(&self, kernel: &Kernel, generator: Generator, site: Site) -> usize {
        let (mut cursors, replication) = (self.0.borrow_mut(), kernel.replication.get().into());
        if let Some(index) = cursors.iter().position(|cursor| cursor.generator == generator) {
            return index;
        }
        let part = generator.part_in(replication);
        let (state, place) = (generator.start(part), part.saturating_mul(generator.length));
        let new = Cursor { generator, part, state, place, fresh: 0 };
        let clash = |old: &Cursor| new.clash(old, replication).or(old.clash(&new, replication));
        let fault = new.out_of_reach().or_else(|| cursors.iter().find_map(clash));
        cursors.push(new);
        let index = cursors.len() - 1;
        drop(cursors);
        if let Some(cause) = fault {
            kernel.refuse(site, cause);
        }
        index
    }
}

impl Generator {
    fn part_in(&self, replication: u128) -> u128 {
        u128::from(self.part) + replication * u128::from(self.stride)
    }
}

impl Cursor {
    fn name(&self) -> String {
        self.generator.name(self.part)
    }

    fn next(&mut self) -> Result<f64, String> {
        let Generator { recurrence, seed, .. } = self.generator;
        if self.place >= self.fresh {
            self.out_of_reach().map_or(Ok(()), Err)?;
            self.fresh = recurrence.fresh(seed, self.place.saturating_mul(2).max(STREAM_LENGTH));
        }
        if self.place >= self.fresh {
            return Err(format!(
                "{} has run out of its period: the generator repeats itself after {} numbers, and \
                 this would be number {}. Use a generator with a longer period, or shorter streams \
                 with `.stream_length(..)`",
                self.name(),
                self.fresh,
                self.place + 1
            ));
        }
        self.place += 1;
        Ok(self.generator.uniform(recurrence.step(&mut self.state)))
    }

    fn out_of_reach(&self) -> Option<String> {
        let (most, advice) = match self.generator.is_mrg() {
            true => (MRG_STREAM, "lies in the next stream. Use a smaller stride"),
            false => (
                MOST_STEPS,
                "lies 2^42 steps or more from the seed, too far to check against the period. Use \
                 shorter streams, or MRG32k3a",
            ),
        };
        (self.place >= most).then(|| format!("{} {advice}", self.name()))
    }

    /// Does this part overlap one of `other`, in this replication or an earlier one?
    fn clash(&self, other: &Self, replication: u128) -> Option<String> {
        let (ours, theirs) = (&self.generator, &other.generator);
        if ours.recurrence != theirs.recurrence || ours.start(0) != theirs.start(0) {
            return None;
        }
        let start = self.part.saturating_mul(ours.length);
        let last_part = start.saturating_add(ours.length - 1) / theirs.length;
        let parts_on = last_part.checked_sub(theirs.part.into())?;
        let when = replication.min(parts_on / u128::from(theirs.stride));
        let part = theirs.part_in(when);
        (part >= start / theirs.length).then(|| {
            format!(
                "{} in replication {replication} would repeat the numbers that another generator \
                 of the model, first on {}, has in replication {when}. If the model uses the \
                 streams 1 to n, give each `.stride(n)` and the same length. To share a stream, \
                 pass the same generator to both",
                self.name(),
                theirs.name(theirs.part.into())
            )
        })
    }
}

impl Part for InUse {
    fn warn(&self, _: &Kernel, warnings: &mut Warnings) {
        let cursors = self.0.borrow();
        for (index, cursor) in cursors.iter().enumerate() {
            let Cursor { generator, part, place, .. } = *cursor;
            let drawn = place - part.saturating_mul(generator.length);
            if drawn > generator.length {
                warnings.add(Concern::StreamOverrun, "", format!(
                    "{} is overrun: it has {} numbers, and {drawn} were drawn. The rest belong to \
                     the streams after it, so whatever uses those is not independent of it. Set \
                     `.stream_length(..)`, or use MRG32k3a",
                    cursor.name(),
                    generator.length
                ));
            }
            if generator.is_marse_roberts && part >= PUBLISHED_STREAMS.into() {
                warnings.add(Concern::UnpublishedStream, "", format!(
                    "{} is past the {PUBLISHED_STREAMS} published streams. Its numbers are new, \
                     but a textbook's program has no such stream. For many replications use MRG32k3a",
                    cursor.name()
                ));
            }
            let is_reseeded = |other: &&Cursor| {
                match (other.generator.recurrence, generator.recurrence) {
                    // The same bits, cut into other numbers.
                    (Tausworthe { r, q, bits }, Tausworthe { r: s, q: t, bits: size })
                        if bits != size =>
                    {
                        (r, q) == (s, t)
                    }
                    (theirs, ours) => theirs == ours && other.generator.seed != generator.seed,
                }
            };
            if let Some(other) = cursors[..index].iter().find(is_reseeded)
                && !generator.is_mrg()
            {
                warnings.add(Concern::OverlappingGenerators, "", format!(
                    "{} and {} are one generator started in two ways, so their numbers may overlap. \
                     Give both the same arguments, and each its own `.stream(..)`",
                    other.name(),
                    cursor.name()
                ));
            }
        }
    }
}
