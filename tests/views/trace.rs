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
2,customer #1,false,tests/views/trace.rs:24,,\"releases `desk`; wakes customer #2, which waited for `desk`; lets the others of this instant go first\"
2,customer #2,false,tests/views/trace.rs:24,,\"gets `desk` after waiting 2.0000; works until 4.0000\"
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
    assert!(sheet.0.borrow().contains("\"asks for `a\"\"];\\\n`; joins"));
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

/// The effects of all notices of a run, each after its process.
fn story(model: impl Future<Output = ()> + 'static) -> Vec<String> {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    let notices = std::iter::from_fn(|| sim.step().unwrap());
    let tell = |notice: dessim::Notice| {
        let who = notice.process.rsplit(' ').next().unwrap().to_owned();
        notice.effects.into_iter().map(move |effect| format!("{who} {effect}"))
    };
    notices.flat_map(tell).collect()
}

#[track_caller]
fn assert_tells(story: &[String], lines: &[&str]) {
    let mut rest = story.iter();
    for line in lines {
        assert!(rest.any(|told| told == line), "no `{line}` in its turn in {story:#?}");
    }
}

#[test]
fn the_trace_tells_of_places_in_line_evictions_and_breakdowns() {
    let story = story(async {
        let press = Resource::new("press", 1).preemptive();
        for priority in [2, 4, 3] {
            activate(serve(press, 10).priority(priority));
        }
        activate(serve(press, 1).priority(9).balk_at(2));
        hold(1).await;
        activate(serve(press, 10));
        hold(1).await;
        press.fail();
        hold(1).await;
        press.repair();
    });
    let lines = [
        "#2 gets `press` at once",
        "#3 joins the line for `press` at place 1",
        "#4 joins the line for `press` at place 1",
        "#5 joins the line for `press` at place 3",
        "#5 balks: it finds the line for `press` too long, and leaves it",
        "#6 Serve #2 is evicted from `press`",
        "#2 breaks off its work, which was to end at 10.0000",
        "#1 `press` breaks down",
        "#1 Serve #6 is stopped, since its unit of `press` is down or off shift",
        "#1 `press` is repaired",
        "#6 works until 12.0000",
    ];
    assert_tells(&story, &lines);
}

#[test]
fn the_trace_tells_why_a_wait_is_given_up() {
    let story = story(async {
        let (closed, shelf) = (Resource::new("closed", 0), Store::<u8>::new("shelf"));
        activate(shelf.get().within(1));
        let listener = activate(request(closed).interruptible()).id();
        let victim = activate(request(closed)).id();
        hold(2).await;
        listener.interrupt(());
        victim.cancel();
        shelf.put(1).await;
    });
    let lines = [
        "#2 sets a deadline for 1.0000",
        "#2 gives up on `shelf`, because its deadline has come",
        "#1 interrupts Interruptible #3",
        "#1 Request #4 gives up on `closed` after waiting 2.0000, because it is cancelled",
        "#1 cancels Request #4",
        "#1 puts into `shelf`, which now holds 1",
        "#3 gives up on `closed` after waiting 2.0000, because it was interrupted",
    ];
    assert_tells(&story, &lines);
}

#[test]
fn the_trace_names_activities() {
    let story = story(async {
        let bake = Activities::new(Var::new(true));
        bake.when("bake", |is_free| is_free.get(), |is_free| is_free.set(false)).scan();
    });
    assert_tells(&story, &["#2 starts the activity `bake`"]);
}
