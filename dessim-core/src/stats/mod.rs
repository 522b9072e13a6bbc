//! Statistics, always on and in constant memory, and the report that gathers them.
//!
//! A number takes this way. Each module uses only those above it.
//!
//! | module | job |
//! |---|---|
//! | `moments`, `buckets` | the sums behind a mean, and the counts behind a percentile |
//! | `observations`, `durations`, `bins` | what a tally, a level and a histogram keep as a run goes |
//! | `metric` | what a number is: whose, of what kind, and which measure. Names are printed from that |
//! | `statistic`, `warning` | what is read from a run |
//! | `registry` | the list of a simulation's parts, each of which can be read |
//! | `report`, `table` | all of one run, for the model's own code and as text |

mod bins;
mod buckets;
mod durations;
mod metric;
mod moments;
mod observations;
mod registry;
mod report;
mod statistic;
mod table;
mod warning;

pub use bins::Bins;
pub use buckets::{Bucket, Buckets, Distribution};
pub(crate) use durations::{Durations, TimeWeighted};
pub use metric::{Aspect, Kind, Label, Measure, Percent};
pub(crate) use observations::Observations;
pub use registry::reset_statistics;
pub(crate) use registry::{Cause, OpenWait, Part, Reader, Registry, name_used_twice};
pub use report::Report;
pub use statistic::{Content, Scope, Statistic};
pub(crate) use warning::Warnings;
pub use warning::{Concern, Stop, Warning};
