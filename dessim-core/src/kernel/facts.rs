//! Facts: what happens in a run, as typed values, for any number of observers.
//!
//! They are plain data, so the kernel can pass on facts about resources
//! without knowing what a resource is.

use std::cell::RefCell;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use super::ProcessId;

/// Receives the facts of a simulation, in the order in which they happen.
///
/// An observer is called in the middle of a change, so it must not use the model's resources,
/// stores or other handles. It is not told of facts that it causes itself.
pub trait Observer {
    /// Takes note of a fact that happens at `time`.
    fn observe(&mut self, time: f64, fact: &Fact);

    /// Returns true once it wants no more facts. The run then goes on at full speed.
    fn has_seen_enough(&self) -> bool {
        false
    }
}

impl<F: FnMut(f64, &Fact)> Observer for F {
    fn observe(&mut self, time: f64, fact: &Fact) {
        self(time, fact);
    }
}

/// Lets the caller keep a clone, and read from it between runs what has been observed.
impl<O: Observer + ?Sized> Observer for Rc<RefCell<O>> {
    fn observe(&mut self, time: f64, fact: &Fact) {
        self.borrow_mut().observe(time, fact);
    }

    fn has_seen_enough(&self) -> bool {
        self.borrow().has_seen_enough()
    }
}

/// Something that has happened in a simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Fact<'a> {
    /// A notice is about to run. The facts up to the next one of this kind are its effects.
    NoticeBegins(NoticeFact),
    /// A notice has been filed for the end of a delay, which may be 0.
    TimerFiled(NoticeFact),
    /// A notice has been filed for the current instant, to start or wake a process.
    WakeFiled(NoticeFact),
    /// A timer's notice has been taken back. Those of a process that ends lapse without this fact.
    NoticeCancelled {
        /// The process that it would have started or resumed.
        process: ProcessId,
        /// As in [`NoticeFact`].
        key: u64,
    },
    /// A process or a scheduled routine is about to run for the first time.
    ProcessStarts(ProcessId),
    /// A process or a scheduled routine has ended, and has released what it held.
    ProcessEnded {
        /// The process, which need not have started if it was cancelled.
        process: ProcessId,
        /// True if it was cancelled, and false if it ran to its end.
        was_cancelled: bool,
    },
    /// The running process has begun to wait for something other than a time.
    WaitBegins {
        /// The process that waits.
        process: ProcessId,
        /// Where in the model it waits.
        site: &'static Location<'static>,
        /// What it waits for.
        subject: Subject<'a>,
    },
    /// A request for a resource has taken a step.
    Request(RequestFact<'a>),
    /// The running process has begun a step of the `serve` that was made at this place.
    Serve(&'static Location<'static>, ServeStep),
    /// A resource has been made, or its units have changed. What follows from that comes next.
    Resource(ResourceFact<'a>),
    /// A store or a container has changed.
    Stock(StockFact<'a>),
    /// The model has sent an interrupt to this process.
    InterruptSent(ProcessId),
    /// An interrupt has cut short a wait of the running process.
    Interrupted,
    /// A scan has started the activity with this name.
    ActivityStarts(&'a str),
    /// A process has put itself in a class.
    ClassSet {
        /// The running process.
        process: ProcessId,
        /// The name of the class.
        class: &'a str,
    },
    /// A process has entered a measured function.
    StayBegins(StayFact),
    /// It has left that function, or has been cancelled in it.
    StayEnds(StayFact),
}

/// The stay of a process in a function with `#[process(measured)]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StayFact {
    /// The process that entered the function.
    pub process: ProcessId,
    /// The name of the function.
    pub function: &'static str,
    /// Tells the stay from all others that are open at the same time.
    pub key: u32,
}

/// When a notice runs, and whom it resumes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoticeFact {
    /// The time for which the notice is filed.
    pub time: f64,
    /// The process that it starts or resumes.
    pub process: ProcessId,
    /// Where the process resumes, or if it `starts`, where it was activated.
    pub site: &'static Location<'static>,
    /// True if this is the process's first notice.
    pub starts: bool,
    /// Tells the notice from all others that are pending.
    pub key: u64,
    /// What it was filed for.
    pub purpose: Purpose,
    /// The type that the process is named after, unless the process has ended.
    pub(crate) type_name: Option<&'static str>,
}

/// What a notice was filed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The end of work on a resource that takes some time.
    Work,
    /// The time at which a wait is given up.
    Deadline,
    /// A start, a wake, or the end of a `hold`.
    Other,
}

/// The three steps of a `serve`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ServeStep {
    /// It asks for its units.
    Request,
    /// It has them, and works.
    Work,
    /// The work is done, and it gives them back.
    Release,
}

/// A change to the units of a resource.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ResourceFact<'a> {
    /// The name of the resource.
    pub name: &'a str,
    /// What has happened.
    pub change: ResourceChange,
    /// How many units are on duty now.
    pub capacity: usize,
    /// How many of those are down.
    pub down: usize,
}

/// What can happen to the units of a resource.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ResourceChange {
    /// The resource has been made.
    Made,
    /// Its capacity has been set.
    Capacity,
    /// The unit with this number has failed, or else all of them.
    Failed(Option<usize>),
    /// Such a failure has been repaired.
    Repaired(Option<usize>),
}

/// A change to a store or a container.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StockFact<'a> {
    /// The process that has put, taken or given up.
    pub process: ProcessId,
    /// The name of the store or container.
    pub name: &'a str,
    /// What has happened.
    pub step: StockStep,
    /// How much it holds now, without what has been set aside for those who waited.
    pub level: f64,
}

/// What a process can do at a store or a container.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StockStep {
    /// It has put something in.
    Put,
    /// It has taken something out.
    Got,
    /// It has stopped waiting to do one of those.
    GaveUp,
    /// It has changed the contents without asking in line.
    Changed,
}

/// What a process waits for. It prints as the words that follow "waits for" in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// Units of the resource with this name.
    Resource(&'a str),
    /// A unit of each of these resources.
    AllOf(&'a [&'a str]),
    /// A unit of any one of these resources.
    AnyOf(&'a [&'a str]),
    /// Something to take from the store or container with this name.
    Get(&'a str),
    /// Room in the store or container with this name.
    Put(&'a str),
    /// The signal with this name.
    Signal(&'a str),
    /// The condition of a `wait_until`.
    Condition,
    /// A call of `reactivate`.
    Reactivation,
    /// The end of this process, which has this name.
    EndOf(ProcessId, &'a str),
}

impl fmt::Display for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Resource(name) => write!(f, "`{name}`"),
            Self::AllOf(names) => write!(f, "`{}`", names.join("` and `")),
            Self::AnyOf(names) => write!(f, "`{}`", names.join("` or `")),
            Self::Get(name) => write!(f, "something from `{name}`"),
            Self::Put(name) => write!(f, "room in `{name}`"),
            Self::Signal(name) => write!(f, "the signal `{name}`"),
            Self::Condition => f.write_str("a condition"),
            Self::Reactivation => f.write_str("`reactivate`"),
            Self::EndOf(_, name) => write!(f, "the end of {name}"),
        }
    }
}

/// One step of one request. A `request_any` or a `request_all` makes a request of each resource.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RequestFact<'a> {
    /// The process that asked, or the one that has since taken over the request or its grant.
    pub process: ProcessId,
    /// The name of the resource.
    pub resource: &'a str,
    /// Counts the requests of this resource from 1, in their order of asking.
    pub number: u64,
    /// How many units it is for.
    pub units: usize,
    /// When the request was made.
    pub asked_at: f64,
    /// What has happened to it.
    pub step: RequestStep,
}

/// What can happen to a request.
///
/// It begins with `Asked`, and exactly one of `Granted`, `GaveUp`, `Balked` and `PassedOver` ends
/// its wait. One that was granted ends with `Released`, and the other steps come between those two.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum RequestStep {
    /// The request has been made.
    Asked,
    /// It has to wait. A request for several resources takes no such step.
    JoinedLine {
        /// Its place in the line, from 1.
        place: u32,
    },
    /// The process has received its grant, and the resource has counted the wait.
    Granted {
        /// When the units were set aside, which is where the wait ends. It is earlier than the
        /// fact only if the process was awaiting something else at the time.
        at: f64,
    },
    /// The process has begun to work with the grant or has adopted it, and so is its holder.
    Used,
    /// The request was dropped while it waited. It counts in `abandoned`.
    GaveUp,
    /// The line was too long to join. It counts in `balked`.
    Balked,
    /// Another resource has met the `request_any` that this request is part of.
    PassedOver,
    /// The holder keeps its units, but cannot use them, since they are down or off shift.
    Stopped,
    /// The holder has lost its units, to a more urgent request or by being interrupted in a stop.
    Evicted,
    /// A holder that was stopped or evicted can use its units again.
    Resumed,
    /// Work that was stopped or evicted was dropped before it resumed. It counts in `abandoned`.
    GaveUpWork,
    /// The grant has been released or dropped.
    Released {
        /// True if the holder had lost its units and did not get them back. It is false for one
        /// that was done before it learnt of the loss.
        was_cut_short: bool,
    },
}
