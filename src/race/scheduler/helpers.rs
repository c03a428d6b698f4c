//! Who gets the threads that run no contender, as a pure function.

use super::state::{Schedule, State};

/// How many of the `spare` threads help each of the `running` contenders, which are given by their `id`.
///
/// They go out by Sainte-Laguë's method, up to what each one's loops can use. A share above 1 only secures a contender's
/// own thread. Any that are left wait on the largest share, which may come to a loop at any moment.
pub fn helpers(states: &[State], schedule: &Schedule, running: &[usize], spare: usize) -> Vec<usize> {
    let claims = states.iter().zip(&schedule.shares).filter(|(state, _)| running.contains(&state.id));
    let claims: Vec<(usize, f64)> = claims.map(|(state, &share)| (state.evidence.wants_helpers, share)).collect();
    let mut given = vec![0; claims.len()];
    for _ in 0..spare {
        let priority = |at: usize| {
            let (wanted, share) = claims[at];
            if given[at] < wanted { (true, share.min(1.0) / (2 * given[at] + 1) as f64) } else { (false, share) }
        };
        let Some(next) = (0..claims.len()).reduce(|best, at| if priority(at) > priority(best) { at } else { best })
        else {
            break;
        };
        given[next] += 1;
    }
    given
}
