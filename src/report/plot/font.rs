//! The typeface, which is built in so that plots are the same on every machine.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScale, PxScaleFont, ScaleFont};
use plotters::style::{FontDesc, FontFamily, FontStyle, RGBColor, TextStyle};

use super::UNITS_PER_PIXEL;
use crate::report::text::printable;

/// Plotters' font sizes are this multiple of the em.
pub(super) const SIZE_PER_EM: f64 = 1.24;

static DEJAVU: LazyLock<FontRef> = LazyLock::new(|| {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the built-in font is well formed")
});

/// The font with an em of so many pixels.
pub(super) fn sized(em: f64) -> PxScaleFont<&'static FontRef<'static>> {
    let height = DEJAVU.height_unscaled() / DEJAVU.units_per_em().unwrap_or(1.0);
    DEJAVU.as_scaled(PxScale::from(em as f32 * height))
}

/// The width of `text` in pixels. The faces that an SVG falls back on are narrower.
pub(super) fn width(text: &str, em: f64) -> f64 {
    let font = sized(em);
    text.chars()
        .map(|c| f64::from(font.h_advance(font.glyph_id(c))))
        .sum()
}

/// `text` made printable, and cut short if it is wider than `room`.
pub(super) fn fitted(text: &str, em: f64, room: f64) -> String {
    let text = printable(text);
    if width(&text, em) <= room {
        return text;
    }
    let mut used = width("…", em);
    let fits = |c: &char| {
        used += width(c.encode_utf8(&mut [0; 4]), em);
        used <= room
    };
    text.chars().take_while(fits).chain(['…']).collect()
}

pub(super) fn style(em: f64, colour: &RGBColor) -> TextStyle<'static> {
    let size = em * UNITS_PER_PIXEL * SIZE_PER_EM;
    FontDesc::new(FontFamily::SansSerif, size, FontStyle::Normal).color(colour)
}
