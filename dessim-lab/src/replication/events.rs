//! The event log of one run: a row of CSV for each request and each stay in a measured process.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::rc::Rc;

use dessim_core::__private::harness::facts::{
    Fact, Observer, RequestFact, RequestStep, process_name, process_number,
};
use dessim_core::__private::harness::text::csv_text;
use dessim_core::ProcessId;

use crate::study::Job;

pub const HEADER: &str =
    "scenario,replication,process,id,class,resource,asked,began,ended,outcome\n";

#[derive(Clone, Copy)]
enum Outcome {
    Served,
    GaveUp,
    Balked,
    Evicted,
    Left,
    Unfinished,
}

/// A request or a stay that is not over. Its names are ready for CSV.
struct Row {
    /// Counts the rows of the run, in the order in which they began.
    order: u64,
    process: ProcessId,
    name: Rc<str>,
    class: Option<Rc<str>>,
    resource: Option<Rc<str>>,
    asked: f64,
    began: Option<f64>,
    /// When it gave up work that had been stopped or evicted.
    gave_up: Option<f64>,
}

/// A request by its resource and number, or a stay by its key.
type Key = (Option<Rc<str>>, u64);

/// Writes each row when it is over, so it holds only those that are under way.
pub struct EventLog<W: Write> {
    job: Job,
    out: BufWriter<W>,
    written: io::Result<()>,
    rows: u64,
    open: HashMap<Key, Row>,
    classes: HashMap<ProcessId, Rc<str>>,
    /// Each name as it stands in a cell.
    cells: HashMap<String, Rc<str>>,
}

impl<W: Write> EventLog<W> {
    pub fn new(job: Job, out: W) -> Self {
        let (open, classes, cells) = Default::default();
        Self { job, out: BufWriter::new(out), written: Ok(()), rows: 0, open, classes, cells }
    }

    /// Writes the rows that are unfinished, and gives back what it has written to.
    pub fn finish(mut self) -> io::Result<W> {
        let mut open: Vec<_> = self.open.drain().map(|(_, row)| row).collect();
        open.sort_by_key(|row| row.order);
        open.into_iter().for_each(|row| self.write(row, None, Outcome::Unfinished));
        self.written?;
        Ok(self.out.into_inner()?)
    }

    fn cell(&mut self, name: &str) -> Rc<str> {
        let known = self.cells.get(name).cloned();
        known.unwrap_or_else(|| {
            Rc::clone(self.cells.entry(name.into()).or_insert(csv_text(name).into()))
        })
    }

    fn begin(&mut self, key: Key, process: ProcessId, name: &str, asked: f64, began: Option<f64>) {
        self.rows += 1;
        let (name, resource) = (self.cell(name), key.0.clone());
        let class = self.classes.get(&process).cloned();
        self.open.insert(
            key,
            Row { order: self.rows, process, name, class, resource, asked, began, gave_up: None },
        );
    }

    fn end(&mut self, key: &Key, time: f64, outcome: Outcome) {
        if let Some(row) = self.open.remove(key) {
            self.write(row, Some(time), outcome);
        }
    }

    fn write(&mut self, mut row: Row, ended: Option<f64>, outcome: Outcome) {
        // A stay counts for the class in which it ends, and a wait for that in which it is granted.
        if row.resource.is_none() || row.began.is_none() {
            row.class = self.classes.get(&row.process).cloned().or(row.class);
        }
        let outcome = match if row.gave_up.is_some() { Outcome::GaveUp } else { outcome } {
            Outcome::Served => "served",
            Outcome::GaveUp => "gave up",
            Outcome::Balked => "balked",
            Outcome::Evicted => "evicted",
            Outcome::Left => "left",
            Outcome::Unfinished => "unfinished",
        };
        let ((replication, scenario), id) = (self.job, process_number(row.process));
        let [class, resource] =
            [&row.class, &row.resource].map(|name| name.as_deref().unwrap_or(""));
        let [asked, began, ended] = [Some(row.asked), row.began, row.gave_up.or(ended)]
            .map(|time| time.map(|time| format!("{time:?}")).unwrap_or_default());
        if self.written.is_ok() {
            self.written = writeln!(
                self.out,
                "{scenario},{replication},{},{id},{class},{resource},{asked},{began},{ended},{outcome}",
                row.name
            );
        }
    }

    fn follow(&mut self, time: f64, request: &RequestFact) {
        let key = (Some(self.cell(request.resource)), request.number);
        match (request.step, self.open.get_mut(&key)) {
            (RequestStep::Asked, _) => {
                let name = process_name(request.process).unwrap_or_default();
                self.begin(key, request.process, &name, request.asked_at, None);
            }
            (RequestStep::Granted { at }, Some(row)) => {
                (row.began, row.class) = (Some(at), self.classes.get(&request.process).cloned());
            }
            (RequestStep::GaveUpWork, Some(row)) => row.gave_up = Some(time),
            (RequestStep::Resumed, Some(row)) => row.gave_up = None,
            (RequestStep::GaveUp, _) => self.end(&key, time, Outcome::GaveUp),
            (RequestStep::Balked, _) => self.end(&key, time, Outcome::Balked),
            (RequestStep::PassedOver, _) => _ = self.open.remove(&key),
            (RequestStep::Released { was_cut_short: true }, _) => {
                self.end(&key, time, Outcome::Evicted)
            }
            (RequestStep::Released { .. }, _) => self.end(&key, time, Outcome::Served),
            _ => {}
        }
    }
}

impl<W: Write> Observer for EventLog<W> {
    fn observe(&mut self, time: f64, fact: &Fact) {
        match *fact {
            Fact::Request(ref request) => self.follow(time, request),
            Fact::StayBegins(stay) => {
                self.begin((None, stay.key.into()), stay.process, stay.function, time, Some(time));
            }
            Fact::StayEnds(stay) => self.end(&(None, stay.key.into()), time, Outcome::Left),
            Fact::ClassSet { process, class } => {
                let class = self.cell(class);
                self.classes.insert(process, class);
            }
            Fact::ProcessEnded { process, .. } => _ = self.classes.remove(&process),
            _ => {}
        }
    }
}
