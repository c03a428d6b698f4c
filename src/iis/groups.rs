//! A subsystem in a few words: its members in groups, by the stems of their names.

use super::Sides;
use crate::model::Model;
use crate::rays::leading_rows;
use hashbrown::HashMap;
use std::cmp::Reverse;

/// A summary names so many groups of each kind.
const NAMED: usize = 5;

/// Members of a subsystem whose names differ only in their indices.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct IisGroup {
    /// Their name, with `…` for what differs.
    pub name: String,
    /// Which of their bounds, if they are columns. [`Sides::Neither`] if they are rows.
    pub col_sides: Sides,
    /// The indices of the rows or the columns.
    pub members: Vec<usize>,
    /// Whether they are among the few rows that the proof leans on.
    pub leads: bool,
}

impl std::fmt::Display for IisGroup {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let what = ["", "lower bound of ", "upper bound of ", "bounds of "][self.col_sides as usize];
        write!(f, "{} × {what}`{}`", with_commas(self.members.len()), self.name)
    }
}

/// The leading groups first, then rows and then columns by their bounds' part in the gain of the `ray`, and last those
/// whose bounds are zero.
pub fn of(model: &Model, members: &[Sides], ray: &[f64]) -> Vec<IisGroup> {
    let n = model.num_cols();
    let leans = leading_rows(&model.matrix, ray, |i| members[n + i] != Sides::Neither);
    let weights: Vec<f64> = (0..n).map(|j| model.matrix.dot(j, ray)).chain(ray.iter().copied()).collect();
    let name = |variable: usize| {
        let (given, unnamed) = match variable.checked_sub(n) {
            Some(i) => (model.row_name(i), format!("R{i}")),
            None => (model.col_name(variable), format!("C{variable}")),
        };
        if given.is_empty() { unnamed } else { given.into() }
    };
    let mut by_stem: HashMap<(String, Sides, bool), (Vec<usize>, f64)> = HashMap::new();
    for (j, (lower, upper)) in model.all_bounds().enumerate().filter(|&(j, _)| members[j] != Sides::Neither) {
        let key = (stem(&name(j)), if j < n { members[j] } else { Sides::Neither }, j >= n && leans[j - n] > 0.0);
        let (variables, gain) = by_stem.entry(key).or_default();
        variables.push(j);
        *gain += (weights[j] * if members[j].has_lower() { lower } else { upper }).abs();
    }
    let mut groups: Vec<_> = by_stem.into_iter().collect();
    groups.sort_by_key(|&((_, col_sides, leads), (ref variables, gain))| {
        // The bits of numbers that are not negative are in their order.
        (!leads, gain == 0.0, col_sides != Sides::Neither, Reverse((gain.to_bits(), variables.len())), variables[0])
    });
    let group = |((_, col_sides, leads), (variables, _)): ((String, Sides, bool), (Vec<usize>, f64))| IisGroup {
        name: common_name(&variables.iter().map(|&j| name(j)).collect::<Vec<_>>()),
        col_sides,
        members: variables.into_iter().map(|j| j.checked_sub(n).unwrap_or(j)).collect(),
        leads,
    };
    groups.into_iter().map(group).collect()
}

pub fn summary(groups: &[IisGroup]) -> String {
    let list = |groups: &[IisGroup]| {
        let mut parts: Vec<String> = groups.iter().take(NAMED).map(IisGroup::to_string).collect();
        let others: usize = groups.iter().skip(NAMED).map(|group| group.members.len()).sum();
        parts.extend((others > 0).then(|| format!("{} more", with_commas(others))));
        let last = parts.pop().unwrap_or_default();
        if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) }
    };
    match groups.split_at(groups.partition_point(|group| group.leads)) {
        ([], all) | (all, []) => list(all),
        (leading, others) => format!("{}, against {}", list(leading), list(others)),
    }
}

/// The text before a name's index and the bracket that opens it, or else its runs of digits and the text between them.
fn parts(name: &str) -> Vec<&str> {
    match name.find(['[', '(', '{']) {
        Some(at) => vec![&name[..=at], &name[at + 1..]],
        None => {
            let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
            runs.scan(0, |at, run| Some(&name[std::mem::replace(at, *at + run.len())..*at])).collect()
        }
    }
}

fn stem(name: &str) -> String {
    match &parts(name)[..] {
        [head, _] if head.ends_with(['[', '(', '{']) => head.to_string(),
        parts => {
            parts.iter().map(|&part| if part.starts_with(|c: char| c.is_ascii_digit()) { "0" } else { part }).collect()
        }
    }
}

/// Of names with one stem.
fn common_name(names: &[String]) -> String {
    let mut common = parts(&names[0]);
    for name in names {
        common.iter_mut().zip(parts(name)).filter(|(own, other)| *own != other).for_each(|(own, _)| *own = "…");
    }
    let closing = ["[]", "()", "{}"].into_iter().find(|pair| common[0].ends_with(&pair[..1]) && common[1] == "…");
    common.concat() + closing.map_or("", |pair| &pair[1..])
}

fn with_commas(count: usize) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", with_commas(count / 1000), count % 1000) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_grouped_as_modelling_tools_write_them() {
        let common =
            |names: [&str; 2]| (stem(names[0]) == stem(names[1])).then(|| common_name(&names.map(String::from)));
        assert_eq!(common(["balance[DE,7]", "balance[FR,12]"]).unwrap(), "balance[…]");
        assert_eq!(common(["c_e_flow(1_2)_", "c_e_flow(3_4)_"]).unwrap(), "c_e_flow(…)");
        assert_eq!(common(["co2_store_3_17", "co2_store_4_9"]).unwrap(), "co2_store_…_…");
        assert_eq!(common(["größe1", "größe22"]).unwrap(), "größe…");
        assert_eq!(common(["x[", "x["]).unwrap(), "x[");
        assert_eq!(common(["co2_limit", "co2_store_1"]).or(common(["x1[0]", "x2[0]"])), None);
        assert_eq!(with_commas(1_002_030), "1,002,030");
    }
}
