//! What the name of a file, a label or a group says about its contents.
//!
//! Only whole words count, since the rest of a name is often the patient's: Patrick has no atrium, nor Silvia a left
//! ventricle. A word may be several terms run together, such as `leftatrium`.

#[cfg(test)]
mod tests;
mod words;

use words::{Term, Words};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// The lumen of coronary arteries or of their grafts.
    Coronary,
    /// An artery or vessel of no stated kind.
    Artery,
    Aorta,
    Vein,
    /// The left ventricle's muscle, whatever its shape.
    Myocardium,
    Scar,
    /// The endocardium or the epicardium, as a sheet or as a filled body.
    WallSurface,
    /// Ambiguous: the name is used for both the wall and the blood pool.
    LeftVentricle,
    Cavity,
    RightVentricle,
    /// A part of the heart that is neither lumen nor ventricle: calcium, a valve, an atrium.
    Other,
    /// Another organ, or the output of an analysis, such as a territory.
    Unrelated,
}

/// One coronary artery, as a name gives it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NamedArtery {
    LeftMain,
    Lad,
    Lcx,
    Rca,
    Ramus,
    Pda { is_left: bool },
    Plb { is_left: bool },
    Diagonal(u32),
    Marginal(u32),
}

/// All that a name says.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Name {
    pub meaning: Option<Meaning>,
    /// `None` unless it names exactly one artery, and nothing beside it or in it.
    pub artery: Option<NamedArtery>,
    /// Whether it is the aorta at the heart, without the coronaries.
    pub is_aortic_root: bool,
    /// Whether every word is one for vessels. An unknown word may mean something beside the vessel, as in "CAC_LAD".
    pub is_plain_vessel: bool,
}

/// The highest plausible number of a diagonal or an obtuse marginal.
const MAX_BRANCH_NUMBER: u32 = 6;

impl Name {
    pub fn of_label(name: &str) -> Self {
        let words = Words::of(name);
        let name = Self::of_words(&words);
        let is_branch = name.is_plain_vessel && words.says_any("d ri septal conus");
        Self {
            meaning: name.meaning.or(is_branch.then_some(Meaning::Coronary)),
            ..name
        }
    }

    /// A word that occurs in all of several names is ignored: it does not tell them apart, and is probably the patient's
    /// name or the case's code.
    pub fn of_files(names: &[&str]) -> Vec<Self> {
        let all: Vec<Words> = names.iter().map(|name| Words::of(name)).collect();
        let is_several = names.iter().any(|name| *name != names[0]);
        let of_name = |own: &Words| {
            let name = Self::of_words(&if is_several { own.without_shared(&all) } else { own.clone() });
            // "Right" says which coronary, even if every file is one.
            let is_rca = name.meaning.is_none()
                && Self::of_words(own).artery == Some(NamedArtery::Rca)
                && own.without_shared(&all).says("right");
            Self {
                artery: name.artery.or(is_rca.then_some(NamedArtery::Rca)),
                ..name
            }
        };
        all.iter().map(of_name).collect()
    }

    fn of_words(words: &Words) -> Self {
        let is_beside = [
            Term::Result,
            Term::Other,
            Term::Lesion,
            Term::Vein,
            Term::Sinus,
            Term::Graft,
            Term::Muscle,
        ];
        let is_beside = is_beside.into_iter().any(|term| words.has(term)) || words.says_any("svg lima rima ima");
        let arteries = if is_beside || words.says_any("branch branches") {
            Vec::new()
        } else {
            arteries(words)
        };
        let is_aorta = words.says("aorta") || words.says("aortic") && words.says("root");
        let has_more = words.says_any("coronary coronaries arteries tree trees lca with descending desc");
        Self {
            meaning: Meaning::of_words(words),
            artery: arteries.first().copied().filter(|_| arteries.len() == 1 && !is_aorta),
            is_aortic_root: is_aorta && !is_beside && !has_more && arteries.is_empty(),
            is_plain_vessel: words.are_all_known(),
        }
    }
}

fn arteries(words: &Words) -> Vec<NamedArtery> {
    let (says, any) = (|word: &str| words.says(word), |list: &str| words.says_any(list));
    let is_left = any("left lpda lplb");
    let numbered = |stems: &str| {
        words
            .number_after(stems)
            .filter(|number| (1..=MAX_BRANCH_NUMBER).contains(number))
    };
    // Alone, these letters are a vessel. In a longer name they may be a case's code.
    let is_short = words.count() <= 2;
    let named = [
        (any("lm lmca") || says("left") && says("main")).then_some(NamedArtery::LeftMain),
        (says("lad") || says("anterior") && any("descending interventricular")).then_some(NamedArtery::Lad),
        any("lcx cx cflx circumflex").then_some(NamedArtery::Lcx),
        (says("rca") || says("right") && says("coronary")).then_some(NamedArtery::Rca),
        (says("ramus") || says("ri") && is_short).then_some(NamedArtery::Ramus),
        (any("pda lpda rpda") || says("posterior") && says("descending")).then_some(NamedArtery::Pda { is_left }),
        any("plb lplb rplb").then_some(NamedArtery::Plb { is_left }),
        numbered(if is_short { "d diag diagonal" } else { "diag diagonal" }).map(NamedArtery::Diagonal),
        numbered("om").map(NamedArtery::Marginal),
    ];
    named.into_iter().flatten().collect()
}

impl Meaning {
    /// Whether this is known to be neither the arteries nor the left ventricle's wall.
    pub fn is_other_structure(self) -> bool {
        matches!(self, Self::Vein | Self::Cavity | Self::RightVentricle | Self::Other | Self::Unrelated)
    }

    fn of_words(words: &Words) -> Option<Self> {
        let (has, says) = (|term: Term| words.has(term), |word: &str| words.says(word));
        let is_ventricle = has(Term::Ventricle) || has(Term::LeftVentricle);
        let is_vessel = has(Term::Coronary) || has(Term::Artery);
        let is_trunk = says("left") && says("main") || says("descending") && (says("anterior") || says("posterior"));
        Some(match () {
            _ if has(Term::Result) => Self::Unrelated,
            _ if has(Term::Organ) && !(has(Term::Coronary) || has(Term::Muscle) || is_ventricle) => Self::Unrelated,
            _ if has(Term::Other) && !has(Term::Muscle) || has(Term::Wall) && (is_vessel || has(Term::Aorta)) => {
                Self::Other
            }
            _ if has(Term::Graft) => Self::Coronary,
            _ if has(Term::Vein) || has(Term::Sinus) && !has(Term::Artery) && !has(Term::Aorta) => Self::Vein,
            _ if has(Term::Coronary) || is_trunk => Self::Coronary,
            _ if has(Term::Aorta) && !says("arteries") => Self::Aorta,
            _ if has(Term::Artery) && !(says("lumen") && (is_ventricle || has(Term::RightVentricle))) => Self::Artery,
            _ if has(Term::Atrium) => Self::Other,
            _ if has(Term::Scar) => Self::Scar,
            _ if has(Term::Side) && !has(Term::RightVentricle) && !has(Term::Right) => Self::WallSurface,
            _ if has(Term::RightVentricle) && !has(Term::LeftVentricle) => Self::RightVentricle,
            _ if has(Term::Right) && !says("left") && (is_ventricle || has(Term::Muscle) || has(Term::Side)) => {
                Self::RightVentricle
            }
            _ if has(Term::Muscle) || has(Term::Wall) && is_ventricle => Self::Myocardium,
            _ if has(Term::Blood) || has(Term::Artery) => Self::Cavity,
            _ if is_ventricle || has(Term::Wall) => Self::LeftVentricle,
            _ => return None,
        })
    }
}
