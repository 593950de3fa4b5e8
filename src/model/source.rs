//! A request's process, which gives either single values or vectors.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer, Serialize, de};
use serde_json::Value;
use utoipa::openapi::{RefOr, Schema};
use utoipa::{PartialSchema, ToSchema};

use super::process::{Process, ProcessSpec};
use super::vectors::{VectorProcess, VectorProcessSpec};
use crate::problem::Result;

/// The type of its noise says which. To clients, both are the schema `Process`.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum SourceSpec {
    Values(Box<ProcessSpec>),
    Vectors(Box<VectorProcessSpec>),
}

#[derive(Clone)]
pub enum Source {
    Values(Box<Process>),
    Vectors(Box<VectorProcess>),
}

impl SourceSpec {
    pub fn is_of_vectors(&self) -> bool {
        matches!(self, Self::Vectors(_))
    }

    pub fn of_values(&self) -> Option<&ProcessSpec> {
        if let Self::Values(spec) = self { Some(spec) } else { None }
    }

    pub fn resolve(&self) -> Result<Source> {
        Ok(match self {
            Self::Values(spec) => Source::Values(Process::new(*spec.clone())?.into()),
            Self::Vectors(spec) => Source::Vectors(VectorProcess::new(*spec.clone())?.into()),
        })
    }
}

impl Source {
    /// With every default filled in.
    pub fn spec(&self) -> SourceSpec {
        match self {
            Self::Values(process) => process.spec.clone().into(),
            Self::Vectors(process) => process.spec.clone().into(),
        }
    }

    pub fn equation(&self) -> String {
        match self {
            Self::Values(process) => process.equation(),
            Self::Vectors(process) => process.equation(),
        }
    }
}

impl From<ProcessSpec> for SourceSpec {
    fn from(spec: ProcessSpec) -> Self {
        Self::Values(spec.into())
    }
}

impl From<VectorProcessSpec> for SourceSpec {
    fn from(spec: VectorProcessSpec) -> Self {
        Self::Vectors(spec.into())
    }
}

impl<'de> Deserialize<'de> for SourceSpec {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> std::result::Result<Self, D::Error> {
        let value = Value::deserialize(reader)?;
        let read = match value["noise"]["type"] == "multivariate_normal" {
            true => serde_json::from_value(value).map(Self::Vectors),
            false => serde_json::from_value(value).map(Self::Values),
        };
        read.map_err(de::Error::custom)
    }
}

impl PartialSchema for SourceSpec {
    fn schema() -> RefOr<Schema> {
        ProcessSpec::schema()
    }
}

impl ToSchema for SourceSpec {
    fn name() -> Cow<'static, str> {
        ProcessSpec::name()
    }

    fn schemas(schemas: &mut Vec<(String, RefOr<Schema>)>) {
        ProcessSpec::schemas(schemas);
    }
}
