//! The state that a client keeps between calls.
//!
//! Users store it, so every version ever issued must open for good. To change what is stored, add a
//! version, convert the older ones in [`MonitorState::open`], and add a sample to tests/formats/.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::inputs::Past;
use crate::model::{ChartKind, Input, Limits, Scheme};
use crate::problem::{Error, Result};

const VERSION: u64 = 1;
/// The largest count that every JSON client holds exactly.
const MOST_POINTS: u64 = 1 << 53;

/// Where a chart stands. Store it and send it back unchanged.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct MonitorState {
    pub version: u64,
    /// Opaque, so that no client's JSON library rounds the numbers in it.
    pub data: String,
}

/// Version 1: a big-endian CRC-32 and then this as JSON, in URL-safe Base64.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    pub design: Design,
    pub index: u64,
    pub steps: u64,
    pub memory: [f64; 2],
    pub spread: Vec<f64>,
    pub inputs: Past,
}

/// What gives a state its meaning. The limits, the noise and the constant may change between calls.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Design {
    chart: String,
    /// Six digits of each, so that a round trip through a client's JSON library does not matter.
    numbers: Vec<String>,
    on_residuals: bool,
    subgroup_size: u64,
    time_varying: bool,
}

pub fn design(scheme: &Scheme, limits: Limits) -> Design {
    let (chart, process) = (&scheme.chart, &scheme.process.spec);
    let (name, own) = match chart.kind {
        ChartKind::Cusum { reference, allowance } => {
            (format!("cusum {}", scheme.sides.name()), reference.into_iter().chain(allowance).collect())
        }
        kind => (
            kind.name().to_owned(),
            kind.linear().map_or(Vec::new(), |linear| vec![linear.decay, linear.gain, linear.lag]),
        ),
    };
    let seasonal = process
        .seasonal
        .iter()
        .flat_map(|season| [&season.ar[..], &season.ma, &[season.period as f64, season.d as f64]].concat());
    let numbers =
        own.into_iter().chain(process.ar.iter().chain(&process.ma).copied()).chain([process.d]).chain(seasonal);
    Design {
        chart: name,
        numbers: numbers.map(|number| format!("{:.5e}", number + 0.0)).collect(),
        on_residuals: chart.input == Input::Residuals,
        subgroup_size: chart.subgroup_size,
        time_varying: limits.is_time_varying(),
    }
}

pub fn damaged() -> Error {
    Error::invalid("/state/data", "the `data` of an earlier reply's `state`, unchanged", "something else")
}

impl MonitorState {
    pub fn seal(stored: &Stored) -> Self {
        let json = serde_json::to_vec(stored).expect("a state serialises");
        Self {
            version: VERSION,
            data: URL_SAFE_NO_PAD.encode([&crc32fast::hash(&json).to_be_bytes()[..], &json].concat()),
        }
    }

    pub fn open(&self) -> Result<Stored> {
        if self.version != VERSION {
            return Err(Error::invalid("/state/version", "1, the only version that this release knows", self.version));
        }
        let bytes = URL_SAFE_NO_PAD.decode(&self.data).map_err(|_| damaged())?;
        let (checksum, json) = bytes.split_first_chunk().ok_or_else(damaged)?;
        let stored = (u32::from_be_bytes(*checksum) == crc32fast::hash(json))
            .then(|| serde_json::from_slice::<Stored>(json).ok());
        stored.flatten().filter(|stored| stored.index.max(stored.steps) < MOST_POINTS).ok_or_else(damaged)
    }
}
