//! An activity cycle in three phases. Job seekers register, and then have an interview in a room.
//! The same officers do both, and interviews come first.
//!
//! ```text
//! outside -> ARRIVE -> lobby -> REGISTER -> registered -> INTERVIEW -> outside
//! officers -> REGISTER or INTERVIEW -> officers
//! rooms -> INTERVIEW -> rooms
//! ```

use dessim::prelude::*;

/// Each queue of the cycle is a level, so the report has its mean length.
#[derive(Clone, Copy)]
struct Centre {
    lobby: Level,
    registered: Level,
    officers: Level,
    rooms: Level,
    advised: Counter,
    gap: Random,
    registration: Random,
    interview: Random,
}

// The B events.

fn arrive(centre: Centre) {
    centre.lobby.add(1);
    schedule(centre.gap.draw(), arrive, centre);
}

fn end_registration(centre: Centre) {
    centre.registered.add(1);
    centre.officers.add(1);
}

fn end_interview(centre: Centre) {
    centre.advised.increment();
    centre.officers.add(1);
    centre.rooms.add(1);
}

// The C activities.

fn can_register(centre: Centre) -> bool {
    centre.lobby.get() > 0.0 && centre.officers.get() > 0.0
}

fn begin_registration(centre: Centre) {
    centre.lobby.add(-1);
    centre.officers.add(-1);
    schedule(centre.registration.draw(), end_registration, centre);
}

fn can_interview(centre: Centre) -> bool {
    centre.registered.get() > 0.0 && centre.officers.get() > 0.0 && centre.rooms.get() > 0.0
}

fn begin_interview(centre: Centre) {
    centre.registered.add(-1);
    centre.officers.add(-1);
    centre.rooms.add(-1);
    schedule(centre.interview.draw(), end_interview, centre);
}

fn open() {
    let centre = Centre {
        lobby: Level::new("lobby", 0),
        registered: Level::new("registered", 0),
        officers: Level::new("idle_officers", 3),
        rooms: Level::new("free_rooms", 2),
        advised: Counter::new("advised"),
        gap: Random::new("gap", Dist::exponential_mean(10.0)),
        registration: Random::new("registration", Dist::exponential_mean(6.0)),
        interview: Random::new("interview", Dist::exponential_mean(15.0)),
    };
    schedule(centre.gap.draw(), arrive, centre);
    Activities::new(centre)
        .when("interview", can_interview, begin_interview)
        .when("register", can_register, begin_registration)
        .scan();
}

fn simulate() -> Result<Report, dessim::Error> {
    let mut sim = Simulation::new(1);
    sim.enter(open);
    sim.run_until(200_000)?;
    Ok(sim.report())
}

fn main() -> Result<(), dessim::Error> {
    print!("{}", simulate()?);
    Ok(())
}

#[test]
fn output() {
    let report = simulate().unwrap();
    // By Little's law, (6 + 15) / 10 officers and 15 / 10 rooms are in use.
    for (name, idle) in [("idle_officers", 0.9), ("free_rooms", 0.5)] {
        assert!((report.value(name).unwrap() - idle).abs() < 0.06, "{report}");
    }
    insta::assert_snapshot!(report);
}
