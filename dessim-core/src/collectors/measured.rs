//! Measured processes, and the classes that processes put themselves in.

use std::cell::RefCell;
use std::panic::Location;

use slab::Slab;

use crate::kernel::{self, Fact, Handle, Kernel, ProcessId, StayFact, fail};
use crate::stats::{
    Aspect, Class, Counted, Grouping, Kind, Label, NO_CLASS, Part, Reader, Registry, Tallied,
    Warnings, Weighed,
};

/// Puts the calling process in a class, such as `"urgent"`.
///
/// What it does from now on is also kept for that class: its waits, as `desk.wait[urgent]`, and the
/// tallies and counters that it feeds. A measured process counts its whole stay for the class in
/// which it leaves, and its arrival for the one that it takes before any time has passed. A process
/// that it activates starts with no class.
///
/// ```
/// # use dessim_core::prelude::*;
/// let mut sim = Simulation::new(1);
/// let desk = sim.enter(|| Resource::new("desk", 1));
/// for class in ["routine", "urgent"] {
///     sim.activate(async move {
///         set_class(class);
///         serve(desk, 4).await;
///     });
/// }
/// sim.run().unwrap();
/// assert_eq!(sim.report().value("desk.wait"), Some(2.0));
/// assert_eq!(sim.report().value("desk.wait[urgent]"), Some(4.0));
/// ```
#[track_caller]
pub fn set_class(name: impl AsRef<str>) {
    #[track_caller]
    fn set(name: &str) {
        let site = Location::caller();
        kernel::with(|kernel| {
            let (process, grouping) = (kernel.current(), Grouping::of(kernel));
            if process == ProcessId::NOBODY {
                fail(site, "`set_class` works only inside a process");
            } else if name.is_empty() {
                fail(site, "a class needs a name, but this one is empty");
            }
            let class = grouping.class_named(name).unwrap_or_else(|| too_many_classes(name, site));
            grouping.set_class(kernel, process, class);
            kernel.singleton::<Stays>().reclassify(kernel, grouping, process, class);
            kernel.if_observed(|| kernel.publish(&Fact::ClassSet { process, class: name }));
        });
    }
    set(name.as_ref());
}

#[cold]
fn too_many_classes(name: &str, site: kernel::Site) -> ! {
    let most = Grouping::MOST_CLASSES;
    fail(
        site,
        format!(
            "`{name}` is one class too many: a model may have {most}. A class is a kind of \
             customer, so give many the same one. --events has a row for each single customer"
        ),
    )
}

/// A function with `#[process(measured)]`. Each has one of these in a static.
#[derive(Debug)]
pub struct MeasuredFunction {
    /// The name of the function, under which its statistics go.
    pub name: &'static str,
}

/// The statistics of one measured function.
struct Measured {
    function: &'static MeasuredFunction,
    state: RefCell<MeasuredState>,
}

#[derive(Default)]
struct MeasuredState {
    time: Tallied,
    arrived: Counted,
    left: Counted,
    /// For all processes, and then for each class that has been present.
    present: Vec<Option<Weighed>>,
}

impl MeasuredState {
    #[inline(always)]
    fn change_present(&mut self, kernel: &Kernel, class: Class, change: f64) {
        let level = match self.present.get_mut(class as usize) {
            Some(Some(level)) => level,
            _ => self.first_present(kernel, class),
        };
        level.set(level.value() + change, kernel.now());
    }

    #[cold]
    fn first_present(&mut self, kernel: &Kernel, class: Class) -> &mut Weighed {
        self.present.resize_with(self.present.len().max(class as usize + 1), || None);
        // Until the first one came, there was nobody.
        self.present[class as usize].insert(Weighed::new(kernel, 0.0, Grouping::of(kernel).since()))
    }

    #[inline]
    fn change_all_and_class(&mut self, kernel: &Kernel, class: Class, change: f64) {
        self.change_present(kernel, NO_CLASS, change);
        if class != NO_CLASS {
            self.change_present(kernel, class, change);
        }
    }
}

/// A call of a measured function that has not returned.
#[derive(Clone, Copy)]
struct OpenStay {
    measured: Handle<Measured>,
    process: ProcessId,
    class: Class,
    began: f64,
    /// The stay that the same process began before this one, if that is still open.
    outer: Option<u32>,
}

#[derive(Default)]
struct Stays(RefCell<StaysState>);

#[derive(Default)]
struct StaysState {
    functions: Vec<(&'static MeasuredFunction, Handle<Measured>)>,
    open: Slab<OpenStay>,
    /// For each place in the table of processes, the last stay begun there that is still open.
    innermost: Vec<Option<u32>>,
}

impl Stays {
    /// Moves the open stays of a process to its new class.
    #[inline]
    fn reclassify(&self, kernel: &Kernel, grouping: &Grouping, process: ProcessId, class: Class) {
        let stays = &mut *self.0.borrow_mut();
        let mut next = stays.innermost.get(process.index as usize).copied().flatten();
        while let Some(stay) = next.map(|key| &mut stays.open[key as usize]) {
            next = stay.outer;
            if stay.process == process && stay.class != class {
                let state = &mut *stay.measured.get(kernel).state.borrow_mut();
                if stay.class != NO_CLASS {
                    state.change_present(kernel, stay.class, -1.0);
                }
                state.change_present(kernel, class, 1.0);
                if stay.began == kernel.now() && state.arrived.total > 0.0 {
                    state.arrived.reclassify(grouping, stay.class, class, stay.began);
                }
                stay.class = class;
            }
        }
    }
}

impl StaysState {
    #[cold]
    #[track_caller]
    fn add_function(
        &mut self,
        kernel: &Kernel,
        function: &'static MeasuredFunction,
    ) -> Handle<Measured> {
        if self.functions.iter().any(|(known, _)| known.name == function.name) {
            let cause = format!(
                "two measured functions are called `{}`, so their statistics would be too. Rename one",
                function.name
            );
            fail(Location::caller(), cause);
        }
        let measured =
            Registry::add_unnamed(kernel, Measured { function, state: RefCell::default() });
        self.functions.push((function, measured));
        measured
    }
}

/// The stay of a process in a measured function, which ends when this is dropped.
#[derive(Debug)]
#[must_use]
pub struct Stay {
    stays: Handle<Stays>,
    key: u32,
}

impl MeasuredFunction {
    /// Counts the arrival of the calling process.
    #[track_caller]
    pub fn enter(&'static self) -> Stay {
        kernel::with(|kernel| {
            let (handle, process, now) =
                (kernel.singleton_handle::<Stays>(), kernel.current(), kernel.now());
            let stays = &mut *handle.get(kernel).0.borrow_mut();
            let known = stays.functions.iter().find(|(known, _)| std::ptr::eq(*known, self));
            let measured = known.map(|&(_, measured)| measured);
            let measured = measured.unwrap_or_else(|| stays.add_function(kernel, self));
            let (state, grouping) =
                (&mut *measured.get(kernel).state.borrow_mut(), Grouping::of(kernel));
            let class = grouping.class_of(process);
            state.change_all_and_class(kernel, class, 1.0);
            state.arrived.total += 1.0;
            state.arrived.groups.add_for(grouping, class, now, 1.0, true);

            // A future that is polled from outside any process takes the first place.
            let place = if process == ProcessId::NOBODY { 0 } else { process.index as usize };
            if stays.innermost.len() <= place {
                stays.innermost.resize(2 * place + 8, None);
            }
            let outer = stays.innermost[place];
            let key =
                stays.open.insert(OpenStay { measured, process, class, began: now, outer }) as u32;
            stays.innermost[place] = Some(key);
            kernel.if_observed(|| {
                kernel.publish(&Fact::StayBegins(StayFact { process, function: self.name, key }));
            });
            Stay { stays: handle, key }
        })
    }
}

impl Drop for Stay {
    fn drop(&mut self) {
        self.stays.with_owner(|stays, kernel| {
            let (stays, key, now) = (&mut *stays.0.borrow_mut(), self.key, kernel.now());
            let OpenStay { measured, process, class, began, outer } =
                stays.open.remove(key as usize);
            // Stays that run side by side in one process may end in any order.
            let place = if process == ProcessId::NOBODY { 0 } else { process.index as usize };
            let mut link = &mut stays.innermost[place];
            while let Some(inner) = link.filter(|&inner| inner != key) {
                link = &mut stays.open[inner as usize].outer;
            }
            *link = outer;

            let (measured, grouping) = (measured.get(kernel), Grouping::of(kernel));
            let state = &mut *measured.state.borrow_mut();
            state.change_all_and_class(kernel, class, -1.0);
            state.left.total += 1.0;
            state.left.groups.add_for(grouping, class, now, 1.0, true);
            state.time.all.add(now - began);
            state.time.groups.add_for(grouping, class, began, now - began, true);
            kernel.if_observed(|| {
                let function = measured.function.name;
                kernel.publish(&Fact::StayEnds(StayFact { process, function, key }));
            });
        });
    }
}

impl Part for Measured {
    fn read(&self, _: &Kernel, reader: &mut Reader) {
        let (label, state) = (|aspect| Label::new(self.function.name, aspect), self.state.borrow());
        let by_class =
            |reader: &mut Reader, aspect, read: fn(&mut Reader, Label<&str>, &Weighed)| {
                let of = |reader: &mut Reader, label: Label<&str>, class: Class| {
                    if let Some(Some(present)) = state.present.get(class as usize) {
                        read(reader, label, present);
                    }
                };
                of(reader, label(aspect), NO_CLASS);
                reader.each_class(label(aspect), of);
            };
        reader.tally(label(Aspect::Time), &state.time);
        by_class(reader, Aspect::Present, |reader, label, present| reader.weighed(label, present));
        reader.total(label(Aspect::Arrived), Kind::Counter, &state.arrived, reader.span);
        reader.total(label(Aspect::Left), Kind::Counter, &state.left, reader.span);
        by_class(reader, Aspect::Unfinished, |reader, label, present| {
            reader.count_now(label, present.value());
        });
    }

    fn warn(&self, kernel: &Kernel, warnings: &mut Warnings) {
        let stays = kernel.singleton::<Stays>().0.borrow();
        let own =
            stays.open.iter().filter(|(_, stay)| std::ptr::eq(stay.measured.get(kernel), self));
        let began = own.map(|(_, stay)| stay.began).reduce(f64::min);
        let label = Label::new(self.function.name, Aspect::Time);
        warnings.of_unfinished(label, "stay", &self.state.borrow().time.all, began, kernel.now());
    }

    fn reset(&self, kernel: &Kernel) {
        let state = &mut *self.state.borrow_mut();
        *state =
            MeasuredState { present: std::mem::take(&mut state.present), ..Default::default() };
        state.present.iter_mut().flatten().for_each(|level| level.reset(kernel.now()));
    }
}
