//! Handles: `Copy` names for what lives as long as the simulation.

use std::any::{Any, TypeId};
use std::cell::{Cell, RefCell, UnsafeCell};
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::panic::Location;
use std::rc::Rc;

use super::{Kernel, SimId, Site, fail, with, with_owner};

/// Everything that a handle names. Nothing leaves before the kernel is dropped.
pub(super) struct Entities {
    owned: RefCell<Vec<Rc<dyn Any>>>,
    /// Where each one is, which saves reading the vtable to find it.
    all: UnsafeCell<Vec<*const ()>>,
    singletons: RefCell<Vec<(TypeId, u32)>>,
    /// For each hash of a type, the entry of `singletons` that was last found with that hash.
    recent_singletons: [Cell<Option<(TypeId, u32)>>; HINTS],
}

const HINTS: usize = 32;

impl Default for Entities {
    /// With room for a small model, since a study makes millions of short simulations.
    fn default() -> Self {
        Self {
            owned: Vec::with_capacity(32).into(),
            all: Vec::with_capacity(32).into(),
            singletons: Vec::with_capacity(16).into(),
            recent_singletons: Default::default(),
        }
    }
}

/// Keeps the bits of a `TypeId`, which are a hash already. The compiler reduces it to a constant.
struct TypeHasher(u64);

impl Hasher for TypeHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0 ^= u64::from(bytes.first().copied().unwrap_or(0));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// Names a `T` in one simulation.
pub(crate) struct Handle<T> {
    sim: SimId,
    index: u32,
    /// Invariant in `T`, since `get` trusts the type.
    of: PhantomData<fn(T) -> T>,
}

impl Kernel {
    pub fn add<T: 'static>(&self, entity: T) -> Handle<T> {
        let entity = Rc::new(entity);
        // SAFETY: no reference to the vector outlives `add` or `get`, and neither runs other code.
        let all = unsafe { &mut *self.entities.all.get() };
        let index = u32::try_from(all.len()).expect("fewer than 2^32 handles");
        all.push(Rc::as_ptr(&entity).cast());
        self.entities.owned.borrow_mut().push(entity);
        Handle { sim: self.id, index, of: PhantomData }
    }

    /// The simulation's one `T`, where a layer above the kernel keeps its own state.
    #[inline]
    pub fn singleton<T: Default + 'static>(&self) -> &T {
        self.singleton_handle().get(self)
    }

    #[inline]
    pub fn singleton_handle<T: Default + 'static>(&self) -> Handle<T> {
        let (id, mut hasher) = (TypeId::of::<T>(), TypeHasher(0));
        id.hash(&mut hasher);
        let recent = &self.entities.recent_singletons[hasher.finish() as usize % HINTS];
        let index = match recent.get() {
            Some((recent_id, index)) if recent_id == id => index,
            _ => self.find_or_add_singleton(id, |kernel| kernel.add(T::default()).index, recent),
        };
        Handle { sim: self.id, index, of: PhantomData }
    }

    /// Returns the index of the entity, and leaves it in `recent` for the next search.
    #[cold]
    fn find_or_add_singleton(
        &self,
        id: TypeId,
        add: fn(&Self) -> u32,
        recent: &Cell<Option<(TypeId, u32)>>,
    ) -> u32 {
        let singletons = &self.entities.singletons;
        let known = singletons.borrow().iter().find(|known| known.0 == id).map(|known| known.1);
        let index = known.unwrap_or_else(|| {
            let index = add(self);
            singletons.borrow_mut().push((id, index));
            index
        });
        recent.set(Some((id, index)));
        index
    }
}

impl<T> Handle<T> {
    /// Rises with the order in which a simulation's handles were made.
    pub fn order_of_making(self) -> u32 {
        self.index
    }

    #[inline(always)]
    fn get_at(self, kernel: &Kernel, site: Site) -> &T {
        if self.sim != kernel.id {
            from_another_simulation(site);
        }
        // SAFETY: ids are never reused, so this kernel's `add` made the handle, for a `T` at this
        // index. The `T` neither moves nor is dropped while the kernel is borrowed. Every wait and
        // draw comes through here, and a checked downcast would be a call through a vtable.
        unsafe {
            let all = &*kernel.entities.all.get();
            &*all.get_unchecked(self.index as usize).cast::<T>()
        }
    }

    #[inline]
    #[track_caller]
    pub fn get(self, kernel: &Kernel) -> &T {
        self.get_at(kernel, Location::caller())
    }

    /// Calls `f` with the entity, which must belong to the ambient simulation.
    #[inline(always)]
    #[track_caller]
    pub fn with<R>(self, f: impl FnOnce(&T, &Kernel) -> R) -> R {
        self.with_at(Location::caller(), f)
    }

    /// As `with`, for a wait that was made at `site`.
    #[inline(always)]
    #[track_caller]
    pub fn with_at<R>(self, site: Site, f: impl FnOnce(&T, &Kernel) -> R) -> R {
        with(
            #[inline(always)]
            |kernel| f(self.get_at(kernel, site), kernel),
        )
    }

    /// For destructors: reaches the entity's own simulation, ambient or not, if it still exists.
    #[inline(always)]
    pub fn with_owner<R>(self, f: impl FnOnce(&T, &Kernel) -> R) -> Option<R> {
        with_owner(
            self.sim,
            #[inline(always)]
            |kernel| f(self.get(kernel), kernel),
        )
    }
}

#[cold]
fn from_another_simulation(site: Site) -> ! {
    fail(
        site,
        "this handle belongs to another simulation. Make resources, streams, statistics and `Var`s \
         inside the model, so that each run has its own",
    )
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Handle<T> {}

impl<T> PartialEq for Handle<T> {
    fn eq(&self, other: &Self) -> bool {
        (self.sim, self.index) == (other.sim, other.index)
    }
}

impl<T> Eq for Handle<T> {}

impl<T> Hash for Handle<T> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.sim, self.index).hash(hasher);
    }
}

impl<T> std::fmt::Debug for Handle<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "#{}", self.index)
    }
}
