//! A notice as people see it.

use std::fmt;

use super::{Course, Source};
use crate::Simulation;
use crate::kernel::{Kernel, NoticeFact, line};

/// An event notice: at a time, a process starts, or resumes at a line of the model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Notice {
    /// When it runs.
    pub time: f64,
    /// The process, as in `unit #3`.
    pub process: String,
    /// Is this the process's first notice?
    pub starts: bool,
    /// The wait at which the process resumes, or where it was activated, as `file:line`.
    pub line: String,
    /// The text of that line, if it is in a `#[process]` function.
    pub source: Option<&'static str>,
    /// What it did, once it has run. The wording is for people, and may change.
    pub effects: Vec<String>,
    #[doc(hidden)]
    pub course: Course,
}

impl Notice {
    pub(super) fn new(kernel: &Kernel, fact: NoticeFact) -> Self {
        let text = |source: &Source| {
            source.line(fact.site.line()).filter(|_| source.file == fact.site.file())
        };
        Self {
            time: fact.time,
            process: kernel.label(fact.process),
            starts: fact.starts,
            line: line(fact.site),
            source: Source::find(text).map(str::trim),
            effects: Vec::new(),
            course: Course { key: fact.key, ..Course::default() },
        }
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:>10.4}  {}", self.time, self.process)?;
        match (self.starts, self.source) {
            (true, _) => write!(f, " starts, from {}", self.line),
            (false, None) => write!(f, " resumes at {}", self.line),
            (false, Some(source)) => write!(f, " resumes at {}: {source}", self.line),
        }?;
        let names: Vec<_> = self.course.passes.iter().filter_map(|pass| pass.name()).collect();
        if !names.is_empty() {
            write!(f, "\n{:14}[{}]", "", names.join(", "))?;
        }
        self.effects.iter().try_for_each(|effect| {
            write!(f, "\n{:14}{}", "", effect.replace(char::is_control, " "))
        })
    }
}

impl Simulation {
    /// The pending notices in the order in which they will run, `most` at most.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.activate(async { hold(5).await });
    /// assert_eq!(sim.step()?.unwrap().effects, ["holds until 5.0000"]);
    /// assert_eq!(sim.calendar(10)[0].time, 5.0);
    /// # Ok::<(), dessim_core::Error>(())
    /// ```
    pub fn calendar(&self, most: usize) -> Vec<Notice> {
        self.kernel.peek(most).into_iter().map(|fact| Notice::new(&self.kernel, fact)).collect()
    }
}
