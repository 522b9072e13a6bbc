//! A buffer of items that can be told apart.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::FusedFuture;

use super::shelf::{Filter, Lot, Shelf, Want};
use super::state::Stock;
use super::together::one_of_all;
use super::waits::{PendingGet, PendingPut, StockWait, stock_wait};
use crate::kernel::{self, Handle, Site, Stage, fail, values};
use crate::process::{Subscription, Within};
use crate::{Number, Wait};

/// Items that processes put and get, oldest first: parts in a buffer, messages in a mailbox.
///
/// A store `s` reports the level `s.level`, the tallies `s.get_wait` and `s.put_wait`, and
/// `s.abandoned`.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let rack = Store::bounded("rack", 10);
///     for size in [38, 42, 40, 44] {
///         rack.put(size).await;
///     }
///     assert_eq!(rack.get_where(|size| *size > 40).await, 42);
///     assert_eq!(rack.get().await, 38);
///     assert_eq!(rack.get_batch(2).await, [40, 44]);
/// });
/// # sim.run().unwrap();
/// ```
pub struct Store<T: 'static>(Handle<Stock<Shelf<T>>>);

crate::handle_traits!(Store<T>);

impl<T> Store<T> {
    /// A new store with room for any number of items.
    #[track_caller]
    pub fn new(name: impl Into<String>) -> Self {
        Self::bounded(name, usize::MAX)
    }

    /// A new store with room for `capacity` items. When it is full, `put` waits.
    #[track_caller]
    pub fn bounded(name: impl Into<String>, capacity: usize) -> Self {
        let name = name.into();
        if capacity == 0 {
            fail(
                Location::caller(),
                format!("the store `{name}` could never hold an item. Give it room for 1 or more"),
            );
        }
        let store = Stock::add(name, Shelf::new(capacity));
        kernel::with(|kernel| {
            if std::mem::needs_drop::<T>() {
                kernel.drop_at_end(store, Stage::Contents, |stock, _| {
                    values(stock.take_at_end(|shelf| std::mem::take(&mut shelf.items)))
                });
            }
            kernel.drop_at_end(store, Stage::Lines, |stock, _| stock.take_from_lines());
        });
        Self(store)
    }

    /// Waits for room, and adds `item`. If the wait is given up, the item is dropped.
    #[inline]
    #[track_caller]
    pub fn put(self, item: T) -> Put<T> {
        Put(PendingPut(StockWait::new(self.0, item)))
    }

    /// Waits for the oldest item.
    #[inline]
    #[track_caller]
    pub fn get(self) -> Get<T> {
        Get(PendingGet(StockWait::new(self.0, Want::Oldest)))
    }

    /// Waits for the oldest item that suits, and lets others pass while there is none. An item
    /// that the filter has refused is offered again only when a handle that it read has changed, so
    /// a filter that reads the clock and refuses is a fault.
    #[track_caller]
    pub fn get_where(self, suits: impl FnMut(&T) -> bool + 'static) -> Get<T> {
        let suits = self.watched(suits, Location::caller());
        Get(PendingGet(StockWait::new(
            self.0,
            Want::Where(Box::new(Filter { seen: (0, 0), suits })),
        )))
    }

    /// Wraps a filter, so that no refusal stands longer than what it rested on.
    fn watched(self, mut suits: impl FnMut(&T) -> bool, site: Site) -> impl FnMut(&T) -> bool {
        let mut subscription = Subscription::default();
        let offer_again = move |kernel: &kernel::Kernel| {
            self.0.get(kernel).offer_again(kernel, site, |shelf| shelf.revision += 1);
        };
        move |item| {
            kernel::with(|kernel| subscription.test(kernel, || suits(item), offer_again)).unwrap_or_else(|| {
                let cause = "this filter reads the clock and has refused an item, but would not be asked \
                             again as time passes. `hold` until the item is ready and `put` it only then";
                fail(site, cause)
            })
        }
    }

    /// Takes out the oldest item that suits, at once and whoever waits, or gives `None`. This is how
    /// a process takes back what it has put.
    #[track_caller]
    pub fn remove(self, mut suits: impl FnMut(&T) -> bool) -> Option<T> {
        let site = Location::caller();
        self.0.with(|stock, kernel| {
            stock.restock(kernel, site, |shelf| {
                let found = shelf.items.iter().position(|(_, item)| suits(item))?;
                shelf.items.remove(found).map(|(_, item)| item)
            })
        })
    }

    /// Waits until there are `count` items, and takes them together.
    #[track_caller]
    pub fn get_batch(self, count: usize) -> GetBatch<T> {
        let capacity = self.read(|shelf| shelf.capacity);
        if count > capacity {
            let name = self.0.with(|stock, _| stock.name.clone());
            let cause = format!(
                "`{name}` could never hold a batch of {count}: it has room for {capacity}. Ask for fewer, or make it larger"
            );
            fail(Location::caller(), cause);
        }
        GetBatch(PendingGet(StockWait::new(self.0, Want::Batch(count))))
    }

    /// The items that a getter could have now.
    #[track_caller]
    pub fn len(self) -> usize {
        self.read(|shelf| shelf.items.len())
    }

    /// Is there no item that a getter could have now?
    #[track_caller]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    #[track_caller]
    fn read<R>(self, look: impl FnOnce(&Shelf<T>) -> R) -> R {
        let site = Location::caller();
        self.0.with(|stock, kernel| stock.read(kernel, site, look))
    }
}

stock_wait! {
    /// The wait of [`Store::put`].
    Put<T>(PendingPut<Shelf<T>>) -> (), ()
}

stock_wait! {
    /// The wait of [`Store::get`] and [`Store::get_where`].
    Get<T>(PendingGet<Shelf<T>>) -> T, Lot::into_item
}

stock_wait! {
    /// The wait of [`Store::get_batch`].
    GetBatch<T>(PendingGet<Shelf<T>>) -> Vec<T>, Lot::into_items
}

one_of_all!(Get<T> -> T, Lot::into_item);
one_of_all!(GetBatch<T> -> Vec<T>, Lot::into_items);

impl<T> GetBatch<T> {
    /// Leaves after `patience` at the latest, with the items that are there then, which may be
    /// none. It takes those even if other getters are ahead of it.
    ///
    /// ```
    /// # use dessim_core::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// sim.activate(async {
    ///     let dock = Store::new("dock");
    ///     dock.put("parcel").await;
    ///     assert_eq!(dock.get_batch(10).or_after(30).await, ["parcel"]);
    ///     assert_eq!(now(), 30.0);
    /// });
    /// # sim.run().unwrap();
    /// ```
    #[track_caller]
    pub fn or_after(self, patience: impl Number) -> GetBatchOrAfter<T> {
        let Some(&Want::Batch(count)) = self.0.want() else {
            fail(
                Location::caller(),
                "this get has been awaited already. Write `.or_after(dt)` where it is made",
            );
        };
        GetBatchOrAfter { batch: self, count, deadline: std::future::pending().within(patience) }
    }
}

/// The wait of [`GetBatch::or_after`].
#[must_use = "nothing happens unless you write `.await` after this"]
pub struct GetBatchOrAfter<T: 'static> {
    batch: GetBatch<T>,
    count: usize,
    deadline: Within<std::future::Pending<()>>,
}

impl<T> Future for GetBatchOrAfter<T> {
    type Output = Vec<T>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Vec<T>> {
        let Self { batch, count, deadline } = self.get_mut();
        if let Poll::Ready(items) = Pin::new(&mut *batch).poll(cx) {
            *deadline = std::future::pending().within(0);
            return Poll::Ready(items);
        }
        ready!(Pin::new(deadline).poll(cx));
        batch.0.settle_for(|shelf| Want::Batch(shelf.items.len().min(*count)));
        Pin::new(batch).poll(cx)
    }
}

impl<T> FusedFuture for GetBatchOrAfter<T> {
    fn is_terminated(&self) -> bool {
        self.batch.is_terminated()
    }
}
