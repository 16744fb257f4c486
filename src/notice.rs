//! What the user is told about every repair, guess and fallback.

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// More places than this would only clutter the view.
const MOST_PLACES: usize = 60;

/// A clause with fewer bytes, such as the name of an input before a colon, does not say what happened.
const SHORTEST_HEADLINE: usize = 30;

/// Never holds a file's name or header, which may identify the patient.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Notice {
    /// Stable and kebab-case; `docs/input.md` lists them.
    pub code: String,
    pub message: String,
    /// Whether the figures may be wrong because of it, as opposed to a routine repair.
    pub is_serious: bool,
    pub places: Vec<DVec3>,
}

impl Notice {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.into(),
            message: message.into(),
            is_serious: false,
            places: Vec::new(),
        }
    }

    /// With a mark if it is serious. The message is left out, since it may hold a name that the user gave a vessel.
    pub fn code_for_log(&self) -> String {
        format!("{}{}", self.code, if self.is_serious { "!" } else { "" })
    }

    /// The first clause of the message, which says what happened without the consequence or the remedy.
    pub fn headline(&self) -> &str {
        let breaks = ["; ", ": ", ", and ", ", so "].into_iter();
        let clause_ends = breaks.flat_map(|mark| self.message.match_indices(mark));
        let ends = clause_ends
            .filter(|&(at, _)| at >= SHORTEST_HEADLINE)
            .chain(self.message.match_indices(". "));
        let end = ends.map(|(at, _)| at).min().unwrap_or(self.message.len());
        self.message[..end].trim_end_matches('.')
    }

    pub fn serious(self) -> Self {
        self.serious_if(true)
    }

    pub fn serious_if(self, is_serious: bool) -> Self {
        Self { is_serious, ..self }
    }

    pub fn at(self, places: impl IntoIterator<Item = DVec3>) -> Self {
        let places: Vec<DVec3> = places.into_iter().collect();
        let stride = places.len().div_ceil(MOST_PLACES).max(1);
        Self { places: places.into_iter().step_by(stride).collect(), ..self }
    }
}

/// "1 hole", "2 holes".
pub fn counted(count: usize, noun: &str) -> String {
    let ending = if noun.ends_with("ch") { "es" } else { "s" };
    format!("{count} {noun}{}", if count == 1 { "" } else { ending })
}
