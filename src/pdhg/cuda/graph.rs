//! A chain of kernels as a graph, built node by node.
//!
//! Capturing a stream would be shorter, but the context is shared with the host program, and while a capture is under
//! way any other thread's `cuCtxSynchronize` fails.

use super::driver::{Driver, call};
use super::errors::Outcome;
use super::session::{Entered, Queue, kernel_node};
use super::types::{ExecutableGraph, Function, Graph, Node};
use std::cell::Cell;
use std::ffi::c_void;

pub struct Chain {
    driver: &'static Driver,
    graph: Graph,
    last: Cell<Option<Node>>,
}

impl Chain {
    pub fn new(device: &Entered) -> Outcome<Chain> {
        let (driver, mut graph) = (device.driver, Graph::default());
        // SAFETY: the output is a live local.
        unsafe { call!(driver, cuGraphCreate(&mut graph, 0)) }?;
        Ok(Chain { driver, graph, last: Cell::new(None) })
    }

    /// The result belongs to the session.
    pub fn instantiate(self, device: &mut Entered) -> Outcome<ExecutableGraph> {
        let mut executable = ExecutableGraph::default();
        // SAFETY: the graph is live, and the output is a live local.
        unsafe { call!(self.driver, cuGraphInstantiateWithFlags(&mut executable, self.graph, 0)) }?;
        device.adopt(executable);
        Ok(executable)
    }
}

impl Queue for Chain {
    unsafe fn launch(&self, function: Function, blocks: usize, arguments: &[*const c_void]) -> Outcome {
        let (kernel, last, mut node) = (kernel_node(function, blocks, arguments), self.last.get(), Node::default());
        let (after, count) = last.as_ref().map_or((std::ptr::null(), 0), |last| (std::ptr::from_ref(last), 1));
        // SAFETY: the caller vouches for the arguments, which the driver copies.
        unsafe { call!(self.driver, cuGraphAddKernelNode(&mut node, self.graph, after, count, &kernel)) }?;
        self.last.set(Some(node));
        Ok(())
    }
}

impl Drop for Chain {
    fn drop(&mut self) {
        // SAFETY: the graph came from the driver, and an executable one does not need it.
        unsafe { (self.driver.cuGraphDestroy)(self.graph) };
    }
}
