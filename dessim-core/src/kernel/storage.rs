//! Where futures live: blocks that are used again, since `malloc` would cost a tenth of a run.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::mem;
use std::pin::Pin;
use std::ptr::NonNull;
use std::task::{Context, Poll};

/// A process's block holds first its future, then its result.
enum Stage<F: Future> {
    Running(F),
    Done(F::Output),
    Empty,
}

/// What the kernel needs to know of a future's type.
struct Kind {
    name: fn() -> &'static str,
    layout: Layout,
    poll: unsafe fn(NonNull<u8>, &mut Context) -> Poll<()>,
    clear: unsafe fn(NonNull<u8>),
    take: unsafe fn(NonNull<u8>, NonNull<u8>),
    result_needs_drop: bool,
}

/// The `Kind` of the future `F`, named after the type `N`.
struct KindOf<N, F>(PhantomData<(N, F)>);

impl<N, F: Future> KindOf<N, F> {
    const KIND: Kind = Kind {
        name: std::any::type_name::<N>,
        layout: Layout::new::<Stage<F>>(),
        poll: |block, cx| {
            // SAFETY: the block holds a `Stage<F>`, and `Body::poll` has sole use of it.
            let stage = unsafe { block.cast::<Stage<F>>().as_mut() };
            let Stage::Running(future) = stage else { return Poll::Ready(()) };
            // SAFETY: the future never moves. It leaves the block only by being dropped there.
            let polled = unsafe { Pin::new_unchecked(future) }.poll(cx);
            polled.map(|result| *stage = Stage::Done(result))
        },
        // SAFETY: the block holds a `Stage<F>`, and `Body::clear` has sole use of it.
        clear: |block| unsafe { *block.cast::<Stage<F>>().as_mut() = Stage::Empty },
        take: |block, into| {
            // SAFETY: as above, and `Body::take` passes an `Option` of the result's type.
            let (stage, into) =
                unsafe { (block.cast::<Stage<F>>().as_mut(), into.cast().as_mut()) };
            if let Stage::Done(_) = stage
                && let Stage::Done(result) = mem::replace(stage, Stage::Empty)
            {
                *into = Some(result);
            }
        },
        result_needs_drop: mem::needs_drop::<F::Output>(),
    };
}

/// A future of any type in its block.
///
/// The unsafe methods ask that the block has not been freed and that no other call is using it.
#[derive(Clone, Copy)]
pub(super) struct Body {
    block: NonNull<u8>,
    kind: &'static Kind,
}

impl Body {
    pub fn type_name(self) -> &'static str {
        (self.kind.name)()
    }

    #[inline]
    pub fn result_needs_drop(self) -> bool {
        self.kind.result_needs_drop
    }

    #[inline]
    pub unsafe fn poll(self, cx: &mut Context) -> Poll<()> {
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.poll)(self.block, cx) }
    }

    /// Drops the future or its result.
    pub unsafe fn clear(self) {
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.clear)(self.block) }
    }

    /// Takes the result, which must be a `T`.
    pub unsafe fn take<T>(self) -> Option<T> {
        let mut result = None::<T>;
        // SAFETY: passed on to the caller.
        unsafe { (self.kind.take)(self.block, NonNull::from(&mut result).cast()) };
        result
    }
}

const WORD: usize = size_of::<usize>();
/// Larger futures, and those aligned to more than a word, go to the allocator.
const MOST_WORDS: usize = 255;
const CHUNK: Layout = Layout::new::<[usize; 8192]>();

/// Cuts blocks from chunks, and keeps the freed ones in a list for each size.
pub(super) struct Storage {
    /// The first word of a free block points to the next.
    free: [Option<NonNull<u8>>; MOST_WORDS + 1],
    chunks: Vec<NonNull<u8>>,
    /// Bytes not yet used at the start of the last chunk.
    left: usize,
    /// Blocks in use.
    lent: usize,
}

impl Default for Storage {
    fn default() -> Self {
        Self { free: [None; MOST_WORDS + 1], chunks: Vec::new(), left: 0, lent: 0 }
    }
}

#[inline]
fn words(layout: Layout) -> Option<usize> {
    let words = layout.size().div_ceil(WORD).max(1);
    (layout.align() <= WORD && words <= MOST_WORDS).then_some(words)
}

fn allocate(layout: Layout) -> NonNull<u8> {
    // SAFETY: the size is not zero: a chunk's is not, and a `Stage` has to tell three cases apart,
    // or two if the result cannot exist.
    NonNull::new(unsafe { alloc::alloc(layout) })
        .unwrap_or_else(|| alloc::handle_alloc_error(layout))
}

impl Storage {
    #[inline(always)]
    pub fn store<N, F: Future + 'static>(&mut self, future: F) -> Body {
        let layout = Layout::new::<Stage<F>>();
        let block = match words(layout).map(|words| (words, self.free[words])) {
            Some((words, Some(block))) => {
                // SAFETY: `free` wrote the link into this block.
                self.free[words] = unsafe { block.cast().read() };
                block
            }
            Some((words, None)) => self.cut(words * WORD),
            None => allocate(layout),
        };
        self.lent += 1;
        // SAFETY: the block is unused, and large and aligned enough.
        unsafe { block.cast().write(Stage::Running(future)) };
        Body { block, kind: &KindOf::<N, F>::KIND }
    }

    fn cut(&mut self, bytes: usize) -> NonNull<u8> {
        if self.left < bytes {
            self.chunks.push(allocate(CHUNK));
            self.left = CHUNK.size();
        }
        self.left -= bytes;
        // SAFETY: `left` is within the last chunk, and a multiple of a word.
        unsafe { self.chunks[self.chunks.len() - 1].add(self.left) }
    }

    /// Takes back a block of this storage. It must hold no future, and is not to be used again.
    #[inline]
    pub unsafe fn free(&mut self, body: Body) {
        self.lent -= 1;
        match words(body.kind.layout) {
            // SAFETY: the block has at least a word, aligned, and nobody else uses it.
            Some(words) => unsafe { body.block.cast().write(self.free[words].replace(body.block)) },
            // SAFETY: `store` allocated it with this layout.
            None => unsafe { alloc::dealloc(body.block.as_ptr(), body.kind.layout) },
        }
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        // A pinned future's memory must stay until it is dropped, so rather leak than free it.
        if self.lent == 0 {
            for chunk in &self.chunks {
                // SAFETY: `cut` allocated it with this layout, and no block is in use.
                unsafe { alloc::dealloc(chunk.as_ptr(), CHUNK) };
            }
        }
    }
}
