//! Arnoldi's method: a small matrix that acts like a large one on the powers of one vector.
//!
//! It builds an orthonormal basis V of v, Av, A²v, … and the Hessenberg matrix H = VᵀAV. See Saad (2003),
//! *Iterative Methods for Sparse Linear Systems*.

use nalgebra::DMatrix;

use super::simd::{WIDTH, add_scaled, dot, vectorized};

pub type Vector = Vec<[f64; WIDTH]>;

pub struct Arnoldi {
    /// Orthonormal, and one longer than `columns` until the space closes.
    basis: Vec<Vector>,
    columns: Vec<Vec<f64>>,
    pub start_norm: f64,
}

impl Arnoldi {
    pub fn new(mut start: Vector) -> Self {
        let start_norm = normalize(&mut start);
        Self { basis: vec![start], columns: Vec::new(), start_norm }
    }

    pub fn size(&self) -> usize {
        self.columns.len()
    }

    /// Whether the operator leads out of the space no more.
    pub fn is_closed(&self) -> bool {
        self.basis.len() == self.size()
    }

    pub fn extend(&mut self, operator: impl FnOnce(&Vector) -> Vector) {
        let mut next = operator(&self.basis[self.size()]);
        let mut column = vec![0.0; self.basis.len()];
        // Twice: once leaves too much of the slow mode, which the long run lengths magnify.
        for _ in 0..2 {
            vectorized(
                #[inline(always)]
                || {
                    for (entry, known) in column.iter_mut().zip(&self.basis) {
                        let share = dot(known.as_flattened(), next.as_flattened());
                        add_scaled(&mut next, -share, known);
                        *entry += share;
                    }
                },
            );
        }
        let norm = normalize(&mut next);
        let is_new = norm > 1e-15;
        column.push(if is_new { norm } else { 0.0 });
        self.columns.push(column);
        if is_new {
            self.basis.push(next);
        }
    }

    /// The operator in the basis.
    pub fn projection(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.size(), self.size(), |i, j| self.columns[j].get(i).copied().unwrap_or(0.0))
    }

    /// The size of what the operator makes of the last basis vector outside the space.
    pub fn residual_norm(&self) -> f64 {
        self.columns.last().map_or(0.0, |column| column[self.size()])
    }

    pub fn coordinates(&self, vector: &Vector) -> Vec<f64> {
        self.basis[..self.size()].iter().map(|known| dot(known.as_flattened(), vector.as_flattened())).collect()
    }
}

fn normalize(vector: &mut Vector) -> f64 {
    let norm = dot(vector.as_flattened(), vector.as_flattened()).sqrt();
    vector.as_flattened_mut().iter_mut().for_each(|x| *x *= norm.recip());
    norm
}
