//! What a file's name says about its contents.
//!
//! Only whole words count, since the rest of a name is often the patient's: Patrick has no atrium, nor Silvia a left
//! ventricle. A word may be several terms run together, such as `leftatrium`.

use std::collections::BTreeSet;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hint {
    /// Heart muscle, whatever its shape.
    Myocardium,
    /// The left ventricle or a wall, which may also be said of a blood pool or an atrium.
    Ventricle,
    Vein,
    /// Neither arteries nor the ventricle's wall.
    OtherStructure,
}

const TERMS: [(Option<Hint>, &[&str]); 5] = [
    (Some(Hint::Myocardium), &["myo", "myocard", "myocardium", "myocardial", "myokard", "myocarde"]),
    (Some(Hint::Ventricle), &["lv", "wall"]),
    (Some(Hint::Vein), &["vein", "veins", "venous", "sinus"]),
    (
        Some(Hint::OtherStructure),
        &[
            "fat",
            "atrium",
            "atria",
            "atrial",
            "pericard",
            "pericardium",
            "pericardial",
            "pulmonary",
            "blood",
        ],
    ),
    // These say nothing, but are found run together with those that do.
    (
        None,
        &[
            "left",
            "right",
            "la",
            "ra",
            "rv",
            "heart",
            "cardiac",
            "coronary",
            "epi",
            "epicardial",
            "ventricle",
            "ventricular",
            "artery",
            "arteries",
            "trunk",
            "great",
            "pool",
            "appendage",
            "seg",
            "segment",
            "segmentation",
            "mesh",
            "mask",
            "model",
            "surface",
        ],
    ),
];
/// No run of terms is longer; the limit bounds the search.
const LONGEST_WORD: usize = 60;

/// For each name. A word that all of several names have tells none from another, and is probably the patient's.
pub fn hints(names: &[&str]) -> Vec<BTreeSet<Hint>> {
    let words: Vec<BTreeSet<String>> = names.iter().map(|name| words(name)).collect();
    let is_shared = |word: &String| words.len() > 1 && words.iter().all(|other| other.contains(word));
    let of_name = |own: &BTreeSet<String>| {
        let telling = own.iter().filter(|word| word.len() <= LONGEST_WORD && !is_shared(word));
        telling.filter_map(|word| as_terms(word)).flatten().collect()
    };
    words.iter().map(of_name).collect()
}

/// Split at whatever is no letter, and where a capital follows a small letter.
fn words(name: &str) -> BTreeSet<String> {
    let mut spaced = String::new();
    for (letter, before) in name.chars().zip(std::iter::once(' ').chain(name.chars())) {
        spaced.extend((letter.is_uppercase() && before.is_lowercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// In small letters. Digits stay with the letters before them, and a capital splits nothing, since LCx is one word.
pub fn words_and_numbers(name: &str) -> Vec<String> {
    let words = name
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}

/// `None` unless the whole word is made of terms.
fn as_terms(word: &str) -> Option<Vec<Hint>> {
    if word.is_empty() {
        return Some(Vec::new());
    }
    let mut terms = TERMS
        .iter()
        .flat_map(|&(hint, terms)| terms.iter().map(move |term| (hint, term)));
    terms.find_map(|(hint, term)| Some(hint.into_iter().chain(as_terms(word.strip_prefix(term)?)?).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(name: &str) -> Vec<Hint> {
        hints(&[name]).remove(0).into_iter().collect()
    }

    #[test]
    fn a_patients_name_says_nothing() {
        for name in [
            "Patrick",
            "Beatrice",
            "Fatima",
            "Silvia",
            "Wallace",
            "Myong",
            "Youngblood",
            "Veinberg",
            "pediatric",
        ] {
            assert_eq!(of(&format!("{name}_01.stl")), [], "{name}");
        }
        assert_eq!(of("Patrick_LV.stl"), [Hint::Ventricle]);
        assert_eq!(hints(&["Blood_LV.stl", "Blood_tree.stl"]), [BTreeSet::from([Hint::Ventricle]), BTreeSet::new()]);
    }

    #[test]
    fn terms_are_found_apart_and_run_together() {
        for name in [
            "left atrium.stl",
            "LeftAtrium.stl",
            "leftatrium2.obj",
            "heart_atrium_left.nii.gz",
            "EPICARDIALFAT.ply",
        ] {
            assert_eq!(of(name), [Hint::OtherStructure], "{name}");
        }
        assert_eq!(of("LVMyo.stl"), [Hint::Myocardium, Hint::Ventricle]);
        assert_eq!(of("coronaryveins.stl"), [Hint::Vein]);
    }
}
