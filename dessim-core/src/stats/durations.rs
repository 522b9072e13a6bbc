//! How long a count, such as the length of a line, has had each value.

use super::Moments;

/// Counts from here up are rare, and summed up as they come, so that memory stays bounded.
const TABLE: usize = 1024;

/// One addition for each change, where `Moments` takes a dozen operations.
#[derive(Clone, Default)]
pub(crate) struct Durations {
    table: Vec<f64>,
    others: Moments,
}

impl Durations {
    #[inline(always)]
    pub fn add(&mut self, count: usize, span: f64) {
        match self.table.get_mut(count) {
            Some(total) => *total += span,
            None => self.add_outside(count, span),
        }
    }

    #[cold]
    fn add_outside(&mut self, count: usize, span: f64) {
        if count < TABLE {
            self.table.resize(count, 0.0);
            self.table.push(span);
        } else {
            self.add_any(count as f64, span);
        }
    }

    /// For a value that need not be a whole number.
    #[inline]
    pub fn add_any(&mut self, value: f64, span: f64) {
        if span > 0.0 {
            self.others.add(value, span);
        }
    }

    pub fn moments(&self) -> Moments {
        let mut moments = self.others;
        for (count, &span) in self.table.iter().enumerate().filter(|(_, span)| **span > 0.0) {
            moments.add(count as f64, span);
        }
        moments
    }
}
