//! The race, run with scripted contenders.

use super::*;
use crate::testing::options;
use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

const RESIDUALS: [f64; 9] = [1.0, 2e-2, 9e-3, 5e-3, 9e-4, 9e-5, 2e-4, 9e-6, 9e-7];
const FOR_EVER: usize = usize::MAX;

#[derive(Clone, Copy)]
enum Script {
    Win(usize),
    Fail,
    Panic,
}

/// Watches who runs, and scripts each attempt by its name.
struct Stage {
    script: fn(&str) -> Script,
    running: AtomicUsize,
    most_running: AtomicUsize,
    threads: Mutex<HashSet<std::thread::ThreadId>>,
    trace: Mutex<Vec<String>>,
}

impl Stage {
    async fn work(&self, post: &Post, name: &str, slices: usize) -> Result<(), crate::checkpoint::Halt> {
        for _ in 0..slices {
            self.most_running.fetch_max(self.running.fetch_add(1, SeqCst) + 1, SeqCst);
            self.threads.lock().unwrap().insert(std::thread::current().id());
            self.trace.lock().unwrap().push(name.into());
            std::thread::sleep(std::time::Duration::from_micros(20));
            self.running.fetch_sub(1, SeqCst);
            post.checkpoint.pass(1_000_000).await?;
        }
        Ok(())
    }

    /// Climbs the ladder through these residuals, then idles without ever converging.
    fn method<'a>(&'a self, settings: &str, residuals: &'a [f64]) -> Entry<'a, String> {
        let mut ladder = Ladder::new(&options(settings));
        let climb = move |post: std::sync::Arc<Post>| async move {
            for (step, &residual) in residuals.iter().enumerate() {
                _ = self.work(&post, "pdhg", 20).await;
                if let Some(rung @ (Rung::Target(target) | Rung::Final(target))) = ladder.observe(step as u64, residual)
                {
                    post.launch(&Rung::name(target), residual, Point::default());
                    if matches!(rung, Rung::Final(_)) {
                        return Finish::Retired(Retirement::Done, None);
                    }
                }
            }
            _ = self.work(&post, "pdhg", FOR_EVER).await;
            Finish::Retired(Retirement::Done, Some(Point::default()))
        };
        Entry {
            role: Role::Pdhg,
            label: "pdhg".into(),
            residual: None,
            bytes: 100,
            on_gpu: false,
            start: Box::new(move |post| Box::pin(climb(post))),
        }
    }
}

impl<'a> Field<'a, String> for &'a Stage {
    fn attempt(&self, Launch { label, residual, .. }: Launch) -> Entry<'a, String> {
        let (stage, name) = (*self, label.clone());
        let act = move |post: std::sync::Arc<Post>| async move {
            match (stage.script)(&name) {
                Script::Win(slices) => stage
                    .work(&post, &name, slices)
                    .await
                    .map_or(Finish::Retired(Retirement::Done, None), |()| Finish::Won(name)),
                Script::Fail => Finish::Retired(Retirement::Failed("scripted".into()), None),
                Script::Panic => panic!("scripted"),
            }
        };
        Entry {
            role: Role::Attempt,
            label,
            residual: Some(residual),
            bytes: 100,
            on_gpu: false,
            start: Box::new(move |post| Box::pin(act(post))),
        }
    }

    fn fallback(&self, _: usize) -> Option<Entry<'a, String>> {
        None
    }
}

/// Stops the race after this many looks at it.
struct Patience(usize);

impl Observer for Patience {
    fn seconds(&self) -> f64 {
        0.0
    }

    fn log(&mut self, _: std::fmt::Arguments) {}

    fn proceed(&mut self, _: &dyn Fn() -> Standings) -> bool {
        self.0 -= 1;
        self.0 > 0
    }
}

fn race_within(
    settings: &str,
    bytes: Option<usize>,
    looks: usize,
    residuals: &[f64],
    script: fn(&str) -> Script,
) -> (Finished<String>, Stage) {
    let stage =
        Stage { script, running: 0.into(), most_running: 0.into(), threads: Mutex::default(), trace: Mutex::default() };
    let budget = Budget::new(&options(settings), bytes);
    let finished = run(
        vec![stage.method(settings, residuals)],
        &&stage,
        budget,
        Shape::default(),
        &Team::new(budget.threads),
        &mut Patience(looks),
    );
    (finished, stage)
}

fn race(settings: &str, residuals: &[f64], script: fn(&str) -> Script) -> (Finished<String>, Stage) {
    race_within(settings, None, 1_000_000, residuals, script)
}

fn winner(finished: &Finished<String>) -> Option<&str> {
    if let Conclusion::Won { verdict, .. } = &finished.conclusion { Some(verdict) } else { None }
}

fn attempts(finished: &Finished<String>) -> Vec<(&str, f64, Outcome)> {
    finished.records[1..]
        .iter()
        .map(|record| (&record.label["crossover ".len()..], record.residual.unwrap(), record.outcome))
        .collect()
}

fn only_final_wins(name: &str) -> Script {
    Script::Win(if name.ends_with("1e-06") { 30 } else { FOR_EVER })
}

#[test]
fn attempts_launch_at_each_target_and_the_final_one_can_win() {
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
fn passing_several_targets_launches_once() {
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
        assert_eq!((winner(&finished), finished.records[0].outcome), (Some("crossover 1e-02"), Outcome::Cancelled));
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
    assert!(matches!(finished.conclusion, Conclusion::Retired(Retirement::Failed(_))));
}

#[test]
fn an_older_attempt_is_parked_and_resumes_when_the_newer_fails() {
    let script = |name: &str| if name.ends_with("1e-02") { Script::Win(100) } else { Script::Fail };
    assert_eq!(winner(&race("threads=1", &RESIDUALS, script).0), Some("crossover 1e-02"));

    let (_, stage) = race("threads=1", &RESIDUALS, only_final_wins);
    let mut turns: Vec<String> = stage.trace.into_inner().unwrap().into_iter().filter(|name| name != "pdhg").collect();
    turns.dedup();
    assert_eq!(turns, ["1e-02", "1e-03", "1e-04", "1e-05", "1e-06"].map(|name| format!("crossover {name}")));
}

#[test]
fn no_more_threads_run_than_the_budget_allows() {
    for (threads, deterministic) in (1..=16).flat_map(|threads| [(threads, "off"), (threads, "on")]) {
        let (finished, stage) =
            race(&format!("threads={threads},deterministic={deterministic}"), &RESIDUALS, only_final_wins);
        let used = stage.threads.into_inner().unwrap();
        assert_eq!(winner(&finished), Some("crossover 1e-06"));
        assert!(
            stage.most_running.into_inner() <= threads
                && used.len() <= finished.threads_used
                && finished.threads_used <= threads
        );
        assert_eq!(finished.threads_used > 1, threads > 1);
        assert!(threads > 1 || used.contains(&std::thread::current().id()));
    }
}

#[test]
fn a_quarter_of_the_threads_are_reserved_up_to_the_number_of_launches() {
    let reserved = |settings: &str| Budget::new(&options(settings), None).reserved;
    assert_eq!([1, 2, 7, 8, 16, 64].map(|threads| reserved(&format!("threads={threads}"))), [1, 1, 1, 2, 4, 4]);
    assert_eq!([reserved("threads=64,eps_rel=1e-8"), reserved("threads=4,crossover_threads=9")], [6, 3]);
}

#[test]
fn a_stopped_race_hands_over_the_best_point() {
    let (finished, _) = race_within("threads=2", None, 50, &RESIDUALS[..4], |_| Script::Win(FOR_EVER));
    assert!(matches!(finished.conclusion, Conclusion::Stopped) && finished.points.len() == 1);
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
    let mut ladder = Ladder::new(&options(""));
    let mut stalls = |steps: std::ops::Range<u64>, residual| {
        steps.filter_map(|step| ladder.observe(200 * step, residual)).collect::<Vec<_>>()
    };
    assert_eq!(stalls(1..60, 0.5), [true, false].map(|worth_a_launch| Rung::Stall { worth_a_launch }));
    assert_eq!(stalls(60..200, 0.1), [Rung::Stall { worth_a_launch: true }]);
}
