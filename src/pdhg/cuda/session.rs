//! Everything that one solve holds on a device. It is all released together, whatever went wrong.
//!
//! The context is made current for the length of each [`Session::enter`] only: the solve may move
//! between threads, and the caller's own CUDA work must find its context as it left it.

use super::CudaDevice;
use super::driver::{driver, name_of};
use cudarc::driver::sys::{self, CUresult};
use std::ffi::{CStr, c_void};
use std::ptr::null_mut;

pub const BLOCK: usize = 256;
const PTX: &str = concat!(include_str!("../../../kernels/pdhg.ptx"), "\0");

pub type Outcome<T = ()> = Result<T, String>;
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
    device: sys::CUdevice,
    context: sys::CUcontext,
    stream: sys::CUstream,
    module: sys::CUmodule,
    allocations: Vec<Address>,
    graphs: Vec<Graph>,
    /// Page-locked host memory, which copies and graphs use while the host goes on.
    pinned: (*mut f64, usize),
}

// SAFETY: the handles may be used from any thread, and the pinned memory belongs to the session.
unsafe impl Send for Session {}

/// A session whose context is current on this thread.
pub struct Entered<'a>(&'a mut Session);

impl Session {
    /// `device` must come from [`super::cuda_devices`], which shows that the driver is complete.
    pub fn open(device: &CudaDevice) -> Outcome<Session> {
        let (mut handle, mut context) = (0, null_mut());
        // SAFETY: the outputs are live locals.
        unsafe {
            driver!(cuDeviceGet(&mut handle, device.number as i32))?;
            driver!(cuDevicePrimaryCtxRetain(&mut context, handle))?;
        }
        let (allocations, graphs) = (Vec::new(), Vec::new());
        Ok(Session {
            device: handle,
            context,
            stream: null_mut(),
            module: null_mut(),
            allocations,
            graphs,
            pinned: (null_mut(), 0),
        })
    }

    pub fn enter(&mut self) -> Outcome<Entered<'_>> {
        // SAFETY: the context is retained until the session is dropped.
        unsafe { driver!(cuCtxPushCurrent_v2(self.context)) }.map(|()| Entered(self))
    }
}

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        // SAFETY: `enter` pushed a context on this thread; an `Entered` never lives across a suspension.
        unsafe { sys::cuCtxPopCurrent_v2(&mut null_mut()) };
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        // SAFETY: each handle came from the driver, is released once, and nothing queued still uses it.
        unsafe {
            if let Ok(entered) = self.enter() {
                let Session { stream, module, allocations, graphs, pinned, .. } = &*entered.0;
                _ = (!stream.is_null()).then(|| (sys::cuStreamSynchronize(*stream), sys::cuStreamDestroy_v2(*stream)));
                graphs.iter().for_each(|graph| _ = sys::cuGraphExecDestroy(graph.0));
                allocations.iter().for_each(|&address| _ = sys::cuMemFree_v2(address));
                _ = (!pinned.0.is_null()).then(|| sys::cuMemFreeHost(pinned.0.cast()));
                _ = (!module.is_null()).then(|| sys::cuModuleUnload(*module));
            }
            sys::cuDevicePrimaryCtxRelease_v2(self.device);
        }
    }
}

impl Entered<'_> {
    pub fn free_memory(&self) -> Outcome<usize> {
        let (mut free, mut total) = (0, 0);
        // SAFETY: the outputs are live locals.
        unsafe { driver!(cuMemGetInfo_v2(&mut free, &mut total)) }.map(|()| free)
    }

    /// Once: makes the stream, loads the kernels, and pins room for `values` doubles.
    pub fn prepare(&mut self, values: usize) -> Outcome {
        let (mut stream, mut module, mut pinned) = (null_mut(), null_mut(), null_mut());
        // SAFETY: the outputs are live locals, the PTX ends in a zero, and the block has the size that is zeroed.
        unsafe {
            driver!(cuStreamCreate(&mut stream, sys::CUstream_flags::CU_STREAM_NON_BLOCKING as u32))?;
            self.0.stream = stream;
            driver!(cuModuleLoadData(&mut module, PTX.as_ptr().cast()))?;
            self.0.module = module;
            driver!(cuMemAllocHost_v2(&mut pinned, 8 * values))?;
            self.0.pinned = (pinned.cast(), values);
            self.0.pinned.0.write_bytes(0, values);
        }
        Ok(())
    }

    pub fn function(&self, name: &CStr) -> Outcome<Function> {
        let mut function = null_mut();
        // SAFETY: the module is loaded, and the output is a live local.
        unsafe { driver!(cuModuleGetFunction(&mut function, self.0.module, name.as_ptr())) }
            .map(|()| Function(function))
    }

    pub fn allocate(&mut self, bytes: usize) -> Outcome<Address> {
        let mut address = 0;
        // SAFETY: the output is a live local.
        unsafe { driver!(cuMemAlloc_v2(&mut address, bytes.max(8))) }?;
        self.0.allocations.push(address);
        Ok(address)
    }

    pub fn upload<T: Copy>(&mut self, values: &[T]) -> Outcome<Address> {
        let (address, bytes) = (self.allocate(size_of_val(values))?, size_of_val(values));
        if bytes > 0 {
            // SAFETY: both sides have `bytes` bytes, and the wait ends the copy before `values` can go.
            unsafe { driver!(cuMemcpyHtoDAsync_v2(address, values.as_ptr().cast(), bytes, self.0.stream)) }?;
        }
        self.wait().map(|()| address)
    }

    /// The pinned memory, once all queued work is done.
    pub fn pinned(&mut self) -> Outcome<&mut [f64]> {
        self.wait()?;
        assert!(!self.0.pinned.0.is_null());
        // SAFETY: `prepare` initialised this block, and the device has finished with it.
        Ok(unsafe { std::slice::from_raw_parts_mut(self.0.pinned.0, self.0.pinned.1) })
    }

    fn pinned_part(&self, part: &std::ops::Range<usize>) -> *mut c_void {
        assert!(part.end <= self.0.pinned.1);
        self.0.pinned.0.wrapping_add(part.start).cast()
    }

    pub fn copy_in(&self, to: Address, part: std::ops::Range<usize>) -> Outcome {
        // SAFETY: the part is inside the pinned block, and the driver checks the device's side.
        unsafe { driver!(cuMemcpyHtoDAsync_v2(to, self.pinned_part(&part), 8 * part.len(), self.0.stream)) }
    }

    pub fn copy_out(&self, part: std::ops::Range<usize>, from: Address) -> Outcome {
        // SAFETY: as in `copy_in`.
        unsafe { driver!(cuMemcpyDtoHAsync_v2(self.pinned_part(&part), from, 8 * part.len(), self.0.stream)) }
    }

    pub fn copy(&self, to: Address, from: Address, doubles: usize) -> Outcome {
        // SAFETY: no host memory is involved, and the driver checks both ranges.
        unsafe { driver!(cuMemcpyDtoDAsync_v2(to, from, 8 * doubles, self.0.stream)) }
    }

    /// # Safety
    /// `arguments` must point at values of the types of the kernel's parameters.
    pub unsafe fn launch(&self, function: Function, blocks: usize, arguments: &[*const c_void]) -> Outcome {
        let (blocks, arguments) = (blocks as u32, arguments.as_ptr().cast_mut().cast());
        // SAFETY: the caller vouches for the arguments, which the driver only reads.
        unsafe {
            driver!(cuLaunchKernel(
                function.0,
                blocks,
                1,
                1,
                BLOCK as u32,
                1,
                1,
                0,
                self.0.stream,
                arguments,
                null_mut()
            ))
        }
    }

    /// Records what `enqueue` would queue as a graph.
    pub fn capture(&mut self, enqueue: impl FnOnce(&Self) -> Outcome) -> Outcome<Graph> {
        let (mut graph, mut executable) = (null_mut(), null_mut());
        // SAFETY: the capture begins and ends on this thread, and the graph is destroyed once, after its use.
        unsafe {
            driver!(cuStreamBeginCapture_v2(
                self.0.stream,
                sys::CUstreamCaptureMode::CU_STREAM_CAPTURE_MODE_THREAD_LOCAL
            ))?;
            let recorded = enqueue(self).and(driver!(cuStreamEndCapture(self.0.stream, &mut graph)));
            let built = recorded.and_then(|()| driver!(cuGraphInstantiateWithFlags(&mut executable, graph, 0)));
            _ = (!graph.is_null()).then(|| sys::cuGraphDestroy(graph));
            built?;
        }
        self.0.graphs.push(Graph(executable));
        Ok(Graph(executable))
    }

    pub fn replay(&self, graph: Graph) -> Outcome {
        // SAFETY: the graph and everything that it uses live as long as the session.
        unsafe { driver!(cuGraphLaunch(graph.0, self.0.stream)) }
    }

    pub fn is_idle(&self) -> Outcome<bool> {
        // SAFETY: the stream is the session's.
        match unsafe { sys::cuStreamQuery(self.0.stream) } {
            CUresult::CUDA_SUCCESS => Ok(true),
            CUresult::CUDA_ERROR_NOT_READY => Ok(false),
            failure => Err(format!("cuStreamQuery failed with {}", name_of(failure))),
        }
    }

    fn wait(&self) -> Outcome {
        // SAFETY: the stream is the session's.
        unsafe { driver!(cuStreamSynchronize(self.0.stream)) }
    }
}
