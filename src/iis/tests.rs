use super::*;
use crate::testing::{capped, options, over_budget, sizeable};
use crate::{Error, Solver, Status};

fn status(iis: &Iis, model: &Model) -> Status {
    iis.to_model(model).unwrap().solve(&options("threads=1")).unwrap().status()
}

#[test]
fn the_subsystem_is_infeasible_and_feasible_without_any_one_member() {
    for seed in 0..30 {
        let (model, options) = (over_budget(seed, 3 + seed as usize / 2), options("threads=1"));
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
    let model = over_budget(0, 40);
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

#[test]
fn a_large_subsystem_takes_few_pivots_whatever_ray_it_starts_from() {
    let model = capped(300, 1);
    for method in ["dual_simplex", "barrier"] {
        let answer = model.solve(&options(&format!("method={method},presolve=off"))).unwrap();
        let few = options("threads=1,simplex_iteration_limit=2000");
        let iis = Solver::new(&model, &few).find_iis(answer.dual_ray().ok()).unwrap();
        assert!(iis.irreducible && status(&iis, &model) == Status::Infeasible, "{method}");
    }
}

#[test]
fn the_summary_puts_the_cap_against_the_many() {
    let iis = Solver::new(&capped(1500, 1), &options("")).find_iis(None).unwrap();
    let (balances, summary) = (&iis.groups[1], iis.summary());
    assert!(summary.starts_with("1 × `co2`, against ") && summary.contains(" × upper bound of `sun(…)`"), "{summary}");
    assert_eq!((&balances.name[..], balances.leads, &iis.groups[0].members[..]), ("balance(…)", false, &[1500][..]));
    let members = iis.rows.iter().chain(&iis.cols).filter(|&&sides| sides != Sides::Neither).count();
    assert_eq!(iis.groups.iter().map(|group| group.members.len()).sum::<usize>(), members);
}
