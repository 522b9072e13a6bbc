//! What dessim's own macros and crates need beyond the public interface. It may change at any time.

use crate::kernel::Site;
pub use crate::kernel::{catch_panic, fail};
pub use crate::random::stream;
pub use crate::stats::{Kind, Statistic, WIDTH, digits, item, plain};
pub use crate::trace::{Source, csv_text};
use crate::{Notice, Report, Simulation};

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

/// The `#[process]` function that a notice has entered, and the line at which it did.
pub fn entry(notice: &Notice) -> Option<(&'static Source, u32)> {
    let (file, line) = notice.line.rsplit_once(':')?;
    if notice.starts {
        let named = |source: &Source| notice.process.split(" #").next() == Some(source.name);
        let near = Source::find(|source| named(source) && source.file == file);
        return near.or_else(|| Source::find(named)).map(|source| (source, source.first_line));
    }
    let line = line.parse().ok()?;
    Some((Source::find(|source| source.file == file && source.line(line).is_some())?, line))
}

/// Tells whether a process is still live.
pub type Pulse = Box<dyn Fn(&Simulation) -> bool>;

/// The time of the next notice, and the pulse of its process.
pub fn upcoming(sim: &Simulation) -> Option<(f64, Pulse)> {
    let turn = sim.kernel.peek(1).pop()?;
    Some((turn.time, Box::new(move |sim| sim.kernel.is_live(turn.process))))
}

/// As `run_until`, but it does not look at why the run ended. Returns true if the model asked to stop.
pub fn run_before(sim: &mut Simulation, time: f64) -> Result<bool, crate::Error> {
    sim.kernel.run(time, std::panic::Location::caller())
}

/// The time of the next notice that keeps the run alive.
pub fn next_time(sim: &Simulation) -> Option<f64> {
    sim.enter(|| sim.kernel.next_time().filter(|_| !sim.kernel.is_idle()))
}
