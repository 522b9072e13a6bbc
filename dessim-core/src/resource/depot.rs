//! What stores and containers share: a stock, a line of getters and a line of putters.

use std::cell::{RefCell, RefMut};

use super::line::{FIRM, Line};
use crate::kernel::{Handle, Kernel, Site, fail};
use crate::process::Watchers;
use crate::stats::{Durations, OpenWait, Part, Registry, Report, Statistic};

pub(super) trait Stock: 'static {
    /// What is put.
    type Item;
    /// What a getter asks for, and what it is handed.
    type Want;
    type Lot;

    /// Without what has been handed to getters.
    fn is_empty(&self) -> bool;
    /// Notes that the level has stood for `span`.
    fn weigh(&self, levels: &mut Durations, span: f64);
    fn has_room(&self, item: &Self::Item) -> bool;
    fn add(&mut self, item: Self::Item);
    /// Sets a lot aside. It keeps its room until `hand_out` or `put_back`.
    fn set_aside(&mut self, want: &mut Self::Want) -> Option<Self::Lot>;
    /// Hands out a lot at once, if that takes no search.
    fn take(&mut self, want: &Self::Want) -> Option<Self::Lot>;
    fn hand_out(&mut self, lot: &Self::Lot);
    fn put_back(&mut self, lot: Self::Lot);
    fn may_be_passed(want: &Self::Want) -> bool;
}

/// The lane of getters that may be passed.
pub(super) const CHOOSY: u32 = FIRM + 1;

pub(super) struct Depot<S: Stock> {
    pub name: String,
    books: RefCell<Books<S>>,
    watchers: Watchers,
}

pub(super) struct Books<S: Stock> {
    pub stock: S,
    levels: Durations,
    since: f64,
    pub getters: Line<Option<Getter<S>>>,
    pub putters: Line<Option<S::Item>>,
}

pub(super) struct Getter<S: Stock> {
    pub want: S::Want,
    /// With the time at which it was set aside.
    pub lot: Option<(S::Lot, f64)>,
}

impl<S: Stock> Depot<S> {
    #[track_caller]
    pub fn add(name: String, stock: S) -> Handle<Self> {
        Registry::add(name, |name, now| {
            let (levels, getters, putters) = Default::default();
            Self {
                name,
                books: RefCell::new(Books { stock, levels, since: now, getters, putters }),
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
    pub fn change<R>(&self, kernel: &Kernel, site: Site, f: impl FnOnce(&mut Books<S>) -> R) -> R {
        self.watchers.changed(kernel);
        let books = &mut *self.books(site);
        let span = kernel.now() - std::mem::replace(&mut books.since, kernel.now());
        books.stock.weigh(&mut books.levels, span);
        f(books)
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
    pub fn serve_getters(&mut self, kernel: &Kernel) {
        if self.getters.len() > 0 {
            self.walk_getters(kernel);
        }
    }

    #[cold]
    fn walk_getters(&mut self, kernel: &Kernel) {
        let mut passed = None;
        loop {
            let choosy = (!self.getters.is_plain() && !self.stock.is_empty())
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
    pub fn serve_putters(&mut self, kernel: &Kernel) {
        if self.putters.len() > 0 {
            self.walk_putters(kernel);
        }
    }

    #[cold]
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

impl<S: Stock> Part for Depot<S> {
    fn report(&self, kernel: &Kernel, report: &mut Report) {
        let (name, books, now) =
            (|suffix| format!("{}.{suffix}", self.name), self.books.borrow(), kernel.now());
        let mut levels = books.levels.clone();
        books.stock.weigh(&mut levels, now - books.since);
        report.add(Statistic::level(name("level"), levels.moments()));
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
        (books.levels, books.since) = (Durations::default(), kernel.now());
        books.getters.reset();
        books.putters.reset();
    }
}
