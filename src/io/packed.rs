//! The packed form, in which models and results travel between processes exactly. `docs/formats.md` has its layout.
//!
//! It is in postcard's encoding, which has no field names. So a released version's structure never changes.

use crate::error::{Error, Result, require};
use crate::linalg::{probe, try_collect};
use crate::model::{Axis, Bounds, Layout, Model, Sense, SparseInput};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

const VERSION: u32 = 1;
/// Unpacking takes up to this many times the bytes.
const GROWTH: usize = 8;

/// What can be packed.
pub trait Packed<'a>: Serialize + Deserialize<'a> {
    /// The first word of the bytes.
    const KIND: &'static str;

    fn size(&self) -> usize {
        let counter = postcard::ser_flavors::Size::default();
        postcard::serialize_with_flavor(&(Self::KIND, VERSION, self), counter).expect("every length is known")
    }

    /// The buffer must have [`Packed::size`] bytes.
    fn write(&self, buffer: &mut [u8]) {
        postcard::to_slice(&(Self::KIND, VERSION, self), buffer).expect("the buffer is long enough");
    }

    fn read(bytes: &'a [u8]) -> Result<Self> {
        let fault = |why: &dyn std::fmt::Display| Error::Parse(format!("cannot unpack a {}: {why}", Self::KIND));
        let (version, body) = match postcard::take_from_bytes::<(&str, u32)>(bytes) {
            Ok(((kind, version), body)) if kind == Self::KIND => (version, body),
            _ => return Err(fault(&"the bytes do not begin like one")),
        };
        if version != VERSION {
            return Err(fault(&format_args!("its version is {version}, and this ccx reads {VERSION}")));
        }
        probe(GROWTH * body.len())?;
        match postcard::take_from_bytes(body).map_err(|why| fault(&why))? {
            (packed, []) => Ok(packed),
            (_, rest) => Err(fault(&format_args!("{} bytes follow its end", rest.len()))),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct PackedModel<'a> {
    name: &'a str,
    objective_name: &'a str,
    maximize: bool,
    offset: f64,
    cost: Cow<'a, [f64]>,
    cols: PackedAxis<'a>,
    rows: PackedAxis<'a>,
    start: Cow<'a, [usize]>,
    index: Cow<'a, [u32]>,
    value: Cow<'a, [f64]>,
    warnings: Cow<'a, [String]>,
}

#[derive(Serialize, Deserialize)]
struct PackedAxis<'a> {
    lower: Cow<'a, [f64]>,
    upper: Cow<'a, [f64]>,
    /// The rest have none.
    #[serde(borrow)]
    names: Vec<&'a str>,
}

impl<'a> Packed<'a> for PackedModel<'a> {
    const KIND: &'static str = "ccx model";
}

impl<'a> PackedAxis<'a> {
    fn of(axis: &'a Axis) -> Result<PackedAxis<'a>> {
        let names = try_collect((0..axis.names.len()).map(|at| axis.names.get(at)))?;
        Ok(PackedAxis { lower: axis.lower[..].into(), upper: axis.upper[..].into(), names })
    }

    fn bounds(&self) -> Bounds<'_> {
        Bounds { lower: &self.lower, upper: &self.upper }
    }
}

impl<'a> PackedModel<'a> {
    pub fn of(model: &'a Model) -> Result<PackedModel<'a>> {
        Ok(PackedModel {
            name: &model.name,
            objective_name: &model.objective_name,
            maximize: model.sense == Sense::Maximize,
            offset: model.offset,
            cost: model.cost[..].into(),
            cols: PackedAxis::of(&model.cols)?,
            rows: PackedAxis::of(&model.rows)?,
            start: model.matrix.start[..].into(),
            index: model.matrix.index[..].into(),
            value: model.matrix.value[..].into(),
            warnings: model.warnings[..].into(),
        })
    }

    /// Everything is checked, as any caller's arrays are.
    pub fn into_model(self) -> Result<Model> {
        let start = try_collect(self.start.iter().map(|&at| at as i64))?;
        let index = try_collect(self.index.iter().map(|&i| i as i32))?;
        let matrix = SparseInput { layout: Layout::ColumnWise, start: &start, index: &index, value: &self.value };
        let mut model = Model::new(&self.cost, self.cols.bounds(), self.rows.bounds(), matrix)?;
        model.set_offset(self.offset)?;
        model.set_sense(if self.maximize { Sense::Maximize } else { Sense::Minimize });
        for (axis, PackedAxis { names, .. }) in [(&mut model.cols, self.cols), (&mut model.rows, self.rows)] {
            require!(names.len() <= axis.lower.len(), "there are {} names for {}", names.len(), axis.lower.len());
            names.iter().enumerate().for_each(|(at, name)| axis.names.set(at, name));
        }
        let (name, objective_name) = (self.name.into(), self.objective_name.into());
        Ok(Model { name, objective_name, warnings: self.warnings.into(), ..model })
    }
}
