//! An activity cycle in three phases. Job seekers register, and then have an interview in a room.
//! The same officers do both, and interviews come first.
//!
//! ```text
//! outside -> ARRIVE -> lobby -> REGISTER -> registered -> INTERVIEW -> outside
//! officers -> REGISTER or INTERVIEW -> officers
//! rooms -> INTERVIEW -> rooms
//! ```

use dessim::prelude::*;

#[derive(Params)]
struct Setup {
    /// Officers on duty.
    #[param(default = 3)]
    officers: usize,
    /// Rooms for interviews.
    #[param(default = 2)]
    rooms: usize,
    /// Minutes between two arrivals.
    #[param(default = "exponential(mean=10)")]
    gap: Dist,
    /// Minutes to register.
    #[param(default = "exponential(mean=6)")]
    registration: Dist,
    /// Minutes of an interview.
    #[param(default = "exponential(mean=15)")]
    interview: Dist,
}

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

#[process]
async fn open(setup: Setup) {
    let centre = Centre {
        lobby: Level::new("lobby", 0),
        registered: Level::new("registered", 0),
        officers: Level::new("idle_officers", setup.officers),
        rooms: Level::new("free_rooms", setup.rooms),
        advised: Counter::new("advised"),
        gap: Random::new("gap", setup.gap),
        registration: Random::new("registration", setup.registration),
        interview: Random::new("interview", setup.interview),
    };
    schedule(centre.gap.draw(), arrive, centre);
    Activities::new(centre)
        .when("interview", can_interview, begin_interview)
        .when("register", can_register, begin_registration)
        .scan();
}

fn experiment() -> Experiment {
    Experiment::new(open).until(200_000).warm_up(1_000)
}

fn main() -> std::process::ExitCode {
    experiment().main()
}

#[test]
fn output() {
    let results = experiment().until(21_000).run().unwrap();
    // By Little's law, (6 + 15) / 10 officers and 15 / 10 rooms are in use.
    for (name, idle) in [("idle_officers", 0.9), ("free_rooms", 0.5)] {
        assert!((results.estimate(0, name).unwrap().mean - idle).abs() < 0.06, "{results}");
    }
    insta::assert_snapshot!(results);
}
