//! What dessim's own macros and crates need beyond the public interface. It may change at any time.

use crate::kernel::{Site, fail};
pub use crate::stats::{Kind, Statistic, digits, item, plain};
pub use crate::trace::{Source, csv_text};
use crate::{Report, Simulation};

/// Starts a model's first process, as if from `site`. A cause that `check` finds in its result is
/// a fault.
pub fn start<F: Future + 'static>(
    sim: &Simulation,
    model: F,
    check: fn(F::Output) -> Option<String>,
    site: Site,
) {
    let checked = async move { check(model.await).map(|cause| fail(site, cause)) };
    sim.enter(|| drop(sim.kernel.spawn::<F, _>(checked, site)));
}

/// The time of the last reset, and the means and weights since then.
pub fn means(sim: &Simulation) -> (f64, Vec<Statistic>) {
    let report = sim.enter(|| Report::brief(&sim.kernel));
    (report.since, report.statistics)
}

/// The rows of a report.
pub fn statistics(report: &Report) -> &[Statistic] {
    &report.statistics
}
