//! The text of each type of option value.

use super::{Crossover, Device, Method};

pub trait Value: Sized {
    fn parse(text: &str) -> Option<Self>;
    fn show(&self) -> String;
}

macro_rules! keywords {
    ($type:ty { $($word:literal $(| $alias:literal)* => $value:expr),+ }) => {
        impl Value for $type {
            fn parse(text: &str) -> Option<Self> {
                match text {
                    $($word $(| $alias)* => Some($value),)+
                    _ => None,
                }
            }

            fn show(&self) -> String {
                [$(($word, $value)),+].iter().filter(|(_, value)| value == self).map(|(word, _)| *word).collect()
            }
        }
    };
}

keywords!(bool { "on" | "true" | "1" => true, "off" | "false" | "0" => false });
keywords!(Crossover { "concurrent" => Crossover::Concurrent, "final" => Crossover::Final, "off" => Crossover::Off });
keywords!(Method {
    "auto" => Method::Auto,
    "pdhg" => Method::Pdhg,
    "dual_simplex" | "dual-simplex" => Method::DualSimplex,
    "primal_simplex" | "primal-simplex" => Method::PrimalSimplex,
    "barrier" => Method::Barrier
});

impl Value for Device {
    fn parse(text: &str) -> Option<Device> {
        match text {
            "auto" => Some(Device::Auto),
            "cpu" => Some(Device::Cpu),
            "cuda" => Some(Device::Cuda(0)),
            _ => text.strip_prefix("cuda:")?.parse().ok().map(Device::Cuda),
        }
    }

    fn show(&self) -> String {
        match self {
            Device::Auto => "auto".into(),
            Device::Cpu => "cpu".into(),
            Device::Cuda(0) => "cuda".into(),
            Device::Cuda(number) => format!("cuda:{number}"),
        }
    }
}

impl Value for f64 {
    fn parse(text: &str) -> Option<f64> {
        text.parse().ok()
    }

    fn show(&self) -> String {
        if *self != 0.0 && !(1e-3..1e15).contains(&self.abs()) { format!("{self:e}") } else { self.to_string() }
    }
}

impl Value for u64 {
    /// Takes `1e6` too.
    fn parse(text: &str) -> Option<u64> {
        text.parse().ok().or_else(|| {
            f64::parse(text).filter(|count| *count >= 0.0 && count.fract() == 0.0).map(|count| count as u64)
        })
    }

    fn show(&self) -> String {
        self.to_string()
    }
}
