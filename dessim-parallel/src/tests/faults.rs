//! Wrong networks, faults and panics: each ends all workers, with a message that names the cause.

use super::*;

#[track_caller]
fn assert_has(error: Error, words: &[&str]) {
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

fn fault_of(script: &'static [(usize, f64, u8)]) -> Error {
    let mut network =
        scripted(&[Script(&[(0, 1.0, 0)], script), Script(&[], &[]), Script(&[], &[])]);
    network.link(0, 1, 2);
    let error = agreed(&network, Run::until(9), &PARALLEL).unwrap_err();
    assert!(error.is_fault() && error.output() == ["0@1"], "{error}");
    error
}

#[test]
fn a_wrong_message_is_a_fault_that_names_its_link() {
    let words = ["delay 1.5", "lookahead 2", "from `a` to `b`", "time 1", "mod.rs:"];
    assert_has(fault_of(&[(1, 1.5, 1)]), &words);
    assert_has(fault_of(&[(2, 5.0, 1)]), &["no link from `a` to `c`"]);
    assert_has(fault_of(&[(3, 5.0, 1)]), &["no logical process 3"]);
    assert_has(fault_of(&[(0, -1.0, 1)]), &["0 or more", "-1"]);
    assert_has(fault_of(&[(1, f64::NAN, 1)]), &["NaN"]);
}

#[test]
fn a_wrong_network_is_refused() {
    let refusal = |change: fn(&mut Network<u8>), run| {
        let mut network = scripted(&[Script(&[], &[]), Script(&[], &[])]);
        change(&mut network);
        Some(network.run(run).unwrap_err()).filter(|error| !error.is_fault()).unwrap()
    };
    let run = Run::until(1);
    assert_has(refusal(|network| network.link(0, 2, 1), run), &["no logical process 2"]);
    assert_has(refusal(|network| network.link(0, 1, -1), run), &["from `a` to `b` is -1"]);
    assert_has(refusal(|network| network.link_all(f64::NAN), run), &["`link_all` is NaN"]);
    assert_has(refusal(|network| _ = network.add("a", Script(&[], &[])), run), &["named `a`"]);
    assert_has(refusal(|_| (), run.threads(0)), &["threads"]);
    assert_has(refusal(|_| (), Run::until(f64::NAN)), &["until"]);
}

/// Ticks for ever, unless it is the one that panics in this way.
struct Fragile(&'static str);

impl Clone for Fragile {
    fn clone(&self) -> Self {
        assert!(self.0 != "clone", "no copies");
        Self(self.0)
    }
}

impl LogicalProcess<()> for Fragile {
    fn start(&mut self, cx: &mut Context<()>) {
        cx.print(self.0);
        cx.schedule(1, ());
    }

    fn handle(&mut self, (): (), cx: &mut Context<()>) {
        assert!(self.0 != "handle" || cx.now() < 7.0, "out of order");
        cx.schedule(u8::from(self.0 != "spin"), ());
    }

    fn values(&self, _: f64) -> Vec<(&'static str, f64)> {
        assert!(self.0 != "values", "nothing to say");
        Vec::new()
    }
}

pub fn fragile(way: &'static str) -> Network<()> {
    let mut network = Network::new();
    for way in ["one", "two", way, "four"] {
        network.add(way, Fragile(way));
    }
    network
}

#[test]
fn a_panic_in_one_worker_ends_them_all() {
    let error = |way, until| agreed(&fragile(way), Run::until(until), &PARALLEL).unwrap_err();
    assert_has(
        error("handle", f64::INFINITY),
        &["`handle`", "time 7", "out of order", "faults.rs:"],
    );
    assert_has(error("clone", f64::INFINITY), &["no copies"]);
    assert_eq!(error("values", 5.0).output(), ["one", "two", "values", "four"]);
    assert_has(error("values", 5.0), &["`values`", "nothing to say"]);
}

#[test]
fn time_standing_still_is_a_fault() {
    let run = Run::until(5).sync(NullMessages).threads(2);
    assert_has(fragile("spin").run(run).unwrap_err(), &["`spin`", "time stands still"]);
}
