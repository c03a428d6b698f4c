//! A story for each rule: the contenders as they stand, and what each then gets. Times are in passes over the model.

use super::*;

const PASS: f64 = 1e6;
const TWO_THREADS: Setting = Setting {
    threads: 2,
    reserved: 1,
    nonzeros: 500_000,
    pass: PASS,
    memory_limit: usize::MAX,
    memory_aim: usize::MAX,
};
const ONE_THREAD: Setting = Setting { threads: 1, ..TWO_THREADS };

/// It has worked for 1,000 passes, and has `to_go` more.
fn contender(role: Role, to_go: f64) -> State {
    let evidence = Evidence {
        work: 1000.0 * PASS,
        spent: 1000.0 * PASS,
        steps: 2000.0,
        wants_helpers: if role.launches_attempts() { 15 } else { 0 },
        iteration_work: (role == Role::Barrier).then_some(10.0 * PASS),
        ..Evidence::default()
    };
    State { id: 0, role, evidence, forecast: to_go * PASS, bytes: 100_000_000 }
}

fn simplex(to_go: f64) -> State {
    contender(Role::Simplex, to_go)
}

fn pdhg(to_go: f64) -> State {
    contender(Role::Pdhg, to_go)
}

fn barrier(to_go: f64) -> State {
    contender(Role::Barrier, to_go)
}

fn attempt(residual: f64, to_go: f64) -> State {
    contender(Role::Attempt { residual, corners: 0 }, to_go)
}

impl State {
    fn with(mut self, change: impl FnOnce(&mut Evidence)) -> State {
        change(&mut self.evidence);
        self
    }

    fn after(self, passes: f64) -> State {
        self.with(|evidence| (evidence.work, evidence.spent) = (passes * PASS, passes * PASS))
    }

    fn untried(self) -> State {
        self.after(0.0).with(|evidence| evidence.steps = 0.0)
    }
}

fn numbered(states: impl IntoIterator<Item = State>) -> Vec<State> {
    states.into_iter().enumerate().map(|(id, state)| State { id, ..state }).collect()
}

type Story<'a, T> = (&'a str, Setting, &'a [(State, T)]);

fn tell<T: PartialEq + Copy + std::fmt::Debug>(rule: impl Fn(&Setting, &[State]) -> Vec<T>, stories: &[Story<T>]) {
    for (story, setting, cast) in stories {
        let (states, told): (Vec<State>, Vec<T>) = cast.iter().copied().unzip();
        assert_eq!(rule(setting, &numbered(states)), told, "{story}");
    }
}

/// For each state, its own and its helpers.
fn threads(setting: &Setting, states: &[State]) -> Vec<usize> {
    let mut threads = vec![0; states.len()];
    allocate(setting, states).into_iter().for_each(|(id, helpers)| threads[id] = 1 + helpers);
    threads
}

#[test]
fn threads_go_to_the_lowest_claims() {
    let narrow = barrier(1e3).with(|evidence| evidence.wants_helpers = 3);
    let many = |threads| Setting { threads, ..TWO_THREADS };
    tell(
        threads,
        &[
            ("the best forecast runs", ONE_THREAD, &[(simplex(9e3), 0), (barrier(1e3), 1)]),
            ("a close rival comes before a helper", TWO_THREADS, &[(pdhg(1.5e3), 1), (barrier(1e3), 1)]),
            ("a distant one does not", TWO_THREADS, &[(pdhg(4e4), 0), (barrier(1e3), 2)]),
            ("unless there are no loops to share", TWO_THREADS, &[(pdhg(4e4), 1), (simplex(1e3), 1)]),
            (
                "many threads serve several teams",
                many(16),
                &[(simplex(9.5e3), 1), (pdhg(3.1e3), 3), (barrier(1e3), 12)],
            ),
            ("what one cannot use goes to the next", many(16), &[(pdhg(9e3), 12), (narrow, 4)]),
            ("and what nobody can use waits on the first", many(64), &[(pdhg(9e3), 16), (narrow, 48)]),
        ],
    );
}

#[test]
fn some_contenders_wait_whatever_their_forecasts() {
    let first = simplex(9e4).with(|evidence| evidence.head_start = 500.0 * PASS);
    let ready = barrier(1e3).with(|evidence| evidence.awaits_start = true);
    let heavy = ready.with(|evidence| evidence.is_heavy = true);
    tell(
        threads,
        &[
            ("a head start is run alone", TWO_THREADS, &[(first.after(100.0), 2), (barrier(1.0), 0)]),
            ("until it is used up", TWO_THREADS, &[(first, 0), (barrier(1.0), 2)]),
            ("the barrier method awaits PDHG's trial", ONE_THREAD, &[(pdhg(4e3).untried(), 1), (ready, 0)]),
            ("and then starts", ONE_THREAD, &[(pdhg(4e3), 0), (ready, 1)]),
            ("a heavy factor is not built on a slim chance", TWO_THREADS, &[(pdhg(900.0), 2), (heavy, 0)]),
            ("nor beside a better attempt", TWO_THREADS, &[(attempt(1e-6, 900.0), 2), (heavy, 0)]),
            ("but it is as the best bet", TWO_THREADS, &[(pdhg(1.5e3), 1), (heavy, 1)]),
        ],
    );
}

#[test]
fn attempts_take_only_the_reserved_threads_from_a_method_that_is_ahead() {
    let eight = Setting { threads: 8, reserved: 2, ..TWO_THREADS };
    let on_gpu = pdhg(9e4).with(|evidence| (evidence.on_gpu, evidence.wants_helpers) = (true, 0));
    let [a, b, c] = [2e3, 3e3, 4e3].map(|to_go| attempt(1e-4, to_go));
    tell(
        threads,
        &[
            ("the best of them run", eight, &[(pdhg(1e3), 6), (a, 1), (b, 1), (c, 0)]),
            ("all run once they are ahead", eight, &[(pdhg(5e3), 5), (a, 1), (b, 1), (c, 1)]),
            ("a GPU is kept busy, and needs no more", eight, &[(on_gpu, 5), (a, 1), (b, 1), (c, 1)]),
            ("even against better forecasts", TWO_THREADS, &[(on_gpu, 1), (a, 1), (b, 0)]),
            ("but it does not take the only thread", ONE_THREAD, &[(on_gpu, 0), (a, 1)]),
        ],
    );
}

fn forecasts<const N: usize>(states: [State; N]) -> [f64; N] {
    let mut states = states;
    forecast(&TWO_THREADS, &mut states);
    states.map(|state| state.forecast / PASS)
}

#[test]
fn forecasts_follow_the_evidence() {
    let at = |state: State, residual| state.with(|evidence| evidence.least_residual = Some(residual));
    let left = |count| simplex(0.0).with(|evidence| (evidence.violations, evidence.most_violations) = (count, 9e3));
    let iterating = |passes| barrier(0.0).with(|evidence| evidence.iteration_work = Some(passes * PASS));
    let analysing = barrier(0.0).with(|evidence| evidence.iteration_work = None);
    let pushing = attempt(1e-6, 0.0).with(|evidence| evidence.pushes_to_go = 9e3 * PASS);
    let checking = attempt(1e-2, 0.0).with(|evidence| evidence.check_began = Some(900.0 * PASS));
    for (story, sooner, later) in [
        ("a simplex method whose violations fall beats one whose do not", left(900.0), left(8900.0)),
        ("and so does a warm one on trial", left(9e3).with(|evidence| evidence.trial = 2e3 * PASS), left(9e3)),
        ("a sparse factor beats PDHG", iterating(20.0), pdhg(0.0)),
        ("PDHG beats a dense factor", pdhg(0.0), iterating(2000.0)),
        ("and a long analysis", pdhg(0.0), analysing.after(9e3)),
        ("PDHG is nearer with more digits", at(pdhg(0.0), 1e-5), at(pdhg(0.0), 1.0)),
        ("and so is the barrier method", at(iterating(500.0), 1e-5), iterating(500.0)),
        ("a good start beats a rough one", attempt(1e-5, 0.0), attempt(1e-3, 0.0)),
        ("until it has overrun", attempt(1e-4, 0.0), attempt(1e-5, 0.0).after(9e3)),
        ("pushes count", attempt(1e-6, 0.0), pushing),
        ("a check is all but done", checking, attempt(1e-9, 0.0)),
        ("until it stalls", attempt(1e-9, 0.0), checking.after(9e3)),
    ] {
        let ([sooner], [later]) = (forecasts([sooner]), forecasts([later]));
        assert!(2.0 * sooner < later, "{story}: {sooner} against {later}");
    }
}

#[test]
fn the_pushes_from_a_good_point_count_against_all_who_would_repeat_them() {
    let beside = |residual| {
        let pushing = attempt(residual, 0.0).with(|evidence| evidence.pushes_to_go = 5000.0 * PASS);
        let corner = contender(Role::Attempt { residual: 1e-9, corners: 1 }, 0.0).untried();
        forecasts([pdhg(0.0), barrier(0.0), attempt(1e-9, 0.0).untried(), simplex(0.0), corner, pushing])
    };
    let (good, rough) = (beside(1e-7), beside(1e-3));
    assert_eq!([0, 1, 2, 3, 4].map(|at| (good[at] - rough[at]).round()), [6000.0, 6000.0, 6000.0, 0.0, 0.0]);
}

#[test]
fn a_clean_up_gives_way_unless_its_violations_fall() {
    let cleaning = |residual: f64, violations: f64| {
        attempt(residual, 0.0).with(|evidence| {
            (evidence.clean_up_began, evidence.violations, evidence.most_violations) = (Some(0.0), violations, 1000.0);
        })
    };
    let [stuck, falling, good_and_stuck, good] = [(1e-2, 1000.0), (1e-2, 100.0), (1e-6, 1000.0), (1e-6, 0.0)]
        .map(|(residual, left)| forecasts([cleaning(residual, left)])[0]);
    assert!(stuck > 4.0 * falling && good_and_stuck > 4.0 * good && stuck > good_and_stuck);
}

#[test]
fn a_contender_that_gets_nowhere_starves_no_other() {
    let checking = attempt(1e-2, 0.0).with(|evidence| evidence.check_began = Some(0.0));
    let cleaning_up = |residual| attempt(residual, 0.0).with(|evidence| evidence.clean_up_began = Some(0.0));
    let nearly_done = cleaning_up(1e-9).with(|evidence| evidence.most_violations = 1000.0);
    let mut states =
        numbered([simplex(0.0), pdhg(0.0), barrier(0.0), nearly_done, cleaning_up(1e-9), cleaning_up(1e-2), checking]);
    let turns = 10_000.0;
    for _ in 0..turns as usize {
        forecast(&ONE_THREAD, &mut states);
        let (id, _) = allocate(&ONE_THREAD, &states)[0];
        states[id] = states[id].after(states[id].evidence.spent / PASS + 1000.0);
    }
    let shares: Vec<f64> = states.iter().map(|state| state.evidence.spent / (1000.0 * PASS * turns)).collect();
    assert!(shares.iter().all(|share| (0.001..0.4).contains(share)), "{shares:?}");
}

#[test]
fn the_phases_are_a_probe_a_commitment_and_a_finish() {
    let of = |states: &[State]| phase(&numbered(states.iter().copied()));
    assert_eq!(of(&[simplex(1.0), pdhg(10.0).untried(), barrier(5.0)]), Phase::Probe);
    assert_eq!(of(&[simplex(1.0), pdhg(10.0), barrier(5.0), attempt(1e-2, 1.0)]), Phase::Commit(2));
    assert_eq!(of(&[simplex(1.0), pdhg(10.0), barrier(5.0), attempt(1e-6, 2.0)]), Phase::Finish(3));
}

#[test]
fn memory_goes_to_the_best_chances() {
    use Admission::*;
    let limit = |contenders: usize| Setting { memory_limit: contenders * 100_000_000, ..TWO_THREADS };
    let aim = |contenders: usize| Setting { memory_aim: contenders * 100_000_000, ..TWO_THREADS };
    let from = |residual| attempt(residual, 1e3);
    let (method, exact) = (pdhg(4e3), from(1e-7).untried());
    tell(
        admit,
        &[
            ("one that could never fit goes", limit(0), &[(method.untried(), TooLarge)]),
            (
                "a simplex method comes last",
                limit(1),
                &[(simplex(1.0).untried(), Waiting), (method.untried(), Admitted)],
            ),
            ("the better forecast displaces the worse", limit(1), &[(method, CrowdedOut), (barrier(1e3), Admitted)]),
            (
                "a rough attempt leaves its method alone",
                limit(1),
                &[(method, Admitted), (from(1e-3).untried(), CrowdedOut)],
            ),
            ("a nearly exact one does not", limit(1), &[(method, CrowdedOut), (exact, Admitted)]),
            ("but it lets the barrier method end first", aim(1), &[(barrier(1e3), Admitted), (exact, Waiting)]),
            ("and once it has begun, it keeps its place", aim(1), &[(from(1e-6), Admitted), (exact, Waiting)]),
            (
                "the promising methods and one attempt may pass the aim",
                aim(1),
                &[
                    (simplex(1.0), CrowdedOut),
                    (method, Admitted),
                    (barrier(9e3), Admitted),
                    (from(1e-2), CrowdedOut),
                    (from(1e-3), Admitted),
                ],
            ),
            (
                "one attempt is parked, and no more",
                TWO_THREADS,
                &[(from(1e-2), FarBehind), (from(1e-3), Admitted), (from(1e-4), Admitted)],
            ),
        ],
    );
}
