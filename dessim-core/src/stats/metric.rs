//! What a number is. Its name, such as `desk.wait.p90`, is printed from these parts.

use std::fmt;

/// How a statistic is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Kind {
    /// By observation.
    Tally,
    /// By time.
    Level,
    /// A running total.
    Counter,
    /// A part of a whole, such as a utilization.
    Ratio,
    /// A count that is kept without being asked for.
    Count,
    /// One number for the whole run, of which nothing more is known.
    Value,
    /// One that the modeller works out from the others.
    Derived,
}

/// What a statistic tells of its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Aspect {
    /// The owner is the statistic itself: a tally, a level or a counter that the model feeds.
    Own,
    /// The waits for a resource or a signal.
    Wait,
    /// The waits for something from a store or a container.
    GetWait,
    /// The waits for room in a store or a container.
    PutWait,
    /// What is in a store or a container.
    Contents,
    /// The length of a resource's line.
    Queue,
    /// The units that are held.
    InUse,
    /// The share of the units on duty that is held.
    Utilization,
    /// The same for one member of a crew.
    UnitUtilization(u32),
    /// The share of the units that is down.
    Down,
    /// The waits that were given up.
    Abandoned,
    /// The requests that found the line too long.
    Balked,
    /// How often work was stopped or evicted.
    Preempted,
    /// Those in line at the end.
    Waiting,
    /// The spells for which work was stopped or evicted.
    Suspended,
    /// The share of their time in which a machine's units work.
    WorkingShare,
    /// The share in which their holders wait for something else.
    BlockedShare,
    /// The share in which they are down.
    DownShare,
    /// The share in which they are free.
    IdleShare,
    /// The lengths of the stays in a measured process.
    Time,
    /// How many are in a measured process.
    Present,
    /// How many have begun it.
    Arrived,
    /// How many have ended it.
    Left,
    /// How many are still in it at the end.
    Unfinished,
}

impl Aspect {
    /// What follows the owner's name and a dot.
    fn word(self) -> &'static str {
        match self {
            Self::Own => "",
            Self::Wait => "wait",
            Self::GetWait => "get_wait",
            Self::PutWait => "put_wait",
            Self::Contents => "level",
            Self::Queue => "queue",
            Self::InUse => "in_use",
            Self::Utilization | Self::UnitUtilization(_) => "utilization",
            Self::Down => "down",
            Self::Abandoned => "abandoned",
            Self::Balked => "balked",
            Self::Preempted => "preempted",
            Self::Waiting => "waiting",
            Self::Suspended => "suspended",
            Self::WorkingShare => "share.working",
            Self::BlockedShare => "share.blocked",
            Self::DownShare => "share.down",
            Self::IdleShare => "share.idle",
            Self::Time => "time",
            Self::Present => "present",
            Self::Arrived => "arrived",
            Self::Left => "left",
            Self::Unfinished => "unfinished",
        }
    }

    /// Returns true if its owner is a function with `#[process(measured)]`.
    pub fn is_of_measured_process(self) -> bool {
        matches!(self, Self::Time | Self::Present | Self::Arrived | Self::Left | Self::Unfinished)
    }

    /// Returns true if it tells how things stand at the end, and is no total over the run.
    pub fn is_at_the_end(self) -> bool {
        matches!(self, Self::Waiting | Self::Unfinished)
    }

    /// Returns true if it gives way to a statistic of the model's that has its name. The others
    /// are as old as dessim, and such a clash is a fault.
    pub(super) fn yields_to_the_model(self) -> bool {
        use Aspect::*;
        self.is_of_measured_process()
            || matches!(
                self,
                UnitUtilization(_)
                    | Suspended
                    | WorkingShare
                    | BlockedShare
                    | DownShare
                    | IdleShare
            )
    }
}

/// Which statistic it is. `S` is the type of its text, which is borrowed while a run is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Label<S = String> {
    /// The name that the model gave to the resource, the store or the statistic.
    pub owner: S,
    /// What it tells of the owner.
    pub aspect: Aspect,
    /// The class of processes that it is confined to.
    pub class: Option<S>,
    /// The period that it is confined to. This is no part of its name.
    pub period: Option<u32>,
}

impl<S: AsRef<str>> Label<S> {
    /// The label of this aspect of `owner`.
    pub fn new(owner: S, aspect: Aspect) -> Self {
        Self { owner, aspect, class: None, period: None }
    }

    /// The same label, with its text borrowed.
    pub fn as_ref(&self) -> Label<&str> {
        let (owner, class) = (self.owner.as_ref(), self.class.as_ref().map(S::as_ref));
        Label { owner, aspect: self.aspect, class, period: self.period }
    }

    /// The same label, with text of its own.
    pub fn owned(&self) -> Label {
        let Label { owner, aspect, class, period } = self.as_ref();
        Label { owner: owner.into(), aspect, class: class.map(String::from), period }
    }

    /// The name of one of its measures.
    pub fn name(&self, measure: Measure) -> String {
        format!("{self}{measure}")
    }

    /// Returns true if it is confined to neither a class nor a period.
    pub fn is_whole(&self) -> bool {
        self.class.is_none() && self.period.is_none()
    }

    /// Returns true for a level that no capacity bounds, and that may therefore grow without end.
    pub fn is_queue(&self, kind: Kind) -> bool {
        kind == Kind::Level
            && self.is_whole()
            && !matches!(self.aspect, Aspect::InUse | Aspect::Down)
    }
}

impl<S: AsRef<str>> fmt::Display for Label<S> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.owner.as_ref())?;
        match self.aspect {
            Aspect::Own => Ok(()),
            Aspect::UnitUtilization(unit) => write!(f, ".{unit}.{}", self.aspect.word()),
            aspect => write!(f, ".{}", aspect.word()),
        }?;
        self.class.iter().try_for_each(|class| write!(f, "[{}]", class.as_ref()))
    }
}

/// A share of a whole in millionths, so that the rank of a percentile is exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Percent(u32);

impl Percent {
    /// That many percent, from 0 to 100.
    pub const fn new(percent: f64) -> Self {
        Self((percent * 1e4 + 0.5) as u32)
    }

    /// This share of `whole`.
    pub fn of(self, whole: f64) -> f64 {
        whole * f64::from(self.0) / 1e6
    }
}

/// The finite number at which a share is cut off.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Limit(pub f64);

impl Eq for Limit {}

impl std::hash::Hash for Limit {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        // Adding 0 turns -0 into 0, which it equals.
        (self.0 + 0.0).to_bits().hash(hasher);
    }
}

/// One of the numbers that a statistic gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Measure {
    /// The number that goes by the statistic's own name: a mean, a total or a ratio.
    Main,
    /// The number of observations.
    Count,
    /// The least value.
    Min,
    /// The greatest value.
    Max,
    /// The standard deviation.
    Sd,
    /// The least value with at least this share at or below it.
    Percentile(Percent),
    /// A counter's total for each unit of time.
    Rate,
    /// The observations below a histogram's bins.
    Underflow,
    /// The observations beyond a histogram's bins.
    Overflow,
    /// The share of the observations, or of the time, that is at most this.
    Within(Limit),
    /// The share that is more than this.
    Above(Limit),
}

impl Measure {
    /// The median.
    pub const P50: Self = Self::Percentile(Percent::new(50.0));
    /// The percentile that tables show.
    pub const P90: Self = Self::Percentile(Percent::new(90.0));
    /// The highest percentile that a tally reports without being asked.
    pub const P99: Self = Self::Percentile(Percent::new(99.0));

    /// Returns true for `Within` and `Above`.
    pub fn is_share(self) -> bool {
        matches!(self, Self::Within(_) | Self::Above(_))
    }

    /// Returns true if it is a share towards which `value` counts.
    #[inline]
    pub fn counts(self, value: f64) -> bool {
        match self {
            Self::Within(Limit(limit)) => value <= limit,
            Self::Above(Limit(limit)) => value > limit,
            _ => false,
        }
    }

    pub(super) fn is_kept_by_period(self) -> bool {
        self.is_share() || matches!(self, Self::Main | Self::Count | Self::Rate)
    }
}

/// It prints as what follows the statistic's name, with the dot.
impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Main => "",
            Self::Count => ".count",
            Self::Min => ".min",
            Self::Max => ".max",
            Self::Sd => ".sd",
            Self::Percentile(percent) => return write!(f, ".p{}", percent.of(100.0)),
            Self::Rate => ".rate",
            Self::Underflow => ".underflow",
            Self::Overflow => ".overflow",
            Self::Within(Limit(limit)) => return write!(f, ".within({limit})"),
            Self::Above(Limit(limit)) => return write!(f, ".above({limit})"),
        })
    }
}
