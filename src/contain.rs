//! Catching a panic without a word on standard error.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and returns its panic's message if it panics. Panics elsewhere in the process still
/// reach the hook that was there before.
pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    let (mut work, mut outcome) = (Some(work), None);
    run_quietly(&mut || outcome = work.take().map(|work| work()))?;
    Ok(outcome.expect("the work has run"))
}

/// For data that is valid at every step, so that a panic elsewhere does not spoil it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Not generic, as every call of the C interface comes through here.
fn run_quietly(work: &mut dyn FnMut()) -> Result<(), String> {
    static HOOK: Once = Once::new();
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let previous = take_hook();
            set_hook(Box::new(move |panic| {
                if !CONTAINED.get() {
                    previous(panic);
                }
            }));
        });
    }
    let outer = CONTAINED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    CONTAINED.set(outer);
    outcome.map_err(|payload| match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast_ref::<&str>().copied().unwrap_or("a panic").into(),
    })
}
