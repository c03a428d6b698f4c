//! The driver's error codes: what each means for the user, and which of them end CUDA for the process.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

pub type Outcome<T = ()> = Result<T, String>;

/// The code of a sticky fault that this process has had, or zero.
static STICKY_FAULT: AtomicU32 = AtomicU32::new(0);

/// After one of these, the driver's manual promises the same error from every call, in any context.
fn is_sticky(code: u32) -> bool {
    matches!(code, 226 | 700 | 702 | 714..=719 | 721 | 810 | 911)
}

fn meaning(code: u32) -> Option<&'static str> {
    Some(match code {
        2 => "out of memory",
        46 => "the device is busy or barred: see its compute mode in nvidia-smi, or choose another with device=cuda:N",
        221 => "the driver has no PTX compiler: install its libnvidia-ptxjitcompiler, or mount that in the container",
        222 => "the driver's PTX compiler is too old for the kernels: update the driver",
        223 => "compiling PTX is switched off: unset CUDA_DISABLE_PTX_JIT and CUDA_DISABLE_JIT",
        701 => "the device has too few registers or threads for a kernel: use device=cpu, or another device",
        702 => {
            "a device fault, as a kernel ran too long for a GPU that drives a display: restart the process to use CUDA"
        }
        709 => "other code has reset the device: solve again, and release ccx's devices before a reset",
        710 => {
            "a device fault, which lasts as long as the context: solve again once every other library in the process has \
             released the device, or else restart the process"
        }
        803 | 804 => "the driver does not match its kernel module or the device",
        _ if is_sticky(code) => "a device fault: restart the process to use CUDA",
        _ => return None,
    })
}

/// What a function of the driver has returned.
pub fn outcome(function: &str, code: u32) -> Outcome {
    if code == 0 {
        return Ok(());
    }
    if is_sticky(code) {
        STICKY_FAULT.store(code, Relaxed);
    }
    let meaning = meaning(code).map_or(String::new(), |meaning| format!(" ({meaning})"));
    Err(format!("{function} failed with CUDA error {code}{meaning}"))
}

/// Fails after a sticky fault.
pub fn check_not_lost() -> Outcome {
    match STICKY_FAULT.load(Relaxed) {
        0 => Ok(()),
        code => Err(format!("this process has lost CUDA to an earlier device fault, error {code}")),
    }
}
