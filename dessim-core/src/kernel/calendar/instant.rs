//! The queue of zero-delay notices: those scheduled in the current instant for the current instant.

/// A ring buffer of the notices' targets. Their time is the current time and their order follows
/// from their position, so neither is stored.
pub(super) struct Instant<T> {
    /// The buffer, whose length is 0 or a power of two.
    ring: Vec<T>,
    pushed: u64,
    popped: u64,
    /// Notices run in waves, each scheduled by the wave before. This is the value of `pushed` at
    /// which the current wave ends, and `depth` is the number of waves that led to it.
    wave_end: u64,
    depth: u32,
}

impl<T> Default for Instant<T> {
    fn default() -> Self {
        Self { ring: Vec::new(), pushed: 0, popped: 0, wave_end: 0, depth: 0 }
    }
}

impl<T: Copy> Instant<T> {
    #[inline]
    pub fn len(&self) -> usize {
        (self.pushed - self.popped) as usize
    }

    #[inline]
    fn place(&self, count: u64) -> usize {
        count as usize & self.ring.len().wrapping_sub(1)
    }

    /// Appends a target and returns its sequence number, which is the number of earlier pushes.
    #[inline]
    pub fn push(&mut self, target: T) -> u64 {
        if self.len() == self.ring.len() {
            self.grow(target);
        }
        let (count, place) = (self.pushed, self.place(self.pushed));
        self.ring[place] = target;
        self.pushed += 1;
        count
    }

    /// Doubles the buffer by appending a copy of it. Every entry is then at the right index for the
    /// new length, whichever half that index falls in.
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

    /// Removes the first target and returns it with its sequence number. It also updates `chain`
    /// from the chain length of the previous notice to that of this one.
    #[inline]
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
