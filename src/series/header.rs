//! What a column's name says of its contents. The lists hold English and the commonest words of some other languages.

/// In the order in which they are tried: "defect rate" is a share, and "total defects" are events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Share,
    /// Of other columns, or a limit or target for them.
    Summary,
    Measure,
    /// Units that are bad, each once.
    Defectives,
    /// Of which a unit can have several.
    Events,
    Good,
    Exposure,
    Inspected,
    /// Things that are counted, and may as well be the size of another count.
    Volume,
    /// A count of something.
    Tally,
    /// A word such as "value", which says only that this is what the file is about.
    Reading,
    Unknown,
}

/// A star stands for any letters.
const MEANINGS: [(Meaning, &str); 11] = [
    (
        Meaning::Share,
        "% percent* pct rate ratio proportion fraction share per ppm dpmo dpu yield *quote *anteil prozent taux tasa porcent*",
    ),
    (
        Meaning::Summary,
        "mean average avg xbar bar median range sd std stdev stddev sigma variance min max minimum maximum target nominal \
        setpoint limit spec ucl lcl usl lsl mittel* spannweite soll* moyenne étendue media promedio rango",
    ),
    (
        Meaning::Measure,
        "time duration between since until age weight mass temp temperature pressure flow speed humidity voltage current power \
        diameter width height depth thickness density viscosity ph hardness strength torque level price cost sales revenue \
        open high low close score latency mm cm µm um kg mg ml ms sec secs seconds mins minutes minuten minutos wait waits delay downtime \
        uptime elapsed turnaround stay rpm bpm psi kpa systolic diastolic \
        *gewicht temperatur* *druck dauer durchmesser preis poids température pression prix peso presión precio",
    ),
    (
        Meaning::Defectives,
        "reject* defective* nonconforming fail failed fails bad nok nio ng scrap* rework* returned returns late \
        died deaths dead readmi* reopened positive positives abandoned damaged faulty ausschuss* fehlerhaft* defekt* rebut* \
        rejet* défectueu* rechaz* defectuos* scart* difettos* refug* afgekeurd 不良*",
    ),
    (
        Meaning::Events,
        "defect defects nonconformit* flaw* fault faults failures failure error errors fall falls infection* incident* \
        accident* injur* complaint* complication* event events scratch* crash* outage* breakdown* stoppage* alarms bugs \
        *fehler stürze unfälle infektion* reklamation* défauts chutes erreurs defectos errores caídas difetti",
    ),
    (Meaning::Good, "good ok io pass passed accepted conforming success* survived gut bons conformes buenos aceptad*"),
    (
        Meaning::Exposure,
        "*days *hours hrs years weeks months nights exposure area length km miles metres meters sqm population \
        opportunities *tage *stunden fläche jours journées heures días dias horas giorni",
    ),
    (
        Meaning::Inspected,
        "inspected checked tested examined audited sampled screened reviewed size samplesize denominator trials attempts \
        geprüft* geprueft* prüfmenge *umfang contrôlé* inspecté* taille inspeccionad* revisad* tamaño controllat* \
        ispezionat* inspecionad* gecontroleerd 検査*",
    ),
    (
        Meaning::Volume,
        "total units items parts pieces produced made built shipped output volume quantity qty sample samples cases patients \
        admissions attendances arrivals referrals discharges births operations surgeries procedures tests requests calls visits visitors orders invoices \
        transactions deliveries tickets stück* *menge gesamt",
    ),
    (Meaning::Tally, "count counts anzahl"),
    (Meaning::Reading, "value reading measurement result response y wert messwert valeur valor"),
];

pub const SUBGROUPS: &str = "subgroup* sample lot batch group wafer run stichprobe* probe los charge gruppe échantillon muestra \
                             lote subgrupo campione lotto amostra";
/// A reading's place in its subgroup.
pub const PLACES: &str = "piece part item reading measurement obs observation rep replicate repeat position point specimen cavity \
                          teil messung pièce pieza";
pub const STREAMS: &str = "machine* line ward host server plant factory hospital clinic department dept store branch region \
                           country city team product sensor device station instrument analyte service stream series metric \
                           maschine linie anlage ligne máquina maquina línea linea macchina";
pub const STAGES: &str = "stage phase trial baseline regime etapa fase";
/// Parts of the calendar, which come round again.
pub const CALENDAR: &str = "year quarter month week weekday day hour minute shift time jahr monat woche tag stunde schicht \
                            mois semaine jour mes semana día turno";

/// A name as its words in lower case. Digits are words of their own, and so is `%`.
pub struct Header {
    pub words: Vec<String>,
    pub meaning: Meaning,
}

impl Header {
    pub fn new(name: &str) -> Self {
        let mut header = Self { words: split(name), meaning: Meaning::Unknown };
        let is_denied = header.words.len() > 1 && header.has("not non nicht");
        header.meaning = match MEANINGS.iter().find(|(_, words)| header.has(words)).map(|(meaning, _)| *meaning) {
            Some(Meaning::Good) if is_denied => Meaning::Defectives,
            Some(Meaning::Share) => Meaning::Share,
            Some(Meaning::Exposure) => Meaning::Exposure,
            _ if has_unit(name) => Meaning::Measure,
            None if header.is("n") => Meaning::Inspected,
            None if header.is("r s") => Meaning::Summary,
            meaning => meaning.unwrap_or(Meaning::Unknown),
        };
        header
    }

    /// Whether any word is among the space-separated `known`.
    pub fn has(&self, known: &str) -> bool {
        let matches = |word: &str, known: &str| match (known.strip_prefix('*'), known.strip_suffix('*')) {
            (Some(end), _) => word.ends_with(end),
            (_, Some(start)) => word.starts_with(start),
            _ => word == known,
        };
        known.split(' ').any(|known| self.words.iter().any(|word| matches(word, known)))
    }

    /// Whether it is one of these words, and no more.
    pub fn is(&self, known: &str) -> bool {
        self.words.len() == 1 && self.has(known)
    }

    pub fn names_a_count(&self) -> bool {
        matches!(self.meaning, Meaning::Defectives | Meaning::Events | Meaning::Tally)
    }

    pub fn names_an_amount(&self) -> bool {
        matches!(self.meaning, Meaning::Share | Meaning::Summary | Meaning::Measure | Meaning::Exposure)
    }
}

/// As in "fill (g)", but not "rejects (pcs)", nor the "(3)" that tells equal names apart.
fn has_unit(name: &str) -> bool {
    let bracketed = name.strip_suffix([')', ']']).and_then(|rest| rest.rsplit_once(['(', '[']));
    bracketed.is_some_and(|(_, unit)| {
        let is_of_pieces =
            ["n", "d", "c", "x", "np", "no", "no.", "pcs", "ea", "qty", "stk", "y/n"].contains(&&*unit.to_lowercase());
        unit.chars().count() <= 3 && unit.contains(char::is_alphabetic) && !is_of_pieces
    })
}

fn split(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for c in name.chars() {
        let goes_on = (c.is_alphabetic() && last.is_alphabetic() && !(c.is_uppercase() && last.is_lowercase()))
            || (c.is_numeric() && last.is_numeric());
        match words.last_mut() {
            Some(word) if goes_on => word.extend(c.to_lowercase()),
            _ if c.is_alphanumeric() || c == '%' => words.push(c.to_lowercase().collect()),
            _ => {}
        }
        last = c;
    }
    words
}
