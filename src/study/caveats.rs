//! What may make the figure wrong, in few enough words to stand beside it.

use super::case::Case;
use crate::anatomy;
use crate::notice::Notice;
use crate::territory::Region;

/// Less than this share of a figure, or this many grams, is within what the supply models differ by.
const LEAST_DOUBTFUL_SHARE: f64 = 0.15;
const LEAST_DOUBTFUL_G: f64 = 2.0;

pub struct Caveat {
    pub headline: String,
    /// The whole of it.
    pub notice: Notice,
}

impl Case {
    /// What concerns the present obstructions, and then every serious notice.
    pub fn caveats(&self) -> Vec<Caveat> {
        let serious = self.notices.iter().filter(|notice| notice.is_serious).cloned();
        let all = self.unlikely_supply().into_iter().chain(serious);
        all.map(|notice| Caveat { headline: notice.headline().into(), notice })
            .collect()
    }

    /// Geometry gives the septum to whatever runs nearest, also to a branch of the right ventricle.
    fn unlikely_supply(&self) -> Option<Notice> {
        let (analysis, at_risk) = (&self.analysis, self.at_risk());
        let spans = anatomy::non_supplying(&analysis.vessels).into_iter();
        let unlikely = spans.fold(Region::default(), |all, nodes| all.union(&at_risk.within(nodes)));
        let (doubtful_g, whole_g) = (analysis.muscle(&unlikely)?.mass_g, analysis.muscle(&at_risk)?.mass_g);
        let message = format!(
            "{doubtful_g:.1} g of the figure go to vessels that seldom feed the left ventricle. They are the left main, \
             the proximal RCA and right-ventricular or atrial branches, which the supply preset switches off."
        );
        (doubtful_g > LEAST_DOUBTFUL_G.max(LEAST_DOUBTFUL_SHARE * whole_g))
            .then(|| Notice::new("unlikely-supply", message).serious())
    }
}
