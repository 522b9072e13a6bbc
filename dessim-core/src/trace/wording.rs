//! The facts of a notice in a modeller's words. The running process is the subject of each sentence
//! that names no other.

use super::standing::Pending;
use crate::kernel::{
    Fact, Kernel, NoticeFact, ProcessId, Purpose, RequestFact, RequestStep, ResourceChange,
    ResourceFact, StockFact, StockStep, Subject,
};
use crate::text::digits;

pub(super) struct Narrator<'a> {
    pub kernel: &'a Kernel,
    /// The running notice, and whether an interrupt has reached its process in it.
    pub notice: NoticeFact,
    pub is_interrupted: bool,
}

impl Narrator<'_> {
    /// Tells any fact but those about notices, if a modeller would care for it.
    pub fn tell(&self, fact: &Fact) -> Option<String> {
        Some(match *fact {
            Fact::NoticeBegins(notice) if notice.purpose == Purpose::Deadline => {
                "reaches its deadline".into()
            }
            Fact::WaitBegins { subject: Subject::Resource(_), .. } => return None,
            Fact::WaitBegins { subject, .. } => format!("waits for {subject}"),
            Fact::Request(request) => self.request(request)?,
            Fact::Resource(resource) => change(resource)?,
            Fact::Stock(stock) => self.stock(stock),
            Fact::InterruptSent(process) => format!("interrupts {}", self.kernel.label(process)),
            Fact::Interrupted => "is interrupted".into(),
            Fact::ActivityStarts(name) => format!("starts the activity `{name}`"),
            Fact::ClassSet { class, .. } => format!("is of the class `{class}`"),
            _ => return None,
        })
    }

    pub fn timer(&self, notice: NoticeFact) -> String {
        let time = notice.time;
        match notice.purpose {
            _ if notice.starts => {
                format!("schedules {} for {time:.4}", self.kernel.label(notice.process))
            }
            Purpose::Deadline => format!("sets a deadline for {time:.4}"),
            Purpose::Work => format!("works until {time:.4}"),
            Purpose::Other if time > self.kernel.now() => format!("holds until {time:.4}"),
            Purpose::Other => "lets the others of this instant go first".into(),
        }
    }

    /// Tells of a wake for a process that has waited for `subject`, if that is known.
    pub fn wake(&self, notice: NoticeFact, subject: Option<&str>) -> String {
        let process = self.kernel.label(notice.process);
        match subject {
            _ if notice.starts => format!("activates {process}"),
            Some(subject) => format!("wakes {process}, which waited for {subject}"),
            None => format!("wakes {process}"),
        }
    }

    pub fn cancellation(&self, Pending { fact, .. }: Pending, process: &str) -> String {
        let whose =
            if fact.process == self.notice.process { "its".into() } else { format!("{process}'s") };
        let time = fact.time;
        match fact.purpose {
            _ if fact.starts => format!("cancels {process}, which was due at {time:.4}"),
            Purpose::Deadline => format!("cancels {whose} deadline, which was {time:.4}"),
            Purpose::Work => format!("breaks off {whose} work, which was to end at {time:.4}"),
            Purpose::Other => format!("breaks off {whose} hold, which was to end at {time:.4}"),
        }
    }

    /// The start of a sentence about `process`.
    fn who(&self, process: ProcessId) -> String {
        if process == self.notice.process {
            String::new()
        } else {
            self.kernel.label(process) + " "
        }
    }

    fn because(&self, process: ProcessId) -> &str {
        match self.notice.purpose {
            _ if self.kernel.is_being_dropped(process) => ", because it is cancelled",
            _ if self.is_interrupted => ", because it was interrupted",
            Purpose::Deadline => ", because its deadline has come",
            _ => "",
        }
    }

    fn request(
        &self,
        RequestFact { process, resource, asked_at, step, .. }: RequestFact,
    ) -> Option<String> {
        let (waited, because) = (self.kernel.now() - asked_at, self.because(process));
        let what = match step {
            RequestStep::Asked => format!("asks for `{resource}`"),
            RequestStep::JoinedLine { place } => {
                format!("joins the line for `{resource}` at place {place}")
            }
            RequestStep::Granted { at } if at == asked_at => format!("gets `{resource}` at once"),
            RequestStep::Granted { at } => {
                format!("gets `{resource}` after waiting {:.4}", at - asked_at)
            }
            RequestStep::GaveUp => {
                format!("gives up on `{resource}` after waiting {waited:.4}{because}")
            }
            RequestStep::Balked => {
                format!("balks: it finds the line for `{resource}` too long, and leaves it")
            }
            RequestStep::PassedOver | RequestStep::Used => return None,
            RequestStep::Stopped => {
                format!("is stopped, since its unit of `{resource}` is down or off shift")
            }
            RequestStep::Evicted => format!("is evicted from `{resource}`"),
            RequestStep::Resumed => format!("can use `{resource}` again"),
            RequestStep::GaveUpWork => format!("gives up its work on `{resource}`{because}"),
            RequestStep::Released { was_cut_short: true } => return None,
            // Whoever has the grant releases it, which need not be the process that asked.
            RequestStep::Released { .. } if !self.kernel.is_being_dropped(process) => {
                return Some(format!("releases `{resource}`"));
            }
            RequestStep::Released { .. } => format!("releases `{resource}`{because}"),
        };
        Some(self.who(process) + &what)
    }

    fn stock(&self, StockFact { process, name, step, level }: StockFact) -> String {
        let (who, level) = (self.who(process), digits(level));
        match step {
            StockStep::Put => format!("{who}puts into `{name}`, which now holds {level}"),
            StockStep::Got => format!("{who}takes from `{name}`, which now holds {level}"),
            StockStep::GaveUp => format!("{who}gives up on `{name}`{}", self.because(process)),
            StockStep::Changed => format!("`{name}` now holds {level}"),
        }
    }
}

fn change(ResourceFact { name, change, capacity, .. }: ResourceFact) -> Option<String> {
    let units =
        |unit: Option<usize>| unit.map(|unit| format!("unit {unit} of ")).unwrap_or_default();
    Some(match change {
        ResourceChange::Made => return None,
        ResourceChange::Capacity => format!("`{name}` now has a capacity of {capacity}"),
        ResourceChange::Failed(unit) => format!("{}`{name}` breaks down", units(unit)),
        ResourceChange::Repaired(unit) => format!("{}`{name}` is repaired", units(unit)),
    })
}
