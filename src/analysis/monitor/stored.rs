//! What the state of a chart of single values holds. See [`super::state`] before changing it.

use serde::{Deserialize, Serialize};

use super::inputs::Past;
use super::state::{MOST_POINTS, MonitorState, NEWEST_VERSION};
use crate::analysis::{Fault, Result};
use crate::model::chart_spec::Form;
use crate::model::recursion::Memory;
use crate::model::{Chart, Input, Limits, Part, Rule, Statistic};

/// Version 2 is version 1 with `also`, and version 3 adds
/// statistics other than the mean, and rules. A chart gets the lowest that holds it, which the most releases open.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    design: Fingerprint,
    pub index: u64,
    pub steps: u64,
    memory: Memory,
    spread: Vec<f64>,
    #[serde(default, skip_serializing_if = "Recent::is_empty")]
    recent: Recent,
    pub inputs: Past,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    also: Vec<(Fingerprint, StoredPart)>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredPart {
    pub memory: Memory,
    pub spread: Vec<f64>,
    #[serde(default, skip_serializing_if = "Recent::is_empty")]
    pub recent: Recent,
}

/// What a moving range and runs rules remember.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Recent {
    pub mean: Option<f64>,
    /// The last point, and the one before it.
    pub points: [Option<f64>; 2],
    /// Those of each test.
    pub bits: Vec<u64>,
}

impl Recent {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl Stored {
    pub fn new(
        mut parts: impl Iterator<Item = (Fingerprint, StoredPart)>,
        index: u64,
        steps: u64,
        inputs: Past,
    ) -> Self {
        let (design, StoredPart { memory, spread, recent }) = parts.next().expect("a chart has a part");
        Self { design, index, steps, memory, spread, recent, inputs, also: parts.collect() }
    }

    pub fn fingerprints(&self) -> impl Iterator<Item = &Fingerprint> {
        [&self.design].into_iter().chain(self.also.iter().map(|(design, _)| design))
    }

    pub fn parts(&self) -> impl Iterator<Item = StoredPart> {
        let first = StoredPart { memory: self.memory, spread: self.spread.clone(), recent: self.recent.clone() };
        [first].into_iter().chain(self.also.iter().map(|(_, part)| part.clone()))
    }

    pub fn open(state: &MonitorState) -> Result<Self> {
        if !(1..=NEWEST_VERSION).contains(&state.version) {
            return Err(Fault::StateVersion { found: state.version, expects_vectors: false });
        }
        state.open(|stored: &Self| stored.version() == state.version && stored.index.max(stored.steps) < MOST_POINTS)
    }

    pub fn version(&self) -> u64 {
        let is_plain = self.fingerprints().all(|design| design.statistic.is_mean() && design.rules.is_empty());
        if is_plain { 1 + u64::from(!self.also.is_empty()) } else { 3 }
    }
}

/// What gives a state its meaning. The limits, the noise, the constant and the profiles may change between calls.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    chart: String,
    /// Six digits of each, so that a round trip through a client's JSON library does not matter.
    numbers: Vec<String>,
    on_residuals: bool,
    subgroup_size: u64,
    time_varying: bool,
    #[serde(default, skip_serializing_if = "Statistic::is_mean")]
    statistic: Statistic,
    /// One for each test.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rules: Vec<(Rule, Option<f64>)>,
}

/// One for each part.
pub fn fingerprints(chart: &Chart, limits: &[Limits]) -> Vec<Fingerprint> {
    chart.parts.iter().zip(limits).map(|(part, limits)| fingerprint(chart, part, *limits)).collect()
}

fn fingerprint(chart: &Chart, part: &Part, limits: Limits) -> Fingerprint {
    let (name, process) = (part.kind.name(), &chart.assumed.spec);
    let (name, own): (String, Vec<f64>) = match part.kind.form() {
        Form::Cusum { reference, allowance } => {
            (format!("{name} {}", part.sides.name()), reference.into_iter().chain(allowance).collect())
        }
        Form::Linear(linear) | Form::Held(linear, _) => (name.to_owned(), vec![linear.decay, linear.gain, linear.lag]),
        Form::Crosier { allowance } | Form::ShiryaevRoberts { allowance } => {
            (format!("{name} {}", part.sides.name()), vec![allowance])
        }
    };
    let seasonal = process
        .seasonal
        .iter()
        .flat_map(|season| [&season.ar[..], &season.ma, &[season.period as f64, season.d as f64]].concat());
    let numbers =
        own.into_iter().chain(process.ar.iter().chain(&process.ma).copied()).chain([process.d]).chain(seasonal);
    let numbers = numbers.chain(process.cycles.iter().map(|cycle| cycle.period as f64));
    Fingerprint {
        chart: name,
        numbers: numbers.map(|number| format!("{:.5e}", number + 0.0)).collect(),
        on_residuals: chart.input == Input::Residuals,
        subgroup_size: chart.subgroup_size,
        time_varying: limits.is_time_varying(),
        statistic: part.statistic,
        rules: part.tests.iter().map(|test| (test.rule, test.feature.sign())).collect(),
    }
}
