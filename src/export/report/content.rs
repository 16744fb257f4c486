//! All that a report is made from.

use super::view::Stills;
use crate::image::GreyWindow;
use crate::presentation::{MapColouring, MapStyle, Scheme};
use crate::study::Case;
use crate::territory::Region;

pub struct Content<'a> {
    pub case: &'a Case,
    pub stills: Stills,
    pub scheme: Scheme,
    /// `None` for the usual one of the scan.
    pub window: Option<GreyWindow>,
}

impl Content<'_> {
    pub(super) fn map_style(&self, colouring: MapColouring) -> MapStyle {
        MapStyle {
            colouring,
            scheme: self.scheme,
            at_risk: self.case.at_risk(),
            preview: Region::default(),
            focus: None,
            pressure: None,
        }
    }
}
