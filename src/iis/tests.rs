use super::*;
use crate::testing::{options, sizeable};
use crate::{Error, Solver, Status};

/// Its optimum is cut off by a row that repeats the objective.
fn infeasible(seed: u64, rows: usize) -> Model {
    let (mut model, objective) = sizeable(seed, rows);
    let (index, value): (Vec<i32>, Vec<f64>) =
        (0..).zip(model.cost.iter().map(|cost| cost * model.sense.sign())).unzip();
    let upper = model.sense.sign() * (objective - model.offset) - 1.0;
    let row = crate::SparseInput {
        layout: crate::Layout::RowWise,
        start: &[0, index.len() as i64],
        index: &index,
        value: &value,
    };
    model.add_rows(crate::Bounds { lower: &[f64::NEG_INFINITY], upper: &[upper] }, row).unwrap();
    model
}

fn status(iis: &Iis, model: &Model) -> Status {
    iis.to_model(model).unwrap().solve(&options("threads=1")).unwrap().status()
}

#[test]
fn the_subsystem_is_infeasible_and_feasible_without_any_one_member() {
    for seed in 0..30 {
        let (model, options) = (infeasible(seed, 3 + seed as usize / 2), options("threads=1"));
        let answer = model.solve(&options).unwrap();
        let useless = vec![1.0; model.num_rows()];
        let ray = [None, answer.dual_ray().ok(), Some(&useless[..])][seed as usize % 3];
        let iis = Solver::new(&model, &options).find_iis(ray).unwrap();
        assert!(iis.irreducible && status(&iis, &model) == Status::Infeasible, "seed {seed}");
        for variable in 0..model.num_cols() + model.num_rows() {
            let mut less = iis.clone();
            let sides = less.cols.iter_mut().chain(&mut less.rows).nth(variable).unwrap();
            if std::mem::replace(sides, Sides::Neither) != Sides::Neither {
                assert_eq!(status(&less, &model), Status::Optimal, "seed {seed}, variable {variable}");
            }
        }
    }
}

#[test]
fn a_limit_leaves_an_infeasible_set_that_says_it_may_not_be_minimal() {
    let model = infeasible(0, 40);
    let answer = model.solve(&options("")).unwrap();
    for limit in ["time_limit=0", "simplex_iteration_limit=3"] {
        let iis = Solver::new(&model, &options(limit)).find_iis(answer.dual_ray().ok()).unwrap();
        assert!(!iis.irreducible && status(&iis, &model) == Status::Infeasible, "{limit}");
    }
    let unproven = Solver::new(&model, &options("time_limit=0")).find_iis(None);
    assert!(matches!(unproven, Err(Error::NotAvailable(why)) if why.contains("time_limit")));
}

#[test]
fn a_feasible_model_has_none_and_crossed_bounds_are_one() {
    let (mut model, options) = (sizeable(0, 5).0, options(""));
    assert!(
        matches!(Solver::new(&model, &options).find_iis(None), Err(Error::NotAvailable(why)) if why.ends_with("feasible"))
    );
    model.set_col_bounds(3, 1.0, 0.0).unwrap();
    let part = Solver::new(&model, &options).find_iis(None).unwrap().to_model(&model).unwrap();
    assert_eq!((part.num_rows(), part.num_cols(), part.col_name(0)), (0, 1, "C3"));
}
