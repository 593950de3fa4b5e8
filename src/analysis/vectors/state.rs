//! The state of a chart of vectors, which a client keeps between calls.
//!
//! Users store it, so every version ever issued must open for good. Its versions count from 101, apart from those for
//! single values. To change what is stored, add a version and a sample in tests/formats/.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};

use crate::analysis::monitor::MonitorState;
use crate::model::vectors::{Normal, VectorChart};
use crate::problem::{Error, Result};

const VERSION: u64 = 101;
/// The largest count that every JSON client holds exactly.
const MOST_POINTS: u64 = 1 << 53;

/// A big-endian CRC-32 and then this as JSON, in URL-safe Base64.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    design: Design,
    pub index: u64,
    /// The smoothed distances from the mean, in the variables' own units.
    pub smoothed: Vec<f64>,
}

/// What gives a state its meaning. The limit, the mean and the covariance may change between calls.
#[derive(PartialEq, Serialize, Deserialize)]
struct Design {
    chart: String,
    /// Six digits, so that a round trip through a client's JSON library does not matter.
    lambda: String,
    names: Vec<String>,
}

impl Design {
    fn new(chart: VectorChart, law: &Normal) -> Self {
        Self { chart: chart.kind.name().to_owned(), lambda: format!("{:.5e}", chart.lambda), names: law.names.clone() }
    }
}

impl Stored {
    pub fn seal(chart: VectorChart, law: &Normal, index: u64, smoothed: Vec<f64>) -> MonitorState {
        let stored = Self { design: Design::new(chart, law), index, smoothed };
        let json = serde_json::to_vec(&stored).expect("a state serialises");
        let data = URL_SAFE_NO_PAD.encode([&crc32fast::hash(&json).to_be_bytes()[..], &json].concat());
        MonitorState { version: VERSION, data }
    }

    pub fn open(state: &MonitorState, chart: VectorChart, law: &Normal) -> Result<Self> {
        if state.version != VERSION {
            let expected = format!("{VERSION}, the version that this release knows for a chart of vectors");
            return Err(Error::invalid("/state/version", &expected, state.version));
        }
        let bytes = URL_SAFE_NO_PAD.decode(&state.data).unwrap_or_default();
        let json = bytes.split_first_chunk().filter(|(sum, json)| u32::from_be_bytes(**sum) == crc32fast::hash(json));
        let stored = json.and_then(|(_, json)| serde_json::from_slice::<Self>(json).ok());
        let Some(stored) = stored.filter(|stored| stored.index < MOST_POINTS) else {
            let expected = "the `data` of an earlier reply's `state`, unchanged";
            return Err(Error::invalid("/state/data", expected, "something else"));
        };
        if stored.design != Design::new(chart, law) || stored.smoothed.len() != law.dimension() {
            return Err(Error::invalid("/state", "the state of this chart and these variables", "that of another"));
        }
        Ok(stored)
    }
}

/// For a chart of single values.
pub fn refuse_vector_state(state: &MonitorState) -> Result<()> {
    match state.version {
        VERSION => Err(Error::invalid("/state", "the state of this process and chart", "that of a chart of vectors")),
        _ => Ok(()),
    }
}
