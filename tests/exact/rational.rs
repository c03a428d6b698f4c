//! An exact LP solver: the two-phase tableau method on rationals, with Bland's rule.

use crate::dense::Dense;
use dashu_ratio::RBig;

#[derive(Debug, Clone, PartialEq)]
pub enum Truth {
    Optimal { objective: f64, x: Vec<f64> },
    Infeasible,
    Unbounded,
}

/// How far each bound is widened, absolutely and as a share of itself; and what each unit of a move away
/// from the bounds costs on top, for a column or a row.
#[derive(Debug, Clone, Copy, Default)]
pub struct Leeway {
    pub bounds: f64,
    pub bound_share: f64,
    pub penalty: f64,
}

fn exact(value: f64) -> RBig {
    RBig::try_from(value).unwrap()
}

/// Rows `a'u + slack = b` over `u ≥ 0`, with `b` last, and the objective's row with minus its value last.
struct Tableau {
    rows: Vec<Vec<RBig>>,
    basic: Vec<usize>,
    objectives: Vec<Vec<RBig>>,
}

impl Tableau {
    fn pivot(&mut self, row: usize, col: usize) {
        let pivot = self.rows[row][col].clone();
        let unit: Vec<RBig> = self.rows[row].iter().map(|entry| entry / &pivot).collect();
        for line in self.rows.iter_mut().chain(&mut self.objectives).filter(|line| !line[col].is_zero()) {
            let factor = line[col].clone();
            line.iter_mut().zip(&unit).filter(|(_, u)| !u.is_zero()).for_each(|(entry, u)| *entry -= &factor * u);
        }
        (self.rows[row], self.basic[row]) = (unit, col);
    }

    /// Minimises the last objective over the first `columns`. Returns whether it is bounded.
    fn minimise(&mut self, columns: usize) -> bool {
        while let Some(col) = (0..columns).find(|&col| self.objectives.last().unwrap()[col] < RBig::ZERO) {
            let blocking = (0..self.rows.len()).filter(|&row| self.rows[row][col] > RBig::ZERO);
            let step = |&row: &usize| (self.rows[row].last().unwrap() / &self.rows[row][col], self.basic[row]);
            let Some(row) = blocking.min_by_key(step) else { return false };
            self.pivot(row, col);
        }
        true
    }
}

/// Minimises.
pub fn solve(lp: &Dense, leeway: Leeway) -> Truth {
    let widened = |bound: f64, sign: f64| {
        bound.is_finite().then(|| exact(bound) + exact(sign * (leeway.bounds + leeway.bound_share * bound.abs())))
    };
    // Each column is a constant plus one or two signed parts that are not negative.
    let (mut constants, mut parts, mut limits) = (Vec::new(), Vec::new(), Vec::new());
    for (j, &(lower, upper)) in lp.cols.iter().enumerate() {
        let (lower, upper) = (widened(lower, -1.0), widened(upper, 1.0));
        if let (Some(lower), Some(upper)) = (&lower, &upper) {
            limits.push((parts.len(), upper - lower));
        }
        parts.extend((lower.is_some() || upper.is_none()).then_some((j, 1.0)));
        parts.extend(lower.is_none().then_some((j, -1.0)));
        constants.push(lower.or(upper).unwrap_or_default());
    }
    let at_constants = |line: &[f64]| line.iter().zip(&constants).fold(RBig::ZERO, |sum, (&a, x)| sum + exact(a) * x);
    let mut inequalities: Vec<(Vec<RBig>, RBig)> = Vec::new();
    for (line, &(lower, upper)) in lp.matrix.iter().zip(&lp.rows) {
        for (bound, sign) in [(lower, -1.0), (upper, 1.0)] {
            let entries = parts.iter().map(|&(j, part)| exact(sign * part * line[j])).collect();
            inequalities
                .extend(widened(bound, sign).map(|bound| (entries, exact(sign) * (bound - at_constants(line)))));
        }
    }
    for (part, limit) in limits {
        inequalities.push(((0..parts.len()).map(|at| RBig::from(u8::from(at == part))).collect(), limit));
    }
    let own_costs = parts.iter().map(|&(j, part)| exact(part * lp.cost[j]));
    let costs =
        own_costs.chain(inequalities.iter().map(|_| RBig::ZERO)).map(|cost| cost + exact(leeway.penalty)).collect();
    let tableau = match two_phases(inequalities, costs, at_constants(&lp.cost)) {
        Ok(tableau) => tableau,
        Err(truth) => return truth,
    };
    let mut x = constants;
    for (row, &(j, part)) in
        tableau.rows.iter().zip(&tableau.basic).filter_map(|(row, &col)| Some((row, parts.get(col)?)))
    {
        x[j] += exact(part) * row.last().unwrap();
    }
    let objective = -tableau.objectives[0].last().unwrap().to_f64().value();
    Truth::Optimal { objective, x: x.iter().map(|x| x.to_f64().value()).collect() }
}

/// The optimal tableau, for costs of the columns and then of the slacks. Phase 1 minimises one artificial variable that loosens every row.
fn two_phases(inequalities: Vec<(Vec<RBig>, RBig)>, mut costs: Vec<RBig>, constant: RBig) -> Result<Tableau, Truth> {
    let (n, m) = (costs.len() - inequalities.len(), inequalities.len());
    let artificial = n + m;
    let row = |(i, (mut entries, rhs)): (usize, (Vec<RBig>, RBig))| {
        entries.extend((0..m).map(|slack| RBig::from(u8::from(slack == i))).chain([RBig::NEG_ONE, rhs]));
        entries
    };
    costs.resize(artificial + 1, RBig::ZERO);
    costs.push(-constant);
    let loosening = (0..artificial + 2).map(|col| RBig::from(u8::from(col == artificial))).collect();
    let rows = inequalities.into_iter().enumerate().map(row).collect();
    let mut tableau = Tableau { rows, basic: (n..artificial).collect(), objectives: vec![costs, loosening] };
    let rhs = |tableau: &Tableau, row: usize| tableau.rows[row][artificial + 1].clone();
    if let Some(worst) = (0..m).min_by_key(|&row| rhs(&tableau, row)).filter(|&row| rhs(&tableau, row) < RBig::ZERO) {
        tableau.pivot(worst, artificial);
        tableau.minimise(artificial + 1);
        if let Some(row) = tableau.basic.iter().position(|&col| col == artificial) {
            if !rhs(&tableau, row).is_zero() {
                return Err(Truth::Infeasible);
            }
            let col = (0..artificial).find(|&col| !tableau.rows[row][col].is_zero()).unwrap();
            tableau.pivot(row, col);
        }
    }
    tableau.objectives.pop();
    if tableau.minimise(artificial) { Ok(tableau) } else { Err(Truth::Unbounded) }
}
