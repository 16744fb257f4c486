//! A calm look with one accent colour, dark or light.

use std::sync::Arc;

use coraxis_export::presentation::fonts;
use coraxis_export::presentation::palette::Rgb;
use egui::{Color32, FontData, FontFamily, FontId, Stroke, TextStyle, Theme, vec2};

#[derive(Clone, Copy)]
pub struct Colours {
    pub backdrop: Color32,
    pub panel: Color32,
    pub raised: Color32,
    pub line: Color32,
    pub text: Color32,
    pub faint: Color32,
    pub accent: Color32,
    pub warning: Color32,
}

const DARK: Colours = Colours {
    backdrop: Color32::from_rgb(14, 17, 22),
    panel: Color32::from_rgb(24, 28, 35),
    raised: Color32::from_rgb(38, 44, 54),
    line: Color32::from_rgb(48, 55, 66),
    text: Color32::from_rgb(226, 230, 236),
    faint: Color32::from_rgb(144, 153, 167),
    accent: Color32::from_rgb(104, 190, 232),
    warning: Color32::from_rgb(246, 184, 84),
};

const LIGHT: Colours = Colours {
    backdrop: Color32::from_rgb(226, 231, 237),
    panel: Color32::from_rgb(249, 250, 252),
    raised: Color32::from_rgb(231, 235, 240),
    line: Color32::from_rgb(205, 211, 219),
    text: Color32::from_rgb(24, 29, 36),
    faint: Color32::from_rgb(92, 101, 114),
    accent: Color32::from_rgb(12, 108, 166),
    warning: Color32::from_rgb(168, 84, 0),
};

/// The colour of the ring round a lesion. It is drawn on the heart, so it is the same in both themes.
pub const LESION: Color32 = DARK.warning;
/// The colour of a calcification's mark, on the plot and on the scan.
pub const CALCIUM: Color32 = Color32::from_rgb(64, 186, 204);

pub fn colours(ui: &egui::Ui) -> Colours {
    if ui.visuals().dark_mode { DARK } else { LIGHT }
}

pub fn colour([red, green, blue]: Rgb) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

pub fn rgb(colour: Color32) -> Rgb {
    [colour.r(), colour.g(), colour.b()]
}

pub fn bold(size: f32) -> FontId {
    // Fonts arrive one frame after they are installed, and a named family must not be used before then. Nothing here
    // needs a monospaced font, so that family stands in for bold.
    FontId::new(size, FontFamily::Monospace)
}

pub fn install(context: &egui::Context, is_light: bool) {
    let mut definitions = egui::FontDefinitions::default();
    for (name, data, family) in [
        ("Inter", fonts::REGULAR, FontFamily::Proportional),
        ("Inter SemiBold", fonts::BOLD, FontFamily::Monospace),
    ] {
        definitions
            .font_data
            .insert(name.into(), Arc::new(FontData::from_static(data)));
        definitions.families.entry(family).or_default().insert(0, name.into());
    }
    context.set_fonts(definitions);
    for (theme, colours) in [(Theme::Dark, DARK), (Theme::Light, LIGHT)] {
        context.style_mut_of(theme, |style| restyle(style, colours));
    }
    choose(context, is_light);
}

pub fn choose(context: &egui::Context, is_light: bool) {
    context.set_theme(if is_light { Theme::Light } else { Theme::Dark });
}

fn restyle(style: &mut egui::Style, colours: Colours) {
    style.text_styles = [
        (TextStyle::Small, FontId::proportional(11.5)),
        (TextStyle::Body, FontId::proportional(13.0)),
        (TextStyle::Button, FontId::proportional(13.0)),
        (TextStyle::Monospace, FontId::proportional(13.0)),
        (TextStyle::Heading, bold(17.0)),
    ]
    .into();
    (style.spacing.item_spacing, style.spacing.button_padding) = (vec2(8.0, 6.0), vec2(9.0, 4.0));
    style.spacing.interact_size.y = 22.0;
    style.interaction.selectable_labels = false;
    // Scroll bars are always visible, since nothing else shows that a list continues.
    style.spacing.scroll = egui::style::ScrollStyle::thin();
    style.animation_time = 0.0;
    let visuals = &mut style.visuals;
    (visuals.panel_fill, visuals.window_fill, visuals.extreme_bg_color) =
        (colours.panel, colours.panel, colours.backdrop);
    visuals.faint_bg_color = colours.raised.gamma_multiply(0.4);
    (visuals.weak_text_color, visuals.warn_fg_color) = (Some(colours.faint), colours.warning);
    visuals.window_stroke = Stroke::new(1.0, colours.line);
    visuals.selection.bg_fill = colours.panel.lerp_to_gamma(colours.accent, 0.26);
    visuals.selection.stroke = Stroke::new(1.0, colours.text);
    visuals.text_cursor.blink = false;
    let widgets = &mut visuals.widgets;
    let hover = colours.raised.lerp_to_gamma(colours.faint, 0.18);
    for (state, fill) in [
        (&mut widgets.inactive, colours.raised),
        (&mut widgets.hovered, hover),
        (&mut widgets.active, hover),
        (&mut widgets.open, hover),
    ] {
        (state.bg_fill, state.weak_bg_fill, state.fg_stroke.color) =
            (fill.lerp_to_gamma(colours.faint, 0.12), fill, colours.text);
        (state.bg_stroke, state.corner_radius, state.expansion) = (Stroke::NONE, 4.into(), 0.0);
    }
    // This stroke also marks the widget that has the keyboard focus.
    widgets.active.bg_stroke = Stroke::new(1.5, colours.accent);
    (widgets.noninteractive.fg_stroke.color, widgets.noninteractive.bg_stroke.color) = (colours.text, colours.line);
}
