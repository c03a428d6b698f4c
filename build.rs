//! Gives the shared library its versioned name. Nothing is written outside the target folder.

use std::env::var;

/// The version of the ABI, which changes only if a program built against it could break.
const ABI: u32 = 0;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |key: &str| var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    if target("VENDOR") == "apple" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libccx.{ABI}.dylib");
        alias("libccx.dylib", &format!("libccx.{ABI}.dylib"));
    } else if target("FAMILY") == "unix" {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libccx.so.{ABI}");
        alias("libccx.so", &format!("libccx.so.{ABI}"));
    }
}

/// Lets a program that was linked straight against cargo's output find it under the versioned name.
#[cfg(unix)]
fn alias(library: &str, versioned: &str) {
    let out = std::path::PathBuf::from(var("OUT_DIR").unwrap_or_default());
    if let Some(profile) = out.ancestors().nth(3) {
        _ = std::os::unix::fs::symlink(library, profile.join(versioned));
    }
}

#[cfg(not(unix))]
fn alias(_: &str, _: &str) {}
