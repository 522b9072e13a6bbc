//! What stores and containers share: a stock, a line of getters and a line of putters.

use std::cell::{RefCell, RefMut};
use std::panic::Location;
use std::task::{Context, Poll};

use super::line::{FIRM, Id, Line};
use crate::kernel::{Handle, Kernel, Site, Waiter, fail};
use crate::process::Watchers;
use crate::stats::{OpenWait, Part, Registry, Report, Statistic, TimeWeighted};

pub(super) trait Stock: 'static {
    /// What is put.
    type Item;
    /// What a getter asks for, and what it is handed.
    type Want;
    type Lot;

    /// Without what has been handed to getters.
    fn level(&self) -> f64;
    fn has_room(&self, item: &Self::Item) -> bool;
    fn add(&mut self, item: Self::Item);
    /// Sets a lot aside. It keeps its room until `hand_out` or `put_back`.
    fn set_aside(&mut self, want: &mut Self::Want) -> Option<Self::Lot>;
    fn hand_out(&mut self, lot: &Self::Lot);
    fn put_back(&mut self, lot: Self::Lot);
    fn may_be_passed(want: &Self::Want) -> bool;
}

/// The lane of getters that may be passed.
const CHOOSY: u32 = FIRM + 1;

pub(super) struct Depot<S: Stock> {
    pub name: String,
    books: RefCell<Books<S>>,
    watchers: Watchers,
}

struct Books<S: Stock> {
    stock: S,
    level: TimeWeighted,
    getters: Line<Option<Getter<S>>>,
    putters: Line<Option<S::Item>>,
}

struct Getter<S: Stock> {
    want: S::Want,
    /// With the time at which it was set aside.
    lot: Option<(S::Lot, f64)>,
}

impl<S: Stock> Depot<S> {
    #[track_caller]
    pub fn add(name: String, stock: S) -> Handle<Self> {
        Registry::add(name, |name, now| {
            let (level, getters, putters) =
                (TimeWeighted::new(0.0, now), Line::default(), Line::default());
            Self {
                name,
                books: RefCell::new(Books { stock, level, getters, putters }),
                watchers: Watchers::default(),
            }
        })
    }

    #[inline(always)]
    fn books(&self, site: Site) -> RefMut<'_, Books<S>> {
        #[cold]
        fn in_use(name: &str, site: Site) -> ! {
            fail(
                site,
                format!(
                    "`{name}` is used inside a filter of its own. Let the filter look at the item alone"
                ),
            )
        }
        self.books.try_borrow_mut().unwrap_or_else(|_| in_use(&self.name, site))
    }

    #[inline]
    pub fn read<R>(&self, kernel: &Kernel, site: Site, look: impl FnOnce(&S) -> R) -> R {
        self.watchers.read(kernel);
        look(&self.books(site).stock)
    }

    /// Every change to the books goes through here.
    #[inline(always)]
    fn change<R>(&self, kernel: &Kernel, site: Site, f: impl FnOnce(&mut Books<S>) -> R) -> R {
        let books = &mut *self.books(site);
        let result = f(books);
        books.level.set(books.stock.level(), kernel.now());
        self.watchers.changed(kernel);
        result
    }

    /// Changes the stock from outside the lines.
    pub fn restock(&self, kernel: &Kernel, site: Site, f: impl FnOnce(&mut S)) {
        self.change(kernel, site, |books| {
            f(&mut books.stock);
            books.serve_getters(kernel);
            books.serve_putters(kernel);
        });
    }
}

impl<S: Stock> Books<S> {
    #[inline(always)]
    fn serve_getters(&mut self, kernel: &Kernel) {
        if self.getters.len() > 0 {
            self.walk_getters(kernel);
        }
    }

    fn walk_getters(&mut self, kernel: &Kernel) {
        let mut passed = None;
        loop {
            let choosy = (!self.getters.is_plain() && self.stock.level() > 0.0)
                .then(|| self.getters.next_passable(CHOOSY, passed));
            let choosy =
                choosy.flatten().map(|(_, key)| key).filter(|&key| self.getters.is_clear_for(key));
            let Some(id) = choosy.map(|key| key.2).or_else(|| self.getters.first()) else { return };
            passed = choosy.or(passed);
            let place = &mut self.getters[id];
            let Some(getter) = &mut place.want else { return };
            getter.lot = self.stock.set_aside(&mut getter.want).map(|lot| (lot, kernel.now()));
            if getter.lot.is_some() {
                place.waiter.wake(kernel);
                self.getters.serve(id);
            } else if choosy.is_none() {
                return;
            }
        }
    }

    #[inline(always)]
    fn serve_putters(&mut self, kernel: &Kernel) {
        if self.putters.len() > 0 {
            self.walk_putters(kernel);
        }
    }

    fn walk_putters(&mut self, kernel: &Kernel) {
        while let Some(id) = self.putters.first()
            && let Some(item) = self.putters[id].want.take_if(|item| self.stock.has_room(item))
        {
            self.stock.add(item);
            self.putters[id].waiter.wake(kernel);
            self.putters.waits.add(kernel.now() - self.putters[id].since);
            self.putters.serve(id);
            self.serve_getters(kernel);
        }
    }
}

/// A get or a put: with what it brings until it is first polled, and then with its place.
pub(super) struct Visit<S: Stock, B> {
    depot: Handle<Depot<S>>,
    brings: Option<B>,
    place: Option<Id>,
    pub priority: i32,
    site: Site,
}

impl<S: Stock, B> Visit<S, B> {
    #[inline(always)]
    #[track_caller]
    pub fn new(depot: Handle<Depot<S>>, brings: B) -> Self {
        Self { depot, brings: Some(brings), place: None, priority: 0, site: Location::caller() }
    }

    fn place(&self) -> Id {
        self.place.expect("a wait that has ended was awaited again")
    }
}

pub(super) struct Getting<S: Stock>(pub Visit<S, S::Want>);

impl<S: Stock> Getting<S> {
    #[inline(always)]
    pub fn poll(&mut self, cx: &Context) -> Poll<S::Lot> {
        let visit = &mut self.0;
        visit.depot.with_at(
            visit.site,
            #[inline(always)]
            |depot, kernel| {
                depot.change(
                    kernel,
                    visit.site,
                    #[inline(always)]
                    |books| {
                        let (lot, wait) = if let Some(mut want) = visit.brings.take() {
                            kernel.met_at_once(visit.site);
                            let turn = books.getters.is_clear_for_new(visit.priority);
                            let Some(lot) =
                                turn.then(|| books.stock.set_aside(&mut want)).flatten()
                            else {
                                let lane = if S::may_be_passed(&want) { CHOOSY } else { FIRM };
                                let (id, getter) = books.getters.add(
                                    Waiter::new(kernel, cx, visit.site),
                                    kernel.now(),
                                    visit.priority,
                                );
                                (*getter, visit.place) =
                                    (Some(Getter { want, lot: None }), Some(id));
                                books.getters.join(id, lane);
                                kernel.tell_queues(visit.site, || {
                                    format!("something from `{}`", depot.name)
                                });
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
                        Poll::Ready(lot)
                    },
                )
            },
        )
    }

    #[inline(never)]
    fn give_up(&self, id: Id) {
        self.0.depot.with_owner(|depot, kernel| {
            depot.change(kernel, self.0.site, |books| {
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
                // Its filter may own something with a destructor, which must find the books closed.
                getter
            })
        });
    }
}

impl<S: Stock> Drop for Getting<S> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.place.into_iter().for_each(|id| self.give_up(id));
    }
}

pub(super) struct Putting<S: Stock>(pub Visit<S, S::Item>);

impl<S: Stock> Putting<S> {
    #[inline(always)]
    pub fn poll(&mut self, cx: &Context) -> Poll<()> {
        let visit = &mut self.0;
        visit.depot.with_at(
            visit.site,
            #[inline(always)]
            |depot, kernel| {
                depot.change(
                    kernel,
                    visit.site,
                    #[inline(always)]
                    |books| {
                        let Some(item) = visit.brings.take() else {
                            let place = &mut books.putters[visit.place()];
                            if place.is_waiting() {
                                place.waiter.update(kernel, cx);
                                return Poll::Pending;
                            }
                            books.putters.remove(visit.place());
                            visit.place = None;
                            return Poll::Ready(());
                        };
                        kernel.met_at_once(visit.site);
                        if books.putters.is_clear_for_new(visit.priority)
                            && books.stock.has_room(&item)
                        {
                            books.stock.add(item);
                            books.putters.waits.add(0.0);
                            books.serve_getters(kernel);
                            return Poll::Ready(());
                        }
                        let (id, putter) = books.putters.add(
                            Waiter::new(kernel, cx, visit.site),
                            kernel.now(),
                            visit.priority,
                        );
                        (*putter, visit.place) = (Some(item), Some(id));
                        books.putters.join(id, FIRM);
                        kernel.tell_queues(visit.site, || format!("room in `{}`", depot.name));
                        Poll::Pending
                    },
                )
            },
        )
    }

    #[inline(never)]
    fn give_up(&self, id: Id) {
        self.0.depot.with_owner(|depot, kernel| {
            depot.change(kernel, self.0.site, |books| {
                let item = books.putters[id].want.take();
                if item.is_some() {
                    books.putters.leave(id);
                    books.putters.abandoned += 1;
                }
                books.putters.remove(id);
                books.serve_putters(kernel);
                // Its destructor must find the books closed.
                item
            })
        });
    }
}

impl<S: Stock> Drop for Putting<S> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.place.into_iter().for_each(|id| self.give_up(id));
    }
}

impl<S: Stock> Part for Depot<S> {
    fn report(&self, kernel: &Kernel, report: &mut Report) {
        let (name, books, now) =
            (|suffix| format!("{}.{suffix}", self.name), self.books.borrow(), kernel.now());
        report.add(books.level.statistic(name("level"), now));
        books.getters.report(name("get_wait"), now, |_| true, report);
        books.putters.report(name("put_wait"), now, |_| true, report);
        report.add(Statistic::count(
            name("abandoned"),
            books.getters.abandoned + books.putters.abandoned,
        ));
    }

    fn waits(&self, _: &Kernel, waits: &mut Vec<OpenWait>) {
        let books = self.books.borrow();
        books.getters.list(format!("something from `{}`", self.name), waits);
        books.putters.list(format!("room in `{}`", self.name), waits);
    }

    fn reset(&self, kernel: &Kernel) {
        let books = &mut *self.books.borrow_mut();
        books.level.reset(kernel.now());
        books.getters.reset();
        books.putters.reset();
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

            #[inline]
            fn poll(mut self: std::pin::Pin<&mut Self>, cx: &mut std::task::Context) -> std::task::Poll<$output> {
                self.0.poll(cx).map($convert)
            }
        }
    };
}
pub(super) use visit;
