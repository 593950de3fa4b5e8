//! Where a density's edge puts kinks into the run length as a function of the state.
//!
//! There is one where the edge just reaches a limit. Each causes others a step earlier, one where the
//! edge reaches it and one where a limit does, in ever higher derivatives.

use super::motion::Motion;
use crate::engine::exact::mesh::Kink;
use crate::model::law::Edge;

/// Each kink costs a panel, so only those in the lowest derivatives are kept. With 16 nodes a panel, these take
/// about half of the nodes allowed.
const MOST_KINKS: usize = 48;

#[derive(Clone, Copy, Debug)]
pub struct KinkTracer {
    pub edge: Edge,
    pub highest_order: f64,
}

impl KinkTracer {
    /// How many steps ahead a kink can come from.
    pub fn horizon(self) -> usize {
        ((self.highest_order / self.edge.order.min(1.0)) as usize).min(MOST_KINKS)
    }

    /// The kinks before one step, given those after it among the states `span`.
    pub fn before(self, motion: &Motion, after: &[Kink], span: (f64, f64)) -> Vec<Kink> {
        let limits = || [motion.limits.0, motion.limits.1].into_iter().filter(|limit| limit.is_finite());
        let mut kinks: Vec<Kink> =
            limits().map(|limit| Kink { at: limit - motion.bias, order: self.edge.order }).collect();
        let floor = motion.has_floor.then_some(Kink { at: 0.0, order: 1.0 });
        for kink in after.iter().copied().filter(|kink| span.0 < kink.at && kink.at < span.1).chain(floor) {
            let at = (kink.at - motion.push) / motion.carry;
            if (motion.limits.0..=motion.limits.1).contains(&(at + motion.bias)) {
                kinks.push(Kink { at, order: kink.order + self.edge.order });
            }
            for limit in limits().filter(|_| !motion.is_memoryless()) {
                let at = (kink.at - motion.next_at_limit(0.0, limit)) / motion.carry_along_limit();
                if (limit - motion.bias - at) / motion.gain > 0.0 {
                    kinks.push(Kink { at, order: kink.order + 1.0 });
                }
            }
        }
        self.strongest(kinks)
    }

    /// The kinks at any time during `steps` steps of one motion, given those after them.
    pub fn during(self, motion: &Motion, steps: f64, after: &[Kink], span: (f64, f64)) -> Vec<Kink> {
        let (mut all, mut latest) = (after.to_vec(), after.to_vec());
        for _ in 1..(steps as usize).min(self.horizon() + 2) {
            latest = self.before(motion, &latest, span);
            all.extend(&latest);
        }
        self.strongest(all)
    }

    fn strongest(self, mut kinks: Vec<Kink>) -> Vec<Kink> {
        kinks.retain(|kink| kink.at.is_finite() && kink.order <= self.highest_order);
        kinks.sort_by(|a, b| a.at.total_cmp(&b.at).then(a.order.total_cmp(&b.order)));
        kinks.dedup_by(|a, b| a.at == b.at);
        kinks.sort_by(|a, b| a.order.total_cmp(&b.order));
        kinks.truncate(MOST_KINKS);
        kinks
    }
}
