//! Finds enough stack for the validator, which recurses once for each schema that it enters.
//!
//! One such call is a frame. A value can nest 256 deep, with a chain of 64 schemas at each level.

use std::thread;

use crate::validate::run::Stop;

/// The frames that may be used on the caller's stack, which is enough for all but very deep values.
pub const FRAMES_IN_PLACE: usize = 100;
/// The frames that may be used on the caller's stack if no thread can be started, as on wasm.
const FRAMES_WITHOUT_THREAD: usize = 400;
/// The frames of each thread that is tried. The last is enough for any value and schema.
const FRAMES_ON_THREAD: [usize; 3] = [500, 3_000, 18_000];
/// An upper bound on the size of a frame, in a debug build.
const FRAME_BYTES: usize = 4 << 10;
/// Room for the work below the last frame, such as compiling a pattern.
const SPARE_BYTES: usize = 2 << 20;

/// While `result` is that the stack ran out, calls `attempt` again with more frames.
pub fn grow_as_needed<T: Send>(
    mut result: Result<T, Stop>,
    attempt: impl Fn(usize) -> Result<T, Stop> + Sync,
) -> Result<T, Stop> {
    for frames in FRAMES_ON_THREAD {
        if !matches!(result, Err(Stop::OutOfStack)) {
            break;
        }
        let joined = thread::scope(|scope| {
            let builder = thread::Builder::new().stack_size(frames * FRAME_BYTES + SPARE_BYTES);
            let thread = builder.spawn_scoped(scope, || attempt(frames));
            thread.map(thread::ScopedJoinHandle::join)
        });
        match joined {
            Ok(finished) => {
                result = finished.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }
            Err(_) => return attempt(FRAMES_WITHOUT_THREAD),
        }
    }
    result
}
