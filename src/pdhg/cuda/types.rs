//! The types and constants of the driver's ABI.
//!
//! They are declared here because cudarc builds for just one version of CUDA: it either asks the toolkit that happens
//! to be installed, or takes a feature that clashes with a host program's choice. The tests hold each to cudarc's.

use std::ffi::{c_uint, c_void};

/// An address on the device.
pub type Address = u64;

macro_rules! handles {
    ($($name:ident as $theirs:ident),*) => {$(
        /// Null by default.
        #[derive(Clone, Copy, Default, PartialEq)]
        #[repr(transparent)]
        pub struct $name(usize);

        #[cfg(test)]
        impl mirror::Mirror for $name {
            type Theirs = cudarc::driver::sys::$theirs;
        }
    )*};
}

handles!(
    ContextHandle as CUcontext,
    Module as CUmodule,
    Function as CUfunction,
    Stream as CUstream,
    Event as CUevent,
    Graph as CUgraph,
    Node as CUgraphNode,
    ExecutableGraph as CUgraphExec
);

#[repr(u32)]
pub enum Attribute {
    CapabilityMajor = 75,
    CapabilityMinor = 76,
}

/// A launch as a node of a graph, in the first version of that structure, which every driver takes.
#[repr(C)]
pub struct KernelNode {
    pub function: Function,
    pub blocks: [c_uint; 3],
    pub threads: [c_uint; 3],
    pub shared_bytes: c_uint,
    pub arguments: *mut *mut c_void,
    pub extra: *mut *mut c_void,
}

pub const STUB_LIBRARY: u32 = 34;
pub const NO_DEVICE: u32 = 100;
pub const NOT_READY: u32 = 600;
/// A stream that does not wait for the host program's default stream.
pub const STREAM_NON_BLOCKING: c_uint = 1;
/// An event that puts a waiting thread to sleep, and one that keeps no time.
pub const EVENT_BLOCKING_SYNC: c_uint = 1;
pub const EVENT_DISABLE_TIMING: c_uint = 2;

#[cfg(test)]
pub mod mirror {
    use super::*;
    use cudarc::driver::sys::{self, CUdevice_attribute, CUevent_flags, CUresult, CUstream_flags};
    use std::mem::offset_of;

    /// Names cudarc's type for one of ours.
    pub trait Mirror {
        type Theirs;
    }

    macro_rules! mirrors {
        ($($ours:ty => $theirs:ty),*) => {$(impl Mirror for $ours { type Theirs = $theirs; })*};
    }

    mirrors!(i8 => i8, u8 => u8, i32 => i32, u32 => u32, u64 => u64, usize => usize, c_void => c_void);
    mirrors!(Attribute => CUdevice_attribute, KernelNode => sys::CUDA_KERNEL_NODE_PARAMS_v1);

    impl<T: Mirror> Mirror for *mut T {
        type Theirs = *mut T::Theirs;
    }

    impl<T: Mirror> Mirror for *const T {
        type Theirs = *const T::Theirs;
    }

    #[test]
    fn constants_and_layouts_are_those_of_cudarc() {
        type Theirs = <KernelNode as Mirror>::Theirs;
        for (ours, theirs) in [
            (STUB_LIBRARY, CUresult::CUDA_ERROR_STUB_LIBRARY as u32),
            (NO_DEVICE, CUresult::CUDA_ERROR_NO_DEVICE as u32),
            (NOT_READY, CUresult::CUDA_ERROR_NOT_READY as u32),
            (STREAM_NON_BLOCKING, CUstream_flags::CU_STREAM_NON_BLOCKING as u32),
            (EVENT_BLOCKING_SYNC, CUevent_flags::CU_EVENT_BLOCKING_SYNC as u32),
            (EVENT_DISABLE_TIMING, CUevent_flags::CU_EVENT_DISABLE_TIMING as u32),
            (
                Attribute::CapabilityMajor as u32,
                CUdevice_attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR as u32,
            ),
            (
                Attribute::CapabilityMinor as u32,
                CUdevice_attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR as u32,
            ),
        ] {
            assert_eq!(ours, theirs);
        }
        for (ours, theirs) in [
            (size_of::<KernelNode>(), size_of::<Theirs>()),
            (offset_of!(KernelNode, blocks), offset_of!(Theirs, gridDimX)),
            (offset_of!(KernelNode, threads), offset_of!(Theirs, blockDimX)),
            (offset_of!(KernelNode, shared_bytes), offset_of!(Theirs, sharedMemBytes)),
            (offset_of!(KernelNode, arguments), offset_of!(Theirs, kernelParams)),
            (offset_of!(KernelNode, extra), offset_of!(Theirs, extra)),
        ] {
            assert_eq!(ours, theirs);
        }
    }
}
