//! The distributions of a run, and those of all runs of a scenario merged.
//!
//! Runs are merged in a few groups by their number, so that memory does not grow with them and
//! the groups still show how much chance is in the whole. All weights are whole numbers, so the
//! order in which the runs finish changes nothing.

use std::collections::{BTreeMap, HashMap};

use dessim_core::__private::harness::metrics::{Bucket, Buckets, Distribution, Kind, Label};
use dessim_core::Bins;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Number;

pub(crate) const GROUPS: u64 = 32;
/// A length of time is kept as a whole number of this part of a unit.
const TICKS: f64 = (1_u64 << 60) as f64;

/// How one statistic of one run is spread.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Spread {
    /// Which statistic of the run's layout it is.
    pub section: usize,
    pub weights: Stored,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bins: Option<Box<Bins>>,
}

/// A distribution that is stored as a flat list: for each bucket the step from the one before,
/// and then its weight.
#[derive(Clone, Debug)]
pub(crate) struct Stored(pub Distribution);

impl Serialize for Stored {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut last = 0;
        to.collect_seq(self.0.weights().iter().flat_map(|&(bucket, weight)| {
            let step = i32::from(bucket) - std::mem::replace(&mut last, bucket.into());
            let is_whole = weight as u64 as f64 == weight;
            [
                Some(step.into()),
                if is_whole { Some((weight as u64).into()) } else { Number::from_f64(weight) },
            ]
        }))
    }
}

impl<'de> Deserialize<'de> for Stored {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (list, mut index) = (Vec::<f64>::deserialize(from)?, 0.0);
        let weights = list.chunks(2).map(|pair| match *pair {
            [step, weight @ 0.0..1e18] => {
                index += step;
                Ok((Bucket::try_from(index as i32).map_err(D::Error::custom)?, weight))
            }
            _ => Err(D::Error::custom("a bucket has no weight")),
        });
        weights.collect::<Result<_, _>>().map(Self)
    }
}

#[derive(Clone, Debug)]
enum Weights {
    /// A few observations, listed.
    Few(Vec<(Bucket, u64)>),
    Counts(Buckets<u64>),
    /// A level mostly has few values, each for some ticks.
    Ticks(BTreeMap<Bucket, u128>),
}

impl Weights {
    fn add(&mut self, distribution: &Distribution) {
        const MOST_LISTED: usize = 256;
        let weights = distribution.weights().iter().copied();
        match self {
            Self::Few(list) => {
                list.extend(weights.map(|(bucket, count)| (bucket, count as u64)));
                if list.len() > MOST_LISTED {
                    let mut counts = Buckets::default();
                    list.iter().for_each(|&(bucket, count)| counts.add(bucket, count));
                    *self = Self::Counts(counts);
                }
            }
            Self::Counts(counts) => weights.for_each(|(bucket, n)| counts.add(bucket, n as u64)),
            Self::Ticks(ticks) => weights.for_each(|(bucket, time)| {
                let total = ticks.entry(bucket).or_default();
                *total = total.saturating_add((time * TICKS) as u128);
            }),
        }
    }

    fn distribution(&self) -> Distribution {
        match self {
            Self::Few(list) => list.iter().map(|&(bucket, n)| (bucket, n as f64)).collect(),
            Self::Counts(counts) => counts.iter().map(|(bucket, n)| (bucket, n as f64)).collect(),
            Self::Ticks(ticks) => {
                ticks.iter().map(|(&bucket, &ticks)| (bucket, ticks as f64 / TICKS)).collect()
            }
        }
    }
}

/// One statistic of one scenario, over all runs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Merged {
    groups: BTreeMap<u64, Weights>,
    /// The modeller's bins, unless they differ between runs.
    bins: Option<Box<Bins>>,
}

impl Merged {
    /// The distribution of each group that has one, by its number.
    pub fn groups(&self) -> BTreeMap<u64, Distribution> {
        self.groups.iter().map(|(&group, weights)| (group, weights.distribution())).collect()
    }

    pub fn bins(&self) -> Option<&Bins> {
        self.bins.as_deref()
    }
}

/// Those of one scenario.
#[derive(Clone, Debug, Default)]
pub(crate) struct Distributions(HashMap<Label, Merged>);

impl Distributions {
    pub fn get(&self, label: &Label) -> Option<&Merged> {
        self.0.get(label)
    }

    pub fn add(&mut self, label: &Label, kind: Kind, replication: u64, spread: &Spread) {
        let merged = match self.0.get_mut(label) {
            Some(merged) => merged,
            None => self.0.entry(label.clone()).or_default(),
        };
        match (&mut merged.bins, &spread.bins) {
            (all, own) if merged.groups.is_empty() => all.clone_from(own),
            (Some(all), Some(own)) if all.edges == own.edges => {
                all.counts.iter_mut().zip(&own.counts).for_each(|(sum, count)| *sum += count);
                all.underflow += own.underflow;
                all.overflow += own.overflow;
            }
            (all, _) => *all = None,
        }
        let new = || match kind {
            Kind::Level => Weights::Ticks(BTreeMap::new()),
            _ => Weights::Few(Vec::new()),
        };
        merged.groups.entry(replication % GROUPS).or_insert_with(new).add(&spread.weights.0);
    }
}
