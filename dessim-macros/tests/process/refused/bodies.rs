use dessim_core::prelude::*;
use dessim_macros::process;
use futures::{FutureExt, select, select_biased};

#[process]
async fn grants(desk: Resource) {
    let _ = request(desk).await;
    _ = request_all([desk]).priority(1).await;
    request_any([desk]).within(5).await;
    activate(async move {
        let _ = request(desk).units(2).balk_at(3).await;
    });
}

#[process]
async fn delays(desk: Resource) {
    hold(30 / 60).await;
    hold_until(now() + (3 * 30 / 60) as f64).await;
    serve(desk, 1 / 2).within(7 / 2).await;
    request(desk).await.work(1 / 3).await;
    select_biased! {
        _ = hold(1 / 4).fuse() => {}
        _ = hold(1).fuse() => { request(desk).await; }
    }
}

#[process]
async fn outside_the_simulation() {
    std::thread::sleep(std::time::Duration::from_secs(1));
    select! {
        () = hold(1).fuse() => {}
    }
}

#[process]
async fn tested_and_dropped(desk: Resource) {
    if request(desk).within(5).await.is_some() {
        hold(1).await;
    }
    while now() < 9.0 && request(desk).balk_at(0).await.is_none() {}
}

#[process]
async fn not_awaited(desk: Resource) {
    hold(1);
    let _ = serve(desk, 1);
}

fn main() {}
