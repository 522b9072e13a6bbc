//! The queue of notices that were made in the current instant, for the current instant.

/// A ring that holds only targets: the time is now, and the order is the count of pushes.
pub(super) struct Instant<T> {
    /// Its length is 0 or a power of two.
    ring: Vec<T>,
    pushed: u64,
    popped: u64,
    /// The queue runs in waves, each made by the one before. This counts the pushes up to the end
    /// of the running wave, and `depth` the waves that led to it.
    wave_end: u64,
    depth: u32,
}

impl<T> Default for Instant<T> {
    fn default() -> Self {
        Self { ring: Vec::new(), pushed: 0, popped: 0, wave_end: 0, depth: 0 }
    }
}

impl<T: Copy> Instant<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        (self.pushed - self.popped) as usize
    }

    #[inline(always)]
    fn place(&self, count: u64) -> usize {
        count as usize & self.ring.len().wrapping_sub(1)
    }

    /// Returns how many were pushed before.
    #[inline(always)]
    pub fn push(&mut self, target: T) -> u64 {
        if self.len() == self.ring.len() {
            self.grow(target);
        }
        let (count, place) = (self.pushed, self.place(self.pushed));
        self.ring[place] = target;
        self.pushed += 1;
        count
    }

    /// With two copies of the ring end to end, each entry is found under the wider mask as well.
    #[cold]
    fn grow(&mut self, filler: T) {
        match self.ring.len() {
            0 => self.ring.push(filler),
            _ => self.ring.extend_from_within(..),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (u64, T)> {
        (self.popped..self.pushed).map(|count| (count, self.ring[self.place(count)]))
    }

    /// The first target, with what `push` returned for it. `chain` goes from the length of the
    /// chain that led to the notice before, to that of this one.
    #[inline(always)]
    pub fn pop(&mut self, chain: &mut u32) -> (u64, T) {
        let count = self.popped;
        if count == self.wave_end {
            (self.wave_end, self.depth) = (self.pushed, chain.wrapping_add(1));
        }
        *chain = self.depth;
        self.popped += 1;
        (count, self.ring[self.place(count)])
    }
}
