//! Everything that one run of PDHG holds on a device. It is all released together, whatever went wrong.
//!
//! No call here spins. The host sleeps on events, as a wait for the stream would follow the context's flags, which
//! belong to the host program and spin by default.

use super::context::{Context, Current};
use super::driver::{Driver, call};
use super::errors::{Outcome, outcome};
use super::types::*;
use std::cell::Cell;
use std::ffi::{CString, c_void};
use std::ops::Range;
use std::ptr::null_mut;
use std::sync::Arc;

pub const BLOCK: usize = 256;

/// Page-locked host memory, which the device copies while the host goes on. It lives as long as its session.
#[derive(Clone, Copy, Default)]
pub struct Pinned {
    start: *mut f64,
    len: usize,
}

// SAFETY: the memory belongs to a session, and is used only by whoever has that.
unsafe impl Send for Pinned {}

impl Pinned {
    pub fn part(self, part: Range<usize>) -> *mut f64 {
        assert!(part.end <= self.len);
        self.start.wrapping_add(part.start)
    }
}

pub struct Session {
    context: Arc<Context>,
    stream: Stream,
    allocations: Vec<Address>,
    pinned: Vec<Pinned>,
    events: Vec<Event>,
    graphs: Vec<ExecutableGraph>,
    /// Marks the end of the queue for a wait.
    end: Event,
    /// Through this, the host and the device exchange schedules, sums and iterates.
    exchange: Pinned,
    is_exchanging: Cell<bool>,
}

/// A session whose context is current on this thread.
pub struct Entered<'a> {
    session: &'a mut Session,
    pub driver: &'static Driver,
    _current: Current,
}

/// Where kernels go, to run one after the other: a stream, or a graph.
pub trait Queue {
    /// # Safety
    /// `arguments` must point at values of the types of the kernel's parameters.
    unsafe fn launch(&self, function: Function, blocks: usize, arguments: &[*const c_void]) -> Outcome;
}

pub fn kernel_node(function: Function, blocks: usize, arguments: &[*const c_void]) -> KernelNode {
    KernelNode {
        function,
        // A launch of no blocks would be refused.
        blocks: [blocks.max(1) as u32, 1, 1],
        threads: [BLOCK as u32, 1, 1],
        shared_bytes: 0,
        arguments: arguments.as_ptr().cast_mut().cast(),
        extra: null_mut(),
    }
}

impl Session {
    pub fn open(number: u32) -> Outcome<Session> {
        let (stream, allocations, pinned, events, graphs, end, exchange, is_exchanging) = Default::default();
        let context = Context::of(number)?;
        let mut session =
            Session { context, stream, allocations, pinned, events, graphs, end, exchange, is_exchanging };
        let mut device = session.enter()?;
        // SAFETY: the output is a live field.
        unsafe { call!(device.driver, cuStreamCreate(&mut device.session.stream, STREAM_NON_BLOCKING)) }?;
        device.session.end = device.event()?;
        drop(device);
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
}

impl Drop for Session {
    fn drop(&mut self) {
        let context = self.context.clone();
        let Ok(device) = self.enter() else { return context.discard() };
        if device.session.end == Event::default() || device.wait().is_err() {
            context.discard();
        }
        let (driver, Session { stream, allocations, pinned, events, graphs, .. }) = (device.driver, &*device.session);
        // SAFETY: each handle came from the driver, is released once, and nothing queued still uses it.
        unsafe {
            _ = (*stream != Stream::default()).then(|| (driver.cuStreamDestroy_v2)(*stream));
            events.iter().for_each(|&event| _ = (driver.cuEventDestroy_v2)(event));
            graphs.iter().for_each(|&graph| _ = (driver.cuGraphExecDestroy)(graph));
            allocations.iter().for_each(|&address| _ = (driver.cuMemFree_v2)(address));
            pinned.iter().for_each(|pinned| _ = (driver.cuMemFreeHost)(pinned.start.cast()));
        }
    }
}

impl Queue for Entered<'_> {
    unsafe fn launch(&self, function: Function, blocks: usize, arguments: &[*const c_void]) -> Outcome {
        let KernelNode { blocks: [blocks, ..], threads: [threads, ..], arguments, extra, .. } =
            kernel_node(function, blocks, arguments);
        let stream = self.session.stream;
        // SAFETY: the caller vouches for the arguments, which the driver only reads.
        unsafe {
            call!(self.driver, cuLaunchKernel(function, blocks, 1, 1, threads, 1, 1, 0, stream, arguments, extra))
        }
    }
}

impl Entered<'_> {
    pub fn free_memory(&self) -> Outcome<usize> {
        let (mut free, mut total) = (0, 0);
        // SAFETY: the outputs are live locals.
        unsafe { call!(self.driver, cuMemGetInfo_v2(&mut free, &mut total)) }.map(|()| free)
    }

    pub fn function(&self, name: &str) -> Outcome<Function> {
        let (mut function, name) = (Function::default(), CString::new(name).unwrap_or_default());
        // SAFETY: the module is loaded, and the output is a live local.
        unsafe { call!(self.driver, cuModuleGetFunction(&mut function, self.session.context.module, name.as_ptr())) }?;
        Ok(function)
    }

    /// Room for `len` doubles, which is not initialised.
    pub fn pin(&mut self, len: usize) -> Outcome<Pinned> {
        let mut start = null_mut();
        // SAFETY: the output is a live local.
        unsafe { call!(self.driver, cuMemAllocHost_v2(&mut start, 8 * len)) }?;
        let pinned = Pinned { start: start.cast(), len };
        self.session.pinned.push(pinned);
        Ok(pinned)
    }

    /// Once: makes the exchange, of `len` doubles.
    pub fn open_exchange(&mut self, len: usize) -> Outcome {
        self.session.exchange = self.pin(len)?;
        // SAFETY: the block has the size that is zeroed.
        unsafe { self.session.exchange.start.write_bytes(0, len) };
        Ok(())
    }

    /// The exchange, once the copies to and from it are done.
    pub fn exchange(&mut self) -> Outcome<&mut [f64]> {
        if self.session.is_exchanging.get() {
            self.wait()?;
        }
        let Pinned { start, len } = self.session.exchange;
        assert!(!start.is_null());
        // SAFETY: `open_exchange` initialised this block, and the device has finished with it.
        Ok(unsafe { std::slice::from_raw_parts_mut(start, len) })
    }

    /// # Safety
    /// `from` must have so many bytes of pinned memory, which stay as they are until the copy is done.
    pub unsafe fn copy_from_host(&self, to: Address, from: *const c_void, bytes: usize) -> Outcome {
        // SAFETY: the caller vouches for the host's side, and the driver checks the device's.
        unsafe { call!(self.driver, cuMemcpyHtoDAsync_v2(to, from, bytes, self.session.stream)) }
    }

    /// From a part of the exchange.
    pub fn copy_in(&self, to: Address, part: Range<usize>) -> Outcome {
        self.session.is_exchanging.set(true);
        // SAFETY: the part is inside the exchange, which the host gets only after a wait.
        unsafe { self.copy_from_host(to, self.session.exchange.part(part.clone()).cast(), 8 * part.len()) }
    }

    pub fn copy_out(&self, part: Range<usize>, from: Address) -> Outcome {
        self.session.is_exchanging.set(true);
        let (bytes, to) = (8 * part.len(), self.session.exchange.part(part));
        // SAFETY: as in `copy_in`.
        unsafe { call!(self.driver, cuMemcpyDtoHAsync_v2(to.cast(), from, bytes, self.session.stream)) }
    }

    pub fn copy(&self, to: Address, from: Address, doubles: usize) -> Outcome {
        // SAFETY: no host memory is involved, and the driver checks both ranges.
        unsafe { call!(self.driver, cuMemcpyDtoDAsync_v2(to, from, 8 * doubles, self.session.stream)) }
    }

    pub fn adopt(&mut self, graph: ExecutableGraph) {
        self.session.graphs.push(graph);
    }

    pub fn launch_graph(&self, graph: ExecutableGraph) -> Outcome {
        // SAFETY: the graph and everything that it uses live as long as the session.
        unsafe { call!(self.driver, cuGraphLaunch(graph, self.session.stream)) }
    }

    pub fn is_idle(&self) -> Outcome<bool> {
        // SAFETY: the stream is the session's.
        let code = unsafe { (self.driver.cuStreamQuery)(self.session.stream) };
        if code == NOT_READY {
            return Ok(false);
        }
        outcome("cuStreamQuery", code)?;
        self.session.is_exchanging.set(false);
        Ok(true)
    }

    pub fn event(&mut self) -> Outcome<Event> {
        let mut event = Event::default();
        // SAFETY: the output is a live local.
        unsafe { call!(self.driver, cuEventCreate(&mut event, EVENT_BLOCKING_SYNC | EVENT_DISABLE_TIMING)) }?;
        self.session.events.push(event);
        Ok(event)
    }

    /// Puts the event after all that is queued.
    pub fn record(&self, event: Event) -> Outcome {
        // SAFETY: the event and the stream are the session's.
        unsafe { call!(self.driver, cuEventRecord(event, self.session.stream)) }
    }

    /// Returns at once if the event was never recorded.
    pub fn wait_for(&self, event: Event) -> Outcome {
        // SAFETY: the event is the session's.
        unsafe { call!(self.driver, cuEventSynchronize(event)) }
    }

    fn wait(&self) -> Outcome {
        self.record(self.session.end)?;
        self.wait_for(self.session.end)?;
        self.session.is_exchanging.set(false);
        Ok(())
    }
}
