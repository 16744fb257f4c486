//! The words of a name, and the terms that they stand for.

/// A class of words that mean the same. [`TERMS`] lists their spellings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Coronary,
    Graft,
    Artery,
    Aorta,
    Vein,
    Sinus,
    Muscle,
    Wall,
    Scar,
    Side,
    Ventricle,
    LeftVentricle,
    RightVentricle,
    Right,
    Blood,
    Atrium,
    Lesion,
    Other,
    Organ,
    Result,
    /// A word that has no meaning of its own, but is found run together with words that do.
    Filler,
}

const TERMS: [(Term, &str); 21] = [
    (
        Term::Coronary,
        "coronary coronaries koronar circumflex diagonal marginal ramus intermedius posterolateral cflx",
    ),
    (Term::Graft, "graft grafts bypass"),
    (Term::Artery, "artery arteries arterial arterie arterien branch branches vessel vessels lumen"),
    (Term::Aorta, "aorta aortic valsalva"),
    (Term::Vein, "vein veins venous vena vene venen cava venacava"),
    (Term::Sinus, "sinus"),
    (Term::Muscle, "myo myocard myocardium myocardial myokard myocarde miocardio septum"),
    (Term::Wall, "wall muscle"),
    (Term::Scar, "scar infarct infarction fibrosis fibrotic edema oedema mvo reflow lge enhancement"),
    (Term::Side, "epi epicardium epicardial endo endocardium endocardial"),
    (Term::Ventricle, "ventricle ventricles ventricular"),
    (Term::LeftVentricle, "lv"),
    (Term::RightVentricle, "rv"),
    (Term::Right, "right"),
    (Term::Blood, "blood pool cavity chamber"),
    (Term::Atrium, "atrium atria atrial appendage auricle"),
    (
        Term::Other,
        "fat adipose pericard pericardium pericardial pericoronary perfusion pcat calc calcium calcification calcifications calcified \
         plaque plaques stent stents cusp cusps leaflet valve annulus papillary trabeculae thrombus centerline centreline \
         catheter",
    ),
    (Term::Lesion, "stenosis lesion occlusion cto aneurysm"),
    (Term::Result, "territory territories risk"),
    (
        Term::Organ,
        "pulmonary lung lungs liver spleen stomach esophagus oesophagus trachea bronchus airway \
         airways rib ribs vertebra vertebrae sternum costal cartilages spinal scapula clavicula humerus kidney pancreas \
         gallbladder colon duodenum bowel adrenal thyroid autochthon diaphragm carotid subclavian brachiocephalic iliac bone \
         bones skin",
    ),
    (
        Term::Filler,
        "left la ra heart cardiac trunk great seg segment segmentation mesh mask model surface ascending descending anterior posterior main root",
    ),
];
/// Abbreviations of coronary arteries and grafts. They count only as whole words, never run together with others.
const CORONARY_INITIALS: &str = "lad lcx cx rca lca lm lmca lmb pda plb plv lpda rpda lplb rplb om diag svg lima rima";
/// Words that say which part of a tree a vessel is.
const VESSEL_QUALIFIERS: &str = "ri septal conus main stem anterior posterior descending interventricular obtuse acute lateral proximal prox mid \
    middle distal dist first second third st nd rd of the to and tree trees node nodal perforator saphenous mammary internal";
/// No word that is made of terms is longer; the limit bounds the search.
const MAX_WORD_LENGTH: usize = 60;

/// Beside these words, an L or an R is a side, as in radiotherapy's `Ventricle_R`. Elsewhere it may be an initial.
const SIDED_WORDS: &str = "ventricle coronary pda plb";

#[derive(Clone)]
pub struct Words(Vec<Word>);

#[derive(Clone, PartialEq)]
struct Word {
    /// In lower case.
    text: String,
    /// The digits that follow its letters at once.
    number: Option<u32>,
    /// The terms that are run together in it, with their spellings; empty unless the whole word is made of terms.
    terms: Vec<(Term, &'static str)>,
}

fn is_in(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|known| known == word)
}

impl Words {
    /// A word ends at each non-letter, and where a capital follows a lower-case letter.
    pub fn of(name: &str) -> Self {
        let mut spaced = String::new();
        for (letter, before) in name.chars().zip(std::iter::once(' ').chain(name.chars())) {
            let starts_word =
                letter.is_uppercase() && before.is_lowercase() || letter.is_alphabetic() && before.is_numeric();
            spaced.extend(starts_word.then_some(' '));
            spaced.extend(letter.to_lowercase());
        }
        let parts = spaced.split(|letter: char| !letter.is_alphanumeric());
        let parts = parts.map(|part| part.split_at(part.find(char::is_numeric).unwrap_or(part.len())));
        let parts: Vec<(&str, &str)> = parts.filter(|(text, _)| !text.is_empty()).collect();
        let word = |(index, &(text, digits)): (usize, &(&str, &str))| {
            let is_sided = parts[index.saturating_sub(1)..parts.len().min(index + 2)]
                .iter()
                .any(|(other, _)| is_in(SIDED_WORDS, other));
            let text = match text {
                "l" if is_sided => "left",
                "r" if is_sided => "right",
                other => other,
            };
            let terms = match text {
                _ if is_in(CORONARY_INITIALS, text) => Some(vec![(Term::Coronary, "")]),
                _ if text.len() <= MAX_WORD_LENGTH => split_into_terms(text),
                _ => None,
            };
            Word {
                text: text.into(),
                number: digits.parse().ok(),
                terms: terms.unwrap_or_default(),
            }
        };
        Self(parts.iter().enumerate().map(word).collect())
    }

    pub fn without_shared(&self, all: &[Self]) -> Self {
        let is_own = |word: &&Word| !all.iter().all(|other| other.0.contains(word));
        Self(self.0.iter().filter(is_own).cloned().collect())
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn has(&self, term: Term) -> bool {
        self.0.iter().flat_map(|word| &word.terms).any(|&(own, _)| own == term)
    }

    pub fn says(&self, text: &str) -> bool {
        self.0
            .iter()
            .any(|word| word.text == text || word.terms.iter().any(|&(_, spelling)| spelling == text))
    }

    pub fn says_any(&self, list: &str) -> bool {
        list.split_whitespace().any(|text| self.says(text))
    }

    pub fn number_after(&self, list: &str) -> Option<u32> {
        self.0
            .iter()
            .filter(|word| is_in(list, &word.text))
            .find_map(|word| word.number)
    }

    pub fn are_all_known(&self) -> bool {
        let is_known =
            |word: &Word| word.text.len() == 1 || !word.terms.is_empty() || is_in(VESSEL_QUALIFIERS, &word.text);
        self.0.iter().all(is_known) && !self.has(Term::Lesion)
    }
}

fn split_into_terms(word: &str) -> Option<Vec<(Term, &'static str)>> {
    if word.is_empty() {
        return Some(Vec::new());
    }
    let mut terms = TERMS
        .iter()
        .flat_map(|&(term, spellings)| spellings.split_whitespace().map(move |spelling| (term, spelling)));
    terms.find_map(|(term, spelling)| {
        Some([vec![(term, spelling)], split_into_terms(word.strip_prefix(spelling)?)?].concat())
    })
}
