//! A device's context with the kernels loaded. Making one takes tenths of a second, so it is kept between solves.
//!
//! It is current on a thread only while a [`Current`] lives: a solve may move between threads, and the caller's own
//! CUDA work must find its context as it left it.

use super::driver::{Driver, call, is_inherited};
use super::errors::Outcome;
use super::types::{ContextHandle, Module};
use std::marker::PhantomData;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const PTX: &str = concat!(include_str!("../../../kernels/pdhg.ptx"), "\0");

pub struct Context {
    pub driver: &'static Driver,
    pub module: Module,
    number: u32,
    device: i32,
    handle: ContextHandle,
}

/// It cannot be sent, so no contender can hold one while it is suspended.
pub struct Current(&'static Driver, PhantomData<*const ()>);

fn kept() -> MutexGuard<'static, Vec<Arc<Context>>> {
    static KEPT: Mutex<Vec<Arc<Context>>> = Mutex::new(Vec::new());
    KEPT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets go of every kept context. One that a solve is using goes when that ends.
pub fn release_all() {
    if !is_inherited() {
        kept().clear();
    }
}

impl Context {
    /// The kept context of a device, or else a new one.
    pub fn of(number: u32) -> Outcome<Arc<Context>> {
        let (driver, mut kept) = (Driver::get()?, kept());
        if let Some(context) = kept.iter().find(|context| context.number == number) {
            return Ok(context.clone());
        }
        let context = Arc::new(Context::create(driver, number)?);
        kept.push(context.clone());
        Ok(context)
    }

    fn create(driver: &'static Driver, number: u32) -> Outcome<Context> {
        let (mut device, mut handle, mut module) = Default::default();
        // SAFETY: the outputs are live locals, and the PTX ends in a zero.
        unsafe {
            call!(driver, cuDeviceGet(&mut device, number as i32))?;
            call!(driver, cuDevicePrimaryCtxRetain(&mut handle, device))?;
            let mut context = Context { driver, module, number, device, handle };
            context.enter().and_then(|_current| call!(driver, cuModuleLoadData(&mut module, PTX.as_ptr().cast())))?;
            context.module = module;
            Ok(context)
        }
    }

    pub fn enter(&self) -> Outcome<Current> {
        // SAFETY: the context is retained until it is dropped.
        unsafe { call!(self.driver, cuCtxPushCurrent_v2(self.handle)) }.map(|()| Current(self.driver, PhantomData))
    }

    /// A context is of no use after a fault or a reset, so the next solve must make another.
    pub fn discard(self: &Arc<Context>) {
        kept().retain(|other| !Arc::ptr_eq(self, other));
    }
}

impl Drop for Current {
    fn drop(&mut self) {
        // SAFETY: `enter` pushed a context on this thread.
        unsafe { (self.0.cuCtxPopCurrent_v2)(&mut ContextHandle::default()) };
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: both handles came from the driver and are released once, after the last session that used them.
        unsafe {
            if let Some(_current) = self.enter().ok().filter(|_| self.module != Module::default()) {
                (self.driver.cuModuleUnload)(self.module);
            }
            (self.driver.cuDevicePrimaryCtxRelease_v2)(self.device);
        }
    }
}
