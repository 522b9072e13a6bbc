//! Waking everyone at once.

use std::cell::RefCell;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use crate::kernel::{Handle, Kernel, Site, Subject};
use crate::line::{Id, Lane, Line};
use crate::stats::{Aspect, Label, OpenWait, Part, Reader, Registry, Warnings};

/// Something that many wait for: a bell, a green light, a bus. It has no memory, so whoever comes
/// after it has gone off waits for the next time.
///
/// A signal `s` reports the tally `s.wait`, and `s.abandoned`.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let bell = Signal::new("bell");
///     activate(bell.wait());
///     activate(bell.wait());
///     hold(45).await;
///     assert_eq!(bell.notify_all(), 2);
/// });
/// assert_eq!(sim.run(), Ok(Stop::Finished));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signal(Handle<Named>);

struct Named(String, RefCell<Line<()>>);

impl Signal {
    /// A new signal, which the report shows under `name`.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self(Registry::add(name.into(), |name, _| Named(name, RefCell::default())))
    }

    /// Waits for the next [`notify_all`](Self::notify_all).
    #[track_caller]
    pub fn wait(self) -> Listen {
        Listen { signal: self, site: Location::caller(), place: None, is_over: false }
    }

    /// Wakes all who wait, in order of asking, and returns how many they are.
    #[track_caller]
    pub fn notify_all(self) -> usize {
        self.0.with(|Named(_, line), kernel| {
            let line = &mut *line.borrow_mut();
            let count = line.len() as usize;
            while let Some(id) = line.first() {
                line.serve(id);
                line.count_wait(kernel, id, kernel.now());
                line[id].waiter.wake(kernel);
            }
            count
        })
    }
}

/// The wait of [`Signal::wait`].
#[must_use = "nothing is waited for unless you write `.await` after this"]
pub struct Listen {
    signal: Signal,
    site: Site,
    place: Option<Id>,
    is_over: bool,
}

impl Future for Listen {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<()> {
        self.signal.0.with_at(self.site, |Named(name, line), kernel| {
            let line = &mut *line.borrow_mut();
            match self.place {
                Some(id) if !line[id].is_waiting() => self.is_over = true,
                Some(id) => line[id].waiter.set(kernel, cx, self.site),
                None => {
                    let (id, ()) = line.add(kernel, cx, self.site, 0);
                    self.place = Some(id);
                    line.join(id, Lane::STRICT);
                    kernel.if_observed(|| kernel.publish_wait(self.site, Subject::Signal(name)));
                }
            }
            if self.is_over { Poll::Ready(()) } else { Poll::Pending }
        })
    }
}

impl FusedFuture for Listen {
    fn is_terminated(&self) -> bool {
        self.is_over
    }
}

impl Drop for Listen {
    fn drop(&mut self) {
        let Some(id) = self.place else { return };
        self.signal.0.with_owner(|Named(_, line), kernel| {
            let line = &mut *line.borrow_mut();
            if line[id].is_waiting() {
                line.leave(id);
                line.count_abandoned(kernel, id);
            }
            line.remove(id);
        });
    }
}

impl Part for Named {
    fn read(&self, _: &Kernel, reader: &mut Reader) {
        let line = self.1.borrow();
        reader.tally(Label::new(&self.0, Aspect::Wait), &line.waits);
        reader.count(Label::new(&self.0, Aspect::Abandoned), &line.abandoned);
    }

    fn warn(&self, kernel: &Kernel, warnings: &mut Warnings) {
        self.1.borrow().warn(Label::new(&self.0, Aspect::Wait), kernel.now(), |()| true, warnings);
    }

    fn waits(&self, _: &Kernel, waits: &mut Vec<OpenWait>) {
        self.1.borrow().list(format!("the signal `{}`", self.0), waits);
    }

    fn reset(&self, _: &Kernel) {
        self.1.borrow_mut().reset();
    }
}
