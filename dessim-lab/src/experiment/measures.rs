//! The methods of an experiment that say what is to be measured, and how it is to be shown.

use std::path::PathBuf;

use dessim_core::Number;

use super::Experiment;
use crate::replication::{Derived, Replication};
use crate::study::Average;

impl Experiment {
    /// Gives the table and the page a heading.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.settings.view.title = Some(title.into());
        self
    }

    /// Puts a resource or a store at this column and row of the page's map of the flow, both from 0.
    /// The others are laid out along the routes that customers took.
    pub fn position(mut self, station: impl Into<String>, column: u8, row: u8) -> Self {
        self.settings.view.positions.push((station.into(), column, row));
        self
    }

    /// Names the unit of the model's time. With `s`, `min` or `h`, periods are shown as clock times.
    pub fn unit(mut self, unit: impl Into<String>) -> Self {
        self.settings.view.unit = Some(unit.into());
        self
    }

    /// Shows these measures, in this order. They are written as after `--show`, with commas between
    /// them: any metric, or `x.p95`, `x.within(15)` or `x.above(0)` of a tally or a level. A `*`
    /// matches any text.
    pub fn show(mut self, measures: impl Into<String>) -> Self {
        self.settings.view.show.push(measures.into());
        self
    }

    /// Also measures by periods of this length. A wait or a stay belongs to the one in which it began.
    pub fn period(mut self, length: impl Number) -> Self {
        self.settings.periods.period = Some(length.to_f64());
        self
    }

    /// Folds the [periods](Self::period) over a cycle of this length, such as a day.
    pub fn cycle(mut self, length: impl Number) -> Self {
        self.settings.periods.cycle = Some(length.to_f64());
        self
    }

    /// Derives a measure, such as a cost, from each run's parameters and metrics.
    ///
    /// The closure is also called once for each scenario before anything runs, with made-up values,
    /// to learn which shares have to be counted.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # use dessim_lab::Experiment;
    /// async fn day() {
    ///     let desk = Resource::new("desk", 1);
    ///     (0..4).for_each(|_| drop(activate(serve(desk, 5))));
    /// }
    /// let late = |run: &dessim_lab::Replication| run.value("desk.wait.above(5)") * run.value("desk.wait.count");
    /// let results = Experiment::new(day).measure("fines", move |run| 20.0 * late(run)).run()?;
    /// assert_eq!(results.estimate(0, "fines").unwrap().mean, 40.0);
    /// # Ok::<(), dessim_lab::ExperimentError>(())
    /// ```
    pub fn measure(
        mut self,
        name: impl Into<String>,
        closure: impl Fn(&Replication) -> f64 + Send + Sync + 'static,
    ) -> Self {
        self.settings.derived.push(Derived { name: name.into(), closure: Box::new(closure) });
        self
    }

    /// Writes a row of CSV to this file for each request and each measured process.
    pub fn events(mut self, path: impl Into<PathBuf>) -> Self {
        self.settings.events = Some(path.into());
        self
    }

    /// Chooses the average that the table and the page show. The default is the pooled one, and if
    /// that is chosen here, [`precision`](Self::precision) is about it too.
    pub fn average(mut self, average: Average) -> Self {
        self.settings.view.average = Some(average);
        self
    }

    /// Sets the level of all intervals, such as 0.99. The default is 0.95.
    pub fn confidence(mut self, level: f64) -> Self {
        self.settings.view.confidence = Some(level);
        self
    }

    /// Says that [`until`](Self::until) is a closing time, and no stand-in for the long run. The
    /// warnings about a steady state then do not apply.
    pub fn terminating(mut self) -> Self {
        self.settings.view.terminating = true;
        self
    }
}
