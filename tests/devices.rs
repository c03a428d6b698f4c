//! Device choice and device faults, through the real CUDA back end on the emulated driver.

#![cfg(all(target_os = "linux", feature = "cuda"))]

mod common;

use common::{BAKERY, Ran, SOLVE, covering};
use cudarc::driver::sys;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

const EMULATOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/emulated-cuda");
static LARGE: LazyLock<String> = LazyLock::new(|| std::fs::read_to_string(covering(8400, 30).path()).unwrap());

/// The audit fails any run that leaks on the device, or makes a call that the driver refuses.
fn emulated(faults: &str, model: impl AsRef<Path>, flags: &str) -> Ran {
    let mut command = Command::new(EMULATOR);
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
fn the_iterates_of_the_device_prove_a_model_infeasible() {
    let text = std::fs::read_to_string(covering(60, 40).path()).unwrap();
    let budget: String = (0..80).map(|j| format!(" + x{j}")).collect();
    let model = common::file(&text.replace("end\n", &format!("{budget} <= 1.5\nend\n")));
    let report = emulated("", model.path(), "--device cuda --crossover final --threads 1").report();
    assert_eq!([&report["status"], &report["winner"]], ["infeasible", "pdhg ray"]);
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
        ("cuDevicePrimaryCtxRetain=1,code=46", "compute mode"),
        ("cuModuleLoadData=1,code=221", "install its libnvidia-ptxjitcompiler"),
        ("cuModuleLoadData=1,code=222", "update the driver"),
        ("cuLaunchKernel=1,code=701", "use device=cpu"),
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

#[test]
fn a_switch_that_keeps_the_kernels_from_compiling_is_named() {
    let ran = Ran::of(
        Command::new(EMULATOR)
            .env("CUDA_DISABLE_PTX_JIT", "1")
            .args([SOLVE, BAKERY, "--device=cuda"])
            .arg("--method=pdhg")
            .arg("--presolve=off"),
    );
    assert!(ran.code == 1 && ran.log.contains("unset CUDA_DISABLE_PTX_JIT"), "{ran:?}");
}

/// A count that the setting `tally` has printed.
fn count(ran: &Ran, name: &str) -> u64 {
    let count = ran.log.lines().find_map(|line| line.strip_prefix(&format!("emulated CUDA: {name} ")));
    count.unwrap_or_else(|| panic!("no {name} in {ran:?}")).parse().unwrap()
}

#[test]
fn an_upload_is_from_pinned_memory_and_keeps_the_device_busy() {
    let tally = |model: &Path| emulated("tally", model, "--device cuda --crossover off --iteration-limit 1");
    let (small, large) = (tally(covering(100, 30).path()), tally(common::file(&LARGE).path()));
    assert!(count(&large, "cuMemcpyHtoDAsync_v2") > count(&small, "cuMemcpyHtoDAsync_v2"));
    assert!(count(&large, "draining_waits") <= count(&small, "draining_waits"), "{small:?} {large:?}");
    assert_eq!(count(&large, "pageable_copies"), 0);
    let pieces: Vec<String> = large.report()["pdhg"]["setup"].as_object().unwrap().keys().cloned().collect();
    assert_eq!(pieces, ["device", "graphs", "layout", "norm", "scaling", "upload"]);
}

/// A sleep lasts at least as long as it was asked to, so the bound holds on any machine.
#[test]
fn the_host_sleeps_while_the_device_works() {
    for threads in [1, 2] {
        let flags = format!("--device cuda --crossover off --eps-rel 1e-300 --iteration-limit 100 --threads {threads}");
        let ran = emulated("tally,graph_ms=100", BAKERY, &flags);
        assert!(count(&ran, "cuStreamQuery") <= 2100 * count(&ran, "cuGraphLaunch"), "{ran:?}");
        assert_eq!(count(&ran, "spinning_waits"), 0);
    }
}

#[test]
fn auto_takes_the_device_for_a_large_block_and_not_for_small_ones() {
    let solve = |sizes: &[usize]| {
        let (mut rng, mut costs, mut rows) = (fastrand::Rng::with_seed(0), String::new(), String::new());
        for (block, &size) in sizes.iter().enumerate() {
            costs.extend((0..64).map(|j| format!("+ {} x{block}_{j} ", 1.0 + rng.f64())));
            for _ in 0..size {
                let mut entry = |part| format!("+ {} x{block}_{} ", rng.u8(1..99), part + 32 * rng.usize(..2));
                rows.extend((0..32).map(&mut entry));
                rows += ">= 100\n";
            }
        }
        let (mut command, model) = (Command::new(EMULATOR), common::file(&format!("min\n{costs}\nst\n{rows}end\n")));
        // The fault hands the block back to the CPU, as a whole solve would be slow to emulate.
        command.env("CCX_EMULATED_CUDA", "audit,tally,cuGraphLaunch=1").arg(SOLVE).arg(model.path());
        let ran = Ran::of(command.args(["--json", "--threads=1"]));
        assert!(ran.code == 0 && ran.report()["blocks"].as_array().unwrap().len() == 2, "{ran:?}");
        ran
    };
    assert_eq!(count(&solve(&[8000, 4000]), "cuGraphLaunch"), 1);
    assert!(!solve(&[4000, 4000]).log.contains("emulated CUDA"));
}

#[test]
fn an_unknown_error_code_is_reported_as_an_error() {
    let ran = emulated("cuModuleLoadData=1,code=31337", BAKERY, "--device cuda");
    assert!(ran.code == 1 && ran.log.contains("cuModuleLoadData failed with CUDA error 31337"), "{ran:?}");
}

/// The upload would come to its tenth copy, which fails, after 4.5 seconds.
#[test]
fn a_time_limit_ends_a_slow_upload() {
    let ran = emulated(
        "upload_ms=500,cuMemcpyHtoDAsync_v2=10,contexts=1",
        common::file(&LARGE).path(),
        "--device cuda --time-limit 2",
    );
    assert!(ran.report()["status"] == "time_limit" && !ran.log.contains("pdhg runs on"), "{ran:?}");
}

#[test]
fn a_stub_on_the_library_path_does_not_hide_the_driver() {
    let stubs = tempfile::tempdir().unwrap();
    let (mut compile, source) = (Command::new("cc"), common::file("int cuInit(unsigned flags) { return 34; }"));
    compile.args(["-shared", "-xc", "-o"]).arg(stubs.path().join("libcuda.so")).arg(source.path());
    assert!(compile.status().unwrap().success());
    let script = format!("LD_LIBRARY_PATH={}:$LD_LIBRARY_PATH exec {SOLVE} --devices", stubs.path().display());
    let ran = Ran::of(Command::new(EMULATOR).args(["sh", "-c", &script]));
    assert!(ran.out.contains("emulated device"), "{ran:?}");
}

/// Every feasible point is optimal, so PDHG ends in the middle of a large face, and the basis is dear to push with.
#[test]
fn a_corner_push_runs_on_the_device_in_the_same_context() {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut row =
        || (0..200).map(|at| format!("+ {} x{} ", rng.u8(1..9), 20 * at + rng.u8(..20) as usize)).collect::<String>();
    let model = format!("min\n 0 x0\nst\n{}end\n", (0..300).map(|_| row() + "= 900\n").collect::<String>());
    let ran = emulated("contexts=1", common::file(&model).path(), "--device cuda --crossover final --threads 1");
    let on_the_device = |line: &str| line.contains("on a face of") && line.contains("on cuda:0");
    assert!(ran.code == 0 && ran.log.lines().any(on_the_device), "{ran:?}");
}

/// Runs one of the ignored tests below in a process of its own, on the emulated driver.
fn in_one_process(test: &str, faults: &str) {
    let mut command = Command::new(EMULATOR);
    command.env("CCX_EMULATED_CUDA", format!("audit,{faults}")).arg(std::env::current_exe().unwrap());
    let ran = Ran::of(command.args(["--ignored", "--exact", test]));
    assert!(ran.code == 0 && ran.out.contains("1 passed"), "{ran:?}");
}

#[test]
fn contexts_are_kept_between_solves_and_made_only_when_pdhg_runs() {
    in_one_process("ten_solves", "contexts=1");
    in_one_process("warm_solves", "contexts=0");
    in_one_process("solves_around_a_fault_and_a_fork", "cuGraphLaunch=1,contexts=2");
}

#[test]
fn a_sticky_fault_ends_the_use_of_cuda_and_a_reset_does_not() {
    for code in [226, 700, 702, 719, 721, 810, 911] {
        in_one_process("solves_after_a_sticky_fault", &format!("cuGraphLaunch=1,code={code},contexts=1"));
    }
    in_one_process("solves_around_a_reset", "cuStreamCreate=2,code=709,contexts=2");
}

#[test]
fn a_host_program_can_share_the_context() {
    in_one_process("solves_while_the_host_synchronises", "contexts=1");
    in_one_process("solves_around_a_fault_in_the_hosts_context", "cuGraphLaunch=1,contexts=2");
}

/// Runs `work` while another library holds the device's context, which is current on this thread.
fn as_a_host(work: impl FnOnce()) {
    let mut context = std::ptr::null_mut();
    // SAFETY: the output is a live local, and the context is released after its last use.
    unsafe {
        sys::cuInit(0).result().unwrap();
        sys::cuDevicePrimaryCtxRetain(&mut context, 0).result().unwrap();
        sys::cuCtxPushCurrent_v2(context).result().unwrap();
        work();
        sys::cuCtxPopCurrent_v2(&mut context).result().unwrap();
        sys::cuDevicePrimaryCtxRelease_v2(0).result().unwrap();
    }
}

#[test]
#[ignore = "runs on the emulated driver"]
fn solves_while_the_host_synchronises() {
    let (model, mut options) = (ccx::Model::read(covering(60, 40).path()).unwrap(), options("cuda", "pdhg"));
    [("crossover", "off"), ("threads", "1"), ("iteration_limit", "60")]
        .iter()
        .try_for_each(|(name, value)| options.set(name, value))
        .unwrap();
    let solve = || model.solve(&options).unwrap().objective().unwrap();
    let alone = solve();
    as_a_host(|| {
        std::thread::scope(|scope| {
            let solving = scope.spawn(solve);
            while !solving.is_finished() {
                // SAFETY: a context is current.
                unsafe { sys::cuCtxSynchronize() }.result().unwrap();
                std::thread::yield_now();
            }
            assert_eq!(solving.join().unwrap(), alone);
        })
    });
    ccx::release_cuda_devices();
}

#[test]
#[ignore = "runs on the emulated driver"]
fn solves_around_a_fault_in_the_hosts_context() {
    let solve = || ccx::Model::read(BAKERY).unwrap().solve(&options("cuda", "pdhg"));
    let advice = "once every other library in the process has released the device";
    as_a_host(|| (0..2).for_each(|_| assert!(matches!(solve(), Err(ccx::Error::Device(why)) if why.contains(advice)))));
    assert_eq!(solve().unwrap().status(), ccx::Status::Optimal);
    ccx::release_cuda_devices();
}

fn options(device: &str, method: &str) -> ccx::Options {
    let mut options = ccx::Options::default();
    options.set("device", device).and(options.set("method", method)).and(options.set("presolve", "off")).unwrap();
    options
}

#[test]
#[ignore = "runs on the emulated driver"]
fn ten_solves() {
    let model = ccx::Model::read(BAKERY).unwrap();
    for _ in 0..10 {
        let answer = model.solve(&options("cuda", "pdhg")).unwrap();
        assert!(answer.report().pdhg.device.as_ref().unwrap().starts_with("cuda:0"));
    }
    ccx::release_cuda_devices();
}

#[test]
#[ignore = "runs on the emulated driver"]
fn warm_solves() {
    let mut workspace = ccx::Workspace::new(ccx::Model::read_from(LARGE.as_bytes(), "large").unwrap());
    let basis = workspace.solve(&options("cpu", "dual_simplex")).unwrap().basis().unwrap().clone();
    workspace.set_cost(0, 0.5).unwrap();
    for options in [options("auto", "auto"), options("cuda", "auto")] {
        let answer = ccx::Solver::new(workspace.model(), &options).solve_from_basis(&basis).unwrap();
        assert_eq!([answer.status(), workspace.solve(&options).unwrap().status()], [ccx::Status::Optimal; 2]);
    }
}

#[test]
#[ignore = "runs on the emulated driver"]
fn solves_after_a_sticky_fault() {
    let (large, mut auto) = (ccx::Model::read_from(LARGE.as_bytes(), "large").unwrap(), options("auto", "pdhg"));
    auto.set("iteration_limit", "40").and(auto.set("crossover", "off")).unwrap();
    for expected in ["resumes on the CPU", "no GPU is used: this process has lost CUDA"] {
        let mut log = String::new();
        let answer = ccx::Solver::new(&large, &auto).on_log(|line| log += line).solve().unwrap();
        assert!(log.contains(expected) && answer.report().pdhg.effort.iterations == 40, "{log}");
    }
    let named = ccx::Model::read(BAKERY).unwrap().solve(&options("cuda", "pdhg"));
    assert!(matches!(named, Err(ccx::Error::Device(why)) if why.contains("restart the process")));
}

#[test]
#[ignore = "runs on the emulated driver"]
fn solves_around_a_reset() {
    let solve = || ccx::Model::read(BAKERY).unwrap().solve(&options("cuda", "pdhg"));
    assert_eq!(solve().unwrap().status(), ccx::Status::Optimal);
    assert!(matches!(solve(), Err(ccx::Error::Device(why)) if why.contains("solve again")));
    assert_eq!(solve().unwrap().status(), ccx::Status::Optimal);
    ccx::release_cuda_devices();
}

#[test]
#[ignore = "runs on the emulated driver"]
fn solves_around_a_fault_and_a_fork() {
    let solve = || ccx::Model::read(BAKERY).unwrap().solve(&options("cuda", "pdhg"));
    assert!(matches!(solve(), Err(ccx::Error::Device(_))));
    assert_eq!(solve().unwrap().status(), ccx::Status::Optimal);
    let mut status = -1;
    // SAFETY: the child solves on its one thread and exits, and the only other thread is the harness's, which waits.
    unsafe {
        match libc::fork() {
            0 => libc::_exit(i32::from(!matches!(solve(), Err(ccx::Error::Device(why)) if why.contains("forked")))),
            child => libc::waitpid(child, &mut status, 0),
        };
    }
    assert_eq!(status, 0);
    ccx::release_cuda_devices();
}
