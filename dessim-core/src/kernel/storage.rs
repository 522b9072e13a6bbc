//! Where processes live: a header and a future side by side, in a block that is used again, since
//! `malloc` would cost a tenth of a run.

use std::alloc::{self, Layout};
use std::cell::{Cell, RefCell, UnsafeCell};
use std::future::{Pending, pending};
use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll, ready};
use std::{mem, ptr};

use super::Site;

/// The start of every block. It stays a header until the storage is dropped, so a cancelled notice
/// may point to it for as long as it likes.
///
/// It is aligned to a word, so that the body behind it is too.
#[repr(align(8))]
pub(super) struct Header {
    kind: Cell<&'static Kind>,
    /// The process's number in 48 bits, which leaves room in its word for the next two.
    number_low: Cell<u32>,
    number_high: Cell<u16>,
    /// 0 while the block is free.
    pub flags: Cell<u8>,
    content: Cell<Content>,
    /// Where the process will resume.
    pub site: Cell<Site>,
    /// The order of the notice that ends its own timer, or 0.
    pub timer: Cell<u64>,
    /// The mark of the notice that wakes it, or 0.
    pub wake: Cell<u32>,
    /// The block's place in `Storage::slots`.
    pub index: u32,
}

impl Header {
    #[inline]
    pub fn number(&self) -> u64 {
        u64::from(self.number_high.get()) << 32 | u64::from(self.number_low.get())
    }
}

/// Points to a block. Only its own kernel may use one.
///
/// The unsafe methods ask that the block is not free, and that no other call is using its body.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Slot(NonNull<Header>);

impl Deref for Slot {
    type Target = Header;

    #[inline]
    fn deref(&self) -> &Header {
        // SAFETY: the header lives as long as the kernel. With an index instead of a pointer, each
        // notice paid for six checked look-ups and a second cache miss.
        unsafe { self.0.as_ref() }
    }
}

/// The body of a block is first a future, then its result. An enum around the two would make every
/// process a word larger.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Future,
    Result,
    Nothing,
}

/// What the kernel needs to know of a future's type.
struct Kind {
    name: fn() -> &'static str,
    /// The size of the body: of the future, or of its result if that is larger and not boxed.
    words: usize,
    /// Is there anything to drop once the future has finished?
    result_needs_drop: bool,
    poll: unsafe fn(Slot, &mut Context) -> Poll<()>,
    clear: unsafe fn(Slot),
}

/// The `Kind` of the future `F`, which fits into a block, named after the type `N`.
struct KindOf<N, F>(PhantomData<(N, F)>);

impl<N, F: Future> KindOf<N, F> {
    const KIND: Kind = Kind {
        name: std::any::type_name::<N>,
        words: match fits::<F::Output>() && size_of::<F::Output>() > size_of::<F>() {
            true => size_of::<F::Output>().div_ceil(WORD),
            false => size_of::<F>().div_ceil(WORD),
        },
        result_needs_drop: mem::needs_drop::<F::Output>() || !fits::<F::Output>(),
        poll: Self::poll,
        clear: Self::clear,
    };

    unsafe fn poll(slot: Slot, cx: &mut Context) -> Poll<()> {
        // SAFETY: the caller has sole use of the body, which holds an `F`. That never moves: it
        // leaves the block only by being dropped there, and then there is room for its result.
        unsafe {
            let result = ready!(Pin::new_unchecked(&mut *slot.body::<F>()).poll(cx));
            slot.content.set(Content::Nothing);
            ptr::drop_in_place(slot.body::<F>());
            slot.put(result);
        }
        Poll::Ready(())
    }

    unsafe fn clear(slot: Slot) {
        // SAFETY: the caller has sole use of the body, and `content` says what it holds.
        unsafe {
            drop(slot.take::<F::Output>());
            if slot.content.replace(Content::Nothing) == Content::Future {
                ptr::drop_in_place(slot.body::<F>());
            }
        }
    }
}

impl Slot {
    #[inline]
    pub fn body<B>(self) -> *mut B {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    pub fn type_name(self) -> &'static str {
        (self.kind.get().name)()
    }

    #[inline]
    pub fn result_needs_drop(self) -> bool {
        self.kind.get().result_needs_drop
    }

    /// The future must not have finished, panicked or been cleared.
    #[inline(always)]
    pub unsafe fn poll(self, cx: &mut Context) -> Poll<()> {
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.get().poll)(self, cx) }
    }

    /// Fills an empty body with a result, which must be of the type that its kind gives.
    #[inline]
    unsafe fn put<T>(self, result: T) {
        // SAFETY: the kind has made room for a result that fits, and any body has a word.
        unsafe {
            match const { fits::<T>() } {
                true => self.body::<T>().write(result),
                false => self.body::<Box<T>>().write(Box::new(result)),
            }
        }
        self.content.set(Content::Result);
    }

    /// Takes the result, which must be a `T`, if it is there.
    #[inline(always)]
    pub unsafe fn take<T>(self) -> Option<T> {
        (self.content.get() == Content::Result).then(|| {
            self.content.set(Content::Nothing);
            // SAFETY: this is how `put` left it.
            unsafe {
                match const { fits::<T>() } {
                    true => self.body::<T>().read(),
                    false => *self.body::<Box<T>>().read(),
                }
            }
        })
    }

    /// Drops the future or its result.
    pub unsafe fn clear(self) {
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.get().clear)(self) }
    }
}

/// The unit in which blocks are measured and aligned. It is 8 bytes even where a pointer has 4,
/// since nearly every process holds an `f64`.
const WORD: usize = align_of::<Header>();
/// One less than a power of two, so that a mask can stand in for a bounds check.
const MOST_WORDS: usize = 511;
const CHUNK: Layout = match Layout::from_size_align(8192 * WORD, WORD) {
    Ok(layout) => layout,
    Err(_) => panic!("a word is a power of two"),
};

/// A larger body, or one aligned to more than a word, is boxed.
const fn fits<B>() -> bool {
    align_of::<B>() <= WORD && size_of::<B>() <= MOST_WORDS * WORD
}

/// Memory from which blocks are cut.
struct Chunk(NonNull<u8>);

impl Chunk {
    fn new() -> Self {
        // SAFETY: a chunk's size is not zero.
        let memory = NonNull::new(unsafe { alloc::alloc(CHUNK) });
        Self(memory.unwrap_or_else(|| alloc::handle_alloc_error(CHUNK)))
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout, and `Storage` leaks a chunk that is in use.
        unsafe { alloc::dealloc(self.0.as_ptr(), CHUNK) };
    }
}

/// The first free block of each size.
type FreeLists = Box<[Cell<Option<Slot>>; MOST_WORDS + 1]>;

thread_local! {
    /// The emptied free lists and the first chunk of the simulation that was dropped last, for the
    /// next one on this thread. A study makes millions of short simulations.
    static SPARE: Cell<Option<(FreeLists, Vec<Chunk>)>> = const { Cell::new(None) };
}

/// Cuts blocks from chunks, and keeps the freed ones in a list for each size.
pub(super) struct Storage {
    /// Every block that has been cut.
    slots: UnsafeCell<Vec<Slot>>,
    /// The body of a free block points to the next.
    free: ManuallyDrop<FreeLists>,
    chunks: RefCell<Vec<Chunk>>,
    /// Bytes not yet used at the end of the last chunk.
    left: Cell<usize>,
}

impl Default for Storage {
    fn default() -> Self {
        let (free, chunks) =
            SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(|| {
                (Box::new([const { Cell::new(None) }; MOST_WORDS + 1]), Vec::new())
            });
        Self {
            slots: UnsafeCell::default(),
            free: ManuallyDrop::new(free),
            left: Cell::new(if chunks.is_empty() { 0 } else { CHUNK.size() }),
            chunks: RefCell::new(chunks),
        }
    }
}

impl Storage {
    #[inline]
    pub fn slot(&self, index: u32) -> Option<Slot> {
        // SAFETY: no reference to the vector outlives this or `cut`, and neither runs other code.
        // Every wake comes through here, and a `RefCell` was a third of the look-up.
        unsafe { &*self.slots.get() }.get(index as usize).copied()
    }

    /// A block that holds `future`, and is named after the type `N`. The `flags` are not 0.
    #[inline(always)]
    pub fn store<N, F: Future + 'static>(
        &self,
        future: F,
        number: u64,
        flags: u8,
        site: Site,
    ) -> Slot {
        let slot = match const { fits::<F>() } {
            true => self.fill::<N, _>(future),
            false => self.fill::<N, _>(Box::pin(future)),
        };
        slot.number_low.set(number as u32);
        slot.number_high.set((number >> 32) as u16);
        slot.flags.set(flags);
        slot.content.set(Content::Future);
        slot.site.set(site);
        slot
    }

    /// A block that holds just a result.
    #[inline]
    pub fn store_result<T: 'static>(&self, result: T, flags: u8, site: Site) -> Slot {
        let slot = self.store::<T, Pending<T>>(pending(), 0, flags, site);
        // SAFETY: the future that is overwritten has the result `T`, and nothing to drop.
        unsafe { slot.put(result) };
        slot
    }

    #[inline(always)]
    fn fill<N, F: Future>(&self, future: F) -> Slot {
        let kind = &KindOf::<N, F>::KIND;
        let free = &self.free[kind.words];
        let slot = free.get().unwrap_or_else(|| self.cut(kind));
        // SAFETY: the block is free, so its body holds the link, and it has room for an `F`.
        unsafe {
            free.set(slot.body::<Option<Slot>>().read());
            slot.body::<F>().write(future);
        }
        slot.kind.set(kind);
        slot
    }

    /// As `extern "C"` it cannot unwind, so its caller keeps no copy of the future to drop.
    #[cold]
    #[allow(improper_ctypes_definitions)]
    extern "C" fn cut(&self, kind: &'static Kind) -> Slot {
        let bytes = size_of::<Header>() + kind.words.max(1) * WORD;
        // SAFETY: as in `slot`.
        let (mut chunks, slots) = (self.chunks.borrow_mut(), unsafe { &mut *self.slots.get() });
        if self.left.get() < bytes {
            chunks.push(Chunk::new());
            self.left.set(CHUNK.size());
        }
        let used = CHUNK.size() - self.left.replace(self.left.get() - bytes);
        let index = u32::try_from(slots.len()).expect("fewer than 2^32 processes at once");
        let header = Header {
            kind: kind.into(),
            number_low: 0.into(),
            number_high: 0.into(),
            flags: 0.into(),
            content: Content::Nothing.into(),
            site: std::panic::Location::caller().into(),
            timer: 0.into(),
            wake: 0.into(),
            index,
        };
        // SAFETY: these bytes of the last chunk are unused, and start at a multiple of a word.
        let slot = unsafe {
            let slot = Slot(chunks[chunks.len() - 1].0.add(used).cast());
            slot.0.write(header);
            slot.body::<Option<Slot>>().write(None);
            slot
        };
        slots.push(slot);
        slot
    }

    /// Takes back a block that is in use, and whose body needs no drop or is to be leaked.
    #[inline]
    pub unsafe fn free(&self, slot: Slot) {
        slot.flags.set(0);
        let next = self.free[slot.kind.get().words & MOST_WORDS].replace(Some(slot));
        // SAFETY: the body has at least a word, and nobody uses it any more.
        unsafe { slot.body::<Option<Slot>>().write(next) };
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        // SAFETY: the field is not used after this.
        let free = unsafe { ManuallyDrop::take(&mut self.free) };
        let (slots, mut chunks) = (self.slots.get_mut(), self.chunks.take());
        if slots.iter().any(|slot| slot.flags.get() != 0) {
            // A pinned future's memory must stay until it is dropped, so rather leak than free it.
            return chunks.into_iter().for_each(mem::forget);
        }
        // A block is only ever in the list for its own size, so this empties every list.
        slots.iter().for_each(|slot| free[slot.kind.get().words].set(None));
        chunks.truncate(1);
        _ = SPARE.try_with(|spare| spare.set(Some((free, chunks))));
    }
}
