//! A logical process during a run. Every executive executes events and collects values through it.

use std::sync::Arc;

use dessim_core::__private::harness::metrics::{
    Aspect, Concern, Kind, Label, Scope, Statistic, Warning,
};
use dessim_core::__private::harness::{Harness, catch_panic};

use crate::event::{Event, Key, Message, Payload};
use crate::network::Definition;
use crate::outcome::WorkerSummary;
use crate::ports::{Builder, EmbeddedSimulation};
use crate::process::{Context, ContextState, Effects, Handler};
use crate::settings::RunSetup;

/// Whether a handler's statistics have been reset. It is rolled back with the handler.
#[derive(Clone, Copy, PartialEq)]
enum WarmUp {
    /// The warm-up ends at this time, which the handler has not reached.
    Until(f64),
    /// The statistics have been reset, or the run has no warm-up.
    Excluded,
    /// The warm-up is over, but the handler did not reset its statistics.
    Included,
}

impl WarmUp {
    /// Resets the handler's statistics if the warm-up ends by `time`. Nothing changes a handler
    /// between its events, so this can wait for its next event, and needs no event of its own.
    #[inline]
    fn advance<M>(&mut self, time: f64, handler: &mut dyn Handler<M>) {
        if let Self::Until(end) = *self
            && end <= time
        {
            *self = if handler.end_warm_up(end) { Self::Excluded } else { Self::Included };
        }
    }
}

enum Body<M: 'static> {
    Handler(Box<dyn Handler<M>>, WarmUp),
    Unbuilt(Builder<M>),
    Simulation(Box<EmbeddedSimulation<M>>),
}

/// All of a logical process that an event changes.
pub(crate) struct State<M: 'static> {
    body: Body<M>,
    context_state: ContextState,
}

impl<M: Message> State<M> {
    pub fn new(definition: &Definition<M>, setup: &RunSetup) -> Self {
        let body = match definition {
            Definition::Handler(handler) => Body::Handler(
                handler.copy(),
                setup.run.reset_time().map_or(WarmUp::Excluded, WarmUp::Until),
            ),
            Definition::Simulation(builder) => Body::Unbuilt(Arc::clone(builder)),
        };
        Self { body, context_state: ContextState::default() }
    }

    pub fn copy(&self) -> Self {
        let Body::Handler(handler, warm_up) = &self.body else {
            unreachable!("Time Warp refuses simulations")
        };
        Self {
            body: Body::Handler(handler.copy(), *warm_up),
            context_state: self.context_state.clone(),
        }
    }

    /// Returns true for a wake-up event at which nothing is left to happen. Such an event is not
    /// committed, because it must not prolong the run.
    #[inline]
    pub fn is_stale_wake_up(&self, event: &Event<M>) -> bool {
        matches!((&event.payload, &self.body), (Payload::WakeUp, Body::Simulation(simulation)) if !simulation.is_due(event.key.time()))
    }

    /// Executes `event`, and replaces `effects` with its effects. An event that faults sends
    /// nothing.
    #[inline]
    pub fn execute(&mut self, setup: &RunSetup, event: Event<M>, effects: &mut Effects<M>) {
        effects.sent.clear();
        effects.printed.clear();
        let Self { body, context_state } = self;
        let cx = &mut Context { setup, key: event.key, me: event.to, context_state, effects };
        let message =
            if let Payload::Message(message) = event.payload { Some(message) } else { None };
        let outcome = catch_panic(|| {
            match body {
                Body::Handler(handler, warm_up) => {
                    warm_up.advance(cx.now(), &mut **handler);
                    handler.react(message, cx);
                }
                Body::Unbuilt(builder) => {
                    *body = Body::Simulation(Box::new(EmbeddedSimulation::build(builder, cx)))
                }
                Body::Simulation(simulation) => return simulation.react(message, cx),
            }
            Ok(())
        });
        if let Some(cause) = effects.fault.take().or(outcome.flatten().err()) {
            effects.sent.clear();
            effects.fault = Some(describe(setup, event.to, event.key.time(), &cause));
        }
    }

    /// Adds the values and warnings of the logical process `me` at the time `end` to `summary`.
    pub fn report(&mut self, setup: &RunSetup, me: u32, end: f64, summary: &mut WorkerSummary) {
        let name = &setup.links.names[me as usize];
        match catch_panic(|| self.results(end)).flatten() {
            Ok(Results { statistics, warnings }) => {
                for mut statistic in statistics {
                    statistic.label.owner.insert_str(0, &format!("{name}."));
                    summary.statistics.push((me, statistic));
                }
                for Warning { concern, subject, text } in warnings {
                    let (subject, text) =
                        (format!("{name}.{subject}"), format!("in `{name}`: {text}"));
                    summary.warnings.push((me, Warning { concern, subject, text }));
                }
            }
            Err(cause) => summary
                .faults
                .push((Key { sender: me, ..Key::NEVER }, describe(setup, me, end, &cause))),
        }
    }

    /// Asks the handler or the simulation for its results at the time `end`.
    fn results(&mut self, end: f64) -> Result<Results, String> {
        let mut results = Results::default();
        match &mut self.body {
            Body::Handler(handler, warm_up) => {
                warm_up.advance(end, &mut **handler);
                results.statistics.extend(handler.report(end).into_iter().map(|(what, value)| {
                    Statistic::new(
                        Label::new(what.into(), Aspect::Own),
                        Kind::Value,
                        Some(value),
                        1.0,
                    )
                }));
                if *warm_up == WarmUp::Included && !results.statistics.is_empty() {
                    let (subject, text) = (String::new(), INCLUDES_WARM_UP.into());
                    results.warnings.push(Warning {
                        concern: Concern::WarmUpIncluded,
                        subject,
                        text,
                    });
                }
            }
            Body::Simulation(simulation) => {
                let sim = simulation.finish(end)?;
                sim.read(Scope::All, &mut |statistic| {
                    results.statistics.push(statistic.with_label(statistic.label.owned()));
                });
                results.warnings = sim.warnings();
            }
            Body::Unbuilt(_) => {}
        }
        Ok(results)
    }
}

const INCLUDES_WARM_UP: &str =
    "its values include the warm-up. Implement `LogicalProcess::reset_statistics` for it";

/// What one logical process reports at the end of a run.
#[derive(Default)]
struct Results {
    statistics: Vec<Statistic>,
    warnings: Vec<Warning>,
}

/// Prefixes the cause of a fault with where and when it happened, and how to repeat it.
fn describe(setup: &RunSetup, process: u32, time: f64, cause: &str) -> String {
    let (name, seed) = (&setup.links.names[process as usize], setup.run.seed);
    let replication = match setup.run.replication {
        0 => String::new(),
        k => format!(", replication {k}"),
    };
    format!(
        "in the logical process `{name}`, at time {time} with seed {seed}{replication}: {cause}"
    )
}
