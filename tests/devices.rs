//! Device choice and device faults, through the real CUDA back end on the emulated driver.

#![cfg(target_os = "linux")]

mod common;

use common::{BAKERY, Ran, SOLVE, covering};
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

static LARGE: LazyLock<String> = LazyLock::new(|| std::fs::read_to_string(covering(8400, 30).path()).unwrap());

/// The audit fails any run that leaks on the device, or makes a call that the driver refuses.
fn emulated(faults: &str, model: impl AsRef<Path>, flags: &str) -> Ran {
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/emulated-cuda"));
    command.env("CCX_EMULATED_CUDA", format!("audit,{faults}")).arg(SOLVE).arg(model.as_ref());
    Ran::of(command.args(["--json", "--method=pdhg", "--presolve=off"]).args(flags.split_whitespace()))
}

#[test]
fn a_solve_on_the_device_agrees_with_the_cpu_and_leaves_nothing_behind() {
    let (gpu, cpu) = (emulated("devices=2", BAKERY, "--device cuda:1"), emulated("", BAKERY, "--device cpu"));
    assert!(gpu.code == 0 && gpu.log.contains("pdhg runs on cuda:1 (emulated"), "{gpu:?}");
    assert!((gpu.report()["objective"].as_f64().unwrap() - cpu.report()["objective"].as_f64().unwrap()).abs() < 1e-9);
    assert_eq!(emulated("devices=2", "--devices", "").out.matches("emulated").count(), 2);
}

#[test]
fn driving_the_device_leaves_a_single_thread_to_the_other_methods_too() {
    let report = emulated(
        "",
        covering(60, 40).path(),
        "--device cuda --method auto --threads 1 --crossover off --eps-rel 1e-300",
    )
    .report();
    assert_eq!(report["status"], "optimal");
}

#[test]
fn auto_takes_the_device_for_large_models_only() {
    assert!(emulated("", BAKERY, "").log.contains("too small to gain"));
    let ran = emulated("", common::file(&LARGE).path(), "--method auto --iteration-limit 2");
    assert!(ran.log.contains("large enough") && ran.log.contains("pdhg runs on cuda:0"), "{ran:?}");
}

#[test]
fn an_unusable_device_is_an_error_by_name_and_is_passed_over_in_silence_by_auto() {
    let large = common::file(&LARGE);
    for (fault, cause) in [
        ("stub", "stub"),
        ("incomplete", "lacks cuGraphInstantiateWithFlags"),
        ("version=11020", "for CUDA 11.2"),
        ("cuInit=1", "did not start"),
        ("devices=0", "no device"),
        ("capability=61", "compute capability 7.0"),
        ("memory=1000000", "too little memory"),
        ("cuMemAlloc_v2=5", "out of memory"),
        ("cuModuleLoadData=1", "cuModuleLoadData failed"),
    ] {
        let named = emulated(fault, BAKERY, "--device cuda --log off");
        assert!(named.code == 1 && named.log.contains(cause), "{fault}: {named:?}");
        let auto = emulated(fault, large.path(), "--iteration-limit 1 --log off");
        assert!(
            auto.log.is_empty() && auto.report()["pdhg"]["device"].as_str().unwrap().starts_with("cpu"),
            "{fault}: {auto:?}"
        );
    }
    assert!(emulated("", BAKERY, "--device cuda:3").log.contains("no cuda:3"));
}

#[test]
fn with_no_driver_the_cause_is_named() {
    if let Err(cause) = ccx::cuda_devices() {
        let named = Ran::of(Command::new(SOLVE).args([BAKERY, "--device=cuda"]));
        assert!(named.code == 1 && named.log.contains(&cause.to_string()), "{named:?}");
        let auto = Ran::of(Command::new(SOLVE).arg(common::file(&LARGE).path()).args([
            "--iteration-limit=1",
            "--method=pdhg",
            "--log=off",
        ]));
        assert_eq!((auto.code, &auto.log[..]), (6, ""));
    }
}

#[test]
fn after_a_fault_auto_resumes_on_the_cpu() {
    let ran = emulated("cuGraphLaunch=2", common::file(&LARGE).path(), "--crossover final --iteration-limit 600");
    assert!(ran.log.contains("resumes on the CPU") && ran.report()["pdhg"]["iterations"] == 600, "{ran:?}");
}

#[test]
fn a_fault_leaves_running_attempts_alive_and_loses_no_point() {
    let model = covering(800, 200);
    let ran = emulated("cuGraphLaunch=2", model.path(), "--device cuda --eps-cross 10 --eps-rel 1e-12 --threads 1");
    assert!(ran.code == 0 && ran.log.contains("pdhg failed") && ran.log.contains("won by crossover"), "{ran:?}");
    let ran = emulated("cuStreamQuery=4", model.path(), "--device cuda --crossover final");
    assert!(
        ran.code == 8
            && ran.report()["message"].as_str().unwrap().contains("device fault")
            && ran.report()["objective"].is_f64(),
        "{ran:?}"
    );
}
