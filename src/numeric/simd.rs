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

/// Runs an `#[inline(always)]` closure with the best instruction set. Nothing is fused, so the
/// result is the same on all of them.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(set) = pulp::x86::V4::try_new() {
        return set.vectorize(work);
    } else if let Some(set) = pulp::x86::V3::try_new() {
        return set.vectorize(work);
    }
    work()
}

/// Aligns the caller's frame to a cache line. Spilled vectors could otherwise straddle lines and
/// pages, at a cost that changes with each start of the program.
#[inline(always)]
pub fn align_stack() {
    #[repr(align(64))]
    struct CacheLine {
        _byte: u8,
    }
    std::hint::black_box(&mut CacheLine { _byte: 0 });
}

/// `[f(0), f(1), …]` as a plain loop, which unlike `array::from_fn` is always inlined.
#[inline(always)]
pub fn tabulate<T: Copy + Default, const N: usize>(mut f: impl FnMut(usize) -> T) -> [T; N] {
    let mut values = [T::default(); N];
    for (index, value) in values.iter_mut().enumerate() {
        *value = f(index);
    }
    values
}

/// The doubles in the widest vector.
pub const WIDTH: usize = 8;

#[inline(always)]
pub fn total(x: [f64; WIDTH]) -> f64 {
    ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<WIDTH>(), b[..a.len()].as_chunks::<WIDTH>());
    let mut sums = [0.0; WIDTH];
    for (a, b) in a.iter().zip(b) {
        sums = tabulate(|i| sums[i] + a[i] * b[i]);
    }
    a_rest.iter().zip(b_rest).fold(total(std::hint::black_box(sums)), |sum, (a, b)| sum + a * b)
}

/// sum += factor · values, for slices of whole vectors.
#[inline(always)]
pub fn add_scaled(sum: &mut [[f64; WIDTH]], factor: f64, values: &[[f64; WIDTH]]) {
    for (sum, values) in sum.iter_mut().zip(values) {
        *sum = tabulate(|i| sum[i] + factor * values[i]);
        // Left alone, the compiler vectorises across the outer loop too, with gathers.
        std::hint::black_box(());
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
