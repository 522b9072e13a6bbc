//! What `#[process]` accepts, keeps and refuses.

// The expansion names `::dessim`, and this crate stands in for it to see what is registered.
extern crate self as dessim;

use dessim_core::prelude::*;
use dessim_macros::process;
use futures::{FutureExt, select_biased};

mod __private {
    use std::cell::Cell;

    thread_local!(pub static LAST: Cell<Option<&'static Source>> = const { Cell::new(None) });

    type Position = (u32, u32);

    pub struct Source {
        pub name: &'static str,
        pub file: &'static str,
        pub body: &'static str,
        pub first_line: u32,
        pub awaits: &'static [(Position, Position)],
        #[expect(dead_code)]
        pub registered: std::sync::atomic::AtomicBool,
    }

    impl Source {
        pub fn register(&'static self) {
            LAST.set(Some(self));
        }
    }
}

fn end_of(model: impl Future<Output = ()> + 'static) -> f64 {
    let mut sim = Simulation::new(1);
    sim.activate(model);
    sim.run().unwrap();
    sim.now()
}

#[test]
fn keeps_the_source_and_the_awaits() {
    const LINE: u32 = line!();
    #[process]
    async fn unit() {
        // A comment stays.
        hold(1).await;
        activate(async { hold(2).await }).await.unwrap();
        assert!(hold(3).within(4).await.is_some());
    }
    assert_eq!(end_of(unit()), 6.0);
    let source = __private::LAST.get().unwrap();
    assert_eq!((source.name, source.file, source.first_line), ("unit", file!(), LINE + 2));
    assert!(source.body.starts_with("{\n        // A comment stays.\n        hold(1).await;\n"));
    assert!(source.body.ends_with("is_some());\n    }"));
    let on = |line, start, end| ((LINE + line, start), (LINE + line, end));
    assert_eq!(source.awaits, [on(4, 9, 22), on(5, 9, 48), on(6, 17, 40)]);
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
