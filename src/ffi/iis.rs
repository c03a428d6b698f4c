//! Irreducible infeasible subsystems.

use super::boundary::{ccx_error, create, fill, fill_text, free, given, guard};
use super::model::{ccx_model, model_of};
use super::model_query::check_size;
use super::options::{ccx_options, with_options};
use super::result::{answer_of, ccx_result};
use crate::error::require;
use crate::{Iis, IisGroup, Model, Sides, Solver};
use std::ffi::c_char;

/// An infeasible subsystem of a model's rows and bounds. It owns its data.
pub struct ccx_iis {
    iis: Iis,
    part: Model,
}

/// Neither bound of a row or a column is in the subsystem.
pub const CCX_SIDES_NEITHER: i32 = 0;
/// Its lower bound is.
pub const CCX_SIDES_LOWER: i32 = 1;
/// Its upper bound is.
pub const CCX_SIDES_UPPER: i32 = 2;
/// Both are.
pub const CCX_SIDES_BOTH: i32 = 3;

const _: () = {
    assert!(CCX_SIDES_NEITHER == Sides::Neither as i32 && CCX_SIDES_LOWER == Sides::Lower as i32);
    assert!(CCX_SIDES_UPPER == Sides::Upper as i32 && CCX_SIDES_BOTH == Sides::Both as i32);
};

/// Finds an irreducible infeasible subsystem: bounds that no point meets together, though some point meets all
/// but any one. `result` may be NULL; one with a dual ray of the model saves the first solve. A workspace's
/// model has the ray of its last solve.
///
/// time_limit and simplex_iteration_limit hold for the whole search. The call gives CCX_ERROR_NOT_AVAILABLE if the
/// model is feasible, or if it was stopped before it could tell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_find_iis(
    model: *const ccx_model,
    options: *const ccx_options,
    result: *const ccx_result,
    out: *mut *mut ccx_iis,
) -> ccx_error {
    create(out, || {
        let (kept, model) = (given(model, "model")?.dual_ray(), model_of(model)?);
        let ray = answer_of(result).ok().and_then(|answer| answer.dual_ray().ok()).or(kept);
        let iis = with_options(options, |values, control| control.attach(Solver::new(model, values)).find_iis(ray))?;
        Ok(ccx_iis { part: iis.to_model(model)?, iis })
    })
}

/// Frees a subsystem. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_free(iis: *mut ccx_iis) {
    free(iis);
}

/// A CCX_SIDES_* value for each column and row of the model that was searched. A NULL output is skipped.
///
/// `irreducible` is 1 if each member was shown to be needed. It is 0 if a limit or a failure cut the search short:
/// the subsystem is then infeasible, but may not be minimal.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_get_members(
    iis: *const ccx_iis,
    num_rows: i32,
    num_cols: i32,
    col_sides: *mut i32,
    row_sides: *mut i32,
    irreducible: *mut i32,
) -> ccx_error {
    guard(|| {
        let iis = &given(iis, "iis")?.iis;
        check_size("rows", num_rows.into(), iis.rows.len())?;
        check_size("columns", num_cols.into(), iis.cols.len())?;
        fill(col_sides, iis.cols.iter().map(|&sides| sides as i32));
        fill(row_sides, iis.rows.iter().map(|&sides| sides as i32));
        fill(irreducible, [iis.irreducible.into()]);
        Ok(())
    })
}

/// Makes the subsystem a model with no objective: its rows, and the columns that occur in them or have a bound in
/// it. A line with no name is named for its old index, as R7 or C7.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_to_model(iis: *const ccx_iis, out: *mut *mut ccx_model) -> ccx_error {
    create(out, || given(iis, "iis")?.part.try_clone().map(ccx_model::of))
}

/// The subsystem in one line, as a text output: how many members of each name it has, and first the few rows that
/// the proof leans on. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_get_summary(
    iis: *const ccx_iis,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    guard(|| fill_text(&given(iis, "iis")?.iis.summary(), buffer, capacity, length))
}

/// The number of groups, each of members whose names differ only in their indices. They are in the summary's order. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_get_num_groups(iis: *const ccx_iis, num_groups: *mut i32) -> ccx_error {
    guard(|| {
        fill(num_groups, [given(iis, "iis")?.iis.groups.len() as i32]);
        Ok(())
    })
}

/// A group's name, as a text output, with an ellipsis for what differs among its members. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_get_group_name(
    iis: *const ccx_iis,
    group: i32,
    buffer: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> ccx_error {
    guard(|| fill_text(&group_of(given(iis, "iis")?, group)?.name, buffer, capacity, length))
}

/// `col_sides` is CCX_SIDES_NEITHER for a group of rows, and else says which bounds of columns it has. `leads` is 1
/// for the few rows that the proof leans on. A NULL output is skipped. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_get_group(
    iis: *const ccx_iis,
    group: i32,
    col_sides: *mut i32,
    leads: *mut i32,
    num_members: *mut i32,
) -> ccx_error {
    guard(|| {
        let group = group_of(given(iis, "iis")?, group)?;
        fill(col_sides, [group.col_sides as i32]);
        fill(leads, [group.leads.into()]);
        fill(num_members, [group.members.len() as i32]);
        Ok(())
    })
}

/// The indices of a group's rows or columns, in the model that was searched. Since 0.3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ccx_iis_get_group_members(
    iis: *const ccx_iis,
    group: i32,
    num_members: i32,
    members: *mut i32,
) -> ccx_error {
    guard(|| {
        let own = &group_of(given(iis, "iis")?, group)?.members;
        require!(i64::from(num_members) == own.len() as i64, "the group has {} members, not {num_members}", own.len());
        fill(members, own.iter().map(|&index| index as i32));
        Ok(())
    })
}

fn group_of(ccx_iis { iis, .. }: &ccx_iis, group: i32) -> crate::Result<&IisGroup> {
    let count = iis.groups.len();
    require!((0..count as i32).contains(&group), "there is no group {group}; the subsystem has {count}");
    Ok(&iis.groups[group as usize])
}
