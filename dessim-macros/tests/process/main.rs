//! What `#[process]` accepts and refuses.

// The expansion names `::dessim`, and this crate stands in for it.
extern crate self as dessim;

use dessim_core::__private;
use dessim_core::prelude::*;
use dessim_macros::process;
use futures::{FutureExt, select_biased};

mod routines;

fn end_of(model: impl Future<Output = ()> + 'static) -> f64 {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    sim.run().unwrap();
    sim.now()
}

#[test]
fn methods_and_generics_are_called_as_before() {
    const SOURCE: f64 = 2.0;
    struct Clerk(f64);
    impl Clerk {
        #[process]
        async fn file<T: Into<f64>>(&self, pages: T) -> f64 {
            hold(self.0 * pages.into()).await;
            now() + SOURCE
        }
    }
    assert_eq!(end_of(async { assert_eq!(Clerk(2.0).file(3).await, 8.0) }), 6.0);
}

#[test]
fn sound_code_raises_no_alarm() {
    #[process]
    async fn sound() {
        let desk = Resource::new("desk", 2);
        let _grant = request(desk).priority(1).await;
        request(desk).await.work(1).await;
        hold(30.0 / 60.0).await;
        hold(30f64 / 60f64).await;
        hold(120 / 60).await;
        hold([9, 1, 9][3 / 2]).await;
        select_biased! {
            _ = request(desk).fuse() => hold(1).await,
            () = hold(9).fuse() => {}
        }
    }
    assert_eq!(end_of(sound()), 6.0);
}

#[test]
fn a_grant_that_is_matched_or_named_lasts_through_the_branch() {
    #[process]
    async fn sound() {
        let desk = Resource::new("desk", 2);
        let named = request(desk).within(1).await;
        if named.is_some()
            && let Some(_grant) = request(desk).within(1).await
        {
            hold(desk.in_use()).await;
        }
    }
    assert_eq!(end_of(sound()), 2.0);
}

#[test]
fn ruinous_code_is_refused() {
    trybuild::TestCases::new().compile_fail("tests/process/refused/*.rs");
}
