//! The waits of stores and containers: a get or a put.
//!
//! One that is met at once is inlined into the model, and all that has to do with waiting is not.

use std::mem::ManuallyDrop;
use std::panic::Location;
use std::task::{Context, Poll};

use super::state::{Contents, FILTERED, Getter, Stock, StockState};
use crate::kernel::{Handle, Kernel, Site, StockStep, Subject, fail};
use crate::line::{Id, Lane, Line};

/// A get or a put: with what it brings until it is first polled, and then with its place.
pub(super) struct StockWait<S: Contents, B> {
    stock: Handle<Stock<S>>,
    /// Dropped by `give_up`, so that dropping a finished wait is two tests and no call.
    brings: ManuallyDrop<Option<B>>,
    place: Option<Id>,
    pub priority: i32,
    pub site: Site,
}

impl<S: Contents, B> StockWait<S, B> {
    #[inline]
    #[track_caller]
    pub fn new(stock: Handle<Stock<S>>, brings: B) -> Self {
        let brings = ManuallyDrop::new(Some(brings));
        Self { stock, brings, place: None, priority: 0, site: Location::caller() }
    }

    #[inline(always)]
    fn change<R>(&mut self, f: impl FnOnce(&mut Self, &mut StockState<S>, &Kernel) -> R) -> R {
        let (stock, site) = (self.stock, self.site);
        stock.with_at(
            site,
            #[inline(always)]
            |stock, kernel| {
                stock.change(
                    kernel,
                    site,
                    #[inline(always)]
                    |state| f(self, state, kernel),
                )
            },
        )
    }

    /// Stands in `line`, waiting for the `subject` that is made from the stock's name.
    #[inline(always)]
    fn queue<T>(
        &mut self,
        line: &mut Line<Option<T>>,
        want: T,
        lane: Lane,
        subject: fn(&str) -> Subject,
        kernel: &Kernel,
        cx: &Context,
    ) {
        let (id, place) = line.add(kernel, cx, self.site, self.priority);
        (*place, self.place) = (Some(want), Some(id));
        line.join(id, lane);
        if kernel.is_observed() {
            kernel.publish_wait(self.site, subject(&self.stock.get(kernel).name));
        }
    }

    fn place(&self) -> Id {
        self.place.expect("a wait that has ended was awaited again")
    }

    #[inline]
    pub fn is_over(&self) -> bool {
        self.place.is_none() && self.brings.is_none()
    }

    /// Undoes the wait. What `leave` returns may have a destructor, which must find the state closed.
    fn give_up<R>(&mut self, leave: impl FnOnce(&mut StockState<S>, &Kernel, Id) -> R) {
        self.brings.take();
        if let Some(id) = self.place {
            self.stock.with_owner(|stock, kernel| {
                stock.change(kernel, self.site, |state| leave(state, kernel, id))
            });
        }
    }
}

pub(super) struct PendingGet<S: Contents>(pub StockWait<S, S::Want>);

impl<S: Contents> PendingGet<S> {
    /// The lot comes out through `convert`, which is called on each path: a lot that the paths
    /// shared would go through memory.
    #[inline(always)]
    pub fn poll<R>(&mut self, cx: &Context, convert: impl Fn(S::Lot) -> R) -> Poll<R> {
        let usual = self.0.change(
            #[inline(always)]
            |wait, state, kernel| {
                let want = wait.brings.as_ref().filter(|_| state.getters.len() == 0)?;
                let result = convert(state.contents.take(want)?);
                // A want that takes no search owns nothing.
                std::mem::forget(wait.brings.take());
                state.getters.waits.add_zero(kernel);
                state.publish(kernel, None, StockStep::Got);
                state.serve_putters(kernel);
                kernel.met_at_once(wait.site);
                Some(result)
            },
        );
        match usual {
            Some(result) => Poll::Ready(result),
            None => self.poll_any(cx, convert),
        }
    }

    #[cold]
    #[inline(never)]
    fn poll_any<R>(&mut self, cx: &Context, convert: impl Fn(S::Lot) -> R) -> Poll<R> {
        self.0.change(|wait, state, kernel| {
            let (lot, began, waited) = if let Some(mut want) = wait.brings.take() {
                kernel.met_at_once(wait.site);
                let turn = state.getters.is_clear_for_new(wait.priority);
                let Some(lot) = turn.then(|| state.contents.set_aside(&mut want)).flatten() else {
                    let lane = if S::may_be_passed(&want) { FILTERED } else { Lane::STRICT };
                    let getter = Getter { want, lot: None };
                    wait.queue(
                        &mut state.getters,
                        getter,
                        lane,
                        |name| Subject::Get(name),
                        kernel,
                        cx,
                    );
                    return Poll::Pending;
                };
                (lot, kernel.now(), 0.0)
            } else {
                let place = &mut state.getters[wait.place()];
                let Some(Getter { lot: Some((lot, time)), .. }) =
                    place.entry.take_if(|getter| getter.lot.is_some())
                else {
                    place.waiter.update(kernel, cx);
                    return Poll::Pending;
                };
                let began = place.since;
                state.getters.remove(wait.place());
                wait.place = None;
                (lot, began, time - began)
            };
            state.hand_out(kernel, &lot, began, waited);
            Poll::Ready(convert(lot))
        })
    }

    /// What it asks for, until it is first polled.
    pub fn want(&self) -> Option<&S::Want> {
        self.0.brings.as_ref()
    }

    /// Serves a getter that still waits, wherever it stands in line, with what `want` asks for.
    pub fn settle_for(&mut self, want: impl FnOnce(&S) -> S::Want) {
        self.0.change(|wait, state, kernel| {
            let id = wait.place();
            if let Some(getter @ Getter { lot: None, .. }) = &mut state.getters[id].entry {
                let lot = state.contents.set_aside(&mut want(&state.contents));
                getter.lot = Some((lot.expect("it asks for what is there"), kernel.now()));
                state.getters.serve(id);
                state.serve_getters(kernel);
            }
        });
    }

    /// Which stock it asks, and that stock's name.
    pub fn stock(&self) -> (u32, String) {
        if self.want().is_none() {
            fail(self.0.site, "this get has been awaited already. Give `get_all` new ones");
        }
        let name = self.0.stock.with_at(self.0.site, |stock, _| stock.name.clone());
        (self.0.stock.order_of_making(), name)
    }

    /// Returns true if a get that has not been polled would be met at once.
    pub fn could_be_met(&mut self) -> bool {
        let StockWait { stock, brings, priority, site, .. } = &mut self.0;
        stock.with_at(site, |stock, kernel| {
            brings.as_mut().is_some_and(|want| stock.could_serve(kernel, site, want, *priority))
        })
    }

    /// Meets a get that `could_be_met`, and that has `waited` outside the line.
    pub fn meet(&mut self, waited: f64) -> S::Lot {
        let mut want = self.0.brings.take().expect("it has not been polled");
        self.0.change(|wait, state, kernel| {
            let Some(lot) = state.contents.set_aside(&mut want) else {
                fail(wait.site, "this filter accepted an item, and then refused it. Let it look at the item alone");
            };
            state.hand_out(kernel, &lot, kernel.now() - waited, waited);
            lot
        })
    }

    /// Counts a get that has waited outside the line, and given up.
    pub fn count_as_abandoned(&self) {
        let site = self.0.site;
        self.0.stock.with_owner(|stock, kernel| {
            stock.change(kernel, site, |state| {
                state.getters.abandoned.add(kernel, kernel.current(), kernel.now(), 1.0);
                state.publish(kernel, None, StockStep::GaveUp);
            })
        });
    }

    #[cold]
    fn give_up(&mut self) {
        self.0.give_up(|state, kernel, id| {
            let mut getter = state.getters[id].entry.take();
            let mut look = state.getters.first() == Some(id);
            match getter.as_mut().and_then(|getter| getter.lot.take()) {
                Some((lot, _)) => (_, look) = (state.contents.put_back(lot), true),
                None => state.getters.leave(id),
            }
            state.getters.count_abandoned(kernel, id);
            state.publish(kernel, Some(state.getters[id].waiter.process), StockStep::GaveUp);
            state.getters.remove(id);
            if look {
                state.serve_getters(kernel);
            }
            getter
        });
    }
}

impl<S: Contents> Drop for PendingGet<S> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.0.is_over() {
            self.give_up();
        }
    }
}

pub(super) struct PendingPut<S: Contents>(pub StockWait<S, S::Item>);

impl<S: Contents> StockWait<S, S::Item> {
    #[inline(always)]
    fn put_at_once(&mut self, state: &mut StockState<S>, kernel: &Kernel) -> bool {
        let Some(item) = self.brings.take_if(|item| state.contents.has_room(item)) else {
            return false;
        };
        state.contents.add(item);
        state.putters.waits.add_zero(kernel);
        state.publish(kernel, None, StockStep::Put);
        state.serve_getters(kernel);
        kernel.met_at_once(self.site);
        true
    }
}

impl<S: Contents> PendingPut<S> {
    #[inline(always)]
    pub fn poll(&mut self, cx: &Context, (): ()) -> Poll<()> {
        let usual = self.0.change(
            #[inline(always)]
            |wait, state, kernel| state.putters.len() == 0 && wait.put_at_once(state, kernel),
        );
        if usual { Poll::Ready(()) } else { self.poll_any(cx) }
    }

    #[cold]
    #[inline(never)]
    fn poll_any(&mut self, cx: &Context) -> Poll<()> {
        self.0.change(|wait, state, kernel| {
            if state.putters.is_clear_for_new(wait.priority) && wait.put_at_once(state, kernel) {
                return Poll::Ready(());
            } else if let Some(item) = wait.brings.take() {
                kernel.met_at_once(wait.site);
                wait.queue(
                    &mut state.putters,
                    item,
                    Lane::STRICT,
                    |name| Subject::Put(name),
                    kernel,
                    cx,
                );
                return Poll::Pending;
            }
            let place = &mut state.putters[wait.place()];
            if place.is_waiting() {
                place.waiter.update(kernel, cx);
                return Poll::Pending;
            }
            state.putters.remove(wait.place());
            wait.place = None;
            Poll::Ready(())
        })
    }

    #[cold]
    fn give_up(&mut self) {
        self.0.give_up(|state, kernel, id| {
            let item = state.putters[id].entry.take();
            if item.is_some() {
                state.putters.leave(id);
                let place = &state.putters[id];
                state.getters.abandoned.add(kernel, place.waiter.process, place.since, 1.0);
                state.publish(kernel, Some(place.waiter.process), StockStep::GaveUp);
            }
            state.putters.remove(id);
            state.serve_putters(kernel);
            item
        });
    }
}

impl<S: Contents> Drop for PendingPut<S> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.0.is_over() {
            self.give_up();
        }
    }
}

/// Declares the public future around a `PendingGet` or a `PendingPut`.
macro_rules! stock_wait {
    ($(#[$doc:meta])* $name:ident$(<$t:ident>)?($inner:ty) -> $output:ty, $convert:expr) => {
        $(#[$doc])*
        #[must_use = "nothing happens unless you write `.await` after this"]
        pub struct $name$(<$t: 'static>)?(pub(super) $inner);

        impl$(<$t>)? $name$(<$t>)? {
            /// A smaller priority is served first. The default is 0.
            pub fn priority(mut self, priority: i32) -> Self {
                self.0.0.priority = priority;
                self
            }
        }

        impl$(<$t>)? futures_core::FusedFuture for $name$(<$t>)? {
            fn is_terminated(&self) -> bool {
                self.0.0.is_over()
            }
        }

        impl$(<$t>)? Unpin for $name$(<$t>)? {}

        impl$(<$t>)? Future for $name$(<$t>)? {
            type Output = $output;

            #[inline(always)]
            fn poll(mut self: std::pin::Pin<&mut Self>, cx: &mut std::task::Context) -> std::task::Poll<$output> {
                self.0.poll(cx, $convert)
            }
        }
    };
}
pub(super) use stock_wait;
