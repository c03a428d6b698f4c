//! Callbacks and interrupts.

use super::boundary::{c_string, ccx_error, create, free, given_mut, guard};
use super::options::ccx_options;
use crate::race::Monitor;
use crate::{Progress, Solver};
use std::ffi::{c_char, c_void};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

/// The state of a running solve. Later versions may add fields at the end.
#[repr(C)]
pub struct ccx_progress {
    /// Since the solve began.
    pub seconds: f64,
    /// PDHG's iterations so far.
    pub pdhg_iterations: i64,
    /// The barrier method's iterations so far.
    pub barrier_iterations: i64,
    /// Simplex pivots so far, those of crossover attempts included.
    pub pivots: i64,
    /// Crossover attempts launched so far.
    pub attempts: i64,
    /// The best current iterate's relative primal error; NaN while there is none.
    pub primal_residual: f64,
    /// Its relative dual error.
    pub dual_residual: f64,
    /// Its relative duality gap.
    pub gap: f64,
    /// In a batch, the solves that have ended. Its other counts stay zero.
    pub finished: i64,
}

/// Receives one line of the log, without a line break. The text is valid during the call only.
pub type ccx_log_callback = Option<unsafe extern "C" fn(line: *const c_char, user_data: *mut c_void)>;

/// Receives the state of the solve. Returns 0 to go on, and anything else to interrupt it.
pub type ccx_progress_callback =
    Option<unsafe extern "C" fn(progress: *const ccx_progress, user_data: *mut c_void) -> i32>;

/// A flag that interrupts the solves whose options name it.
pub struct ccx_interrupt(Arc<AtomicBool>);

#[derive(Default)]
pub struct Control {
    log: (ccx_log_callback, *mut c_void),
    progress: (ccx_progress_callback, *mut c_void),
    interrupt: Option<Arc<AtomicBool>>,
}

impl Control {
    pub unsafe fn attach<'a>(&'a self, mut solver: Solver<'a>) -> Solver<'a> {
        self.connect(&mut solver.monitor);
        solver
    }

    pub unsafe fn connect<'a>(&'a self, monitor: &mut Monitor<'a>) {
        if let (Some(callback), user_data) = self.log {
            monitor.log = Some(Box::new(move |line| callback(c_string(line).as_ptr(), user_data)));
        }
        if let (Some(callback), user_data) = self.progress {
            monitor.progress = Some(Box::new(move |progress| match callback(&ccx_progress::of(progress), user_data) {
                0 => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            }));
        }
        monitor.interrupt = self.interrupt.as_deref();
    }
}

impl ccx_progress {
    fn of(progress: &Progress) -> ccx_progress {
        let [primal_residual, dual_residual, gap] =
            progress.residuals.map_or([f64::NAN; 3], |errors| [errors.primal, errors.dual, errors.gap]);
        ccx_progress {
            seconds: progress.seconds,
            pdhg_iterations: progress.pdhg_iterations as i64,
            barrier_iterations: progress.barrier_iterations as i64,
            pivots: progress.pivots as i64,
            attempts: progress.attempts as i64,
            primal_residual,
            dual_residual,
            gap,
            finished: progress.finished as i64,
        }
    }
}

unsafe fn change(options: *mut ccx_options, change: impl FnOnce(&mut Control)) -> ccx_error {
    guard(|| given_mut(options, "options").map(|options| change(&mut options.control)))
}

/// Sends the log to `callback`, on the thread that calls the solve, whatever the `log` option says.
/// NULL removes the callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_set_log_callback(
    options: *mut ccx_options,
    callback: ccx_log_callback,
    user_data: *mut c_void,
) -> ccx_error {
    change(options, |control| control.log = (callback, user_data))
}

/// Calls `callback` at the start of a solve and about twenty times a second, on the thread that
/// calls the solve. NULL removes the callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_set_progress_callback(
    options: *mut ccx_options,
    callback: ccx_progress_callback,
    user_data: *mut c_void,
) -> ccx_error {
    change(options, |control| control.progress = (callback, user_data))
}

/// Makes solves with these options watch `interrupt`, which may be freed before them. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_options_set_interrupt(
    options: *mut ccx_options,
    interrupt: *const ccx_interrupt,
) -> ccx_error {
    change(options, |control| control.interrupt = interrupt.as_ref().map(|interrupt| interrupt.0.clone()))
}

/// Makes an interrupt that is not triggered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_interrupt_create(out: *mut *mut ccx_interrupt) -> ccx_error {
    create(out, || Ok(ccx_interrupt(Arc::default())))
}

/// Frees an interrupt. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_interrupt_free(interrupt: *mut ccx_interrupt) {
    free(interrupt);
}

/// Interrupts the solves that watch it, now and until it is reset. It is one atomic store, and so
/// is safe in a signal handler and from any thread. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_interrupt_trigger(interrupt: *const ccx_interrupt) {
    interrupt.as_ref().inspect(|interrupt| interrupt.0.store(true, SeqCst));
}

/// Lets solves run again. As safe as ccx_interrupt_trigger.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_interrupt_reset(interrupt: *const ccx_interrupt) {
    interrupt.as_ref().inspect(|interrupt| interrupt.0.store(false, SeqCst));
}
