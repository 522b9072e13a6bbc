//! What a store or container hands out, takes back and reports.

use dessim_core::prelude::*;

use crate::common::{assert_value, at, note, run};

#[test]
fn an_item_handed_to_a_cancelled_getter_keeps_its_room_and_its_place() {
    let (notes, _) = run(async {
        let shelf = Store::bounded("shelf", 2);
        let doomed = at(0.0, async move { note(shelf.get().await) });
        hold(1).await;
        shelf.put("first").await;
        shelf.put("second").await;
        assert_eq!(shelf.len(), 1);
        assert!(futures::FutureExt::now_or_never(shelf.put("third")).is_none());
        doomed.cancel();
        assert_eq!(shelf.get_batch(2).await, ["first", "second"]);
    });
    assert_eq!(notes, []);
}

#[test]
fn a_put_is_final_once_admitted() {
    let (notes, _) = run(async {
        let shelf = Store::bounded("shelf", 1);
        shelf.put("first").await;
        let doomed = at(0.0, async move { shelf.put("second").await });
        hold(1).await;
        note(shelf.get().await);
        assert!(doomed.cancel());
        note(shelf.get().await);
    });
    assert_eq!(notes, [("first", 1.0), ("second", 1.0)]);
}

#[test]
fn an_amount_handed_to_a_cancelled_getter_comes_back() {
    run(async {
        let tank = Container::new("tank", 5.0);
        let doomed = at(0.0, async move { tank.get(3.0).await });
        hold(1).await;
        tank.put(4.0).await;
        assert_eq!(tank.level(), 1.0);
        doomed.cancel();
        assert_eq!(tank.level(), 4.0);
    });
}

#[test]
fn a_batch_is_taken_whole_and_only_the_more_urgent_overtake_it() {
    let (notes, _) = run(async {
        let shelf = Store::new("shelf");
        at(0.0, async move { shelf.get_batch(2).await.into_iter().for_each(note) });
        at(0.0, async move { note(shelf.get().await) });
        at(0.0, async move { assert_eq!(shelf.get().priority(-1).await, "a") });
        for item in ["a", "b", "c", "d"] {
            hold(1).await;
            shelf.put(item).await;
        }
    });
    assert_eq!(notes, [("b", 3.0), ("c", 3.0), ("d", 4.0)]);
}

#[test]
fn stores_and_containers_keep_statistics() {
    let (_, sim) = run(async {
        let (shelf, tank) = (Store::bounded("shelf", 1), Container::new("tank", 1.0));
        at(2.0, async move {
            for _ in 0..2 {
                futures::join!(shelf.put(()), tank.put(1.0));
            }
        });
        futures::join!(shelf.get().within(1), tank.get(1.0).within(1));
        hold(4).await;
        futures::join!(shelf.get(), tank.get(1.0));
        hold(5).await;
    });
    for name in ["shelf", "tank"] {
        for (value, expected) in
            [("level", 0.8), ("put_wait", 1.5), ("get_wait", 0.0), ("abandoned", 1.0)]
        {
            assert_value(&sim, &format!("{name}.{value}"), expected, 1e-12);
        }
    }
}
