//! Everything that one run of PDHG holds on a device. It is all released together, whatever went wrong.

use super::context::{Context, Current};
use super::driver::{Driver, call};
use super::errors::{Outcome, outcome};
use crate::checkpoint::Checkpoint;
use crate::pdhg::Fault;
use cudarc::driver::sys::{self, CUresult};
use std::ffi::{CString, c_void};
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::Arc;

pub const BLOCK: usize = 256;
/// An upload passes a checkpoint after this many bytes.
const UPLOAD_BYTES: usize = 1 << 20;

/// An address on the device.
pub type Address = sys::CUdeviceptr;

#[derive(Clone, Copy)]
pub struct Function(sys::CUfunction);
#[derive(Clone, Copy)]
pub struct Graph(sys::CUgraphExec);
// SAFETY: the driver's handles may be used from any thread.
unsafe impl Send for Function {}
// SAFETY: as above.
unsafe impl Send for Graph {}

pub struct Session {
    context: Arc<Context>,
    stream: sys::CUstream,
    allocations: Vec<Address>,
    graphs: Vec<Graph>,
    /// Page-locked host memory, which copies and graphs use while the host goes on.
    pinned: (*mut f64, usize),
}

// SAFETY: the handles may be used from any thread, and the pinned memory belongs to the session.
unsafe impl Send for Session {}

/// A session whose context is current on this thread.
pub struct Entered<'a> {
    session: &'a mut Session,
    driver: &'static Driver,
    _current: Current,
}

impl Session {
    pub fn open(number: u32) -> Outcome<Session> {
        let (context, allocations, graphs) = (Context::of(number)?, Vec::new(), Vec::new());
        let mut session = Session { context, stream: null_mut(), allocations, graphs, pinned: (null_mut(), 0) };
        let (driver, mut stream) = (session.context.driver, null_mut());
        let flags = sys::CUstream_flags::CU_STREAM_NON_BLOCKING as u32;
        // SAFETY: the output is a live local.
        session.enter().and_then(|_entered| unsafe { call!(driver, cuStreamCreate(&mut stream, flags)) })?;
        session.stream = stream;
        Ok(session)
    }

    pub fn enter(&mut self) -> Outcome<Entered<'_>> {
        Ok(Entered { _current: self.context.enter()?, driver: self.context.driver, session: self })
    }

    pub fn allocate(&mut self, bytes: usize) -> Outcome<Address> {
        let (mut address, entered) = (0, self.enter()?);
        // SAFETY: the output is a live local.
        unsafe { call!(entered.driver, cuMemAlloc_v2(&mut address, bytes.max(8))) }?;
        entered.session.allocations.push(address);
        Ok(address)
    }

    /// A new array of `len` values, which are worked out and copied a part at a time.
    pub async fn upload<T: Send>(
        &mut self,
        len: usize,
        value: impl Fn(usize) -> T,
        checkpoint: &Checkpoint,
    ) -> Result<Address, Fault> {
        let (address, part_len) = (self.allocate(len * size_of::<T>())?, UPLOAD_BYTES / size_of::<T>());
        let mut part = Vec::with_capacity(part_len.min(len));
        for first in (0..len).step_by(part_len) {
            part.clear();
            part.extend((first..len.min(first + part_len)).map(&value));
            self.enter()?.write(address + (first * size_of::<T>()) as Address, &part)?;
            checkpoint.pass(size_of_val(&part[..])).await?;
        }
        Ok(address)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let Ok(_current) = self.context.enter() else { return self.context.discard() };
        let (driver, stream) = (self.context.driver, self.stream);
        // SAFETY: each handle came from the driver, is released once, and nothing queued still uses it.
        unsafe {
            if stream.is_null() || call!(driver, cuStreamSynchronize(stream)).is_err() {
                self.context.discard();
            }
            _ = (!stream.is_null()).then(|| (driver.cuStreamDestroy_v2)(stream));
            self.graphs.iter().for_each(|graph| _ = (driver.cuGraphExecDestroy)(graph.0));
            self.allocations.iter().for_each(|&address| _ = (driver.cuMemFree_v2)(address));
            _ = (!self.pinned.0.is_null()).then(|| (driver.cuMemFreeHost)(self.pinned.0.cast()));
        }
    }
}

impl Entered<'_> {
    pub fn free_memory(&self) -> Outcome<usize> {
        let (mut free, mut total) = (0, 0);
        // SAFETY: the outputs are live locals.
        unsafe { call!(self.driver, cuMemGetInfo_v2(&mut free, &mut total)) }.map(|()| free)
    }

    /// Once: pins room for `values` doubles.
    pub fn pin(&mut self, values: usize) -> Outcome {
        let mut pinned = null_mut();
        // SAFETY: the output is a live local, and the block has the size that is zeroed.
        unsafe {
            call!(self.driver, cuMemAllocHost_v2(&mut pinned, 8 * values))?;
            self.session.pinned = (pinned.cast(), values);
            self.session.pinned.0.write_bytes(0, values);
        }
        Ok(())
    }

    pub fn function(&self, name: &str) -> Outcome<Function> {
        let (mut function, name) = (null_mut(), CString::new(name).unwrap_or_default());
        // SAFETY: the module is loaded, and the output is a live local.
        unsafe { call!(self.driver, cuModuleGetFunction(&mut function, self.session.context.module, name.as_ptr())) }?;
        Ok(Function(function))
    }

    fn write<T>(&self, to: Address, values: &[T]) -> Outcome {
        // SAFETY: the host's side has these bytes, and the wait ends the copy before `values` can go.
        unsafe {
            call!(
                self.driver,
                cuMemcpyHtoDAsync_v2(to, values.as_ptr().cast(), size_of_val(values), self.session.stream)
            )
        }?;
        self.wait()
    }

    /// The pinned memory, once all queued work is done.
    pub fn pinned(&mut self) -> Outcome<&mut [f64]> {
        self.wait()?;
        assert!(!self.session.pinned.0.is_null());
        // SAFETY: `pin` initialised this block, and the device has finished with it.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.session.pinned.0, self.session.pinned.1) })
    }

    fn pinned_part(&self, part: &Range<usize>) -> *mut c_void {
        assert!(part.end <= self.session.pinned.1);
        self.session.pinned.0.wrapping_add(part.start).cast()
    }

    pub fn copy_in(&self, to: Address, part: Range<usize>) -> Outcome {
        // SAFETY: the part is inside the pinned block, and the driver checks the device's side.
        unsafe {
            call!(self.driver, cuMemcpyHtoDAsync_v2(to, self.pinned_part(&part), 8 * part.len(), self.session.stream))
        }
    }

    pub fn copy_out(&self, part: Range<usize>, from: Address) -> Outcome {
        // SAFETY: as in `copy_in`.
        unsafe {
            call!(self.driver, cuMemcpyDtoHAsync_v2(self.pinned_part(&part), from, 8 * part.len(), self.session.stream))
        }
    }

    pub fn copy(&self, to: Address, from: Address, doubles: usize) -> Outcome {
        // SAFETY: no host memory is involved, and the driver checks both ranges.
        unsafe { call!(self.driver, cuMemcpyDtoDAsync_v2(to, from, 8 * doubles, self.session.stream)) }
    }

    /// # Safety
    /// `arguments` must point at values of the types of the kernel's parameters.
    pub unsafe fn launch(&self, Function(function): Function, blocks: usize, arguments: &[*const c_void]) -> Outcome {
        // A launch of no blocks would be refused.
        let (blocks, threads, stream) = (blocks.max(1) as u32, BLOCK as u32, self.session.stream);
        let (arguments, extra) = (arguments.as_ptr().cast_mut().cast(), null_mut());
        // SAFETY: the caller vouches for the arguments, which the driver only reads.
        unsafe {
            call!(self.driver, cuLaunchKernel(function, blocks, 1, 1, threads, 1, 1, 0, stream, arguments, extra))
        }
    }

    /// Records what `enqueue` would queue as a graph. There is none if another thread has synchronised the context
    /// meanwhile, which invalidates a capture and leaves the stream as it was.
    pub fn capture(&mut self, enqueue: impl FnOnce(&Self) -> Outcome) -> Outcome<Option<Graph>> {
        let (driver, stream, mut graph, mut executable) = (self.driver, self.session.stream, null_mut(), null_mut());
        let mode = sys::CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_THREAD_LOCAL;
        // SAFETY: the capture begins and ends on this thread, and the graph is destroyed once, after its use.
        unsafe {
            call!(driver, cuStreamBeginCapture_v2(stream, mode))?;
            let (enqueued, ended) = (enqueue(self), (driver.cuStreamEndCapture)(stream, &mut graph));
            if ended == CUresult::CUDA_ERROR_STREAM_CAPTURE_INVALIDATED as u32 {
                return Ok(None);
            }
            let recorded = enqueued.and(outcome("cuStreamEndCapture", ended));
            let built = recorded.and_then(|()| call!(driver, cuGraphInstantiateWithFlags(&mut executable, graph, 0)));
            _ = (!graph.is_null()).then(|| (driver.cuGraphDestroy)(graph));
            built?;
        }
        self.session.graphs.push(Graph(executable));
        Ok(Some(Graph(executable)))
    }

    pub fn replay(&self, graph: Graph) -> Outcome {
        // SAFETY: the graph and everything that it uses live as long as the session.
        unsafe { call!(self.driver, cuGraphLaunch(graph.0, self.session.stream)) }
    }

    pub fn is_idle(&self) -> Outcome<bool> {
        // SAFETY: the stream is the session's.
        let code = unsafe { (self.driver.cuStreamQuery)(self.session.stream) };
        if code == CUresult::CUDA_ERROR_NOT_READY as u32 {
            Ok(false)
        } else {
            outcome("cuStreamQuery", code).map(|()| true)
        }
    }

    fn wait(&self) -> Outcome {
        // SAFETY: the stream is the session's.
        unsafe { call!(self.driver, cuStreamSynchronize(self.session.stream)) }
    }
}
