//! A story for each rule: the contenders as they stand, and the share of a thread that each then gets.

use super::*;
use crate::model::Residuals;

const PASS: f64 = 1e6;
const TWO_THREADS: Setting = Setting {
    threads: 2,
    reserved: 1,
    nonzeros: 500_000,
    pass: PASS,
    basis_rows: 50_000.0,
    has_basis: false,
    is_network: false,
    memory_limit: usize::MAX,
    memory_aim: usize::MAX,
};
const ONE_THREAD: Setting = Setting { threads: 1, ..TWO_THREADS };

/// It has worked for 1,000 passes, and has `to_go` more.
fn contender(role: Role, to_go: f64) -> State {
    let wants_helpers = if matches!(role, Role::Pdhg | Role::Barrier) { 15 } else { 0 };
    let evidence = Evidence { work: 1000.0 * PASS, steps: 2000.0, wants_helpers, ..Evidence::default() };
    State { id: 0, role, launched_after: 0.0, evidence, forecast: to_go * PASS, bytes: 100_000_000 }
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

fn attempt(residual: f64) -> State {
    contender(Role::Attempt { residual, corners: 0 }, 1000.0)
}

fn corner_push(residual: f64) -> State {
    contender(Role::Attempt { residual, corners: 1 }, 1000.0)
}

impl State {
    fn with(mut self, change: impl FnOnce(&mut Evidence)) -> State {
        change(&mut self.evidence);
        self
    }

    fn untried(self) -> State {
        self.with(|evidence| (evidence.work, evidence.steps) = (0.0, 0.0))
    }

    fn launched_after(self, passes: f64) -> State {
        State { launched_after: passes * PASS, ..self }
    }
}

fn numbered(states: impl IntoIterator<Item = State>) -> Vec<State> {
    states.into_iter().enumerate().map(|(id, state)| State { id, ..state }).collect()
}

/// Each contender comes with the share of the turns in which it is to run.
type Story<'a, T = f64> = (&'a str, Setting, &'a [(State, T)]);

fn tell(stories: &[Story]) {
    for (story, setting, cast) in stories {
        let mut states = numbered(cast.iter().map(|&(state, _)| state));
        let (schedule, mut queue) = (schedule(setting, &states, None), FairQueue::new(setting.threads));
        for _ in 0..20_000 {
            let running = queue.next(&states, &schedule, setting.threads);
            running.into_iter().for_each(|id| states[id].evidence.spent += 1e6);
        }
        let turns: Vec<f64> = states.iter().map(|state| state.evidence.spent / 2e10).collect();
        let agrees = |(turns, &(_, told)): (&f64, &(State, f64))| {
            (turns - told).abs() < 0.03 && (*turns == 0.0) == (told == 0.0)
        };
        assert!(turns.iter().zip(*cast).all(agrees), "{story}: {turns:.2?}");
    }
}

#[test]
fn the_simplex_method_has_a_head_start_where_it_usually_ends_at_once() {
    let (small, warm) = (Setting { nonzeros: 900, ..TWO_THREADS }, Setting { has_basis: true, ..TWO_THREADS });
    let network = Setting { is_network: true, ..TWO_THREADS };
    tell(&[
        ("a small model is left to it", small, &[(simplex(9e3).untried(), 1.0), (barrier(10.0).untried(), 0.0)]),
        ("and so is a warm start", warm, &[(simplex(9e3).untried(), 1.0), (barrier(10.0).untried(), 0.0)]),
        ("and a network", network, &[(simplex(9e3).untried(), 1.0), (barrier(10.0).untried(), 0.0)]),
        ("until it drags on", warm, &[(simplex(9e3), 0.02), (barrier(10.0), 1.0)]),
    ]);
}

#[test]
fn methods_share_by_their_forecasts() {
    let heavy = |to_go| barrier(to_go).with(|evidence| evidence.is_heavy = true);
    let serial = |state: State| state.with(|evidence| evidence.wants_helpers = 0);
    let warm = simplex(9e4).with(|evidence| (evidence.is_warm, evidence.work) = (true, 500.0 * PASS));
    let on_gpu = serial(pdhg(9e4)).with(|evidence| evidence.on_gpu = true);
    tell(&[
        ("a cheap factor beats a slow simplex", ONE_THREAD, &[(simplex(9e3), 0.02), (barrier(1e3), 0.98)]),
        ("a near tie shares the thread", ONE_THREAD, &[(simplex(1e3), 0.57), (barrier(1.1e3), 0.43)]),
        ("with no rival in sight, the favourite gets a helper", TWO_THREADS, &[(pdhg(9e3), 0.02), (barrier(1e3), 1.0)]),
        (
            "and with more threads, more of them",
            Setting { threads: 4, ..TWO_THREADS },
            &[(simplex(9e3), 0.07), (simplex(9e4), 0.07), (pdhg(9e3), 0.07), (barrier(1e3), 1.0)],
        ),
        ("a quick simplex keeps a thread", TWO_THREADS, &[(simplex(1e2), 1.0), (pdhg(4e3), 0.5), (barrier(4e3), 0.5)]),
        ("an untried simplex gets a trial", TWO_THREADS, &[(simplex(9e4).untried(), 0.5), (barrier(1e3), 1.0)]),
        (
            "a warm start has a whole thread for its trial",
            TWO_THREADS,
            &[(warm, 0.95), (pdhg(9e4), 0.01), (barrier(9e3), 0.95)],
        ),
        ("but not beside a cheap favourite", TWO_THREADS, &[(warm, 0.02), (barrier(1e3), 1.0)]),
        ("PDHG gets a trial too", TWO_THREADS, &[(pdhg(9e4).untried(), 0.5), (barrier(1e3), 1.0)]),
        (
            "a thread that the favourite cannot use goes to the runner-up",
            TWO_THREADS,
            &[(simplex(9e3), 0.98), (simplex(9e4), 0.02), (serial(barrier(1e3)), 1.0)],
        ),
        ("a heavy factor is not built on a slim chance", TWO_THREADS, &[(pdhg(4e3), 1.0), (heavy(5e3), 0.0)]),
        ("but it is for the favourite", TWO_THREADS, &[(pdhg(4e4), 0.02), (heavy(5e3), 1.0)]),
        ("a GPU is kept busy", TWO_THREADS, &[(on_gpu, 1.0), (barrier(1e3), 0.98), (simplex(9e5), 0.02)]),
    ]);
}

#[test]
fn the_barrier_method_begins_from_the_end_of_pdhg_s_trial() {
    let ready = barrier(1e3).with(|evidence| evidence.awaits_start = true);
    tell(&[
        (
            "PDHG has its place meanwhile",
            TWO_THREADS,
            &[(pdhg(4e3).untried(), 1.0), (ready, 0.0), (simplex(9e4), 0.02)],
        ),
        ("and then gives it back", TWO_THREADS, &[(pdhg(9e3), 0.02), (ready, 1.0)]),
        ("without PDHG it begins cold", TWO_THREADS, &[(ready, 1.0)]),
    ]);
}

#[test]
fn the_favourite_changes_only_for_a_clearly_better_forecast() {
    let favourite = |to_go| schedule(&TWO_THREADS, &numbered([pdhg(1e3), barrier(to_go)]), Some(0)).favourite;
    assert_eq!([favourite(900.0), favourite(700.0)], [Some(0), Some(1)]);
}

#[test]
fn the_attempts_from_the_best_points_run() {
    let cleaning_up = |passes: f64| attempt(1e-5).with(|evidence| evidence.clean_up_began = Some(passes * PASS));
    let checking = |passes: f64| {
        attempt(1e-2).with(|evidence| (evidence.check_began, evidence.work) = (Some(100.0 * PASS), passes * PASS))
    };
    let eight_threads = Setting { threads: 8, reserved: 2, ..TWO_THREADS };
    let (method, late) = ((pdhg(4e3), 1.0), |residual| attempt(residual).launched_after(4000.0));
    tell(&[
        ("a better point parks a rough one", TWO_THREADS, &[method, (attempt(1e-2), 0.0), (late(1e-3), 1.0)]),
        ("one that drags on leaves its method a helper", TWO_THREADS, &[method, (attempt(1e-3), 0.06)]),
        (
            "as many run as threads are reserved",
            eight_threads,
            &[method, (attempt(1e-2), 0.0), (late(1e-3), 1.0), (late(1e-4), 1.0)],
        ),
        ("all threads, once the methods are done", TWO_THREADS, &[(attempt(1e-3), 1.0), (attempt(1e-6), 1.0)]),
        (
            "a good point keeps its place",
            TWO_THREADS,
            &[method, (cleaning_up(800.0), 1.0), (attempt(2e-6).untried(), 0.0)],
        ),
        (
            "until its clean-up drags on",
            TWO_THREADS,
            &[method, (cleaning_up(300.0), 0.0), (attempt(2e-6).untried(), 1.0)],
        ),
        ("one that checks its answer runs alone", TWO_THREADS, &[(checking(200.0), 1.0), (attempt(1e-9), 0.0)]),
        ("unless that stalls", TWO_THREADS, &[(checking(2000.0), 1.0), (attempt(1e-9), 1.0)]),
        ("which the next check does not park", TWO_THREADS, &[(checking(2000.0), 1.0), (checking(200.0), 1.0)]),
        (
            "and then it parks nobody",
            ONE_THREAD,
            &[
                (simplex(9e4), 0.33),
                (State { role: attempt(1e-9).role, ..checking(2000.0) }, 0.33),
                (attempt(1e-7), 0.33),
            ],
        ),
        (
            "one corner push runs beside its parent",
            ONE_THREAD,
            &[(attempt(1e-5), 0.5), (corner_push(1e-5), 0.5), (corner_push(2e-6).untried(), 0.0)],
        ),
        (
            "and on a large machine, several",
            Setting { threads: 16, reserved: 4, ..TWO_THREADS },
            &[(attempt(1e-5), 1.0), (corner_push(1e-5), 1.0), (corner_push(1e-5), 1.0), (corner_push(1e-5), 0.0)],
        ),
    ]);
}

#[test]
fn attempts_and_methods_compete() {
    let hopeless = State { forecast: 9e3 * PASS, ..attempt(1e-2) };
    let rough = pdhg(4e3).with(|evidence| evidence.residuals = Some(Residuals { primal: 1e-4, dual: 0.0, gap: 0.0 }));
    let rivals = [(pdhg(9e4), 0.01), (barrier(1e3), 1.0)];
    let next = |passes| attempt(1e-3).untried().launched_after(passes);
    let first = |passes| (attempt(1e-2).launched_after(passes), 0.0);
    tell(&[
        ("a rough attempt leaves the favourite its helper", TWO_THREADS, &[rivals[0], rivals[1], (hopeless, 0.02)]),
        ("a promising one does not", TWO_THREADS, &[rivals[0], rivals[1], (attempt(1e-4), 0.98)]),
        (
            "nor one from a good point that no method is near",
            TWO_THREADS,
            &[rivals[0], rivals[1], (State { forecast: 9e4 * PASS, ..attempt(3e-6) }, 0.98)],
        ),
        (
            "on a large face, even a nearly exact one yields to a simplex method that is all but done",
            TWO_THREADS,
            &[(simplex(1e2), 1.0), (pdhg(4e3), 0.02), (attempt(1e-7), 0.5), (corner_push(1e-7), 0.5)],
        ),
        (
            "nearly exact points go before everything",
            TWO_THREADS,
            &[(pdhg(4e3), 0.1), (simplex(9e4), 0.01), (attempt(1e-6), 0.95), (attempt(1e-9), 0.95)],
        ),
        ("PDHG rests while it is far behind one", TWO_THREADS, &[(rough, 0.0), (attempt(1e-9), 1.0)]),
        (
            "a new attempt waits while digits come quickly",
            TWO_THREADS,
            &[(pdhg(4e3), 1.0), first(850.0), (next(950.0), 0.0)],
        ),
        ("but not when they come slowly", TWO_THREADS, &[(pdhg(4e3), 1.0), first(100.0), (next(950.0), 1.0)]),
    ]);
}

#[test]
fn spare_threads_help_several_methods_by_their_shares_and_their_loops() {
    let narrow = barrier(1e3).with(|evidence| evidence.wants_helpers = 3);
    for (story, cast, spare, told) in [
        ("a clear favourite gets them all", [simplex(9e3), pdhg(9e3), barrier(1e3)], 13, [0, 0, 13]),
        ("a close rival gets some", [pdhg(1.1e3), barrier(1e3), simplex(9e3)], 13, [6, 7, 0]),
        ("what its loops cannot use goes to the next", [simplex(9e3), pdhg(9e3), narrow], 13, [0, 10, 3]),
        ("and what nobody can use waits on it", [simplex(9e3), pdhg(9e3), narrow], 61, [0, 15, 46]),
    ] {
        let (setting, states) = (Setting { threads: 3 + spare, ..TWO_THREADS }, numbered(cast));
        assert_eq!(helpers(&states, &schedule(&setting, &states, None), &[0, 1, 2], spare), told, "{story}");
    }
}

#[test]
fn no_rougher_attempt_is_launched_beside_a_nearly_exact_one() {
    let launches = [(1e-4, 1e-1), (1e-7, 1e-3), (1e-7, 1e-9)];
    assert_eq!(launches.map(|(running, new)| is_worth_launching(&[attempt(running)], new)), [true, false, true]);
}

#[test]
fn memory_goes_to_the_best_chances() {
    use Admission::*;
    let limit = |contenders: usize| Setting { memory_limit: contenders * 100_000_000, ..TWO_THREADS };
    let aim = |contenders: usize| Setting { memory_aim: contenders * 100_000_000, ..TWO_THREADS };
    let iterating = barrier(1e3).with(|evidence| evidence.steps = 30.0);
    let stories: &[Story<Admission>] = &[
        ("one that could never fit goes", limit(0), &[(pdhg(4e3).untried(), TooLarge)]),
        (
            "a simplex method comes last",
            limit(1),
            &[(simplex(1.0).untried(), Waiting), (pdhg(4e3).untried(), Admitted)],
        ),
        ("the better forecast displaces the worse", limit(1), &[(pdhg(4e3), CrowdedOut), (barrier(1e3), Admitted)]),
        (
            "a rough attempt does not displace its method",
            limit(1),
            &[(pdhg(4e3), Admitted), (attempt(1e-3).untried(), CrowdedOut)],
        ),
        ("a nearly exact one does", limit(1), &[(pdhg(4e3), CrowdedOut), (attempt(1e-7).untried(), Admitted)]),
        (
            "but it lets the barrier method end first",
            aim(1),
            &[(iterating, Admitted), (attempt(1e-7).untried(), Waiting)],
        ),
        (
            "one method and one attempt may pass the aim",
            aim(1),
            &[
                (pdhg(4e3), Admitted),
                (barrier(9e3), CrowdedOut),
                (attempt(1e-2), CrowdedOut),
                (attempt(1e-3), Admitted),
            ],
        ),
        (
            "one attempt is parked, and no more",
            TWO_THREADS,
            &[(attempt(1e-2), FarBehind), (attempt(1e-3), Admitted), (attempt(1e-4), Admitted)],
        ),
        (
            "after a nearly exact point, no method is worth beginning",
            TWO_THREADS,
            &[(pdhg(4e3).untried(), Waiting), (attempt(1e-7), Admitted)],
        ),
        (
            "the better simplex method stays, as crossover may meet a large face",
            TWO_THREADS,
            &[(simplex(2e3), Admitted), (simplex(3e3), FarBehind), (attempt(1e-7), Admitted)],
        ),
        (
            "a rougher attempt that has been waiting goes",
            TWO_THREADS,
            &[(attempt(1e-7).untried(), FarBehind), (attempt(1e-10).untried(), Admitted)],
        ),
    ];
    for (story, setting, cast) in stories {
        let (states, told): (Vec<State>, Vec<Admission>) = cast.iter().copied().unzip();
        assert_eq!(admit(setting, &numbered(states), None), told, "{story}");
    }
}

#[test]
fn forecasts_follow_the_evidence() {
    let forecast = |role, history: &[Evidence]| {
        let mut forecaster = Forecaster::default();
        history.iter().fold(0.0, |_, evidence| forecaster.forecast(role, evidence, &TWO_THREADS))
    };
    let after = |passes: f64, steps| Evidence { spent: passes * PASS, steps, ..Evidence::default() };
    let at = |primal| Evidence { residuals: Some(Residuals { primal, dual: 0.0, gap: 0.0 }), ..after(3e3, 6e3) };
    let surge = [(100.0, 1e-1), (200.0, 1e-4)].map(|(passes, error)| Evidence {
        spent: passes * PASS,
        steps: 400.0,
        ..at(error)
    });
    let pivoting = |violations| {
        forecast(
            Role::Simplex,
            &[Evidence { violations: 9e3, ..after(1.0, 1.0) }, Evidence { violations, ..after(100.0, 900.0) }],
        )
    };
    let few = Evidence { violations: 10.0, ..after(100.0, 900.0) };
    let factor =
        |passes| forecast(Role::Barrier, &[Evidence { iteration_work: Some(passes * PASS), ..after(50.0, 0.0) }]);
    let untried_pdhg = forecast(Role::Pdhg, &[Evidence::default()]);
    let crossing = |residual, passes| forecast(Role::Attempt { residual, corners: 0 }, &[after(passes, 0.0)]);
    for (story, sooner, later) in [
        ("a simplex method whose violations fall beats one whose do not", pivoting(100.0), pivoting(8900.0)),
        ("and one with a few is near its end though they stay", forecast(Role::Simplex, &[few]), pivoting(8900.0)),
        ("a sparse factor beats PDHG", factor(20.0), untried_pdhg),
        ("PDHG beats a dense factor", untried_pdhg, factor(2000.0)),
        ("PDHG is nearer with more digits", forecast(Role::Pdhg, &[at(1e-5)]), forecast(Role::Pdhg, &[at(1e-2)])),
        ("and while it gains them quickly", forecast(Role::Pdhg, &surge), untried_pdhg),
        ("a good start beats a rough one", crossing(1e-5, 100.0), crossing(1e-3, 100.0)),
        ("until it has overrun", crossing(1e-4, 100.0), crossing(1e-5, 3000.0)),
    ] {
        assert!(2.0 * sooner < later, "{story}: {sooner:.1e} against {later:.1e}");
    }
}

#[test]
fn a_method_that_diverges_is_near_its_proof() {
    let residuals = Some(Residuals { primal: 1e-2, dual: 0.0, gap: 1.0 });
    let lost = Evidence { spent: 9e3 * PASS, steps: 3e3, iteration_work: Some(PASS), residuals, ..Evidence::default() };
    for role in [Role::Pdhg, Role::Barrier] {
        let forecast = |diverges| Forecaster::default().forecast(role, &Evidence { diverges, ..lost }, &TWO_THREADS);
        assert!(5.0 * forecast(true) < forecast(false), "{role:?}");
    }
}

#[test]
fn the_pushes_of_a_nearly_exact_point_count_against_the_methods_that_would_repeat_them() {
    let forecasts = |residual| {
        let pushing = attempt(residual).with(|evidence| evidence.pushes_to_go = 5000.0 * PASS);
        let mut states = [simplex(900.0), pdhg(100.0), barrier(9000.0), pushing];
        count_in_the_pushes(&mut states);
        [0, 1, 2].map(|at| states[at].forecast / PASS)
    };
    assert_eq!(forecasts(1e-7), [900.0, 5000.0, 9000.0]);
    assert_eq!(forecasts(1e-3), [900.0, 100.0, 9000.0]);
}
