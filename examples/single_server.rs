//! UNIT and UNIT_GEN: one server, exponential gaps and service times. The mean wait tends to 4.

// ANCHOR: model
use dessim::prelude::*;

#[derive(Params)]
struct Shop {
    /// Clerks on duty.
    #[param(default = 1)]
    clerks: usize,
    /// Minutes between two arrivals.
    #[param(default = "exponential(mean=1.25)")]
    gap: Dist,
    /// Minutes of service.
    #[param(default = "exponential(mean=1)")]
    work: Dist,
}

#[process]
async fn unit(server: Resource, work: Random) {
    let grant = request(server).await;
    hold(work.draw()).await;
    release(grant).await;
}

#[process]
async fn unit_gen(shop: Shop) {
    let server = Resource::new("server", shop.clerks);
    let (gap, work) = (Random::new("gap", shop.gap), Random::new("work", shop.work));
    loop {
        hold(gap.draw()).await;
        activate(unit(server, work));
    }
}

fn main() -> std::process::ExitCode {
    Experiment::new(unit_gen).until(100_000).warm_up(1_000).replications(20).main()
}
// ANCHOR_END: model

#[test]
fn output() {
    let shop = || Experiment::new(unit_gen).until(100_000).warm_up(1_000).replications(20);
    insta::assert_snapshot!(shop().run().unwrap());
    insta::assert_snapshot!("clerks", shop().vary("clerks", [1, 2]).until(5_000).run().unwrap());
}

#[test]
fn decision() {
    let shops = Experiment::new(unit_gen).until(100_000).warm_up(1_000).set("clerks", "1..=4");
    let goal = shops.minimize("clerks").require("server.wait.within(1) >= 90%");
    insta::assert_snapshot!(goal.run().unwrap());
}
