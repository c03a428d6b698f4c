#![no_main]

mod round_trip;

libfuzzer_sys::fuzz_target!(|input: &[u8]| round_trip::check(b"NAME\n", input, ccx::ModelFormat::Mps));
