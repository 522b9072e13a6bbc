//! The event log, against the report and by hand.

use dessim::prelude::*;

use crate::program::Desk;

tests![waits_from_the_log_are_those_of_the_report, every_outcome_has_its_word];

fn rows(log: &[u8]) -> Vec<csv::StringRecord> {
    csv::Reader::from_reader(log).records().map(Result::unwrap).collect()
}

fn waits_from_the_log_are_those_of_the_report() {
    let (desk, study) = (Desk::new(), "--desks 1,2 --replications 20");
    let report =
        desk.run("classes", &format!("{study} --threads 1 --events one.csv --format csv")).ok();
    desk.run("classes", &format!("{study} --out kept")).ok();
    desk.run("classes", &format!("{study} --out kept --threads 5 --events five.csv")).ok();
    let log = std::fs::read(desk.path("one.csv")).unwrap();
    assert!(log == std::fs::read(desk.path("five.csv")).unwrap());
    let (log, mut compared) = (rows(&log), 0);
    for reported in rows(report.as_bytes()) {
        // The columns of the time from which a row counts, and of its two ends.
        let (resource, class, counts_at, end) = match &reported[4] {
            "desk.wait" => ("desk", None, 7, 7),
            "desk.wait[urgent]" => ("desk", Some("urgent"), 7, 7),
            "customer.time[routine]" => ("", Some("routine"), 8, 8),
            _ => continue,
        };
        let own = log.iter().filter(|row| {
            (&row[0], &row[1], &row[5]) == (&reported[0], &reported[3], resource)
                && class.is_none_or(|class| &row[4] == class)
                && row[counts_at].parse().is_ok_and(|time: f64| time >= 20.0)
        });
        let time = |text: &str| text.parse::<f64>().unwrap();
        let times: Vec<_> = own.map(|row| time(&row[end]) - time(&row[6])).collect();
        let mean = times.iter().sum::<f64>() / times.len() as f64;
        assert!((mean - time(&reported[5])).abs() < 1e-9, "{reported:?}: {mean}");
        compared += 1;
    }
    assert_eq!(compared, 2 * 20 * 3);
    desk.run("classes", "--events kept/study.json").refused("a file of a result folder");
    desk.run("classes", "--events x --html ./x").refused("two outputs");
}

fn every_outcome_has_its_word() {
    #[process(measured)]
    async fn visit(desk: Resource, role: u8) {
        set_class("=a,\"b\"");
        hold(role).await;
        match role {
            0 => _ = (request(desk).priority(1).await, hold(9).interruptible().await),
            1 => _ = request(desk).priority(2).within(1).await,
            2 => _ = request(desk).priority(2).balk_at(0).await,
            _ => serve(desk, 2).await,
        }
    }
    let model = async || {
        let desk = Resource::new("desk", 1).preemptive();
        (0..6).for_each(|role| drop(activate(visit(desk, role))));
    };
    let path = Desk::new();
    Experiment::new(model).until(6).replications(1).events(path.path("log.csv")).run().unwrap();
    let log = rows(&std::fs::read(path.path("log.csv")).unwrap());
    assert!(log.iter().all(|row| (&row[2], &row[4]) == ("visit", "'=a,\"b\"")));
    let of = |resource| {
        let own = log.iter().filter(|row| &row[5] == resource);
        let mut texts: Vec<_> =
            own.map(|row| row.iter().skip(6).collect::<Vec<_>>().join(",")).collect();
        texts.sort();
        texts
    };
    let requests = [
        "0.0,0.0,3.0,evicted",
        "1.0,,2.0,gave up",
        "2.0,,2.0,balked",
        "3.0,3.0,5.0,served",
        "4.0,5.0,,unfinished",
        "5.0,,,unfinished",
    ];
    assert_eq!(of("desk"), requests);
    assert_eq!(of("")[..3], ["0.0,0.0,,unfinished", "0.0,0.0,,unfinished", "0.0,0.0,2.0,left"]);
}
