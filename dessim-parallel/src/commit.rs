//! Committing events, which makes them final, and gathering a worker's results.

use dessim_core::__private::harness::metrics::{Concern, Warning};

use crate::digest::Digest;
use crate::event::{Event, Key, Message, Payload, encode};
use crate::network::Definition;
use crate::node::State;
use crate::outcome::WorkerSummary;
use crate::process::Effects;
use crate::settings::RunSetup;

/// What a worker has committed so far.
#[derive(Default)]
pub(crate) struct CommitLog {
    pub summary: WorkerSummary,
    /// The bits of the time of the last committed event.
    pub latest: u64,
    /// A reusable buffer in which messages are encoded for the digest.
    pub bytes: Vec<u8>,
}

impl CommitLog {
    /// Makes an event final, and adds it to the `digest` of its logical process.
    #[inline]
    pub fn commit<M: Message>(&mut self, event: &Event<M>, digest: &mut Digest) {
        let Key { time, depth, sender, count, .. } = event.key;
        self.summary.counts.committed += u64::from(event.counts());
        self.latest = self.latest.max(time);
        [time, u64::from(depth) << 32 | u64::from(sender), count]
            .into_iter()
            .for_each(|word| digest.add(word));
        if let Payload::Message(message) = &event.payload {
            self.bytes.clear();
            self.bytes = encode(message, std::mem::take(&mut self.bytes));
            for word in self.bytes.chunks(8) {
                digest.add(word.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)));
            }
        }
    }

    /// Moves the lines that a committed event printed into the output.
    #[inline]
    pub fn print(&mut self, key: Key, lines: &mut Vec<String>) {
        if !lines.is_empty() {
            self.summary.output.extend(lines.drain(..).map(|line| (key, line)));
        }
    }

    /// Completes the summary with the digests and values of these logical processes. `latest` holds
    /// the bits of the time of the last event in the whole network.
    pub fn close<M: Message>(
        mut self,
        setup: &RunSetup,
        latest: u64,
        nodes: impl IntoIterator<Item = (u32, State<M>, Digest)>,
    ) -> WorkerSummary {
        let end =
            if setup.run.until.is_finite() { setup.run.until } else { f64::from_bits(latest) };
        let warm_up = setup.run.warm_up;
        for (number, mut state, Digest(digest)) in nodes {
            self.summary.digests.push((number, digest));
            // Only one worker has the logical process 0, so the outcome has this warning once.
            if number == 0 && end < warm_up {
                let warning = format!(
                    "the run ended at time {end}, before the end of the warm-up at {warm_up}, so \
                     nothing was measured. Shorten the warm-up"
                );
                self.summary.warnings.push((
                    number,
                    Warning {
                        concern: Concern::EndedInWarmUp,
                        subject: String::new(),
                        text: warning,
                    },
                ));
            }
            state.report(setup, number, end.max(warm_up), &mut self.summary);
        }
        self.summary
    }
}

/// Logical processes whose events are final as soon as they are executed.
pub(crate) struct CommittingNodes<M: 'static> {
    /// The number, state and digest of each logical process.
    pub nodes: Vec<(u32, State<M>, Digest)>,
    pub effects: Effects<M>,
    pub log: CommitLog,
    /// The worker that runs them.
    worker: usize,
}

impl<M: Message> CommittingNodes<M> {
    pub fn new(
        setup: &RunSetup,
        definitions: &[Definition<M>],
        worker: usize,
        numbers: impl Iterator<Item = u32>,
    ) -> Self {
        let nodes = numbers.map(|number| {
            (number, State::new(&definitions[number as usize], setup), Digest::default())
        });
        Self {
            nodes: nodes.collect(),
            effects: Effects::default(),
            log: CommitLog::default(),
            worker,
        }
    }

    /// Executes an event of the node at `place`, and leaves what it sent in `effects`.
    #[inline]
    pub fn execute(&mut self, setup: &RunSetup, place: usize, event: Event<M>) {
        let ((_, state, digest), key) = (&mut self.nodes[place], event.key);
        if !state.is_stale_wake_up(&event) {
            setup.trace_execution(self.worker, &event);
            self.log.commit(&event, digest);
            self.log.summary.counts.executed += u64::from(event.counts());
        }
        state.execute(setup, event, &mut self.effects);
        setup.trace_messages(self.worker, key.time(), &self.effects.sent);
        self.log.print(key, &mut self.effects.printed);
        self.log.summary.faults.extend(self.effects.fault.take().map(|fault| (key, fault)));
    }

    /// The key of the event that faulted, or `NEVER`.
    pub fn fault(&self) -> Key {
        self.log.summary.faults.first().map_or(Key::NEVER, |&(key, _)| key)
    }
}
