//! The colours of a picture, each named by a byte, so that its PNG is small and quick to make.

use plotters_backend::BackendColor;

/// The steps of opacity between clear and solid. A judgement: more smooth the edges, but fill the
/// palette sooner.
const STEPS: usize = 10;
const MAX_COLOURS: usize = 256;
/// A new colour must differ from all others, summed over its channels, by this divided by the
/// places left. A judgement, which trades exact colours now against room for later ones.
const LAST_GAP: usize = 1500;

type Rgb = [u8; 3];

/// An indexed palette, which begins with white at 0 and gains the colours that blending gives.
pub(super) struct Palette {
    colours: Vec<Rgb>,
    inks: Vec<Blends>,
}

/// What one ink makes of each colour at each opacity, as far as that was needed.
struct Blends {
    ink: Rgb,
    known: Vec<[Option<u8>; STEPS + 1]>,
}

/// A colour to draw with, on one palette.
#[derive(Clone, Copy)]
pub(super) struct Ink {
    index: usize,
    /// The steps of opacity where it covers a dot wholly.
    strength: f32,
}

impl Palette {
    pub fn new() -> Self {
        Self {
            colours: vec![[255; 3]],
            inks: Vec::new(),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        self.colours.as_flattened()
    }

    pub fn ink(&mut self, colour: BackendColor) -> Ink {
        let ink = colour.rgb.into();
        let index = self
            .inks
            .iter()
            .position(|blends| blends.ink == ink)
            .unwrap_or_else(|| {
                self.inks.push(Blends {
                    ink,
                    known: vec![[None; STEPS + 1]; MAX_COLOURS],
                });
                self.inks.len() - 1
            });
        Ink {
            index,
            strength: STEPS as f32 * colour.alpha as f32,
        }
    }

    /// Lays ink over the share `cover` of a dot.
    #[inline]
    pub fn blend(&mut self, dot: &mut u8, ink: Ink, cover: f32) {
        let step = usize::from((cover * ink.strength + 0.5) as u8).min(STEPS);
        let known = self.inks[ink.index].known[usize::from(*dot)][step];
        *dot = known.unwrap_or_else(|| self.learn(*dot, ink.index, step));
    }

    #[cold]
    fn learn(&mut self, under: u8, ink: usize, step: usize) -> u8 {
        let below = self.colours[usize::from(under)];
        let above = self.inks[ink].ink;
        let mix = |i: usize| usize::from(below[i]) * (STEPS - step) + usize::from(above[i]) * step;
        let blended = self.name([0, 1, 2].map(|i| (mix(i) / STEPS) as u8));
        self.inks[ink].known[usize::from(under)][step] = Some(blended);
        blended
    }

    /// The index of a colour, or of the nearest one. The fuller the palette, the farther a colour
    /// must be from all others to get a place of its own.
    fn name(&mut self, colour: Rgb) -> u8 {
        // The gap above the index, so that one minimum finds both.
        let mut least = u32::MAX;
        for (index, known) in self.colours.iter().enumerate() {
            let apart = |i: usize| (i32::from(known[i]) - i32::from(colour[i])).unsigned_abs();
            least = least.min(((apart(0) + apart(1) + apart(2)) << 8) | index as u32);
        }
        let gap = least as usize >> 8;
        let nearest = least as u8;
        let taken = self.colours.len();
        if taken == MAX_COLOURS || gap <= LAST_GAP / (MAX_COLOURS - taken) {
            return nearest;
        }
        self.colours.push(colour);
        taken as u8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_pen_keeps_its_colour_after_thousands_of_blends() {
        let mut palette = Palette::new();
        let pens = [
            (30, 20, 60),
            (95, 60, 160),
            (125, 135, 150),
            (175, 195, 60),
            (213, 94, 0),
        ];
        let inks = pens.map(|rgb| palette.ink(BackendColor { rgb, alpha: 1.0 }));
        let mut dot = 0;
        for n in 0..20_000_usize {
            dot = if n % 5 == 0 { 0 } else { dot };
            palette.blend(&mut dot, inks[n * n / 7 % 4], (n * 31 % 97) as f32 / 96.0);
        }
        palette.blend(&mut dot, inks[4], 1.0);
        assert_eq!(palette.colours[usize::from(dot)], [213, 94, 0]);
    }
}
