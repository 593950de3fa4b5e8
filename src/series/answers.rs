//! The words in which files give a yes or a no, and a pass or a failure.

/// The event first. Words of one table are synonyms.
const ANSWERS: &str = "yes/no y/n true/false t/f 1/0 1.0/0.0 ja/nein j/n oui/non sí/no si/no sim/não wahr/falsch vrai/faux \
                       verdadero/falso positive/negative pos/neg";
const VERDICTS: &str = "fail/pass failed/passed nok/ok ng/ok ko/ok not_ok/ok nio/io n.i.o./i.o. bad/good reject/accept \
                        rejected/accepted defective/good failure/success error/ok no-go/go nogo/go nonconforming/conforming \
                        schlecht/gut";
const LONGEST: usize = 13;

#[derive(Clone, Copy)]
pub struct Answer {
    /// A pass or a failure, rather than a yes or a no.
    pub is_verdict: bool,
    /// A failure, or a yes.
    pub is_event: bool,
    pub opposite: &'static str,
}

pub fn find(text: &str) -> Option<Answer> {
    static KNOWN: std::sync::LazyLock<Vec<(&str, Answer)>> = std::sync::LazyLock::new(|| {
        let pairs = [(ANSWERS, false), (VERDICTS, true)].into_iter().flat_map(|(table, is_verdict)| {
            table.split(' ').filter_map(|pair| pair.split_once('/')).map(move |pair| (pair, is_verdict))
        });
        let both = |((event, other), is_verdict)| {
            [(event, other, true), (other, event, false)]
                .map(|(word, opposite, is_event)| (word, Answer { is_verdict, is_event, opposite }))
        };
        pairs.flat_map(both).collect()
    });
    let word = (text.len() <= LONGEST).then(|| text.to_lowercase().replace(' ', "_"))?;
    KNOWN.iter().find(|(known, _)| *known == word).map(|(_, answer)| *answer)
}
