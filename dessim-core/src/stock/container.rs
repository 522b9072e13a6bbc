//! A stock of something that comes in amounts.

use std::panic::Location;

use super::state::{Contents, Stock};
use super::together::one_of_all;
use super::waits::{PendingGet, PendingPut, StockWait, stock_wait};
use crate::Number;
use crate::kernel::{Handle, fail};
use crate::stats::Durations;

/// An amount that processes put and get: fuel in a tank, cash in a till. It reports as a
/// [`Store`](crate::Store) does.
///
/// ```
/// # use dessim_core::prelude::*;
/// # let mut sim = Simulation::new(1);
/// sim.activate(async {
///     let tank = Container::new("tank", 100).with_level(30);
///     tank.put(15).await;
///     tank.get(40).await;
///     assert_eq!((tank.level(), tank.capacity()), (5.0, 100.0));
/// });
/// # sim.run().unwrap();
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Container(Handle<Stock<Tank>>);

impl Container {
    /// A new, empty container. Its capacity may be `f64::INFINITY`.
    #[track_caller]
    pub fn new(name: impl Into<String>, capacity: impl Number) -> Self {
        let (name, capacity) = (name.into(), capacity.to_f64());
        if capacity.is_nan() || capacity < 0.0 {
            fail(
                Location::caller(),
                format!("the capacity of `{name}` must be 0 or more, but is {capacity}"),
            );
        }
        Self(Stock::add(name, Tank { capacity, level: 0.0, aside: 0.0, lots: 0, highest: 0.0 }))
    }

    /// Sets the amount that it starts with.
    #[track_caller]
    pub fn with_level(self, level: impl Number) -> Self {
        let (level, site) = (self.checked(level), Location::caller());
        self.0.with(|stock, kernel| {
            stock.restock(kernel, site, |tank| {
                tank.level = 0.0;
                tank.add(level);
            });
        });
        self
    }

    /// Waits until there is room for all of `amount`, and adds it.
    #[track_caller]
    pub fn put(self, amount: impl Number) -> Fill {
        Fill(PendingPut(StockWait::new(self.0, self.checked(amount))))
    }

    /// Waits until all of `amount` is there, and takes it.
    #[track_caller]
    pub fn get(self, amount: impl Number) -> Drain {
        Drain(PendingGet(StockWait::new(self.0, self.checked(amount))))
    }

    /// The amount that a getter could have now.
    #[track_caller]
    pub fn level(self) -> f64 {
        let site = Location::caller();
        self.0.with(|stock, kernel| stock.read(kernel, site, |tank| tank.level))
    }

    /// The most that it can hold.
    #[track_caller]
    pub fn capacity(self) -> f64 {
        let site = Location::caller();
        self.0.with(|stock, kernel| stock.read(kernel, site, |tank| tank.capacity))
    }

    #[track_caller]
    fn checked(self, amount: impl Number) -> f64 {
        let (amount, site) = (amount.to_f64(), Location::caller());
        self.0.with(|stock, kernel| {
            let (capacity, slack) = stock.read(kernel, site, |tank| (tank.capacity, tank.slack(amount)));
            if !(amount.is_finite() && (0.0..=capacity + slack).contains(&amount)) {
                let name = &stock.name;
                fail(site, format!("`{name}` could never hold the amount {amount}. Give a finite one from 0 to its capacity, {capacity}"));
            }
            amount
        })
    }
}

stock_wait! {
    /// The wait of [`Container::put`].
    Fill(PendingPut<Tank>) -> (), ()
}

stock_wait! {
    /// The wait of [`Container::get`].
    Drain(PendingGet<Tank>) -> (), |_| ()
}

one_of_all!(Drain -> (), |_| ());

pub(super) struct Tank {
    capacity: f64,
    level: f64,
    /// What has been handed to getters, and to how many.
    aside: f64,
    lots: usize,
    highest: f64,
}

impl Tank {
    /// How far rounding may have left the level from its true value. Ten puts of 0.1 come to a
    /// little under 1, and a get of 1 must not wait for ever.
    fn slack(&self, amount: f64) -> f64 {
        (1e-12 * self.highest.max(amount)).min(1e-6 * amount).min(1e-3)
    }
}

impl Contents for Tank {
    type Item = f64;
    type Want = f64;
    type Lot = f64;

    fn is_empty(&self) -> bool {
        self.level <= 0.0
    }

    fn level(&self) -> f64 {
        self.level
    }

    fn weigh(&self, levels: &mut Durations, span: f64) {
        levels.add_any(self.level, span);
    }

    fn has_room(&self, &amount: &f64) -> bool {
        self.level + self.aside + amount <= self.capacity + self.slack(amount)
    }

    fn add(&mut self, amount: f64) {
        self.level = (self.level + amount).min(self.capacity - self.aside).max(0.0);
        self.highest = self.highest.max(self.level);
    }

    fn set_aside(&mut self, &mut amount: &mut f64) -> Option<f64> {
        let lot = self.could_supply(&mut { amount }).then_some(amount.min(self.level))?;
        (self.level, self.aside, self.lots) = (self.level - lot, self.aside + lot, self.lots + 1);
        Some(lot)
    }

    fn could_supply(&self, &mut amount: &mut f64) -> bool {
        amount <= self.level + self.slack(amount)
    }

    fn take(&mut self, &(mut amount): &f64) -> Option<f64> {
        self.set_aside(&mut amount).inspect(|lot| self.hand_out(lot))
    }

    fn hand_out(&mut self, lot: &f64) {
        self.lots -= 1;
        self.aside = if self.lots == 0 { 0.0 } else { self.aside - lot };
    }

    fn put_back(&mut self, lot: f64) {
        self.hand_out(&lot);
        self.add(lot);
    }

    fn may_be_passed(_: &f64) -> bool {
        false
    }
}
