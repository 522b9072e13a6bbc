//! The progress of a piece of work, which can be paused.

/// The work that one call of `work`, `work_all` or `serve` has to do.
#[derive(Clone, Copy)]
pub(super) struct Job {
    progress: Progress,
    /// How many of the grants that it needs are stopped or evicted.
    missing: u32,
    /// The whole time, if the work starts again from the beginning after a pause.
    restart: Option<f64>,
}

#[derive(Clone, Copy)]
enum Progress {
    EndsAt(f64),
    Left(f64),
}

impl Job {
    /// A job that is under way, and resumes after a pause.
    #[inline]
    pub fn until(end: f64) -> Self {
        Self { progress: Progress::EndsAt(end), missing: 0, restart: None }
    }

    /// A job that begins with the first call of `resume`.
    pub fn paused(time: f64, restarts: bool) -> Self {
        Self { progress: Progress::Left(time), missing: 1, restart: restarts.then_some(time) }
    }

    /// When it ends, unless it is paused.
    #[inline]
    pub fn end(self) -> Option<f64> {
        match self.progress {
            Progress::EndsAt(end) => Some(end),
            Progress::Left(_) => None,
        }
    }

    /// Work that ends in this instant is finished, even if its process has not resumed yet.
    pub fn is_finished(self, now: f64) -> bool {
        self.end().is_some_and(|end| end <= now)
    }

    pub fn left(self, now: f64) -> f64 {
        match self.progress {
            Progress::EndsAt(end) => (end - now).max(0.0),
            Progress::Left(left) => left,
        }
    }

    /// Notes that one more of its grants is missing.
    pub fn pause(self, now: f64) -> Self {
        let left = self.restart.unwrap_or(self.left(now));
        Self { progress: Progress::Left(left), missing: self.missing + 1, ..self }
    }

    /// Notes that a missing grant is back. The work goes on when all are.
    pub fn resume(self, now: f64) -> Self {
        let (left, missing) = (self.left(now), self.missing - 1);
        let progress = if missing == 0 { Progress::EndsAt(now + left) } else { self.progress };
        Self { progress, missing, ..self }
    }
}
