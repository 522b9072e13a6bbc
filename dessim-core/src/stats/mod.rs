//! Statistics, always on and in constant memory, and the report that gathers them.

mod counter;
mod durations;
mod histogram;
mod level;
mod moments;
mod quantiles;
mod registry;
mod report;
mod table;
mod tally;

pub use counter::Counter;
pub(crate) use durations::Durations;
pub use histogram::{Bins, Histogram};
pub use level::Level;
pub(crate) use level::TimeWeighted;
pub(crate) use moments::Moments;
pub use registry::reset_statistics;
pub(crate) use registry::{Cause, OpenWait, Part, Registry, name_used_twice};
pub use report::{Kind, Report, Statistic, Stop};
pub use table::{WIDTH, digits, item, plain};
pub(crate) use tally::Observations;
pub use tally::Tally;

use crate::kernel::{Site, fail};

/// One infinite or NaN value would spoil a statistic for good.
#[inline]
fn finite(value: f64, name: &str, site: Site) -> f64 {
    #[cold]
    fn refuse(value: f64, name: &str, site: Site) -> ! {
        fail(
            site,
            format!(
                "`{name}` takes only finite numbers, but was given {value}. Look for a division by 0"
            ),
        )
    }
    if value.is_finite() { value } else { refuse(value, name, site) }
}
