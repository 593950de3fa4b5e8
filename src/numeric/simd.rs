//! Compiles plain loops once per instruction set and chooses among them at run time.

/// Work whose loops the compiler vectorises. `run` and all it calls must be `#[inline(always)]`.
pub trait Vectorized {
    type Output;

    /// `FUSED` says whether the instruction set has a fused multiply-add.
    fn run<const FUSED: bool>(self) -> Self::Output;
}

#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

impl InstructionSet {
    /// Those that this processor has, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    #[cfg(any(test, feature = "internal-benchmarks"))]
    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "AVX-512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "AVX2",
            Self::Portable => "portable",
        }
    }

    pub fn run<W: Vectorized>(self, work: W) -> W::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(set) => set.vectorize(
                #[inline(always)]
                || work.run::<true>(),
            ),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(set) => set.vectorize(
                #[inline(always)]
                || work.run::<true>(),
            ),
            Self::Portable => work.run::<{ cfg!(target_arch = "aarch64") }>(),
        }
    }
}

/// a·b + c. Without the instruction, `mul_add` would be a slow library call.
#[inline(always)]
pub fn multiply_add<const FUSED: bool>(a: f64, b: f64, c: f64) -> f64 {
    if FUSED { a.mul_add(b, c) } else { a * b + c }
}

/// The greater of two numbers in one instruction; `b` if either is NaN.
#[inline(always)]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
