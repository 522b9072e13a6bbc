//! Statistics, always on and in constant memory, and the report that gathers them.
//!
//! A number takes this way. Each module uses only those above it.
//!
//! | module | job |
//! |---|---|
//! | `moments`, `buckets` | the sums behind a mean, and the counts behind a percentile |
//! | `observations`, `durations`, `bins` | what a tally, a level and a histogram keep as a run goes |
//! | `metric` | what a number is: whose, of what kind, and which measure. Names are printed from that |
//! | `questions`, `groups`, `kept` | shares, periods and classes: what is asked for, and how it is kept beside the whole |
//! | `statistic`, `warning`, `reader` | what is read from a run |
//! | `registry` | the list of a simulation's parts, each of which can be read |
//! | `report`, `table` | all of one run, for the model's own code and as text |

mod bins;
mod buckets;
mod durations;
mod groups;
mod kept;
mod metric;
mod moments;
mod observations;
mod questions;
mod reader;
mod registry;
mod report;
mod statistic;
mod table;
mod warning;

pub use bins::Bins;
pub use buckets::{Bucket, Buckets, Distribution};
pub(crate) use durations::{Durations, TimeWeighted};
pub(crate) use groups::{Class, Grouping, NO_CLASS};
pub(crate) use kept::{Counted, LevelGroups, Tallied, Weighed};
pub use metric::{Aspect, Kind, Label, Limit, Measure, Percent};
pub use questions::{Periods, Questions};
pub(crate) use reader::Reader;
pub use registry::reset_statistics;
pub(crate) use registry::{Cause, OpenWait, Part, Registry, name_used_twice};
pub use report::Report;
pub use statistic::{Content, Scope, Statistic};
pub(crate) use warning::Warnings;
pub use warning::{Concern, Stop, Warning};
