//! The one table of options.

use super::Options;
use super::value::Value;
use crate::error::Error;

/// The description of one option.
#[derive(Debug)]
pub struct OptionInfo {
    /// The name for [`Options::set`].
    pub name: &'static str,
    /// The values that it takes, in words.
    pub values: &'static str,
    /// What it means.
    pub help: &'static str,
    pub(super) set: fn(&mut Options, &str) -> Option<()>,
    pub(super) get: fn(&Options) -> String,
    pub(super) is_valid: fn(&Options) -> bool,
}

impl OptionInfo {
    /// The default value, as text.
    pub fn default_value(&self) -> String {
        (self.get)(&Options::default())
    }

    pub(super) fn refusal(&self, value: &str) -> Error {
        Error::InvalidOption(format!("option {} cannot be \"{value}\": expected {}", self.name, self.values))
    }
}

/// An entry for a field. With `or "word"`, the field is an `Option` and that word stands for `None`.
macro_rules! option {
    ($field:ident, $valid:expr, $values:literal, $help:literal) => {
        OptionInfo {
            name: stringify!($field),
            values: $values,
            help: $help,
            set: |options, text| Value::parse(text).filter($valid).map(|value| options.$field = value),
            get: |options| options.$field.show(),
            is_valid: |options| Some(options.$field).filter($valid).is_some(),
        }
    };
    ($field:ident or $word:literal $(| $alias:literal)*, $valid:expr, $values:literal, $help:literal) => {
        OptionInfo {
            name: stringify!($field),
            values: $values,
            help: $help,
            set: |options, text| {
                options.$field = if matches!(text, $word $(| $alias)*) { None } else { Some(Value::parse(text).filter($valid)?) };
                Some(())
            },
            get: |options| options.$field.as_ref().map_or($word.into(), Value::show),
            is_valid: |options| options.$field.as_ref().is_none_or($valid),
        }
    };
}

fn any<T>(_: &T) -> bool {
    true
}

fn positive(value: &f64) -> bool {
    *value > 0.0 && value.is_finite()
}

fn thread_count(count: &u64) -> bool {
    (1..=1024).contains(count)
}

fn tolerance(value: &f64) -> bool {
    (1e-12..=1e-2).contains(value)
}

/// Every option, in the order of the docs.
#[rustfmt::skip]
pub static OPTIONS: &[OptionInfo] = &[
    option!(method, any, "auto, pdhg, dual_simplex, primal_simplex or barrier",
        "The algorithm. auto races them and takes the first verified answer."),
    option!(crossover, any, "concurrent, final or off",
        "Whether crossover starts from intermediate iterates, from the last one only, or not at all."),
    option!(eps_cross, positive, "a positive number",
        "The PDHG residual at which the first crossover attempt starts."),
    option!(eps_factor, |factor| *factor > 0.0 && *factor < 1.0, "a number between 0 and 1",
        "Each further attempt starts at this multiple of the residual of the one before."),
    option!(eps_rel, positive, "a positive number",
        "The residual at which PDHG stops and the final attempt starts."),
    option!(threads or "auto", thread_count, "auto, or 1 to 1024",
        "The most threads, the calling one included. auto follows CPU affinity and container quotas."),
    option!(crossover_threads or "auto", thread_count, "auto, or 1 to 1024",
        "How many of the threads crossover may take from PDHG. auto is a quarter, and at least one."),
    option!(device, any, "auto, cpu, cuda or cuda:N",
        "Where PDHG runs. auto takes a GPU if the model is large enough to gain and fits."),
    option!(presolve, any, "on or off",
        "Whether the model is reduced first. The simplex method from a basis skips it."),
    option!(primal_tolerance, tolerance, "1e-12 to 1e-2",
        "The largest bound violation of an optimal basis, absolute and beyond round-off."),
    option!(dual_tolerance, tolerance, "1e-12 to 1e-2",
        "The largest dual of the wrong sign in an optimal basis, absolute and beyond round-off."),
    option!(time_limit or "none" | "inf", |seconds| *seconds >= 0.0, "none, or seconds from 0",
        "Wall-clock time for the whole solve. With millions of nonzeros it stops a little early, as stopping takes time."),
    option!(iteration_limit or "none" | "inf", any, "none, or a whole number from 0",
        "The most PDHG iterations. The solve ends when PDHG reaches it."),
    option!(simplex_iteration_limit or "none" | "inf", any, "none, or a whole number from 0",
        "The most pivots of one simplex method, or of one crossover attempt's clean-up. The solve ends when one needs more."),
    option!(barrier_iteration_limit or "none" | "inf", any, "none, or a whole number from 0",
        "The most barrier iterations. The solve ends when the barrier method needs more."),
    option!(objective_cutoff or "none" | "inf" | "-inf", |objective| f64::is_finite(*objective), "none, or a number",
        "The solve ends with the status cutoff once the optimum is proven to be worse than this."),
    option!(memory_limit or "none" | "inf", positive, "none, or a positive number of megabytes",
        "Memory for the solve, beyond the model itself, as estimated from sizes. Contenders wait or are dropped to fit. The system's limits apply too."),
    option!(deterministic, any, "on or off",
        "Decide the race by counted work, so that every run gives the same basis. threads=1 always does."),
    option!(log, any, "on or off",
        "Write the log to standard error. A log callback gets it either way."),
];
