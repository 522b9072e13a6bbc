//! Brings a file's records to the disk at a bounded interval, without holding up the runs.

use std::io;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// A thread that syncs again and again, and once more when it is told to finish.
pub(super) struct Syncing {
    /// Dropping it tells the thread to finish.
    running: Sender<()>,
    thread: JoinHandle<io::Result<()>>,
}

impl Syncing {
    pub fn every(
        interval: Duration,
        mut sync: impl FnMut() -> io::Result<()> + Send + 'static,
    ) -> io::Result<Self> {
        let (running, finished) = channel();
        let thread = std::thread::Builder::new().spawn(move || {
            while finished.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
                sync()?;
            }
            sync()
        })?;
        Ok(Self { running, thread })
    }

    /// Syncs for the last time, and returns the first error, if there was one.
    pub fn finish(self) -> io::Result<()> {
        drop(self.running);
        self.thread.join().expect("syncing does not panic")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_syncs_while_nothing_is_written_and_at_the_end() {
        let counting = |interval| {
            let (synced, syncs) = channel();
            let sync = move || synced.send(()).map_err(io::Error::other);
            (Syncing::every(interval, sync).unwrap(), syncs)
        };
        let (often, syncs) = counting(Duration::from_millis(1));
        assert_eq!(syncs.iter().take(3).count(), 3);
        often.finish().unwrap();
        let (never, syncs) = counting(Duration::MAX);
        never.finish().unwrap();
        assert_eq!(syncs.iter().count(), 1);
    }

    #[test]
    fn a_sync_that_fails_is_reported() {
        let syncing = Syncing::every(Duration::MAX, || Err(io::Error::other("no room"))).unwrap();
        assert_eq!(syncing.finish().unwrap_err().to_string(), "no room");
    }
}
