//! The trace and the event graph.

use std::cell::RefCell;
use std::io::{self, ErrorKind, Write};
use std::rc::Rc;

use dessim::prelude::*;

#[derive(Clone, Default)]
struct Sheet(Rc<RefCell<String>>, Option<ErrorKind>);

impl Write for Sheet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().push_str(std::str::from_utf8(bytes).unwrap());
        self.1.map_or(Ok(bytes.len()), |kind| Err(kind.into()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

async fn customer(desk: Resource) {
    serve(desk, 2).await;
}

/// Two customers at time 0, who leave at 2 and 4.
fn shop(name: &str) -> Simulation {
    let sim = Simulation::new(1);
    let desk = sim.enter(|| Resource::new(name, 1));
    (0..2).for_each(|_| _ = sim.activate(customer(desk)));
    sim
}

#[test]
fn the_trace_tells_each_notice_in_its_window_and_changes_nothing() {
    let (mut traced, mut plain, sheet) = (shop("desk"), shop("desk"), Sheet::default());
    traced.trace(Trace::csv(sheet.clone()).between(1, 4));
    assert_eq!((traced.run(), traced.report()), (plain.run(), plain.report()));
    let expected = "time,process,starts,line,source,effects
2,customer #1,false,tests/views/trace.rs:24,,\"wakes customer #2, which waited for `desk`; lets the others of this instant go first\"
2,customer #2,false,tests/views/trace.rs:24,,holds until 4.0000
2,customer #1,false,tests/views/trace.rs:24,,ends
";
    assert_eq!(*sheet.0.borrow(), expected);
}

#[test]
fn the_calendar_shows_what_the_next_step_runs() {
    let (mut sim, mut steps) = (shop("desk"), 0);
    while let Some(next) = sim.calendar(1).pop() {
        let ran = sim.step().unwrap().unwrap();
        assert_eq!((next.time, next.process, next.starts), (ran.time, ran.process, ran.starts));
        steps += 1;
    }
    assert_eq!((steps, sim.step()), (6, Ok(None)));
}

#[test]
fn a_name_stays_text_in_dot_and_csv() {
    let (mut sim, sheet) = (shop("a\"];\\\n"), Sheet::default());
    sim.trace(Trace::csv(sheet.clone()));
    sim.record_lowering();
    sim.run().unwrap();
    assert!(sim.lowering().dot().contains(r#"[label="on `a\"];\\ ` (once)", style=dashed]"#));
    assert!(sheet.0.borrow().contains("\"waits for `a\"\"];\\\n`\""));
}

#[test]
fn a_trace_that_cannot_be_written_is_a_fault_but_a_closed_pipe_is_not() {
    let run = |kind| {
        let mut sim = shop("desk");
        sim.trace(Trace::text(Sheet(Rc::default(), Some(kind))));
        sim.run()
    };
    assert_eq!(run(ErrorKind::BrokenPipe), Ok(Stop::Requested));
    assert!(run(ErrorKind::StorageFull).unwrap_err().cause().contains("trace"));
}
