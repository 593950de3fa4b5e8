//! `POST /v1/analyze-groups`

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::Serialize;
use utoipa::ToSchema;

use super::analyze::{AnalyzeReply, AnalyzeSettings, Read, of_series};
use super::analyze_options::AnalyzeOptions;
use super::problem::{Failure, Problem, internal_error};
use super::running::Running;
use super::{Call, Presentable, Presentation, Rendered, footprint};
use crate::analysis::changepoint::{Finding, Verdict, stands_out_among};
use crate::analysis::monitor::Episode;
use crate::analysis::pipeline::{Baseline, Standing};
use crate::analysis::{Context, NoStore};
use crate::control::{Portion, Reservation, map_parallel};
use crate::problem::{Code, Error, Result, Warning, quote};
use crate::report::overview::Overview;
use crate::report::{Cell, Figure, Page, Section, Table, Tone, Topic, findings};
use crate::series::{self, Cells, Groups, SeriesOptions, SizeKind};

const MOST_REPLY_BYTES: usize = 32 << 20;
/// An entry is held as data, and then as text.
const COPIES_OF_ENTRY: usize = 3;
/// So many groups are drawn, and so many are told in words.
const MOST_DRAWN: usize = 240;
const MOST_TOLD: usize = 20;
/// So many fill a printed sheet.
const MOST_PRINTED: usize = 15;

#[derive(Serialize, ToSchema)]
pub struct GroupsReply {
    /// How many groups changed, in plain sentences.
    summary: Vec<String>,
    /// Those that signal now; then those whose `adjusted_verdict` is `changed`, the clearest first; then those that failed;
    /// then the rest.
    groups: Vec<Group>,
    /// About the file as a whole.
    warnings: Vec<Warning>,
    /// How every group was read. Add `group`, and `/v1/analyze` gives the whole analysis of one.
    resolved: AnalyzeSettings,
}

/// A part of what `/v1/analyze` gives. A group that failed has an `error` and no `verdict`.
#[derive(Default, Serialize, ToSchema)]
pub struct Group {
    name: String,
    /// Its rows in the file.
    rows: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<Verdict>,
    /// Its verdict when the whole file shares one chance of a false `changed`.
    #[serde(skip_serializing_if = "Option::is_none")]
    adjusted_verdict: Option<Verdict>,
    #[serde(skip_serializing_if = "Option::is_none")]
    standing: Option<Standing>,
    /// Whether its chart signals at its last point.
    #[serde(skip_serializing_if = "Option::is_none")]
    is_signalling: Option<bool>,
    /// Where it stands among the groups.
    state: State,
    /// The verdict and its main reason in one sentence, or why the group failed.
    headline: String,
    /// The same without the verdict.
    reason: String,
    summary: Vec<String>,
    findings: Vec<Finding>,
    episodes: Vec<Episode>,
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<Baseline>,
    #[serde(skip_serializing_if = "Option::is_none")]
    running: Option<Running>,
    #[serde(skip_serializing_if = "Option::is_none")]
    overview: Option<Overview>,
    warnings: Vec<Warning>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<Problem>,
    /// What happened, without how the file was read and which chart to run.
    #[serde(skip)]
    story: String,
}

/// The first of these that holds. Groups are listed in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = GroupState)]
enum State {
    Signalling,
    /// By its `adjusted_verdict`.
    Changed,
    #[default]
    Failed,
    /// It has a finding that chance explains among so many groups, or its `standing` is no all-clear.
    Doubtful,
    Stable,
}

impl State {
    fn word(self) -> &'static str {
        match self {
            Self::Signalling => "signalling",
            Self::Changed => "changed",
            Self::Failed => "failed",
            Self::Doubtful => "in doubt",
            Self::Stable => "stable",
        }
    }
}

/// One analysis for each machine, ward or host in a file
///
/// `by` names the column that tells them apart. Every group is read alike, and has a model and a chart of its own.
#[utoipa::path(
    post, path = "/v1/analyze-groups", tag = "data",
    params(AnalyzeOptions, SeriesOptions, Presentation),
    request_body(description = "A CSV, TSV, text, xlsx, xls or ods file.", content(
        (String = "text/csv", example = json!(include_str!("../../examples/ward-falls.csv"))),
        ("application/octet-stream"),
    )),
    responses((status = 200, description = "An entry for each group.", body = GroupsReply), Failure),
)]
pub fn analyze_groups(call: &Call, context: Context) -> Result<Rendered> {
    call.render(answer(call, context))
}

fn answer(call: &Call, Context { control, .. }: Context) -> Result<GroupsReply> {
    let (asked, mut warnings) = (AnalyzeSettings::read(call)?, Vec::new());
    if let Some(name) = &asked.file.group {
        return Err(Error::invalid("/group", "none, since /v1/analyze is the route for one group", quote(name)));
    }
    if let Some(variables) = &asked.analysis.variables {
        let expected = "none for all groups at once (/v1/analyze takes them with `by` and one `group`)";
        return Err(Error::invalid("/variables", expected, quote(variables)));
    }
    let (mut file, file_bytes) = (asked.file.clone(), series::memory_needed(call.body));
    call.memory.raise_to(file_bytes)?;
    let cells = Cells::new(call.body, &mut file, control, &mut warnings)?;
    let streams = cells.groups(&mut file, asked.analysis.expected(), control, &mut warnings)?;
    let count = streams.names.len();
    let rows: usize = (0..count).map(|index| streams.rows(index)).sum();
    call.memory.raise_to(file_bytes + COPIES_OF_ENTRY * footprint::of_groups(count, rows).min(MOST_REPLY_BYTES))?;

    if file.size_kind == Some(SizeKind::Exposure) {
        let read = |index| streams.read(index, &mut file.clone(), &mut Vec::new()).ok();
        let totals = (0..count).filter_map(read).map(|series| series.totals());
        file.totals = totals.reduce(|sums, own| [sums[0] + own[0], sums[1] + own[1]]);
    }

    // So many limits would only push those of other requests out of a cache.
    let context = Context { control: &Portion::new(control, count), store: &NoStore };
    let (done, reply_bytes) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let outcomes = map_parallel(control, count, |index| {
        control.checkpoint()?;
        let analyse = || analyse(&streams, index, &file, &asked, context);
        let outcome = match catch_unwind(AssertUnwindSafe(analyse)).unwrap_or_else(|_| Err(internal_error())) {
            Err(error) if error.code == Code::Overloaded => return Err(error),
            outcome => outcome,
        };
        let bytes = outcome.as_ref().map_or(0, |group| serde_json::to_vec(group).expect("replies serialise").len());
        if reply_bytes.fetch_add(bytes, Relaxed) + bytes > MOST_REPLY_BYTES {
            let detail = "The groups' entries would pass 32 MB. Send fewer groups in one file.";
            return Err(Error::new(Code::LimitExceeded, "/by", detail));
        }
        control.report_count("groups", done.fetch_add(1, Relaxed) + 1, count);
        Ok(outcome)
    })?;
    // A wrong option fails every group in the same words.
    if let Err(first) = &outcomes[0]
        && first.code == Code::InvalidParameter
        && outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(|error| error == first))
    {
        return Err(first.clone());
    }
    let entry = |(index, outcome): (usize, Result<Group>)| Group {
        name: streams.names[index].clone(),
        rows: streams.rows(index),
        ..outcome.unwrap_or_else(Group::failed)
    };
    let mut groups: Vec<Group> = outcomes.into_iter().enumerate().map(entry).collect();
    groups.sort_by(|one, other| one.state.cmp(&other.state).then(other.evidence().total_cmp(&one.evidence())));
    let summary = summary(&groups, file.by.as_deref().unwrap_or_default());
    Ok(GroupsReply { summary, groups, warnings, resolved: AnalyzeSettings { analysis: asked.analysis, file } })
}

fn analyse(
    streams: &Groups,
    index: usize,
    file: &SeriesOptions,
    asked: &AnalyzeSettings,
    context: Context,
) -> Result<Group> {
    let (mut file, mut warnings) = (SeriesOptions { has_mixed_streams: false, ..file.clone() }, Vec::new());
    let series = streams.read(index, &mut file, &mut warnings)?;
    let memory = Reservation::new(context.control);
    memory.raise_to(footprint::of_series(&series))?;
    let AnalyzeReply { analysis, running, series, warnings, .. } =
        of_series(Read { series, file, warnings }, asked, true, context)?;
    let are_counts = analysis.fit.process.of_values().is_some_and(|process| process.noise.is_counts());
    let lists = (&analysis.measurements.values[..], &analysis.measurements.levels[..]);
    let has_changed = stands_out_among(streams.names.len(), &analysis.findings, lists, are_counts);
    let state = match analysis.standing {
        _ if analysis.is_signalling => State::Signalling,
        _ if has_changed => State::Changed,
        Standing::Stable => State::Stable,
        _ => State::Doubtful,
    };
    let topics: &[Topic] = if analysis.is_signalling { &[Topic::Findings, Topic::Signals] } else { &[Topic::Findings] };
    Ok(Group {
        adjusted_verdict: Some(if has_changed { Verdict::Changed } else { Verdict::Stable }),
        standing: Some(analysis.standing),
        is_signalling: Some(analysis.is_signalling),
        state,
        overview: Some(Overview::new(&analysis, &series)),
        story: analysis.about(topics).join(" "),
        reason: analysis.reason,
        headline: analysis.headline,
        verdict: Some(analysis.verdict),
        summary: analysis.summary,
        findings: analysis.findings,
        episodes: analysis.episodes,
        baseline: Some(analysis.baseline),
        running: Some(running),
        warnings,
        ..Group::default()
    })
}

impl Group {
    fn failed(error: Error) -> Self {
        let story = format!("It could not be analysed. {error}");
        let (summary, error) = (vec![story.clone()], Some(error.into()));
        Self { headline: story.clone(), reason: story.clone(), summary, story, error, ..Self::default() }
    }

    fn evidence(&self) -> f64 {
        self.findings.iter().map(|finding| finding.evidence).fold(f64::MIN, f64::max)
    }

    fn verdict_word(&self) -> &'static str {
        match self.verdict {
            Some(Verdict::Changed) => "changed",
            Some(Verdict::Stable) => "stable",
            None => "failed",
        }
    }

    fn tile(&self) -> Figure {
        let title = format!("{}: {}", self.name, self.state.word());
        let shown = self.overview.as_ref().zip(self.baseline.as_ref());
        Figure {
            title,
            ..shown.map(|(overview, baseline)| overview.figure(baseline, &self.findings)).unwrap_or_default()
        }
    }
}

fn summary(groups: &[Group], by: &str) -> Vec<String> {
    let having = |test: &dyn Fn(&Group) -> bool| groups.iter().filter(|group| test(group)).count();
    let [signalling, failed, doubtful] =
        [State::Signalling, State::Failed, State::Doubtful].map(|state| having(&|group| group.state == state));
    let (changed, all) = (having(&|group| group.adjusted_verdict == Some(Verdict::Changed)), groups.len());
    let mut counts = format!("{} has {all} {}. ", quote(by), if all == 1 { "group" } else { "groups" });
    let signals = match signalling {
        0 => String::new(),
        1 => "One group's chart is signalling at its last point.".to_owned(),
        _ => format!("The charts of {signalling} groups are signalling at their last points."),
    };
    if changed == 0 && signalling > 0 {
        counts += &format!("{signals} ");
    }
    let none = if signalling + doubtful > 0 { "No clear change" } else { "No change" };
    counts += &match (changed, failed) {
        _ if failed == all => "None could be analysed.".to_owned(),
        (0, 0) if signalling > 0 => "No clear change stands out in the file as a whole.".to_owned(),
        (0, 0) => format!("{none} was found in any."),
        (_, 0) => format!("A change was found in {changed}."),
        (0, _) => format!("{failed} could not be analysed, and {} was found in the rest.", none.to_lowercase()),
        _ => format!("A change was found in {changed}, and {failed} could not be analysed."),
    };
    if changed > 0 && signalling > 0 {
        counts += &format!(" {signals}");
    }
    let by_chance = having(&|group| group.verdict != group.adjusted_verdict);
    let caution = format!(
        "Taken alone, {by_chance}{} would count as changed, but chance explains that among {all} groups.",
        if changed > 0 { " more" } else { "" }
    );
    [counts].into_iter().chain((by_chance > 0).then_some(caution)).collect()
}

impl Presentable for GroupsReply {
    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// A row for each finding, and one for each group without any.
    fn table(&self) -> Table {
        let mut table = Table::default();
        for group in &self.groups {
            let codes: Vec<&str> = group.warnings.iter().map(|warning| warning.code).collect();
            for finding in group.findings.iter().map(Some).chain(group.findings.is_empty().then_some(None)) {
                // Empty text keeps a column in the table, so that all are there whatever was found.
                let cell = |of: &dyn Fn(&Finding) -> Cell| [finding.map_or("".into(), of)];
                let time = |finding: &Finding| group.overview.as_ref().and_then(|overview| overview.time(finding.from));
                table
                    .column("group", [group.name.as_str()])
                    .column("rows", [group.rows as u64])
                    .column("verdict", [group.verdict_word()])
                    .column("finding", cell(&|finding| Cell::Text(findings::name(finding))))
                    .column("from", cell(&|finding| (finding.from as u64).into()))
                    .column("to", cell(&|finding| (finding.to as u64).into()))
                    .column("time", cell(&|finding| time(finding).unwrap_or_default().into()))
                    .column("before", cell(&|finding| finding.before.into()))
                    .column("after", cell(&|finding| finding.after.into()))
                    .column("episodes", [group.episodes.len() as u64])
                    .column("warnings", [Cell::Text(codes.join(" "))])
                    .column("error", [group.error.as_ref().map_or("", |error| &error.detail)])
                    .column("state", [group.state.word()]);
            }
        }
        table
    }

    fn figure(&self) -> Figure {
        let hidden = (self.groups.len() > MOST_DRAWN)
            .then(|| format!("The first {MOST_DRAWN} groups are drawn. The CSV has them all."));
        let key = "Each group has its own scale. The baseline is shaded, a dashed line is a change, and a ring is an outlier.";
        let name =
            self.groups.iter().find_map(|group| group.overview.as_ref()).map_or("Values", |overview| &overview.name);
        Figure {
            title: format!("{name}, by {}", self.resolved.file.by.as_deref().unwrap_or_default()),
            subtitle: self.summary.join(" "),
            tiles: self.groups.iter().take(MOST_DRAWN).map(Group::tile).collect(),
            notes: [key.to_owned()].into_iter().chain(hidden).collect(),
            ..Figure::default()
        }
    }

    fn headline(&self) -> Vec<String> {
        let mut paragraphs = self.summary.clone();
        let reading = self
            .groups
            .iter()
            .find(|group| group.error.is_none())
            .and_then(|group| group.summary.first().filter(|first| !group.story.starts_with(*first)));
        paragraphs.extend(reading.map(|reading| format!("All groups were read alike. {reading}")));
        for groups in self.groups.chunk_by(|one, other| one.state == other.state) {
            let state = groups[0].state;
            let (told, named) = groups.split_at(if state == State::Stable { 0 } else { groups.len().min(MOST_TOLD) });
            let doubt = |group: &Group| {
                if state == State::Doubtful && group.verdict == Some(Verdict::Changed) {
                    " (perhaps by chance)"
                } else {
                    ""
                }
            };
            paragraphs
                .extend(told.iter().map(|group| format!("{}{}: {}", quote(&group.name), doubt(group), group.story)));
            if !named.is_empty() {
                let names: Vec<String> = named.iter().map(|group| quote(&group.name)).collect();
                let state = if told.is_empty() { "Stable".to_owned() } else { format!("Also {}", state.word()) };
                paragraphs.push(format!("{state}: {}.", names.join(", ")));
            }
        }
        paragraphs.extend(self.groups_warnings());
        paragraphs.push(
            "For the whole analysis of one group, with its chart and warnings, set `group` to its name.".to_owned(),
        );
        paragraphs
    }

    fn short_table(&self) -> Option<Table> {
        None
    }

    fn page(&self) -> Page {
        let mut figure = self.figure();
        figure.tiles.truncate(MOST_PRINTED);
        figure.notes.truncate(1);
        figure
            .notes
            .extend((self.groups.len() > MOST_PRINTED).then(|| format!("The first {MOST_PRINTED} groups are drawn.")));
        let (stable, others): (Vec<&Group>, Vec<_>) =
            self.groups.iter().partition(|group| group.state == State::Stable);
        let mut table = Table::default();
        table.column("Group", others.iter().map(|group| group.name.as_str()));
        table.column("What happened", others.iter().map(|group| group.headline.as_str()));
        let mut names: Vec<String> = stable.iter().take(MOST_TOLD).map(|group| quote(&group.name)).collect();
        names.extend((stable.len() > MOST_TOLD).then(|| format!("and {} more", stable.len() - MOST_TOLD)));
        let stable = (!names.is_empty()).then(|| format!("No change was found in {}.", names.join(", ")));
        let tone = match self.groups[0].state {
            State::Signalling | State::Changed => Tone::Alarm,
            State::Failed | State::Doubtful => Tone::Doubtful,
            State::Stable => Tone::Calm,
        };
        Page {
            verdict: Some((self.summary.join(" "), tone)),
            sections: vec![Section { heading: "The groups", table: Some(table), paragraphs: Vec::from_iter(stable) }],
            subtitle: String::new(),
            ..Page::around(figure)
        }
    }
}

impl GroupsReply {
    /// Each kind of warning once, in the words of the first group that has it.
    fn groups_warnings(&self) -> Vec<String> {
        let mut kinds: Vec<(&Group, &Warning, usize)> = Vec::new();
        for (group, warning) in
            self.groups.iter().flat_map(|group| group.warnings.iter().map(move |warning| (group, warning)))
        {
            match kinds.iter_mut().find(|(_, known, _)| known.code == warning.code) {
                Some((first, _, others)) => *others += usize::from(first.name != group.name),
                None => kinds.push((group, warning, 0)),
            }
        }
        let tell = |(group, warning, others): (&Group, &Warning, usize)| {
            let others = if others == 0 { String::new() } else { format!(", and one like it for {others} more") };
            format!("Warning for {}{others}: {}", quote(&group.name), warning.message)
        };
        kinds.into_iter().map(tell).collect()
    }
}
