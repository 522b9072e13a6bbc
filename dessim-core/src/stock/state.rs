//! What stores and containers share: contents, a line of getters and a line of putters.

use std::cell::{RefCell, RefMut};

use crate::kernel::{
    Fact, Handle, Kernel, ProcessId, Site, StockFact, StockStep, Values, fail, values,
};
use crate::line::{Lane, Line};
use crate::process::Watchers;
use crate::stats::{
    Aspect, Durations, Label, LevelGroups, OpenWait, Part, Reader, Registry, Warnings,
};

/// What a store or a container holds.
pub(super) trait Contents: 'static {
    /// What is put.
    type Item;
    /// What a getter asks for, and what it is handed.
    type Want;
    type Lot;

    /// Without what has been handed to getters.
    fn is_empty(&self) -> bool;
    /// How much there is, without what has been handed to getters.
    fn level(&self) -> f64;
    /// Notes that the level has stood for `span`.
    fn weigh(&self, levels: &mut Durations, span: f64);
    fn has_room(&self, item: &Self::Item) -> bool;
    fn add(&mut self, item: Self::Item);
    /// Sets a lot aside. It keeps its room until `hand_out` or `put_back`.
    fn set_aside(&mut self, want: &mut Self::Want) -> Option<Self::Lot>;
    /// Returns true if `set_aside` would find a lot.
    fn could_supply(&self, want: &mut Self::Want) -> bool;
    /// Hands out a lot at once, if that takes no search.
    fn take(&mut self, want: &Self::Want) -> Option<Self::Lot>;
    fn hand_out(&mut self, lot: &Self::Lot);
    fn put_back(&mut self, lot: Self::Lot);
    fn may_be_passed(want: &Self::Want) -> bool;
}

/// The lane of getters with a filter, whom others may pass.
pub(super) const FILTERED: Lane = Lane::passable(0);

/// A store or a container.
pub(super) struct Stock<S: Contents> {
    pub name: String,
    state: RefCell<StockState<S>>,
    watchers: Watchers,
}

pub(super) struct StockState<S: Contents> {
    /// The name of the stock, for the facts that it publishes.
    name: String,
    pub contents: S,
    levels: Durations,
    groups: Option<Box<LevelGroups>>,
    since: f64,
    /// Its count of the abandoned waits has those of the putters too.
    pub getters: Line<Option<Getter<S>>>,
    pub putters: Line<Option<S::Item>>,
}

pub(super) struct Getter<S: Contents> {
    pub want: S::Want,
    /// With the time at which it was set aside.
    pub lot: Option<(S::Lot, f64)>,
}

impl<S: Contents> Stock<S> {
    #[track_caller]
    pub fn add(name: String, contents: S) -> Handle<Self> {
        Registry::add(name, |name, kernel| {
            let (groups, since) = (LevelGroups::if_wanted(kernel, false), kernel.now());
            let (levels, getters, putters) = Default::default();
            Self {
                name: name.clone(),
                state: RefCell::new(StockState {
                    name,
                    contents,
                    levels,
                    groups,
                    since,
                    getters,
                    putters,
                }),
                watchers: Watchers::default(),
            }
        })
    }

    #[inline(always)]
    fn state(&self, site: Site) -> RefMut<'_, StockState<S>> {
        #[cold]
        fn in_use(name: &str, site: Site) -> ! {
            fail(
                site,
                format!(
                    "`{name}` is used inside a filter of its own. Let the filter look at the item alone"
                ),
            )
        }
        self.state.try_borrow_mut().unwrap_or_else(|_| in_use(&self.name, site))
    }

    #[inline]
    pub fn read<R>(&self, kernel: &Kernel, site: Site, look: impl FnOnce(&S) -> R) -> R {
        self.watchers.read(kernel);
        look(&self.state(site).contents)
    }

    /// Returns true if a getter that came now would be served at once.
    pub fn could_serve(
        &self,
        kernel: &Kernel,
        site: Site,
        want: &mut S::Want,
        priority: i32,
    ) -> bool {
        self.watchers.read(kernel);
        let state = self.state(site);
        state.getters.is_clear_for_new(priority) && state.contents.could_supply(want)
    }

    /// Looks at the getters again after `prepare`, which must leave the level as it is. Conditions
    /// hear of it only if someone is served, or filters that read each other's stores would loop.
    pub fn offer_again(&self, kernel: &Kernel, site: Site, prepare: impl FnOnce(&mut S)) {
        let state = &mut *self.state(site);
        let waiting = state.getters.len();
        state.advance(kernel.now());
        prepare(&mut state.contents);
        state.serve_getters(kernel);
        if state.getters.len() < waiting {
            self.watchers.changed(kernel);
        }
    }

    /// Every change to the state goes through here.
    #[inline(always)]
    pub fn change<R>(
        &self,
        kernel: &Kernel,
        site: Site,
        f: impl FnOnce(&mut StockState<S>) -> R,
    ) -> R {
        self.watchers.changed(kernel);
        let state = &mut *self.state(site);
        state.advance(kernel.now());
        f(state)
    }

    /// Changes the contents at the end of the simulation, when nobody is to be served.
    pub fn take_at_end<R>(&self, take: impl FnOnce(&mut S) -> R) -> R {
        take(&mut self.state.borrow_mut().contents)
    }

    /// Takes the items and filters of the waits that are still in line when the simulation ends.
    pub fn take_from_lines(&self) -> Values {
        fn take<T: 'static>(line: &mut Line<Option<T>>) -> Values {
            let ids: Vec<_> = line.places().map(|(id, _)| id).collect();
            values(ids.into_iter().filter_map(|id| line[id].entry.take()))
        }
        let state = &mut *self.state.borrow_mut();
        take(&mut state.getters).into_iter().chain(take(&mut state.putters)).collect()
    }

    /// Changes the contents from outside the lines.
    pub fn restock<R>(&self, kernel: &Kernel, site: Site, f: impl FnOnce(&mut S) -> R) -> R {
        self.change(kernel, site, |state| {
            let result = f(&mut state.contents);
            state.publish(kernel, None, StockStep::Changed);
            state.serve_getters(kernel);
            state.serve_putters(kernel);
            result
        })
    }
}

impl<S: Contents> StockState<S> {
    /// Counts the time since the last change.
    #[inline]
    fn advance(&mut self, now: f64) {
        let since = std::mem::replace(&mut self.since, now);
        self.contents.weigh(&mut self.levels, now - since);
        if let Some(groups) = &mut self.groups {
            std::hint::cold_path();
            groups.add(self.contents.level(), since..now);
        }
    }

    /// Tells the observers, if there are any, of a step of `process`, or else of the running one.
    #[inline(always)]
    pub fn publish(&self, kernel: &Kernel, process: Option<ProcessId>, step: StockStep) {
        kernel.if_observed(move || {
            let (process, level) = (process.unwrap_or(kernel.current()), self.contents.level());
            kernel.publish(&Fact::Stock(StockFact { process, name: &self.name, step, level }));
        });
    }

    /// Gives a getter the lot that was set aside for it, and counts its wait.
    pub fn hand_out(&mut self, kernel: &Kernel, lot: &S::Lot, began: f64, wait: f64) {
        self.getters.waits.add(kernel, kernel.current(), began, wait);
        self.contents.hand_out(lot);
        self.publish(kernel, None, StockStep::Got);
        self.serve_putters(kernel);
    }

    #[inline]
    pub fn serve_getters(&mut self, kernel: &Kernel) {
        if self.getters.len() > 0 {
            self.walk_getters(kernel);
        }
    }

    #[cold]
    fn walk_getters(&mut self, kernel: &Kernel) {
        let mut passed = None;
        loop {
            let filtered = (!self.getters.is_all_in_ring() && !self.contents.is_empty())
                .then(|| self.getters.next_in_lane(FILTERED, passed));
            let filtered = filtered.flatten().filter(|&key| self.getters.is_clear_for(key));
            let Some(id) = filtered.map(|key| key.2).or_else(|| self.getters.first()) else {
                return;
            };
            passed = filtered.or(passed);
            let place = &mut self.getters[id];
            let Some(getter) = &mut place.entry else { return };
            getter.lot = self.contents.set_aside(&mut getter.want).map(|lot| (lot, kernel.now()));
            if getter.lot.is_some() {
                place.waiter.wake(kernel);
                self.getters.serve(id);
            } else if filtered.is_none() {
                return;
            }
        }
    }

    #[inline]
    pub fn serve_putters(&mut self, kernel: &Kernel) {
        if self.putters.len() > 0 {
            self.walk_putters(kernel);
        }
    }

    #[cold]
    fn walk_putters(&mut self, kernel: &Kernel) {
        while let Some(id) = self.putters.first()
            && let Some(item) = self.putters[id].entry.take_if(|item| self.contents.has_room(item))
        {
            self.contents.add(item);
            self.publish(kernel, Some(self.putters[id].waiter.process), StockStep::Put);
            self.putters[id].waiter.wake(kernel);
            self.putters.count_wait(kernel, id, kernel.now());
            self.putters.serve(id);
            self.serve_getters(kernel);
        }
    }
}

impl<S: Contents> Part for Stock<S> {
    fn read(&self, kernel: &Kernel, reader: &mut Reader) {
        let (label, state) = (|aspect| Label::new(&*self.name, aspect), self.state.borrow());
        let mut levels = state.levels.clone();
        state.contents.weigh(&mut levels, kernel.now() - state.since);
        let groups =
            || Some(state.groups.as_ref()?.with(state.contents.level(), state.since..kernel.now()));
        reader.level(
            label(Aspect::Contents),
            levels.moments(),
            || Some(levels.distribution_with(0, 0.0)),
            groups,
        );
        reader.tally(label(Aspect::GetWait), &state.getters.waits);
        reader.tally(label(Aspect::PutWait), &state.putters.waits);
        reader.count(label(Aspect::Abandoned), &state.getters.abandoned);
    }

    fn warn(&self, kernel: &Kernel, warnings: &mut Warnings) {
        let (label, state) = (|aspect| Label::new(&*self.name, aspect), self.state.borrow());
        state.getters.warn(label(Aspect::GetWait), kernel.now(), |_| true, warnings);
        state.putters.warn(label(Aspect::PutWait), kernel.now(), |_| true, warnings);
    }

    fn waits(&self, _: &Kernel, waits: &mut Vec<OpenWait>) {
        let state = self.state.borrow();
        state.getters.list(format!("something from `{}`", self.name), waits);
        state.putters.list(format!("room in `{}`", self.name), waits);
    }

    fn reset(&self, kernel: &Kernel) {
        let state = &mut *self.state.borrow_mut();
        (state.levels, state.since) = (Durations::default(), kernel.now());
        state.groups.iter_mut().for_each(|groups| groups.reset());
        state.getters.reset();
        state.putters.reset();
    }
}
