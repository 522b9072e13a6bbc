//! The waits of stores and containers: a get or a put.
//!
//! One that is met at once is inlined into the model, and all that has to do with waiting is not.

use std::mem::ManuallyDrop;
use std::panic::Location;
use std::task::{Context, Poll};

use super::depot::{Books, CHOOSY, Depot, Getter, Stock};
use super::line::{FIRM, Id, Line};
use crate::kernel::{Handle, Kernel, Site};

/// A get or a put: with what it brings until it is first polled, and then with its place.
pub(super) struct Visit<S: Stock, B> {
    depot: Handle<Depot<S>>,
    /// Dropped by `give_up`, so that dropping a finished visit is two tests and no call.
    brings: ManuallyDrop<Option<B>>,
    place: Option<Id>,
    pub priority: i32,
    site: Site,
}

impl<S: Stock, B> Visit<S, B> {
    #[inline(always)]
    #[track_caller]
    pub fn new(depot: Handle<Depot<S>>, brings: B) -> Self {
        let brings = ManuallyDrop::new(Some(brings));
        Self { depot, brings, place: None, priority: 0, site: Location::caller() }
    }

    #[inline(always)]
    fn change<R>(&mut self, f: impl FnOnce(&mut Self, &mut Books<S>, &Kernel) -> R) -> R {
        let (depot, site) = (self.depot, self.site);
        depot.with_at(
            site,
            #[inline(always)]
            |depot, kernel| {
                depot.change(
                    kernel,
                    site,
                    #[inline(always)]
                    |books| f(self, books, kernel),
                )
            },
        )
    }

    /// Stands in `line`, waiting for `what`.
    #[inline(always)]
    fn queue<T>(
        &mut self,
        line: &mut Line<Option<T>>,
        want: T,
        lane: u32,
        what: &str,
        kernel: &Kernel,
        cx: &Context,
    ) {
        let (id, place) = line.add(kernel, cx, self.site, self.priority);
        (*place, self.place) = (Some(want), Some(id));
        line.join(id, lane);
        kernel.tell_queues(self.site, || format!("{what} `{}`", self.depot.get(kernel).name));
    }

    fn place(&self) -> Id {
        self.place.expect("a wait that has ended was awaited again")
    }

    #[inline(always)]
    fn is_over(&self) -> bool {
        self.place.is_none() && self.brings.is_none()
    }

    /// Undoes the visit. What `leave` returns may have a destructor, which must find the books closed.
    fn give_up<R>(&mut self, leave: impl FnOnce(&mut Books<S>, &Kernel, Id) -> R) {
        self.brings.take();
        if let Some(id) = self.place {
            self.depot.with_owner(|depot, kernel| {
                depot.change(kernel, self.site, |books| leave(books, kernel, id))
            });
        }
    }
}

pub(super) struct Getting<S: Stock>(pub Visit<S, S::Want>);

impl<S: Stock> Getting<S> {
    /// The lot comes out through `convert`, which is called on each path: a lot that the paths
    /// shared would go through memory.
    #[inline(always)]
    pub fn poll<R>(&mut self, cx: &Context, convert: impl Fn(S::Lot) -> R) -> Poll<R> {
        let usual = self.0.change(
            #[inline(always)]
            |visit, books, kernel| {
                let want = visit.brings.as_ref().filter(|_| books.getters.len() == 0)?;
                let result = convert(books.stock.take(want)?);
                // A want that takes no search owns nothing.
                std::mem::forget(visit.brings.take());
                books.getters.waits.add_zero();
                books.serve_putters(kernel);
                kernel.met_at_once(visit.site);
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
        self.0.change(|visit, books, kernel| {
            let (lot, wait) = if let Some(mut want) = visit.brings.take() {
                kernel.met_at_once(visit.site);
                let turn = books.getters.is_clear_for_new(visit.priority);
                let Some(lot) = turn.then(|| books.stock.set_aside(&mut want)).flatten() else {
                    let lane = if S::may_be_passed(&want) { CHOOSY } else { FIRM };
                    let getter = Getter { want, lot: None };
                    visit.queue(&mut books.getters, getter, lane, "something from", kernel, cx);
                    return Poll::Pending;
                };
                (lot, 0.0)
            } else {
                let place = &mut books.getters[visit.place()];
                let Some(Getter { lot: Some((lot, time)), .. }) =
                    place.want.take_if(|getter| getter.lot.is_some())
                else {
                    place.waiter.update(kernel, cx);
                    return Poll::Pending;
                };
                let wait = time - place.since;
                books.getters.remove(visit.place());
                visit.place = None;
                (lot, wait)
            };
            books.getters.waits.add(wait);
            books.stock.hand_out(&lot);
            books.serve_putters(kernel);
            Poll::Ready(convert(lot))
        })
    }

    #[cold]
    fn give_up(&mut self) {
        self.0.give_up(|books, kernel, id| {
            let mut getter = books.getters[id].want.take();
            let mut look = books.getters.first() == Some(id);
            match getter.as_mut().and_then(|getter| getter.lot.take()) {
                Some((lot, _)) => (_, look) = (books.stock.put_back(lot), true),
                None => books.getters.leave(id),
            }
            books.getters.remove(id);
            books.getters.abandoned += 1;
            if look {
                books.serve_getters(kernel);
            }
            getter
        });
    }
}

impl<S: Stock> Drop for Getting<S> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.0.is_over() {
            self.give_up();
        }
    }
}

pub(super) struct Putting<S: Stock>(pub Visit<S, S::Item>);

impl<S: Stock> Visit<S, S::Item> {
    #[inline(always)]
    fn put_at_once(&mut self, books: &mut Books<S>, kernel: &Kernel) -> bool {
        let Some(item) = self.brings.take_if(|item| books.stock.has_room(item)) else {
            return false;
        };
        books.stock.add(item);
        books.putters.waits.add_zero();
        books.serve_getters(kernel);
        kernel.met_at_once(self.site);
        true
    }
}

impl<S: Stock> Putting<S> {
    #[inline(always)]
    pub fn poll(&mut self, cx: &Context, (): ()) -> Poll<()> {
        let usual = self.0.change(
            #[inline(always)]
            |visit, books, kernel| books.putters.len() == 0 && visit.put_at_once(books, kernel),
        );
        if usual { Poll::Ready(()) } else { self.poll_any(cx) }
    }

    #[cold]
    #[inline(never)]
    fn poll_any(&mut self, cx: &Context) -> Poll<()> {
        self.0.change(|visit, books, kernel| {
            if books.putters.is_clear_for_new(visit.priority) && visit.put_at_once(books, kernel) {
                return Poll::Ready(());
            } else if let Some(item) = visit.brings.take() {
                kernel.met_at_once(visit.site);
                visit.queue(&mut books.putters, item, FIRM, "room in", kernel, cx);
                return Poll::Pending;
            }
            let place = &mut books.putters[visit.place()];
            if place.is_waiting() {
                place.waiter.update(kernel, cx);
                return Poll::Pending;
            }
            books.putters.remove(visit.place());
            visit.place = None;
            Poll::Ready(())
        })
    }

    #[cold]
    fn give_up(&mut self) {
        self.0.give_up(|books, kernel, id| {
            let item = books.putters[id].want.take();
            if item.is_some() {
                books.putters.leave(id);
                books.putters.abandoned += 1;
            }
            books.putters.remove(id);
            books.serve_putters(kernel);
            item
        });
    }
}

impl<S: Stock> Drop for Putting<S> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.0.is_over() {
            self.give_up();
        }
    }
}

/// Declares the public future around a `Getting` or a `Putting`.
macro_rules! visit {
    ($(#[$doc:meta])* $name:ident$(<$t:ident>)?($inner:ty) -> $output:ty, $convert:expr) => {
        $(#[$doc])*
        #[must_use = "nothing happens unless you write `.await` after this"]
        pub struct $name$(<$t: 'static>)?($inner);

        impl$(<$t>)? $name$(<$t>)? {
            /// A smaller priority is served first. The default is 0.
            pub fn priority(mut self, priority: i32) -> Self {
                self.0.0.priority = priority;
                self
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
pub(super) use visit;
