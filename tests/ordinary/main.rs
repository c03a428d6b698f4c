//! Ordinary models, of up to thousands of nonzeros, under changes that must not alter their answers.
//! `CCX_ORDINARY_CASES` sets how many of each kind.

mod changes;
#[path = "../common/dense.rs"]
mod dense;
mod families;
mod outliers;

use ccx::{Options, Sense, Status};
use dense::{Dense, FREE, INF};
use families::FAMILIES;
use fastrand::Rng;

/// A changed model, its status and optimum on paper, and what was done to it.
struct Case {
    lp: Dense,
    status: Status,
    optimum: f64,
    /// The share of a row's terms by which the point may miss it.
    round_off: f64,
    /// It is so ill-conditioned that a poor answer with a warning will do.
    may_warn: bool,
    story: String,
}

impl Case {
    fn new(plain: &Dense, story: &str) -> Case {
        let answer = plain.model(Sense::Minimize).solve(&Options::default()).unwrap();
        assert_eq!((answer.status(), &answer.report().warnings), (Status::Optimal, &Vec::new()), "{story}");
        Case {
            lp: plain.clone(),
            status: Status::Optimal,
            optimum: answer.objective().unwrap(),
            round_off: 0.0,
            may_warn: false,
            story: story.into(),
        }
    }

    fn of_any_family(rng: &mut Rng) -> Case {
        let ((name, family), size) = (rng.choice(FAMILIES).unwrap(), size(rng));
        Case::new(&family(rng, size), &format!("{name} of size {size}"))
    }

    /// Makes the change one time in so many.
    fn sometimes(&mut self, rng: &mut Rng, odds: u8, name: &str, change: impl FnOnce(&mut Rng, &mut Dense)) {
        if rng.u8(..odds) == 0 {
            change(rng, &mut self.lp);
            self.story += &format!(", {name}");
        }
    }

    fn rewrite(&mut self, rng: &mut Rng) {
        self.sometimes(rng, 3, "other units", changes::change_units);
        self.sometimes(rng, 2, "another order", changes::shuffle);
        self.sometimes(rng, 2, "12 digits", |_, lp| changes::export_with_12_digits(lp));
    }

    fn say_twice(&mut self, rng: &mut Rng) {
        for _ in 0..rng.usize(1..4) {
            self.sometimes(rng, 2, "a redundant row", |rng, lp| changes::repeat_row(rng, lp, 0.0));
            self.sometimes(rng, 2, "a redundant column", |rng, lp| _ = changes::repeat_column(rng, lp, 0.0));
        }
    }

    fn dual(self) -> Case {
        Case { lp: changes::dual_of(&self.lp), optimum: -self.optimum, story: self.story + ", dual", ..self }
    }

    fn add_block(&mut self, other: Case) {
        changes::append(&mut self.lp, &other.lp);
        self.optimum += other.optimum;
        self.round_off += other.round_off;
        self.story += &format!(", beside ({})", other.story);
    }

    fn fault(&self, rng: &mut Rng) -> Option<String> {
        let (options, settings) = dense::random_options(rng);
        let answer = self.lp.model(Sense::Minimize).solve(&options).unwrap();
        let mut fault = (answer.status() != self.status).then(|| answer.status().to_string());
        if let (None, Ok(solution)) = (&fault, answer.solution()) {
            let objective: f64 = self.lp.cost.iter().zip(&solution.x).map(|(cost, x)| cost * x).sum();
            let (miss, error) = (self.lp.miss(&solution.x, self.round_off), (objective - self.optimum).abs());
            let is_optimum = self.status != Status::Optimal || error <= 2e-6 * (1.0 + self.optimum.abs());
            fault = (miss > 2e-7 || !is_optimum).then(|| format!("{objective} for {}, off by {miss:e}", self.optimum));
        }
        let is_excused = self.may_warn && !answer.report().warnings.is_empty();
        fault.filter(|_| !is_excused).map(|fault| format!("{}, {settings}: {fault}", self.story))
    }
}

fn size(rng: &mut Rng) -> usize {
    rng.choice([4, 4, 8, 20, 60, 160]).unwrap()
}

fn cases() -> u64 {
    std::env::var("CCX_ORDINARY_CASES").map_or(400, |count| count.parse().unwrap())
}

fn assert_no_faults(make: fn(&mut Rng) -> Case) {
    assert_none(cases(), |rng| make(rng).fault(rng));
}

fn assert_none(cases: u64, fault: impl Fn(&mut Rng) -> Option<String> + Sync) {
    let faults =
        dense::for_seeds(cases, |seed| fault(&mut Rng::with_seed(seed)).map(|fault| format!("seed {seed}: {fault}")));
    let faults: Vec<String> = faults.into_iter().flatten().collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

/// The best worst-case fit of a quartic to six readings from the year 2000 on, which doubles alone cannot find.
fn whole_number_fit() -> Case {
    let mut lp = Dense { cost: vec![0.0, 0.0, 0.0, 0.0, 0.0, 1.0], cols: vec![FREE; 6], ..Dense::default() };
    for year in 2000..2006 {
        let (powers, reading) = ([0, 1, 2, 3, 4].map(|power| f64::from(year).powi(power)), f64::from(year % 2));
        lp.add_row([&powers[..], &[-1.0]].concat(), (-INF, reading));
        lp.add_row([&powers[..], &[1.0]].concat(), (reading, INF));
    }
    lp.rows[0].1 += 1.0;
    lp.rows[1].0 += 1.0;
    let story = "a fit in whole numbers".into();
    Case { lp, status: Status::Optimal, optimum: 15.0 / 32.0, round_off: 1e-15, may_warn: false, story }
}

#[test]
fn a_fact_may_be_stated_twice() {
    assert_no_faults(|rng| {
        let mut case = Case::of_any_family(rng);
        case.say_twice(rng);
        case.rewrite(rng);
        case
    });
}

#[test]
fn a_huge_box_is_no_limit() {
    assert_no_faults(|rng| {
        let mut case = Case::of_any_family(rng);
        case.say_twice(rng);
        case.sometimes(rng, 1, "a huge box", changes::enclose);
        case.rewrite(rng);
        case
    });
}

#[test]
fn a_forbidden_route_carries_no_round_off() {
    assert_no_faults(|rng| {
        let (size, forbidden) = (size(rng), 10f64.powi(rng.i32(6..=15)));
        let mut case =
            Case::new(&families::regions(&mut rng.clone(), size, None), &format!("{size} nodes, M {forbidden:e}"));
        case.lp = families::regions(rng, size, Some(forbidden));
        case.rewrite(rng);
        case
    });
}

#[test]
fn balance_equations_may_come_in_single_precision() {
    assert_no_faults(|rng| {
        let size = size(rng);
        let mut plain = families::maintenance(&mut rng.clone(), size, |chance| chance);
        plain.rows[0] = FREE;
        let mut case = Case::new(&plain, &format!("{size} states"));
        case.lp = families::maintenance(rng, size, |chance| f64::from(chance as f32));
        if rng.bool() {
            case = case.dual();
        }
        case.sometimes(rng, 2, "another order", changes::shuffle);
        case
    });
}

#[test]
fn a_redundant_balance_does_not_cut_off_rare_states() {
    assert_no_faults(|rng| {
        let size = rng.usize(100..200);
        let lp = families::backlog(rng, size);
        let mut plain = lp.clone();
        plain.rows[0] = FREE;
        let mut case = Case { lp, ..Case::new(&plain, &format!("{size} states")) };
        if rng.bool() {
            // The worth of a state that is never seen is all but arbitrary, and may be beyond doubles.
            case = Case { may_warn: true, ..case.dual() };
        }
        case.sometimes(rng, 2, "12 digits", |_, lp| changes::export_with_12_digits(lp));
        case
    });
}

#[test]
fn a_contradiction_or_a_free_lunch_is_not_hidden_by_round_off() {
    assert_no_faults(|rng| {
        let mut case = Case::of_any_family(rng);
        let mut lunch = case.lp.clone();
        if rng.bool() && changes::repeat_column(rng, &mut lunch, 0.5) {
            (case.lp, case.status) = (lunch, Status::Unbounded);
        } else {
            changes::repeat_row(rng, &mut case.lp, 0.5);
            case.status = Status::Infeasible;
        }
        case.rewrite(rng);
        case
    });
}

#[test]
fn an_unrelated_block_changes_no_answer() {
    assert_no_faults(|rng| {
        let mut blocks = std::iter::repeat_with(|| {
            let mut case = Case::of_any_family(rng);
            case.say_twice(rng);
            case.rewrite(rng);
            case
        });
        let (mut case, other) = (blocks.next().unwrap(), blocks.next().unwrap());
        case.add_block(other);
        if rng.u8(..3) == 0 {
            case.add_block(whole_number_fit());
        }
        case
    });
}
