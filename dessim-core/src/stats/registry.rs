//! The list of a simulation's parts, which keeps their names apart.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashSet};
use std::panic::Location;
use std::rc::Rc;

use super::Report;
use crate::kernel::{self, Handle, Kernel, ProcessId, Site, Waiter, line};

/// Something that has a share in the report.
pub(crate) trait Part: 'static {
    /// Adds its statistics and warnings.
    fn report(&self, _: &Kernel, _: &mut Report) {}

    /// Lists those who wait for it.
    fn waits(&self, _: &Kernel, _: &mut Vec<OpenWait>) {}

    /// Forgets the past, and keeps current levels.
    fn reset(&self, _: &Kernel) {}
}

/// A wait that has not been met.
pub(crate) struct OpenWait {
    pub process: ProcessId,
    pub site: Site,
    /// Follows "waits for".
    pub what: Rc<str>,
    pub cause: Cause,
}

/// What a wait is for, as far as a deadlock goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cause {
    Units,
    Process(ProcessId),
    Other,
}

impl OpenWait {
    pub fn new(waiter: &Waiter, what: Rc<str>) -> Self {
        Self { process: waiter.process, site: waiter.site, what, cause: Cause::Other }
    }
}

type Finder = Rc<dyn Fn(&Kernel) -> &dyn Part>;

#[derive(Default)]
pub(crate) struct Registry {
    parts: RefCell<Vec<Finder>>,
    names: RefCell<BTreeMap<String, (usize, Site)>>,
    singletons: RefCell<Vec<TypeId>>,
    /// For each line that makes handles: in how many instants, and the last of them.
    makers: RefCell<BTreeMap<Site, (u64, f64)>>,
    pub(super) reset_at: Cell<f64>,
}

/// A line that makes handles in this many instants is taken to make them for each customer.
const MANY_INSTANTS: u64 = 100;

impl Registry {
    /// Adds a named part to the ambient simulation. `make` gets the name and the time.
    #[track_caller]
    pub fn add<T: Part>(name: String, make: impl FnOnce(String, f64) -> T) -> Handle<T> {
        let site = Location::caller();
        kernel::with(|kernel| {
            let (registry, handle) =
                (kernel.singleton::<Self>(), kernel.add(make(name.clone(), kernel.now())));
            let index = registry.push(move |kernel| handle.get(kernel));
            if let Err((taken, first)) = registry.add_name(kernel, name, index, site) {
                registry.parts.borrow_mut().pop();
                kernel.refuse(site, name_used_twice("name", &taken, first, site));
            }
            Self::note_handle(kernel, site);
            handle
        })
    }

    /// The simulation's one `T`, which is a part without a name.
    pub fn singleton<T: Part + Default>(kernel: &Kernel) -> &T {
        let registry = kernel.singleton::<Self>();
        if !registry.singletons.borrow().contains(&TypeId::of::<T>()) {
            registry.singletons.borrow_mut().push(TypeId::of::<T>());
            registry.push(|kernel| kernel.singleton::<T>());
        }
        kernel.singleton()
    }

    fn push(&self, find: impl 'static + Fn(&Kernel) -> &dyn Part) -> usize {
        self.parts.borrow_mut().push(Rc::new(find));
        self.parts.borrow().len() - 1
    }

    /// In order of making.
    pub fn parts(kernel: &Kernel) -> Vec<&dyn Part> {
        kernel.singleton::<Self>().parts.borrow().iter().map(|find| find(kernel)).collect()
    }

    pub fn waits(kernel: &Kernel) -> Vec<OpenWait> {
        let mut waits = Vec::new();
        Self::parts(kernel).into_iter().for_each(|part| part.waits(kernel, &mut waits));
        waits
    }

    /// Fails with a name that an earlier part has too, and the line that made that part.
    fn add_name(
        &self,
        kernel: &Kernel,
        name: String,
        index: usize,
        site: Site,
    ) -> Result<(), (String, Site)> {
        if let Some(&(_, first)) = self.names.borrow().get(&name) {
            return Err((name, first));
        }
        // The name goes in first, so that the built-in statistics which yield to it are left out.
        self.names.borrow_mut().insert(name.clone(), (index, site));
        let clash = self.clash(kernel, &name, index);
        clash.inspect(|_| _ = self.names.borrow_mut().remove(&name)).map_or(Ok(()), Err)
    }

    /// Returns true if a part is called `name`, or `name.something`.
    pub(super) fn has_name_or_longer(&self, name: &str) -> bool {
        let names = self.names.borrow();
        names.contains_key(name)
            || names.range(format!("{name}.")..format!("{name}/")).next().is_some()
    }

    /// A name of the part `index` that an earlier part has. A tally `a.wait` clashes with a
    /// resource `a`, so where one name extends another, all that the two report is compared.
    fn clash(&self, kernel: &Kernel, name: &str, index: usize) -> Option<(String, Site)> {
        let names = self.names.borrow();
        let reported = |index: usize| {
            let mut report = Report::empty(kernel);
            let find = Rc::clone(&self.parts.borrow()[index]);
            find(kernel).report(kernel, &mut report);
            report.all_values().map(|(name, _)| name).collect::<Vec<_>>()
        };
        let shorter = name.match_indices('.').filter_map(|(dot, _)| names.get(&name[..dot]));
        let longer = names.range(format!("{name}.")..format!("{name}/")).map(|(_, part)| part);
        shorter.chain(longer).find_map(|&(other, first)| {
            let theirs: HashSet<_> = reported(other).into_iter().collect();
            Some((reported(index).into_iter().find(|name| theirs.contains(name))?, first))
        })
    }

    /// Counts a new handle, which will take memory until the simulation is dropped.
    pub fn note_handle(kernel: &Kernel, site: Site) {
        let mut makers = kernel.singleton::<Self>().makers.borrow_mut();
        let (instants, last) = makers.entry(site).or_insert((1, kernel.now()));
        *instants += u64::from(*last < kernel.now());
        *last = kernel.now();
    }

    pub(super) fn warn(&self, report: &mut Report) {
        for (site, &(instants, _)) in self.makers.borrow().iter() {
            if instants >= MANY_INSTANTS {
                report.warn(format!(
                    "{} has made new handles at {instants} different times. A handle lives as long \
                     as the simulation, so one for each customer fills the memory and is shared \
                     with nobody. Make it once and pass it on, or use a plain variable",
                    line(site)
                ));
            }
        }
    }
}

pub(crate) fn name_used_twice(kind: &str, name: &str, first: Site, again: Site) -> String {
    let way_out = match first == again {
        true => "This line has run before. Make the handle once and pass it to the processes, or \
                 number the names: format!(\"desk {i}\")"
            .into(),
        false => format!(
            "It was first used at {}. Pass that handle on, or choose another name",
            line(first)
        ),
    };
    format!("the {kind} `{name}` is used twice. {way_out}")
}

/// Ends a warm-up: all statistics forget the past. Levels keep their current values.
#[track_caller]
pub fn reset_statistics() {
    kernel::with(|kernel| {
        kernel.singleton::<Registry>().reset_at.set(kernel.now());
        Registry::parts(kernel).into_iter().for_each(|part| part.reset(kernel));
    });
}
