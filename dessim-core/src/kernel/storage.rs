//! Where processes live: a header and a future side by side, in a block that is used again, since
//! `malloc` would cost a tenth of a run.

use std::alloc::{self, Layout};
use std::borrow::BorrowMut;
use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::ops::Deref;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};
use std::{mem, ptr};

use super::Site;

/// The start of every block. It stays a header until the storage is dropped, so a cancelled notice
/// may point to it for as long as it likes.
pub(super) struct Header {
    kind: Cell<&'static Kind>,
    /// The process's number above eight flags, or 0 while the block is free.
    pub state: Cell<u64>,
    /// Where the process will resume.
    pub site: Cell<Site>,
    /// The order of the notice that ends its own timer, or 0.
    pub timer: Cell<u64>,
    /// The mark of the notice that wakes it, or 0.
    pub wake: Cell<u32>,
    /// The block's place in `Storage::slots`.
    pub index: u32,
}

/// Points to a block. Only its own kernel may use one.
///
/// The unsafe methods ask that the block is not free, and that no other call is using its body.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot(NonNull<Header>);

impl Deref for Slot {
    type Target = Header;

    #[inline(always)]
    fn deref(&self) -> &Header {
        // SAFETY: the header lives as long as the kernel. With an index instead of a pointer, each
        // notice paid for six checked look-ups and a second cache miss.
        unsafe { self.0.as_ref() }
    }
}

/// The body of a block is first a future, then its result.
pub(super) enum Stage<F: Future> {
    Running(F),
    Done(F::Output),
    Empty,
}

/// What the kernel needs to know of a future's type.
struct Kind {
    name: fn() -> &'static str,
    words: usize,
    /// Is there anything to drop once the future has finished?
    result_needs_drop: bool,
    poll: unsafe fn(Slot, &mut Context) -> Poll<()>,
    take: unsafe fn(Slot, *mut ()),
    clear: unsafe fn(Slot),
    destroy: unsafe fn(Slot),
}

/// The `Kind` of the future `F`, named after the type `N`, whose `Stage` is kept in a `B`.
struct KindOf<N, F, B>(PhantomData<(N, F, B)>);

impl<N, F: Future, B: BorrowMut<Stage<F>>> KindOf<N, F, B> {
    const KIND: Kind = Kind {
        name: std::any::type_name::<N>,
        words: size_of::<B>().div_ceil(WORD),
        result_needs_drop: mem::needs_drop::<F::Output>() || !fits::<Stage<F>>(),
        poll: Self::poll,
        take: Self::take,
        // SAFETY: the caller has sole use of the body.
        clear: |slot| unsafe { *Self::stage(slot) = Stage::Empty },
        // SAFETY: the same, and it does not use the body again.
        destroy: |slot| unsafe { ptr::drop_in_place(slot.body::<B>()) },
    };

    #[inline(always)]
    unsafe fn stage<'a>(slot: Slot) -> &'a mut Stage<F>
    where
        B: 'a,
    {
        // SAFETY: a block of this kind holds a `B`, and the caller has sole use of it.
        unsafe { (*slot.body::<B>()).borrow_mut() }
    }

    unsafe fn poll(slot: Slot, cx: &mut Context) -> Poll<()> {
        // SAFETY: passed on to the caller.
        let stage = unsafe { Self::stage(slot) };
        let Stage::Running(future) = stage else { return Poll::Ready(()) };
        // SAFETY: the future never moves. It leaves the block only by being dropped there.
        unsafe { Pin::new_unchecked(future) }.poll(cx).map(|result| *stage = Stage::Done(result))
    }

    unsafe fn take(slot: Slot, into: *mut ()) {
        // SAFETY: passed on to the caller, who also passes an `Option` of the result's type.
        let (stage, into) = unsafe { (Self::stage(slot), &mut *into.cast()) };
        if let Stage::Done(_) = stage
            && let Stage::Done(result) = mem::replace(stage, Stage::Empty)
        {
            *into = Some(result);
        }
    }
}

impl Slot {
    #[inline(always)]
    pub fn body<B>(self) -> *mut B {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    pub fn type_name(self) -> &'static str {
        (self.kind.get().name)()
    }

    #[inline(always)]
    pub fn result_needs_drop(self) -> bool {
        self.kind.get().result_needs_drop
    }

    #[inline(always)]
    pub unsafe fn poll(self, cx: &mut Context) -> Poll<()> {
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.get().poll)(self, cx) }
    }

    /// Takes the result, which must be a `T`.
    pub unsafe fn take<T>(self) -> Option<T> {
        let mut result = None::<T>;
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.get().take)(self, (&raw mut result).cast()) };
        result
    }

    /// Drops the future or its result.
    pub unsafe fn clear(self) {
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.get().clear)(self) }
    }

    /// Drops what is left of a cleared body, before the block is freed.
    pub unsafe fn destroy(self) {
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.get().destroy)(self) }
    }
}

const WORD: usize = size_of::<usize>();
const MOST_WORDS: usize = 511;
const CHUNK: Layout = Layout::new::<[usize; 8192]>();

/// A larger body, or one aligned to more than a word, is boxed.
const fn fits<B>() -> bool {
    align_of::<B>() <= WORD && size_of::<B>() <= MOST_WORDS * WORD
}

/// Cuts blocks from chunks, and keeps the freed ones in a list for each size.
pub(super) struct Storage {
    /// Every block that has been cut.
    pub slots: RefCell<Vec<Slot>>,
    /// The body of a free block points to the next.
    free: Box<[Cell<Option<Slot>>; MOST_WORDS + 1]>,
    chunks: RefCell<Vec<NonNull<u8>>>,
    /// Bytes not yet used at the end of the last chunk.
    left: Cell<usize>,
}

impl Default for Storage {
    fn default() -> Self {
        let free = Box::new([const { Cell::new(None) }; MOST_WORDS + 1]);
        Self { slots: RefCell::default(), free, chunks: RefCell::default(), left: Cell::new(0) }
    }
}

impl Storage {
    /// A block that holds `stage`, and is named after the type `N`.
    #[inline(always)]
    pub fn store<N, F: Future + 'static>(&self, stage: Stage<F>, state: u64, site: Site) -> Slot {
        let slot = match const { fits::<Stage<F>>() } {
            true => self.store_in::<N, F, _>(stage, site),
            false => self.store_in::<N, F, _>(Box::new(stage), site),
        };
        slot.state.set(state);
        slot.site.set(site);
        slot
    }

    #[inline(always)]
    fn store_in<N, F: Future, B: BorrowMut<Stage<F>>>(&self, body: B, site: Site) -> Slot {
        let kind = &KindOf::<N, F, B>::KIND;
        let free = &self.free[kind.words];
        let slot = free.get().unwrap_or_else(|| self.cut(kind, site));
        // SAFETY: the block is free, so its body holds the link, and it has room for a `B`.
        unsafe {
            free.set(slot.body::<Option<Slot>>().read());
            slot.body::<B>().write(body);
        }
        slot.kind.set(kind);
        slot
    }

    #[inline(never)]
    fn cut(&self, kind: &'static Kind, site: Site) -> Slot {
        let bytes = size_of::<Header>() + kind.words.max(1) * WORD;
        let (mut chunks, mut slots) = (self.chunks.borrow_mut(), self.slots.borrow_mut());
        if self.left.get() < bytes {
            // SAFETY: a chunk's size is not zero.
            let chunk = NonNull::new(unsafe { alloc::alloc(CHUNK) });
            chunks.push(chunk.unwrap_or_else(|| alloc::handle_alloc_error(CHUNK)));
            self.left.set(CHUNK.size());
        }
        let used = CHUNK.size() - self.left.replace(self.left.get() - bytes);
        let index = u32::try_from(slots.len()).expect("fewer than 2^32 processes at once");
        let header = Header {
            kind: kind.into(),
            state: 0.into(),
            site: site.into(),
            timer: 0.into(),
            wake: 0.into(),
            index,
        };
        // SAFETY: these bytes of the last chunk are unused, and start at a multiple of a word.
        let slot = unsafe {
            let slot = Slot(chunks[chunks.len() - 1].add(used).cast());
            slot.0.write(header);
            slot.body::<Option<Slot>>().write(None);
            slot
        };
        slots.push(slot);
        slot
    }

    /// Takes back a block that is in use, and whose body has nothing left to drop.
    #[inline(always)]
    pub unsafe fn free(&self, slot: Slot) {
        slot.state.set(0);
        let next = self.free[slot.kind.get().words & MOST_WORDS].replace(Some(slot));
        // SAFETY: the body has at least a word, and nobody uses it any more.
        unsafe { slot.body::<Option<Slot>>().write(next) };
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        // A pinned future's memory must stay until it is dropped, so rather leak than free it.
        if self.slots.get_mut().iter().all(|slot| slot.state.get() == 0) {
            for chunk in self.chunks.get_mut() {
                // SAFETY: `cut` allocated it with this layout, and no block is in use.
                unsafe { alloc::dealloc(chunk.as_ptr(), CHUNK) };
            }
        }
    }
}
