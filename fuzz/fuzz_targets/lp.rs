#![no_main]

mod round_trip;

libfuzzer_sys::fuzz_target!(|input: &[u8]| round_trip::check(b"min\n", input, ccx::ModelFormat::Lp));
