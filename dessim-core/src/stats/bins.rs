//! Observations counted between edges that the modeller has chosen.

/// The counts of a [`Histogram`](crate::Histogram).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Bins {
    /// Bin `i` runs from `edges[i]` up to, but not including, `edges[i + 1]`.
    pub edges: Vec<f64>,
    /// The observations in each bin.
    pub counts: Vec<u64>,
    /// Those below the first edge.
    pub underflow: u64,
    /// Those at or above the last edge.
    pub overflow: u64,
}

impl Bins {
    pub(crate) fn empty(edges: Vec<f64>) -> Self {
        Self { counts: vec![0; edges.len() - 1], edges, underflow: 0, overflow: 0 }
    }

    pub(crate) fn add(&mut self, value: f64) {
        *match self.edges.partition_point(|&edge| edge <= value).checked_sub(1) {
            Some(bin) => self.counts.get_mut(bin).unwrap_or(&mut self.overflow),
            None => &mut self.underflow,
        } += 1;
    }
}
