//! The way out of a WebAssembly module that has no operating system: bytes go to the script that
//! has started it, and bytes come back. It stands here because calling an import is `unsafe`.

/// The script that runs this program. A module imports its two functions only if it calls
/// [`Host::exchange`].
#[derive(Clone, Copy, Debug)]
pub struct Host(());

impl Host {
    /// Returns the host, or `None` on a target with an operating system.
    #[inline]
    pub fn find() -> Option<Self> {
        cfg!(all(target_family = "wasm", target_os = "unknown")).then_some(Self(()))
    }

    /// Sends `message`, and returns the reply if there is one.
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    pub fn exchange(self, message: &[u8]) -> Option<Vec<u8>> {
        #[link(wasm_import_module = "dessim")]
        unsafe extern "C" {
            /// Returns the length of the reply, or a negative number if there is none.
            fn send(message: *const u8, length: usize) -> isize;
            /// Copies the reply to the last message.
            fn receive(reply: *mut u8, length: usize);
        }
        // SAFETY: the host only reads these bytes, and only during the call.
        let length = unsafe { send(message.as_ptr(), message.len()) };
        let mut reply = vec![0; usize::try_from(length).ok()?];
        // SAFETY: the host writes only these bytes, and only during the call.
        unsafe { receive(reply.as_mut_ptr(), reply.len()) };
        Some(reply)
    }

    /// Sends `message`, and returns the reply if there is one.
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    pub fn exchange(self, _message: &[u8]) -> Option<Vec<u8>> {
        unreachable!("`find` makes no host on this target")
    }
}
