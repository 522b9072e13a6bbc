//! The end of a simulation: every value of the model is dropped while handles still work.
//!
//! Processes and the contents of stores go first, because their handles work as well without them.
//! A `Var` is of no use without its value, so those go afterwards, in the order of `Stage`.

use std::any::type_name;
use std::cell::{BorrowError, BorrowMutError, Cell, Ref, RefCell, RefMut};
use std::mem::{self, ManuallyDrop};
use std::rc::Rc;

use super::error::drop_contained;
use super::{Handle, Kernel, Site, fail};

/// Destructors can make new values without end. After this many generations the rest is leaked.
const MOST_GENERATIONS: usize = 64;

/// A value of the model, of any type.
pub(crate) trait Value {
    /// Frees the box, and runs no destructor.
    fn leak(self: Box<Self>);
}

impl<T> Value for T {
    fn leak(self: Box<Self>) {
        mem::forget(*self);
    }
}

/// Values of the model that have been taken from where they were, to be dropped one by one.
pub(crate) type Values = Vec<Box<dyn Value>>;

type Take = Rc<dyn Fn(&Kernel) -> Values>;

/// When an entity gives up the model's values. Within a stage the newest entity goes first, since
/// a value mostly has handles that are older than its own.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    /// With the processes, and again whenever destructors may have brought more.
    Contents,
    /// Values that may have destructors of the model.
    Values,
    /// What waits have left in a line, if they were leaked or outlive the simulation.
    Lines,
    /// Plain data, which the destructors of all other stages can therefore use.
    Data,
}

impl Stage {
    /// The stage for a `T`, unless it needs no drop. Only its name tells whether a type is made of
    /// library types alone, and a wrong guess changes nothing but the order.
    pub fn of<T>() -> Option<Self> {
        const LIBRARIES: [&str; 5] = ["core", "alloc", "std", "rand", "rand_distr"];
        let is_plain = |word: &str| match word.split_once("::") {
            Some((library, _)) => LIBRARIES.contains(&library),
            None => word != "dyn",
        };
        let mut words = type_name::<T>().split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
        mem::needs_drop::<T>().then(|| if words.all(is_plain) { Self::Data } else { Self::Values })
    }

    /// As `of`, for a type that cannot be named.
    pub fn of_value<T>(_: &T) -> Option<Self> {
        Self::of::<T>()
    }
}

/// For each stage, how to take the values out of its entities.
#[derive(Default)]
pub(super) struct Holders([RefCell<Vec<Take>>; 4]);

/// Decides how long to go on with values that destructors have made.
#[derive(Default)]
struct Generations {
    count: usize,
    first_size: usize,
    is_endless: bool,
}

impl Generations {
    /// Notes that a generation of `size` values has been dropped.
    fn note(&mut self, size: usize) {
        if self.count == 0 {
            self.first_size = size;
        }
        self.count += 1;
        self.is_endless = self.count >= MOST_GENERATIONS || size > 16 * self.first_size + 10_000;
    }
}

impl Kernel {
    /// Has `take` called at the end, to take the model's values out of an entity.
    pub fn drop_at_end<T: 'static>(
        &self,
        entity: Handle<T>,
        stage: Stage,
        take: fn(&T, &Kernel) -> Values,
    ) {
        let take = Rc::new(move |kernel: &Kernel| take(entity.get(kernel), kernel));
        self.holders.0[stage as usize].borrow_mut().push(take);
    }

    /// Drops all that the model has left. This kernel must be the ambient one.
    pub(super) fn tear_down(&self) {
        self.drop_observers();
        self.drop_processes_and_contents();
        let (mut generations, stages) = (Generations::default(), &self.holders.0[1..]);
        while let Some(stage) = stages.iter().find(|stage| !stage.borrow().is_empty()) {
            let holders = stage.take();
            for take in holders.iter().rev() {
                if generations.is_endless {
                    take(self).into_iter().for_each(Value::leak);
                    continue;
                }
                let made = self.last_number();
                take(self).into_iter().for_each(|value| drop_contained(|| drop(value)));
                if self.last_number() != made {
                    self.drop_processes_and_contents();
                }
            }
            if !generations.is_endless {
                // The first generation is all that there was, in whichever stage.
                let waiting: usize = stages.iter().map(|stage| stage.borrow().len()).sum();
                generations.note(holders.len() + if generations.count == 0 { waiting } else { 0 });
                self.drop_processes_and_contents();
            }
        }
    }

    fn drop_processes_and_contents(&self) {
        // Destructors may add holders, so the list is borrowed only to read one entry.
        let list = &self.holders.0[Stage::Contents as usize];
        let holders = || {
            let count = list.borrow().len();
            (0..count).map(|index| Rc::clone(&list.borrow()[index]))
        };
        let mut generations = Generations::default();
        while !generations.is_endless {
            let mut size = self.drop_processes();
            for value in holders().rev().flat_map(|take| take(self)) {
                size += 1;
                drop_contained(|| drop(value));
            }
            if size == 0 {
                return;
            }
            generations.note(size);
        }
        self.forget_unstarted_processes();
        holders().flat_map(|take| take(self)).for_each(Value::leak);
    }
}

/// A `RefCell` whose value can be taken out for good. It then counts as borrowed for ever, so that
/// using it takes no test beyond that of any `RefCell`.
pub(crate) struct Held<T> {
    value: RefCell<ManuallyDrop<T>>,
    is_gone: Cell<bool>,
}

impl<T> Held<T> {
    pub fn new(value: T) -> Self {
        Self { value: RefCell::new(ManuallyDrop::new(value)), is_gone: false.into() }
    }

    #[inline]
    pub fn try_borrow(&self) -> Result<Ref<'_, T>, BorrowError> {
        self.value.try_borrow().map(|value| Ref::map(value, |value| &**value))
    }

    #[inline]
    pub fn try_borrow_mut(&self) -> Result<RefMut<'_, T>, BorrowMutError> {
        self.value.try_borrow_mut().map(|value| RefMut::map(value, |value| &mut **value))
    }

    pub fn is_gone(&self) -> bool {
        self.is_gone.get()
    }

    /// Takes the value out, unless it is borrowed or gone.
    pub fn take(&self) -> Option<T> {
        let mut borrow = self.value.try_borrow_mut().ok()?;
        // SAFETY: the borrow is never given back, so nothing reaches the value a second time.
        let value = unsafe { ManuallyDrop::take(&mut borrow) };
        mem::forget(borrow);
        self.is_gone.set(true);
        Some(value)
    }
}

impl<T> Drop for Held<T> {
    fn drop(&mut self) {
        drop(self.take());
    }
}

/// Boxes values for `drop_at_end`.
pub(crate) fn values<T: 'static>(values: impl IntoIterator<Item = T>) -> Values {
    values.into_iter().map(|value| Box::new(value) as Box<dyn Value>).collect()
}

/// The fault of a destructor that uses `what` after the end of the simulation has emptied it.
#[cold]
pub(crate) fn already_dropped(what: &str, site: Site) -> ! {
    fail(
        site,
        format!(
            "a destructor uses this {what}, whose value the end of the simulation has dropped \
             already. The newest goes first, so make it before whatever holds the value that uses it"
        ),
    )
}
