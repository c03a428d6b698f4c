//! The choice of vector instructions at run time.
//!
//! A kernel is written once, as plain loops over short arrays, and is compiled for each instruction
//! set by being inlined into [`Isa::run`]. The compiler fuses and reorders nothing, so all give the
//! same bits. Only dense products use AVX-512: the other kernels wait for scattered loads.
//! `scripts/test-platforms` checks that the kernels for aarch64 do come out as vector instructions.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Level {
    /// What every processor of the target has. On aarch64 that includes NEON and the fused multiply-add.
    Baseline,
    #[cfg(target_arch = "x86_64")]
    Avx2,
}

/// An instruction set that this processor is known to have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Isa(Level);

impl Isa {
    /// The usable instruction sets, narrowest first.
    pub fn available() -> impl Iterator<Item = Isa> {
        [
            Some(Level::Baseline),
            #[cfg(target_arch = "x86_64")]
            (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Level::Avx2),
        ]
        .into_iter()
        .flatten()
        .map(Isa)
    }

    pub fn best() -> Isa {
        Isa::available().last().unwrap_or(Isa(Level::Baseline))
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Baseline if cfg!(target_feature = "neon") => "NEON",
            Level::Baseline => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "AVX2",
        }
    }

    /// Runs a kernel, which must be `#[inline(always)]` to be compiled for this instruction set.
    #[inline(always)]
    pub fn run<T>(self, kernel: impl FnOnce() -> T) -> T {
        match self.0 {
            Level::Baseline => kernel(),
            // SAFETY: `available` is the only source of this level, and it detected the feature.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { with_avx2(kernel) },
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn with_avx2<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}
