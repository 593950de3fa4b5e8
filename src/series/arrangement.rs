//! The options on a file's shape, checked against each other and turned into columns.

use super::DataKind;
use super::names::{find, find_all};
use super::options::{SeriesOptions, Transform, stated};
use super::subgroups::Gathering;
use crate::problem::{Error, Result, quote};

pub struct Arrangement {
    /// Of a row, before any are gathered.
    pub kind: DataKind,
    /// Of a subgroup in a row.
    pub readings: Vec<usize>,
    pub gathering: Option<Gathering>,
    /// They are added up.
    pub sizes: Vec<usize>,
    pub fixed_size: Option<f64>,
}

impl Arrangement {
    pub fn new(names: &[String], options: &SeriesOptions) -> Result<Self> {
        let (columns, subgroup, size) = (stated(&options.columns), stated(&options.subgroup), stated(&options.size));
        let readings = columns.map_or(Ok(Vec::new()), |wanted| find_all(names, wanted, options.columns_pointer()))?;
        if let Some(wanted) = columns.filter(|_| readings.len() < 2) {
            return Err(Error::invalid("/columns", "at least two columns, or `none`", quote(wanted)));
        }
        let is_fixed = |text: &&str| find(names, text, "").is_err();
        let fixed_size = size.filter(is_fixed).and_then(|text| text.trim().parse::<f64>().ok());
        if let Some(size) = fixed_size.filter(|size| !(1.0..=1e15).contains(size)) {
            return Err(Error::invalid("/size", "a column, or a size from 1 to 1e15", quote(&size.to_string())));
        }
        let sizes =
            size.filter(|_| fixed_size.is_none()).map_or(Ok(Vec::new()), |wanted| find_all(names, wanted, "/size"))?;
        if size.is_some() && fixed_size.is_none() && sizes.is_empty() {
            return Err(Error::invalid("/size", "a column, or `none`", "no name"));
        }
        let kind = options.kind.unwrap_or(match (size, &options.event, columns.or(subgroup)) {
            (Some(_), ..) => DataKind::Counts,
            (_, Some(_), _) => DataKind::Outcomes,
            (.., Some(_)) => DataKind::Subgroups,
            _ => DataKind::Values,
        });
        let has_exogenous = options.exogenous.as_deref().is_some_and(|names| !names.trim().is_empty());
        let is_transform_apt = match options.transform.unwrap_or(Transform::None) {
            Transform::None => true,
            Transform::Log => matches!(kind, DataKind::Values | DataKind::Subgroups),
            _ => kind == DataKind::Values,
        };
        let misplaced = [
            ("/columns", columns.is_some() && kind != DataKind::Subgroups),
            ("/subgroup", subgroup.is_some() && kind == DataKind::Values),
            ("/size", size.is_some() && kind != DataKind::Counts),
            ("/event", options.event.is_some() && kind != DataKind::Outcomes),
            ("/exogenous", has_exogenous && kind != DataKind::Values),
            ("/transform", !is_transform_apt),
        ];
        if let Some((pointer, _)) = misplaced.iter().find(|(_, is_misplaced)| *is_misplaced) {
            return Err(Error::invalid(pointer, &format!("none, since the file is read as {}", kind.name()), "one"));
        }
        if let Some(column) = options.column.as_deref().filter(|_| columns.is_some()) {
            return Err(Error::invalid("/column", "none beside `columns`", quote(column)));
        }
        if kind == DataKind::Subgroups && columns.or(subgroup).is_none() {
            let expected = "the column that names each row's subgroup, or a number of rows, or else `columns`";
            return Err(Error::invalid("/subgroup", expected, "none, and the file shows no subgroups"));
        }
        if options.size_kind.is_some() && size.is_none() {
            return Err(Error::invalid("/size", "the column of sizes", "none, and the file shows none"));
        }
        let gathering = subgroup.map(|wanted| Gathering::new(names, wanted)).transpose()?;
        Ok(Self { kind, readings, gathering, sizes, fixed_size })
    }

    pub fn label(&self) -> Option<usize> {
        self.gathering.and_then(Gathering::label)
    }
}
