//! The methods of an experiment that make it choose among its scenarios.

use super::Experiment;

impl Experiment {
    /// Chooses the scenario with the least of this [expression](Self::require), among those that
    /// meet the requirements. Each scenario gets as many replications as that takes, up to 10,000.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # use dessim_lab::Experiment;
    /// async fn toss() {
    ///     Tally::new("loss").record(Random::new("loss", Dist::exponential_mean(2.0)).draw());
    /// }
    /// let results = Experiment::new(toss).minimize("loss").tolerance(0.1).run()?;
    /// assert_eq!(results.choice().unwrap().scenario, 0);
    /// # Ok::<(), dessim_lab::ExperimentError>(())
    /// ```
    pub fn minimize(mut self, expression: impl Into<String>) -> Self {
        let goal = &mut self.settings.goal;
        (goal.minimize, goal.maximize) = (Some(expression.into()), None);
        self
    }

    /// Like [`minimize`](Self::minimize), for the most of an expression.
    pub fn maximize(mut self, expression: impl Into<String>) -> Self {
        let goal = &mut self.settings.goal;
        (goal.minimize, goal.maximize) = (None, Some(expression.into()));
        self
    }

    /// Adds a target such as `"desk.wait.within(10) >= 90%"`. Each side is arithmetic on numbers,
    /// parameters and measures. A requirement on parameters alone, such as `"a + b == 9"`, leaves
    /// out the scenarios that break it before anything runs.
    pub fn require(mut self, comparison: impl Into<String>) -> Self {
        self.settings.goal.require.push(comparison.into());
        self
    }

    /// Says what is too close to call. A percentage such as `"3%"` is a part of each limit, and the
    /// default is 2%. A number is an amount of a simulated objective, which needs one.
    pub fn tolerance(mut self, tolerance: impl ToString) -> Self {
        self.settings.goal.tolerance.push(tolerance.to_string());
        self
    }
}
