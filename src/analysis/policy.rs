//! The constants that decide a verdict, a baseline or a promise, each with its reason.

// Which changes are found. The penalty of each kind of change is in `Penalties`.

/// Fewer values show nothing.
pub const FEWEST_FOR_FINDINGS: usize = 8;
/// Of outliers, and of lasting changes. The strongest are kept.
pub const MOST_FINDINGS: usize = 25;
/// More changes of spread than this are how the series behaves, and only the largest is listed.
pub const MOST_SPREAD_CHANGES: usize = 4;
/// A value that changes no more often than this is a setting, and not a reading.
pub const MOST_SETTING_CHANGES: usize = 4;
/// A finding that beats chance by less deviance than this could well be chance.
pub const FIRM_EVIDENCE: f64 = 3.0;
/// Fewer values at another level are outliers.
pub const SHORTEST_LEVEL: usize = 3;
/// Fewer values cannot tell a slope from a step.
pub const SHORTEST_SLOPE: usize = 10;
/// Fewer values say too little about a variance, and a few wild ones are outliers.
pub const SHORTEST_SPREAD: usize = 8;
/// In deviance: what a jump must gain over the best bend.
pub const JUMP_PENALTY: f64 = 10.0;
/// A series must be this long to be taken as wandering. A shorter one cannot tell that from one climb.
pub const SHORTEST_WANDERING: usize = 50;
/// A correlation is believed only as far as it leaves the series the worth of so many independent values.
pub const FEWEST_EFFECTIVE: f64 = 8.0;
/// In deviance: what a random walk often gains from being given a level, and from each change in that.
pub const SEEMING_LEVEL: f64 = 5.0;
pub const SEEMING_CHANGE: f64 = 4.0;
/// In standard deviations of the usual values. A value this far out is reported, however long the tails of the others.
pub const ALWAYS_WILD: f64 = 30.0;
/// Those of the t laws that may excuse far values. A longer tail than the last would excuse anything.
pub const TAIL_DEGREES: [f64; 3] = [10.0, 6.0, 3.0];
/// In deviance: what each of those costs more than the one before, so that a tail is no longer than the values demand.
pub const LONGER_TAIL: f64 = 1.0;
/// In deviance. Long tails give few false steps, so their outliers may have more of the 5 %.
pub const LONG_TAIL_ALLOWANCE: f64 = 1.0;
/// Of the penalty of a change of spread, for the ranks to confirm it. They have less power than the values.
pub const RANK_PENALTY_SHARE: f64 = 0.85;
/// The coefficient of variation of a true rate from point to point. More than this is events, and no overdispersion.
pub const MOST_RATE_VARIATION: f64 = 1.2;
/// In deviance: what the end of a cluster of counts must gain over a rate that stays high.
pub const CLEAR_END: f64 = 7.0;
/// An excursion is over when no more than this share of its height is left.
pub const LEFT_OF_EXCURSION: f64 = 0.33;
/// A finding matters by its size times this power of its length, up to that factor. So a lasting step of 2 outranks a
/// lone value at 5, and none outranks a value that is over three times as far out.
pub const LENGTH_POWER: f64 = 1.0 / 3.0;
pub const MOST_LENGTH_FACTOR: f64 = 3.0;
/// In standard errors: for the pace of a wandering series.
pub const CLEAR_PACE: f64 = 3.5;
/// A long series shows smaller changes of spread, which are of no use to anyone.
pub const LEAST_SPREAD_RATIO: f64 = 1.2;
/// In a wandering series, a jump that is undone within so many values was an outlier.
pub const LONGEST_REBOUND: usize = 3;
/// A value has a mass of its own if it has this share of the rows, and so many times those of any other value.
pub const LEAST_MASS: f64 = 0.08;
pub const MASS_OVER_NEXT: usize = 3;
/// So few departures from a constant are events. More of them are how the series behaves.
pub const MOST_LONE_DEPARTURES: usize = 3;
/// Departures that are typically within so many steps of the gauge are rounding, and the usual account holds.
pub const ROUNDING_STEPS: f64 = 2.5;
/// In standard errors: for the mean of a series that is mostly constant.
pub const CLEAR_MOVE: f64 = 3.0;
/// One value is to blame for a wild subgroup if the others have less than so many times the usual standard deviation.
pub const USUAL_SD_RATIO: f64 = 1.8;

// What is beyond doubt without a model. A gap is from the farthest of the other values, in ranges of those.

/// For a single value. Even t noise with 3 degrees of freedom leaves so wide a gap in about one file of 100.
pub const LONE_GAP: f64 = 2.0;
/// For the median of a stretch of at least so many values.
pub const SUSTAINED_GAP: f64 = 0.5;
pub const SHORTEST_SUSTAINED: usize = 5;
/// The same, times the root of the stretch's length over that of the rest, which is how far a random walk gets.
pub const WANDERING_GAP: f64 = 1.4;
/// Fewer values have no range to speak of.
pub const FEWEST_OUTSIDE: usize = 4;
/// A gauge is stuck if it shows one value so many times, and if that is this unlikely, in deviance, by its other repeats.
pub const SHORTEST_STUCK: usize = 8;
pub const STUCK_DEVIANCE: f64 = 16.0;
/// More such runs are how the series behaves.
pub const MOST_STUCK_RUNS: usize = 4;

/// A few dozen values can hide this much skewness, which a lone value must outdo to count among many groups.
pub const HIDDEN_SKEWNESS: f64 = 0.45;

// Several variables.

/// In points. Two views may place the start of one change this far apart, beyond their ranges.
pub const SAME_TIME: usize = 2;
/// In deviance. Views that are this close to the best cannot be told from it.
pub const AS_LIKELY: f64 = 4.0;
/// The deviance of a short series has heavier tails than χ², so at this length the penalty is doubled. Empirical.
const SHORT_ROWS: f64 = 15.0;
/// The p-value, over all variables, below which a test fails. A warning in every twentieth file would be ignored.
pub const CORRELATION_LEVEL: f64 = 0.02;
/// Lower, since the skewness of a short sample has longer tails than the normal law that it is judged by.
pub const SKEWNESS_LEVEL: f64 = 0.005;
/// In standard errors of Mardia's kurtosis, whose own law has a long upper tail.
pub const HEAVY_TAILS: f64 = 3.0;
/// As a share of a variable's standard deviation. A weaker season does the chart little harm, and may be chance.
pub const STRONG_SEASON: f64 = 0.5;
/// Of a variable's variance. With less of its own, what is left of it is usually rounding.
pub const LEAST_OWN_SHARE: f64 = 1e-4;

// Seasons.

/// The chance of a false season among the periods of the calendar, and among all others.
pub const CALENDAR_LEVEL: f64 = 0.006;
pub const SEARCH_LEVEL: f64 = 0.003;
/// The whole cycles needed where the period is known, and where it has to be found.
pub const KNOWN_CYCLES: f64 = 2.0;
pub const SEARCHED_CYCLES: f64 = 3.0;
/// Fewer cannot tell a season from chance.
pub const FEWEST_FOR_CYCLES: usize = 12;

// Whether whole numbers are counts.

/// In standard errors. Independent counts are taken as measurements about once in a hundred files.
pub const CLEARLY_NOT_COUNTS: f64 = 2.8;
/// A long series shows smaller departures from independent counts, which a chart hardly feels.
pub const SLIGHT_CORRELATION: f64 = 0.1;
pub const SLIGHT_INFLATION: f64 = 0.25;
/// Counts of a lower mean take too few values for a continuous law.
pub const RARE_MEAN: f64 = 2.0;
/// Beyond these means a continuous law fits about as well: for a column that is named as counts, and for any other.
pub const MOST_NAMED_MEAN: f64 = 100.0;
pub const MOST_UNNAMED_MEAN: f64 = 25.0;
/// Whole minutes or grams can look like overdispersed counts. So unnamed ones must be small, and not wildly dispersed.
pub const MOST_OVERDISPERSED_MEAN: f64 = 5.0;
pub const MOST_UNNAMED_VARIANCE_RATIO: f64 = 10.0;
/// A larger value than this is no outbreak among small counts, and so has its say on the kind.
pub const LARGEST_OUTBREAK: f64 = 1000.0;
/// Points with events. Fewer of them can be evenly spaced by chance, which the test for a season does not allow for.
pub const FEWEST_FOR_SEASON: usize = 16;

// The baseline and its model.

/// A fit needs 10 values. A default baseline has so many, beside its outliers, if the series has.
pub const SHORTEST_BASELINE: usize = 10;
/// A default baseline without any event is lengthened to hold so many, if the series has them.
pub const FEWEST_EVENTS: f64 = 3.0;
/// A shorter baseline rules out so little that limits wide enough for every model would never signal.
pub const SHORTEST_FOR_DOUBT: usize = 30;

/// The check of a model fails where its p-value is below this, and the misfit is large enough to matter: this gap between
/// the distribution functions, or this correlation between neighbours.
pub const CHECK_LEVEL: f64 = 0.002;
pub const PLAIN_GAP: f64 = 0.06;
pub const PLAIN_CORRELATION: f64 = 0.2;
/// A default baseline has at least this share of the file, up to so many rows, unless no steady stretch has.
pub const LEAST_BASELINE: (f64, usize) = (0.05, 200);
/// In standard deviations. A lone outlier that is nearer may as well be the end of a long tail.
pub const MILD_OUTLIER: f64 = 6.5;
/// A shorter file gets no analysis.
pub const FEWEST_ROWS: usize = 5;

// The chart and its promise.

/// Their 90 % point then has a coverage within 1.5 % of that.
pub const POSTERIOR_DRAWS: usize = 400;
/// A long tail is known only through the family that was fitted, and the posterior draws understate it. With all of
/// the doubt used up, a promise of 90 % held for 86 % of lognormal baselines.
pub const DOUBT_USED_IF_SKEWED: f64 = 0.8;
/// Likewise where most draws have t noise. With all of it used up, the promise held for 73 % of baselines with 5 df.
pub const DOUBT_USED_IF_LONG_TAILED: f64 = 0.55;
/// On a shorter baseline, that would be spent on correlation, and could double the delay.
pub const SHORTEST_FOR_TAILS: usize = 80;
/// Of the false alarms. With a fifth, a wild point needs about 4 standard deviations, and a small shift takes 4 % longer.
pub const SHEWHART_SHARE: f64 = 0.2;
/// No limit is farther from the centre than so many times the baseline's farthest value: for normal noise, for long
/// tails, and for skewed noise or counts. A chart with wider limits would pass values that nobody could overlook.
pub const SYMMETRIC_REACH: f64 = 1.75;
pub const LONG_TAILED_REACH: f64 = 2.5;
pub const SKEWED_REACH: f64 = 4.0;
/// The same for a mild outlier that was left out of the baseline.
pub const SCREENED_REACH: f64 = 1.3;
/// It may always be so many times as far as that for normal values from a baseline of the same length.
pub const NORMAL_REACH: f64 = 1.5;
/// Of the false alarms. A draw on which a limit at the reach gives more is not served. The second is for skewed
/// noise, whose other side needs a share of its own.
pub const WILD_POINTS_AT_MOST: [f64; 2] = [0.7, 0.5];
/// Of the doubt that is allowed, at least this share is left to the draws that are served.
pub const DOUBT_LEFT_TO_REST: f64 = 0.6;
/// A promise that holds less often is none.
pub const LEAST_PROMISE: f64 = 0.5;
/// Of the false alarms, for the spread within subgroups.
pub const SPREAD_SHARE: f64 = 0.2;
/// The search for a shift that a chart can notice ends here. Any chart that works at all sees it at once.
pub const LARGEST_SHIFT: f64 = 16.0;
/// In standard errors of the baseline's mean. The limits that allow for that error hide a smaller shift.
pub const LEAST_SHIFT_IN_ERRORS: f64 = 5.3;
/// So many signals are put down to chance unless it gives them less often than this.
pub const CHANCE_LEVEL: f64 = 0.05;
/// A chart with a memory may go on signalling for fewer points than this after one false alarm.
pub const FEWEST_STEADY_SIGNALS: usize = 10;

/// What each part of an explanation costs, in deviance.
///
/// Whatever can happen at any of n points costs 2·ln n, which keeps its chance in a stable series the same at every
/// length. The constants share about 5 % among the kinds; `cargo bench --bench stories` measures it.
#[derive(Clone, Copy)]
pub struct Penalties {
    /// A boundary between levels.
    pub step: f64,
    /// Of the first segment, and of one whose start is already paid for.
    pub first_slope: f64,
    pub slope: f64,
    pub outlier: f64,
    /// More, since it can have any of several lengths.
    pub burst: f64,
    /// A stretch of counts, of any length, at a rate of its own. Counts have no changes of spread to pay for.
    pub cluster: f64,
    pub spread: f64,
    /// A parameter of the noise: a correlation, or the length of its tails.
    pub parameter: f64,
    /// More, since it has a side and a degree to choose.
    pub skew: f64,
    /// Variation of counts beyond what the sizes explain. It is cheap, since it is common and would else be told as findings.
    pub dispersion: f64,
    /// Variation of subgroup means beyond what the values within the subgroups explain.
    pub lots: f64,
}

/// What a finding must gain beyond its penalty where so many series of this length share the chance of a false one.
/// Each factor of e in the tries costs 2 in deviance.
pub fn penalty_of_tries(tries: usize, length: usize) -> f64 {
    2.0 * (tries as f64).ln() * (1.0 + SHORT_ROWS / length as f64)
}

impl Penalties {
    pub fn new(length: usize) -> Self {
        let (length, log) = (length as f64, (length as f64).ln());
        // The deviance of a short series has heavier tails than χ².
        let short = 1.0 + 2.0 / length;
        Self {
            step: short * (2.0 * log + 4.5),
            first_slope: short * (log + 4.5),
            slope: log + 1.5,
            outlier: short * (2.0 * log + 5.0),
            burst: short * (2.0 * log + 9.0),
            cluster: short * (2.0 * log + 6.5),
            spread: short * (2.0 * log + 5.0),
            parameter: log,
            skew: log + 2.0,
            dispersion: 2.0,
            lots: 3.0,
        }
    }
}
