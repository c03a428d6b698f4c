//! The race, run with scripted contenders.

use super::scheduler::Role;
use super::*;
use crate::checkpoint::Halt;
use crate::methods::concurrent_crossover::{self, Health, Iterative, Thresholds};
use crate::model::{Model, Point, Residuals};
use crate::refine::Verdict;
use crate::testing::options;
use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

const RESIDUALS: [f64; 9] = [1.0, 2e-2, 9e-3, 5e-3, 9e-4, 9e-5, 2e-4, 9e-6, 9e-7];
const FOR_EVER: usize = usize::MAX;

#[derive(Clone, Copy)]
enum Script {
    Win(usize),
    /// After so many slices, with a verdict that leaves this error.
    FallShort(usize, f64),
    Fail,
    Panic,
}

/// Watches who runs, and scripts each attempt by its name.
struct Scripts {
    script: fn(&str) -> Script,
    running: AtomicUsize,
    most_running: AtomicUsize,
    threads: Mutex<HashSet<std::thread::ThreadId>>,
    trace: Mutex<Vec<String>>,
}

impl Scripts {
    async fn work(&self, channel: &Channel, name: &str, slices: usize) -> Result<(), Halt> {
        for _ in 0..slices {
            self.most_running.fetch_max(self.running.fetch_add(1, SeqCst) + 1, SeqCst);
            self.threads.lock().unwrap().insert(std::thread::current().id());
            self.trace.lock().unwrap().push(name.into());
            std::thread::sleep(std::time::Duration::from_micros(20));
            self.running.fetch_sub(1, SeqCst);
            channel.checkpoint.pass(1_000_000).await?;
        }
        Ok(())
    }

    fn method<'a>(&'a self, settings: &str, residuals: &'a [f64]) -> Contender<'a> {
        let mut thresholds = Thresholds::for_pdhg(&options(settings));
        thresholds.goes_on = settings.contains("goes_on");
        Contender::new(Role::Pdhg, "pdhg", 100, |channel| async move {
            let mut method =
                Scripted { scripts: self, channel: &channel, residuals: residuals.iter(), is_stalled: false };
            let why = concurrent_crossover::run(&mut method, &mut thresholds, |_| true, &channel).await;
            Exit::without_verdict(why.unwrap_or_else(|why| why), Some(Point::default()))
        })
    }

    /// PDHG that has launched from these residuals, and then waits for its GPU for ever.
    fn on_a_gpu(residuals: &[f64]) -> Contender<'_> {
        Contender::new(Role::Pdhg, "pdhg", 100, move |channel| async move {
            channel.evidence().on_gpu = true;
            channel.checkpoint.steps.store(1, SeqCst);
            _ = channel.checkpoint.pass(1 << 40).await;
            for &residual in residuals {
                channel.launch(Launch::new(format!("crossover {residual}"), residual, Point::default()));
            }
            while channel.checkpoint.idle().await.is_ok() {}
            Exit::without_verdict(NoVerdict::Done, None)
        })
    }

    fn attempt(&self, Launch { label, residual, .. }: Launch) -> Contender<'_> {
        self.scripted(Role::Attempt { residual, corners: 0 }, label)
    }

    fn scripted(&self, role: Role, label: String) -> Contender<'_> {
        Contender::new(role, &label.clone(), 100, |channel| async move {
            let (slices, shortfall) = match (self.script)(&label) {
                Script::Win(slices) => (slices, None),
                Script::FallShort(slices, error) => (slices, Some(error)),
                Script::Fail => return Exit::without_verdict(NoVerdict::Failed("scripted".into()), None),
                Script::Panic => panic!("scripted"),
            };
            channel.evidence().clean_up_began = Some(0.0);
            let verdict = |()| Verified { shortfall, ..Verdict::Infeasible { dual_ray: Vec::new() }.into() };
            let result = self.work(&channel, &label, slices).await.map(verdict).map_err(Into::into);
            Exit { result, point: None, basis: None }
        })
    }
}

/// Passes through these residuals, of which a negative one is a stall, and then idles without converging.
struct Scripted<'a> {
    scripts: &'a Scripts,
    channel: &'a Channel,
    residuals: std::slice::Iter<'a, f64>,
    is_stalled: bool,
}

impl Iterative for Scripted<'_> {
    const PREFIX: &'static str = "";

    async fn iterate(&mut self) -> Result<Residuals, NoVerdict> {
        let residual = self.residuals.next();
        self.scripts.work(self.channel, "pdhg", residual.map_or(FOR_EVER, |_| 20)).await?;
        self.is_stalled = *residual.unwrap() < 0.0;
        Ok(Residuals { primal: residual.unwrap().abs(), dual: 0.0, gap: 0.0 })
    }

    fn health(&mut self, _: Residuals, _: f64) -> Result<Health, NoVerdict> {
        Ok(if self.is_stalled { Health::Stalled } else { Health::Converging })
    }

    fn keep(&mut self) -> Result<(), NoVerdict> {
        Ok(())
    }

    fn best_point(&mut self) -> Result<Point, NoVerdict> {
        Ok(Point::default())
    }

    fn log(&self, _: Residuals, _: bool) {}
}

fn plan<'a>(starters: Vec<Contender<'a>>, attempt: impl Fn(Launch) -> Contender<'a> + 'a) -> RacePlan<'a> {
    let (attempt, before_barrier_starts) = (Box::new(attempt), Box::new(|| {}));
    RacePlan { starters, attempt, fallbacks: Vec::new(), before_barrier_starts, converged: 1e-6 }
}

struct Finished {
    report: Report,
    method: Outcome,
    has_point: bool,
    /// Nothing if the race was stopped.
    ending: Option<Result<String, NoVerdict>>,
}

/// It is stopped after so many `slices` of work.
fn race_within(
    settings: &str,
    bytes: Option<usize>,
    slices: usize,
    residuals: &[f64],
    script: fn(&str) -> Script,
) -> (Finished, Scripts) {
    let (running, most_running, threads, trace) = Default::default();
    let scripts = Scripts { script, running, most_running, threads, trace };
    let budget @ Budget { threads, reserved, .. } = Budget::new(&options(settings));
    let on_a_gpu = settings.contains("device=cuda");
    let budget = Budget { bytes, cores: threads, ..budget };
    let starters = vec![if on_a_gpu { Scripts::on_a_gpu(residuals) } else { scripts.method(settings, residuals) }];
    let plan = plan(starters, |launch| scripts.attempt(launch));
    let (mut monitor, mut report) = (Monitor::new(&options("")), Report::new(&Model::default(), threads, reserved));
    monitor.progress = Some(Box::new(|_| match scripts.trace.lock().unwrap().len() > slices {
        true => std::ops::ControlFlow::Break(()),
        false => std::ops::ControlFlow::Continue(()),
    }));
    let setting = Setting { threads, reserved, memory_limit: bytes.unwrap_or(usize::MAX), ..Setting::default() };
    let (contenders, last) = Race::new(plan, budget, setting, &mut monitor).run(&mut report);
    let ending = last.map(|at| match &contenders[at].exit.as_ref().unwrap().result {
        Ok(_) => Ok(contenders[at].label.clone()),
        Err(why) => Err(why.clone()),
    });
    let has_point = contenders[0].exit.as_ref().is_some_and(|exit| exit.point.is_some());
    let finished = Finished { report, method: contenders[0].outcome.unwrap(), has_point, ending };
    drop((contenders, monitor));
    (finished, scripts)
}

fn race(settings: &str, residuals: &[f64], script: fn(&str) -> Script) -> (Finished, Scripts) {
    race_within(settings, None, 1_000_000, residuals, script)
}

fn winner(finished: &Finished) -> Option<&str> {
    finished.ending.as_ref()?.as_deref().ok()
}

fn attempts(finished: &Finished) -> Vec<(&str, f64, Outcome)> {
    let attempts = finished.report.attempts.iter();
    attempts.map(|attempt| (&attempt.name["crossover ".len()..], attempt.start_residual, attempt.outcome)).collect()
}

fn only_final_wins(name: &str) -> Script {
    Script::Win(if name.ends_with("1e-06") { 30 } else { FOR_EVER })
}

#[test]
fn attempts_launch_at_each_threshold_and_the_final_one_can_win() {
    let (finished, _) = race("threads=2", &RESIDUALS, only_final_wins);
    let lost = Outcome::Cancelled;
    let expected = [
        ("1e-02", 9e-3, lost),
        ("1e-03", 9e-4, lost),
        ("1e-04", 9e-5, lost),
        ("1e-05", 9e-6, lost),
        ("1e-06", 9e-7, Outcome::Won),
    ];
    assert_eq!(attempts(&finished), expected);
}

#[test]
fn a_method_that_goes_on_launches_once_more_from_a_much_sharper_point() {
    let script = |name: &str| Script::Win(if name.ends_with("1e-08") { 30 } else { FOR_EVER });
    let (finished, _) = race("threads=4,goes_on", &[1.0, 9e-7, 9e-8, 9e-9], script);
    assert_eq!(attempts(&finished), [("1e-06", 9e-7, Outcome::Cancelled), ("1e-08", 9e-9, Outcome::Won)]);
}

#[test]
fn attempts_get_every_thread_while_pdhg_waits_for_a_gpu() {
    let (finished, scripts) =
        race_within("threads=2,device=cuda", None, 3000, &[1e-2, 1e-3], |_| Script::Win(FOR_EVER));
    assert_eq!((scripts.most_running.into_inner(), finished.report.threads.used), (2, 2));
}

#[test]
fn passing_several_thresholds_launches_once() {
    let (finished, _) = race("threads=1", &[1.0, 5e-5, 2e-5, 1e-9], only_final_wins);
    assert_eq!(attempts(&finished), [("1e-04", 5e-5, Outcome::Cancelled), ("1e-06", 1e-9, Outcome::Won)]);
}

#[test]
fn the_baseline_launches_only_the_final_attempt() {
    assert_eq!(attempts(&race("crossover=final", &RESIDUALS, |_| Script::Win(1)).0), [("1e-06", 9e-7, Outcome::Won)]);
}

#[test]
fn an_early_attempt_wins_and_cancels_the_method() {
    for threads in [1, 2, 16] {
        let (finished, _) = race(&format!("threads={threads}"), &RESIDUALS[..4], |_| Script::Win(50));
        assert_eq!((winner(&finished), finished.method), (Some("crossover 1e-02"), Outcome::Cancelled));
    }
}

#[test]
fn an_attempt_that_fails_or_panics_costs_only_itself() {
    let script = |name: &str| match name {
        "crossover 1e-02" => Script::Fail,
        "crossover 1e-03" => Script::Panic,
        _ => Script::Win(5),
    };
    let (finished, _) = race("threads=2,deterministic=on", &RESIDUALS[..6], script);
    let outcomes: Vec<Outcome> = attempts(&finished).iter().map(|attempt| attempt.2).collect();
    assert_eq!(outcomes, [Outcome::Failed, Outcome::Failed, Outcome::Won]);
    let (finished, _) = race("threads=2", &RESIDUALS, |_| Script::Fail);
    assert!(matches!(finished.ending, Some(Err(NoVerdict::Failed(_)))));
}

#[test]
fn a_verdict_that_falls_short_stands_unless_a_bounded_effort_betters_it() {
    let winner = |script| {
        let (running, most_running, threads, trace) = Default::default();
        let scripts = Scripts { script, running, most_running, threads, trace };
        let starters = ["first", "second"].map(|name| scripts.scripted(Role::Simplex, name.into())).into();
        let plan = plan(starters, |_| unreachable!());
        let options = options("threads=1,deterministic=on");
        let setting = Setting { threads: 1, pass: 1e9, memory_limit: usize::MAX, ..Setting::default() };
        let (mut monitor, mut report) = (Monitor::new(&options), Report::new(&Model::default(), 1, 1));
        let (contenders, last) = Race::new(plan, Budget::new(&options), setting, &mut monitor).run(&mut report);
        contenders[last.unwrap()].label.clone()
    };
    const SHORT: Script = Script::FallShort(5, 1e-8);
    assert_eq!(winner(|name| if name == "first" { SHORT } else { Script::Win(200) }), "second");
    assert_eq!(winner(|name| if name == "first" { SHORT } else { Script::FallShort(200, 1e-9) }), "second");
    assert_eq!(winner(|name| if name == "first" { SHORT } else { Script::FallShort(200, 1e-7) }), "first");
    assert_eq!(winner(|name| if name == "first" { SHORT } else { Script::Win(FOR_EVER) }), "first");
}

#[test]
fn an_older_attempt_goes_on_when_the_newer_fails() {
    let script = |name: &str| if name.ends_with("1e-02") { Script::Win(100) } else { Script::Fail };
    assert_eq!(winner(&race("threads=1", &RESIDUALS, script).0), Some("crossover 1e-02"));
}

#[test]
fn no_more_threads_run_than_the_budget_allows() {
    for (threads, deterministic) in (1..=16).flat_map(|threads| [(threads, "off"), (threads, "on")]) {
        let (finished, scripts) =
            race(&format!("threads={threads},deterministic={deterministic}"), &RESIDUALS, only_final_wins);
        let used = scripts.threads.into_inner().unwrap();
        assert_eq!(winner(&finished), Some("crossover 1e-06"));
        assert!(
            scripts.most_running.into_inner() <= threads
                && used.len() <= finished.report.threads.used
                && finished.report.threads.used <= threads
        );
        assert_eq!(finished.report.threads.used > 1, threads > 1);
        assert!(threads > 1 || used.contains(&std::thread::current().id()));
    }
}

#[test]
fn a_quarter_of_the_threads_are_reserved() {
    let reserved = |settings: &str| Budget::new(&options(settings)).reserved;
    assert_eq!([1, 2, 7, 8, 16, 64].map(|threads| reserved(&format!("threads={threads}"))), [1, 1, 1, 2, 4, 16]);
    assert_eq!(reserved("threads=4,crossover_threads=9"), 3);
}

#[test]
fn a_stopped_race_hands_over_the_best_point() {
    let (finished, _) = race_within("threads=2", None, 50, &RESIDUALS[..4], |_| Script::Win(FOR_EVER));
    assert!(finished.ending.is_none() && finished.has_point);
}

#[test]
fn a_memory_limit_drops_old_attempts_and_skips_what_cannot_fit() {
    let outcomes = |bytes| {
        let (finished, _) = race_within("threads=1", Some(bytes), 100_000, &RESIDUALS, only_final_wins);
        attempts(&finished).iter().map(|attempt| attempt.2).collect::<Vec<_>>()
    };
    assert_eq!(outcomes(250), [Outcome::Dropped, Outcome::Dropped, Outcome::Dropped, Outcome::Cancelled, Outcome::Won]);
    assert_eq!(outcomes(150), [Outcome::Skipped, Outcome::Skipped, Outcome::Skipped, Outcome::Skipped, Outcome::Won]);
}

#[test]
fn a_stall_launches_again_only_from_a_much_better_point() {
    let (finished, _) = race("threads=1", &[-0.5, -0.5, -0.3, -0.1, -0.1, 1e-9], only_final_wins);
    let starts: Vec<_> = attempts(&finished).iter().map(|&(name, residual, _)| (name, residual)).collect();
    assert_eq!(starts, [("stall", 0.5), ("stall", 0.1), ("1e-06", 1e-9)]);
}

#[test]
fn several_methods_have_helpers_at_once() {
    let helped = &[AtomicUsize::new(0), AtomicUsize::new(0)];
    let method = |(own, role): (usize, Role)| {
        Contender::new(role, "method", 100, move |channel| async move {
            let mut counts = [0; 16];
            while helped.iter().any(|shards| shards.load(SeqCst) < 100) {
                let (leader, next) = (std::thread::current().id(), counts[0] + 1);
                let shard = |_, count: &mut usize| {
                    std::thread::sleep(std::time::Duration::from_micros(20));
                    helped[own].fetch_add(usize::from(std::thread::current().id() != leader), SeqCst);
                    *count += 1;
                };
                channel.checkpoint.each(&mut counts, 1_000_000, shard).await.unwrap();
                assert!(counts == [next; 16] && next < 5000);
            }
            Exit::without_verdict(NoVerdict::Done, None)
        })
    };
    let starters = [Role::Barrier; 2].into_iter().enumerate().map(method).collect();
    let plan = plan(starters, |_| unreachable!());
    let options = options("threads=8,deterministic=on");
    let budget = Budget { cores: 8, ..Budget::new(&options) };
    let setting = Setting { threads: 8, pass: 1e9, memory_limit: usize::MAX, ..Setting::default() };
    let mut report = Report::new(&Model::default(), 8, 1);
    let (contenders, _) = Race::new(plan, budget, setting, &mut Monitor::new(&options)).run(&mut report);
    assert!(contenders.iter().all(|method| method.outcome == Some(Outcome::Finished)));
}

#[test]
fn an_algorithm_that_runs_alone_has_helpers_too() {
    let (checkpoint, leader) = (crate::checkpoint::Checkpoint::default(), std::thread::current().id());
    let is_helped = |_| {
        let mut threads = [leader; 16];
        checkpoint.share(&mut threads, 1_000_000, |_, thread| {
            std::thread::sleep(std::time::Duration::from_micros(20));
            *thread = std::thread::current().id();
        });
        threads != [leader; 16]
    };
    let budget = Budget { cores: 2, ..Budget::new(&options("threads=2")) };
    assert!(with_helpers(&checkpoint, budget, || (0..5000).any(is_helped)));
}
