//! A whole simulation of async processes as one logical process.

use std::collections::VecDeque;
use std::panic::Location;
use std::sync::Arc;

use dessim_core::__private::{fail, next_time, run_before, stream, upcoming};
use dessim_core::{Number, Report, Simulation, Var, now, wait_until};
use rand::Rng;

use crate::Context;
use crate::event::Payload;
use crate::links::Links;
use crate::network::Builder;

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
    /// To whom, and for when.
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

/// A simulation on its worker. It runs an instant at a time, in a `Turn` that it sends itself.
pub(crate) struct Part<M: 'static> {
    sim: Simulation,
    ports: Ports<M>,
    /// The times of the turns that are to come, the next one last.
    turns: Vec<f64>,
    /// The next instant in which something happens.
    due: f64,
}

impl<M> Part<M> {
    pub fn build(builder: &Builder<M>, cx: &mut Context<M>) -> Self {
        let (links, me) = (Arc::clone(&cx.world.links), cx.me());
        let sim = Simulation::new(stream(cx.world.run.seed, 0, &links.names[me]).next_u64());
        let outbox = Outbox { links, me, sent: Vec::new() };
        let ports =
            sim.enter(|| Ports { inbox: Var::new(VecDeque::new()), outbox: Var::new(outbox) });
        builder(&sim, ports);
        let mut part = Self { sim, ports, turns: Vec::new(), due: 0.0 };
        part.ask_for_turn(0.0, cx);
        part
    }

    /// A turn cannot be taken back, so it still comes when its notice has been cancelled.
    pub fn is_due(&self, time: f64) -> bool {
        self.due <= time
    }

    fn ask_for_turn(&mut self, time: f64, cx: &mut Context<M>) {
        self.due = time;
        if time < self.turns.last().copied().unwrap_or(f64::INFINITY) {
            self.turns.push(time);
            cx.post(cx.me(), time, u32::MAX, Payload::Turn);
        }
    }

    /// Takes in a message, or without one runs the instant.
    pub fn react(&mut self, message: Option<M>, cx: &mut Context<M>) -> Result<(), String> {
        if let Some(message) = message {
            self.catch_up(cx.now())?;
            self.sim.enter(|| self.ports.inbox.update(|inbox| inbox.push_back(message)));
            self.ask_for_turn(cx.now(), cx);
            return Ok(());
        }
        self.turns.pop();
        if !self.is_due(cx.now()) {
            self.ask_for_turn(self.due, cx);
            return Ok(());
        }
        self.run_before(cx.now().next_up())?;
        let sent =
            self.sim.enter(|| self.ports.outbox.update(|outbox| std::mem::take(&mut outbox.sent)));
        sent.into_iter()
            .for_each(|(to, time, message)| cx.post(to, time, 0, Payload::Message(message)));
        // As in a simulation on its own, shifts go on up to a time limit even if nobody needs them.
        let shift = || upcoming(&self.sim).filter(|_| cx.world.run.until.is_finite());
        let next = next_time(&self.sim).or_else(|| Some(shift()?.0));
        self.ask_for_turn(next.unwrap_or(f64::INFINITY), cx);
        Ok(())
    }

    /// Runs the changes of shift that had no turn. It is too late for what they lead to be sent.
    fn catch_up(&mut self, time: f64) -> Result<(), String> {
        self.run_before(time)?;
        match self.sim.enter(|| self.ports.outbox.with(|outbox| outbox.sent.is_empty())) {
            true => Ok(()),
            false => {
                Err("a change of shift led to a message after this simulation seemed to have \
                          come to rest. Give the run a time limit"
                    .into())
            }
        }
    }

    fn run_before(&mut self, time: f64) -> Result<(), String> {
        match run_before(&mut self.sim, time) {
            Ok(false) => Ok(()),
            Ok(true) => Err("`stop()` cannot end a network, whose other parts may be further on. \
                             Give the run a time limit, or let the processes end"
                .into()),
            Err(fault) => Err(fault.to_string()),
        }
    }

    /// Its statistics up to `end`, when nothing is left to run before that.
    pub fn report(&mut self, end: f64) -> Result<Report, String> {
        let end = end.max(self.sim.now());
        self.catch_up(end)?;
        self.sim.run_until(end).map_err(|fault| fault.to_string())?;
        Ok(self.sim.report())
    }
}
