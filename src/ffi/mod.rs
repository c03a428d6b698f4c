//! The C ABI. `include/ccx.h` is generated from this folder, doc comments included.
//!
//! Every function here has one safety contract, stated at the top of the header: a pointer is NULL,
//! or valid for the length that the call states or implies. So each body is a single unsafe context.

#![allow(non_camel_case_types, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod batch;
mod boundary;
mod control;
mod devices;
mod files;
mod iis;
mod model;
mod model_edit;
mod model_query;
mod options;
mod packing;
mod relaxation;
mod result;
mod solve;
mod tableau;
mod version;
mod workspace;
