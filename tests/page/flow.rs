//! The map of the flow and its animation, against the event log and against runs worked out by hand.

use dessim::prelude::*;

use crate::browser::Browser;
use crate::{RIGHT, page};

#[derive(Params)]
struct Plan {
    #[param(default = 2)]
    doctors: usize,
}

/// Two classes, with priorities, balking, deadlines and a choice of rooms.
async fn clinic(plan: Plan) {
    let (desk, doctor) = (Resource::new("desk", 1), Resource::new("doctor", plan.doctors));
    let rooms = [Resource::new("room 1", 1), Resource::new("room 2", 1)];
    let (time, is_urgent) =
        (Random::new("time", Dist::exponential_mean(1.0)), Random::chance("urgent", 0.3));
    loop {
        hold(time.draw()).await;
        let (is_urgent, [first, second, third]) =
            (is_urgent.draw(), [0.8, 4.0, 1.0].map(|mean| mean * time.draw()));
        activate(async move {
            set_class(if is_urgent { "urgent" } else { "routine" });
            serve(desk, first).balk_at(6).await?;
            let mut grant = request(doctor).priority(i32::from(!is_urgent)).within(60).await?;
            grant.work(second).await;
            drop(grant);
            request_any(rooms).await.work(third).await;
            Some(())
        });
    }
}

fn go_to(browser: &mut Browser, time: f64) {
    browser.eval(&format!(
        "{{ const slider = document.getElementById('flow-time');
            slider.value = {time}; slider.dispatchEvent(new Event('input')); }}"
    ));
}

fn classes(browser: &mut Browser, selector: &str) -> Vec<String> {
    let script = format!("[...document.querySelectorAll('{selector}')].map(e => e.classList[1])");
    serde_json::from_value(browser.eval(&script)).unwrap()
}

#[test]
fn the_numbers_in_line_and_in_service_are_those_of_the_event_log() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("events.csv");
    let study = Experiment::new(clinic).until(400).replications(2).vary("doctors", [2, 5]);
    let Some(mut browser) = Browser::open(&page(study.events(&log)), 1200) else { return };
    let rows: Vec<_> =
        csv::Reader::from_path(log).unwrap().into_records().map(Result::unwrap).collect();
    browser.eval(
        "{ const other = document.querySelectorAll('#flow-choice select')[1];
           other.value = 1; other.dispatchEvent(new Event('change')); }",
    );
    assert_eq!(browser.texts("#flow-maps figcaption"), ["doctors=2", "doctors=5"]);
    let mut longest = 0;
    for time in (1..20).map(|step| f64::from(step) * 20.3) {
        go_to(&mut browser, time);
        let (mut waiting, mut serving) = (Vec::new(), Vec::new());
        for scenario in ["0", "1"] {
            for station in ["desk", "doctor", "room 1", "room 2"] {
                let own = rows
                    .iter()
                    .filter(|row| [&row[0], &row[1], &row[5]] == [scenario, "0", station]);
                let is_past = |row: &csv::StringRecord, column: usize| {
                    row[column].parse().is_ok_and(|at: f64| at <= time)
                };
                let here: Vec<_> = own.filter(|row| is_past(row, 6) && !is_past(row, 8)).collect();
                let served = here.iter().filter(|row| is_past(row, 7)).count();
                longest = longest.max(here.len() - served);
                waiting.push(format!("{} waiting", here.len() - served));
                serving.push(format!("{served} in service"));
            }
        }
        assert_eq!(browser.texts("#flow .waiting"), waiting, "at {time}");
        assert_eq!(browser.texts("#flow .serving"), serving, "at {time}");
        let units = classes(&mut browser, "#flow svg .unit");
        let busy: usize = serving.iter().map(|text| text[..1].parse::<usize>().unwrap()).sum();
        assert_eq!(units.iter().filter(|state| *state == "works").count(), busy, "at {time}");
    }
    assert!(longest > 20, "the longest line had {longest}");
    assert_eq!(browser.texts("#flow figure:first-child .bottleneck title"), ["doctor"]);
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);
}

/// One part works on the press from 0 to 2, is blocked until the oven opens at 5, and bakes until
/// 11, since the oven is down from 6 to 8. Another gives up at 3, and a third puts into a store.
#[process]
async fn line() {
    let (press, oven) = (Resource::new("press", 1), Resource::new("oven", 0));
    let shelf = Store::new("shelf");
    oven.set_capacity_at(5, 1);
    activate(part(press, oven, shelf));
    activate(async move { request(press).within(3).await });
    hold(6).await;
    oven.fail();
    hold(2).await;
    oven.repair();
    hold(12).await;
}

#[process]
async fn part(press: Resource, oven: Resource, shelf: Store<()>) {
    let mut pressing = request(press).await;
    pressing.work(2).await;
    let mut baking = request(oven).await;
    drop(pressing);
    baking.work(4).await;
    shelf.put(()).await;
}

#[test]
fn units_show_their_state_and_a_customer_tells_its_story() {
    let Some(mut browser) = Browser::open(&page(Experiment::new(line).unit("h")), 1200) else {
        return;
    };
    let moments = [
        (1.0, "works off", "1 waiting"),
        (4.0, "blocked off", "0 waiting"),
        (5.5, "idle works", "0 waiting"),
        (7.0, "idle down", "0 waiting"),
        (12.0, "idle idle stocked", "0 waiting"),
    ];
    for (time, units, at_the_press) in moments {
        go_to(&mut browser, time);
        assert_eq!(classes(&mut browser, "#flow svg .unit").join(" "), units, "at {time}");
        assert_eq!(browser.texts("#flow .waiting")[0], at_the_press, "at {time}");
    }
    go_to(&mut browser, 5.5);
    assert_eq!(browser.texts("#flow-clock"), ["5:30"]);
    browser.click("#flow .customer", 0.5);
    let story = "part #3. At 0:00, press: is served for 2 h, is blocked for 3 h. At 2:00, oven: waits \
                 for 3 h, is served for 1 h, is held up for 2 h, is served for 3 h. At 11:00, shelf: \
                 puts. Leaves at 11:00.";
    assert_eq!(browser.texts("#flow-story"), [story]);
    // Both came to the press. One went on to the oven and the shelf, and the other left.
    assert_eq!(browser.texts("#flow .word"), ["2", "1", "1", "1"]);
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);
}

#[test]
fn it_plays_pauses_and_follows_the_keys_on_a_phone() {
    let Some(mut browser) = Browser::open(&page(Experiment::new(clinic).until(100)), 360) else {
        return;
    };
    let time = |browser: &mut Browser| {
        browser.eval("document.getElementById('flow-time').valueAsNumber").as_f64().unwrap()
    };
    browser.click("#flow-start", 0.5);
    assert_eq!(time(&mut browser), 0.0);
    browser.click("#flow-play", 0.5);
    while time(&mut browser) == 0.0 {}
    browser.click("#flow-play", 0.5);
    assert_eq!(browser.texts("#flow-play"), ["Play"]);
    let paused = time(&mut browser);
    browser.eval("document.getElementById('flow-time').focus()");
    browser.press(RIGHT);
    assert!((time(&mut browser) - paused - 1.0).abs() < 0.01);
    assert_eq!(browser.texts("#position"), ["1 of 200"]);
    assert_eq!(browser.eval("document.documentElement.scrollWidth <= innerWidth"), true);
    assert!(browser.complaints.is_empty(), "{:?}", browser.complaints);
}

#[test]
fn positions_can_be_given_and_a_misspelt_one_is_named() {
    let plan = Experiment::new(line).position("press", 2, 0).position("shelf", 0, 1);
    let html = page(plan.position("ovn", 1, 1));
    assert!(html.contains(r#""cells":[[2,0.0],[1,0.0],[0,1.0]]"#));
    assert!(html.contains("A position is given for “ovn”"));
}
