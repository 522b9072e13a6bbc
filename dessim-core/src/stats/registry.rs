//! The list of a simulation's parts, which keeps their names apart.

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashSet};
use std::panic::Location;
use std::rc::Rc;

use super::groups::Grouping;
use super::metric::Label;
use super::reader::Reader;
use super::statistic::{Scope, Statistic};
use super::warning::{Concern, Stop, Warning, Warnings};
use crate::kernel::{self, Handle, Kernel, ProcessId, Site, Waiter, line};

/// Something that has a share in the report.
pub(crate) trait Part: 'static {
    /// Hands its statistics to the reader. This must change nothing, not even a rounding.
    fn read(&self, _: &Kernel, _: &mut Reader) {}

    /// Adds what would otherwise mislead quietly.
    fn warn(&self, _: &Kernel, _: &mut Warnings) {}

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

type Finder = Box<dyn Fn(&Kernel) -> &dyn Part>;

#[derive(Default)]
pub(crate) struct Registry {
    parts: RefCell<Vec<Finder>>,
    names: RefCell<BTreeMap<String, (usize, Site)>>,
    singletons: RefCell<Vec<TypeId>>,
    /// For each line that makes handles: in how many instants, and the last of them.
    makers: RefCell<BTreeMap<Site, (u64, f64)>>,
    /// Only a name with a dot or a bracket in it can be that of a built-in statistic.
    has_dotted_names: Cell<bool>,
}

/// A line that makes handles in this many instants is taken to make them for each customer.
const MANY_INSTANTS: u64 = 100;

impl Registry {
    /// Adds a named part to the ambient simulation. `make` gets the name.
    #[track_caller]
    pub fn add<T: Part>(name: String, make: impl FnOnce(String, &Kernel) -> T) -> Handle<T> {
        let site = Location::caller();
        kernel::with(|kernel| {
            let (registry, handle) =
                (kernel.singleton::<Self>(), kernel.add(make(name.clone(), kernel)));
            let index = registry.push(move |kernel| handle.get(kernel));
            if let Err((taken, first)) = registry.add_name(kernel, name, index, site) {
                registry.parts.borrow_mut().pop();
                kernel.refuse(site, name_used_twice("name", &taken, first, site));
            }
            Self::note_handle(kernel, site);
            handle
        })
    }

    /// Adds a part whose name, if it has one, the model has not chosen.
    pub fn add_unnamed<T: Part>(kernel: &Kernel, part: T) -> Handle<T> {
        let handle = kernel.add(part);
        kernel.singleton::<Self>().push(move |kernel| handle.get(kernel));
        handle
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
        self.parts.borrow_mut().push(Box::new(find));
        self.parts.borrow().len() - 1
    }

    /// Visits the parts in order of making.
    fn each<'k>(&self, kernel: &'k Kernel, mut visit: impl FnMut(&'k dyn Part)) {
        for index in 0.. {
            // The list is not borrowed during a visit, which may make a singleton.
            let Some(part) = self.parts.borrow().get(index).map(|find| find(kernel)) else {
                return;
            };
            visit(part);
        }
    }

    /// Hands each statistic to `take`, in the order in which the model made their owners.
    pub fn read(kernel: &Kernel, scope: Scope, take: &mut dyn FnMut(&mut Statistic<&str>)) {
        let registry = kernel.singleton::<Self>();
        let is_taken = |label: Label<&str>| registry.has_taken(label);
        let mut reader = Reader::new(kernel, scope, &is_taken, take);
        registry.each(kernel, |part| part.read(kernel, &mut reader));
    }

    pub fn warnings(kernel: &Kernel, stop: Option<Stop>) -> Vec<Warning> {
        let registry = kernel.singleton::<Self>();
        let mut warnings = Warnings { stop, since: Grouping::of(kernel).since(), list: Vec::new() };
        registry.each(kernel, |part| part.warn(kernel, &mut warnings));
        registry.warn(&mut warnings);
        warnings.list
    }

    pub fn waits(kernel: &Kernel) -> Vec<OpenWait> {
        let mut waits = Vec::new();
        kernel.singleton::<Self>().each(kernel, |part| part.waits(kernel, &mut waits));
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
        self.has_dotted_names.update(|has| has || name.contains(['.', '[']));
        let clash = self.clash(kernel, &name, index);
        clash.inspect(|_| _ = self.names.borrow_mut().remove(&name)).map_or(Ok(()), Err)
    }

    /// Returns true if the statistic gives way to the model, which has given a part its name, or
    /// that name with more after a dot. Its classes go with it.
    #[inline]
    fn has_taken(&self, label: Label<&str>) -> bool {
        let is_taken = |label: Label<&str>| {
            let (names, name) = (self.names.borrow(), label.to_string());
            names.contains_key(&name)
                || names.range(format!("{name}.")..format!("{name}/")).next().is_some()
        };
        self.has_dotted_names.get()
            && (label.class.is_some() && is_taken(label)
                || label.aspect.yields_to_the_model() && is_taken(Label { class: None, ..label }))
    }

    /// A name of the part `index` that an earlier part has. A tally `a.wait` clashes with a
    /// resource `a`, so where one name extends another, all that the two report is compared.
    fn clash(&self, kernel: &Kernel, name: &str, index: usize) -> Option<(String, Site)> {
        let names = Some(self.names.borrow()).filter(|_| self.has_dotted_names.get())?;
        let reported = |index: usize| {
            let (part, mut all) = (self.parts.borrow()[index](kernel), Vec::new());
            let mut take = |statistic: &mut Statistic<&str>| {
                // A share is asked for from outside, and gives way to the model's own names.
                let measures = statistic.values.iter().filter(|(measure, _)| !measure.is_share());
                all.extend(measures.map(|&(measure, _)| statistic.label.name(measure)));
            };
            part.read(
                kernel,
                &mut Reader::new(kernel, Scope::All, &|label| self.has_taken(label), &mut take),
            );
            all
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

    fn warn(&self, warnings: &mut Warnings) {
        for (site, &(instants, _)) in self.makers.borrow().iter() {
            if instants >= MANY_INSTANTS {
                warnings.add(Concern::ManyHandles, "", format!(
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
        Grouping::of(kernel).since.set(kernel.now());
        kernel.singleton::<Registry>().each(kernel, |part| part.reset(kernel));
    });
}
