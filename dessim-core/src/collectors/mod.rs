//! The statistics that a model makes and feeds by itself.

mod counter;
mod histogram;
mod level;
mod measured;
mod tally;

pub use counter::Counter;
pub use histogram::Histogram;
pub use level::Level;
pub use measured::{MeasuredFunction, set_class};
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
