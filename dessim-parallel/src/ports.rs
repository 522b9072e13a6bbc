//! A whole simulation of async processes as one logical process.

use std::collections::VecDeque;
use std::panic::Location;
use std::sync::Arc;

use dessim_core::__private::harness::{Harness, fail, stream};
use dessim_core::{Number, Simulation, Var, now, reset_statistics, wait_until};
use rand::Rng;

use crate::Context;
use crate::event::Payload;
use crate::links::Links;

/// Starts the first process of a simulation.
pub(crate) type Builder<M> = Arc<dyn Fn(&Simulation, Ports<M>) + Send + Sync>;

/// A simulation's way to the other logical processes. It is a handle, so pass it on freely.
pub struct Ports<M: 'static> {
    inbox: Var<VecDeque<M>>,
    outbox: Var<Outbox<M>>,
}

impl<M> std::fmt::Debug for Ports<M> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Ports").finish_non_exhaustive()
    }
}

struct Outbox<M> {
    links: Arc<Links>,
    me: usize,
    /// The receiver, arrival time and content of each message sent in this instant.
    sent: Vec<(usize, f64, M)>,
}

impl<M> Clone for Ports<M> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<M> Copy for Ports<M> {}

impl<M> Ports<M> {
    /// The number of this logical process.
    pub fn me(self) -> usize {
        self.outbox.with(|outbox| outbox.me)
    }

    /// Sends a message that arrives after `delay`, which is at least the lookahead of the link.
    #[track_caller]
    pub fn send(self, to: usize, delay: impl Number, message: M) {
        let (site, delay) = (Location::caller(), delay.to_f64());
        self.outbox.update(|Outbox { links, me, sent }| match links.arrival(*me, to, now(), delay) {
            Ok(time) if time > now() => sent.push((to, time, message)),
            Ok(_) => fail(site, format!("the delay {delay} is too short to move the clock. A port needs one that does")),
            Err(cause) => fail(site, cause),
        });
    }

    /// Waits for the next message. All that arrive in an instant are there before it is run.
    #[track_caller]
    pub fn receive(self) -> impl Future<Output = M> {
        let arrival = wait_until(move || !self.inbox.with(VecDeque::is_empty));
        async move {
            arrival.await;
            self.inbox.update(VecDeque::pop_front).expect("the condition holds on return")
        }
    }
}

/// A simulation that runs as a logical process. It advances one instant at a time, by sending
/// itself a wake-up event for the next instant in which something happens.
pub(crate) struct EmbeddedSimulation<M: 'static> {
    sim: Simulation,
    ports: Ports<M>,
    /// The times of the pending wake-up events, with the earliest last.
    wake_ups: Vec<f64>,
    /// The next instant in which something happens.
    due: f64,
    /// The end of the warm-up, until the statistics have been reset.
    reset_time: Option<f64>,
}

impl<M> EmbeddedSimulation<M> {
    pub fn build(builder: &Builder<M>, cx: &mut Context<M>) -> Self {
        let (links, me) = (Arc::clone(&cx.setup.links), cx.me());
        // The simulation applies the replication itself, so that it moves textbook generators too.
        let sim = Simulation::new(stream(cx.setup.run.seed, 0, &links.names[me]).next_u64())
            .replication(cx.setup.run.replication);
        let outbox = Outbox { links, me, sent: Vec::new() };
        let ports =
            sim.enter(|| Ports { inbox: Var::new(VecDeque::new()), outbox: Var::new(outbox) });
        builder(&sim, ports);
        let mut simulation = Self {
            sim,
            ports,
            wake_ups: Vec::new(),
            due: 0.0,
            reset_time: cx.setup.run.reset_time(),
        };
        simulation.schedule_wake_up(0.0, cx);
        simulation
    }

    /// Returns true if something happens by `time`. A wake-up event cannot be withdrawn, so it
    /// arrives even if the notice for which it was sent has been cancelled.
    pub fn is_due(&self, time: f64) -> bool {
        self.due <= time
    }

    fn schedule_wake_up(&mut self, time: f64, cx: &mut Context<M>) {
        self.due = time;
        if time < self.wake_ups.last().copied().unwrap_or(f64::INFINITY) {
            self.wake_ups.push(time);
            cx.emit(cx.me(), time, u32::MAX, Payload::WakeUp);
        }
    }

    /// Puts a message in the inbox or, for a wake-up event, runs the current instant.
    pub fn react(&mut self, message: Option<M>, cx: &mut Context<M>) -> Result<(), String> {
        if let Some(message) = message {
            self.catch_up(cx.now())?;
            self.sim.enter(|| self.ports.inbox.update(|inbox| inbox.push_back(message)));
            self.schedule_wake_up(cx.now(), cx);
            return Ok(());
        }
        self.wake_ups.pop();
        if !self.is_due(cx.now()) {
            self.schedule_wake_up(self.due, cx);
            return Ok(());
        }
        self.end_warm_up(cx.now())?;
        self.run_before(cx.now().next_up())?;
        let sent =
            self.sim.enter(|| self.ports.outbox.update(|outbox| std::mem::take(&mut outbox.sent)));
        sent.into_iter()
            .for_each(|(to, time, message)| cx.emit(to, time, 0, Payload::Message(message)));
        // As in a simulation on its own, shifts go on up to a time limit even if nobody needs them.
        let shift = || self.sim.upcoming().filter(|_| cx.setup.run.until.is_finite());
        let next = self.sim.next_time().or_else(shift);
        self.schedule_wake_up(next.unwrap_or(f64::INFINITY), cx);
        Ok(())
    }

    /// Advances to `time`, through changes of shift for which no wake-up event was sent. A message
    /// that they cause is a fault, since its receiver may already be past its arrival time.
    fn catch_up(&mut self, time: f64) -> Result<(), String> {
        self.end_warm_up(time)?;
        self.run_before(time)?;
        match self.is_outbox_empty() {
            true => Ok(()),
            false => {
                Err("a change of shift led to a message after this simulation seemed to have \
                          come to rest. Give the run a time limit"
                    .into())
            }
        }
    }

    /// If the warm-up ends by `time`, resets the statistics at its end and advances to `time`.
    /// This needs no event of its own, so the digest is that of a run without a warm-up.
    fn end_warm_up(&mut self, time: f64) -> Result<(), String> {
        let Some(reset_time) = self.reset_time.take_if(|reset_time| *reset_time <= time) else {
            return Ok(());
        };
        self.catch_up(reset_time)?;
        self.sim.enter(reset_statistics);
        self.run_before(time)?;
        match self.is_outbox_empty() {
            true => Ok(()),
            false => {
                Err("the end of the warm-up, or a change of shift after it, led to a message \
                          while this simulation seemed to be at rest. Let no process wait for a \
                          statistic, and give the run a time limit"
                    .into())
            }
        }
    }

    fn is_outbox_empty(&self) -> bool {
        self.sim.enter(|| self.ports.outbox.with(|outbox| outbox.sent.is_empty()))
    }

    fn run_before(&mut self, time: f64) -> Result<(), String> {
        match self.sim.run_before(time) {
            Ok(false) => Ok(()),
            Ok(true) => Err("`stop()` cannot end a network, whose other parts may be further on. \
                             Give the run a time limit, or let the processes end"
                .into()),
            Err(fault) => Err(fault.to_string()),
        }
    }

    /// Returns the simulation at `end`, to be read. All events before `end` must have been executed.
    pub fn finish(&mut self, end: f64) -> Result<&Simulation, String> {
        let end = end.max(self.sim.now());
        self.catch_up(end)?;
        self.sim.run_until(end).map_err(|fault| fault.to_string())?;
        Ok(&self.sim)
    }
}
