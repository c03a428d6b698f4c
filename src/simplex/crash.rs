//! A crash basis for the primal method. A column with one entry is a slack in all but name, so it starts in the place of
//! its row's own if that makes the row feasible. Phase 1 then has less to do.

use super::Simplex;
use crate::checkpoint::Halt;
use crate::lu::Pivoting;

impl Simplex<'_> {
    /// For a solver that has no basis yet.
    pub async fn crash(&mut self) -> Result<(), Halt> {
        let (lp, n) = (self.basis.lp(), self.basis.lp().n());
        let activity = lp.cols.combine(&(0..n).map(|j| self.basis.value(j)).collect::<Vec<_>>());
        let mut basic: Vec<u32> = (n as u32..lp.variables() as u32).collect();
        let singletons = (0..n).filter(|&j| lp.cols.len_of(j) == 1);
        for (j, (i, a)) in singletons.filter_map(|j| Some((j, lp.column(j).next()?))) {
            let target = activity[i].clamp(lp.lower[n + i], lp.upper[n + i]);
            let value = self.basis.value(j) + (target - activity[i]) / a;
            if target != activity[i] && (lp.lower[j]..=lp.upper[j]).contains(&value) && basic[i] as usize >= n {
                self.basis.rest_near(n + i, target);
                basic[i] = j as u32;
            }
        }
        self.basis.meter.work += 2 * lp.pass_work();
        self.basis.install(basic, Pivoting::USUAL).await.map(drop)
    }
}
