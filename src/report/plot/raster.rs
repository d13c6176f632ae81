//! Pictures as anti-aliased PNG.
//!
//! Plotters' bitmap backend leaves wide lines and polygons jagged, and sets letters on whole
//! pixels. [`Canvas`] is a backend that works out how much of each dot a shape covers.

use std::convert::Infallible;
use std::io;

use ab_glyph::{ScaleFont, point};
use ab_glyph_rasterizer::Rasterizer;
use plotters::prelude::IntoDrawingArea;
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use super::palette::{Ink, Palette};
use super::{Picture, UNITS_PER_PIXEL, font};

/// Dots to a pixel each way: 290 to the inch across a page.
const ZOOM: f64 = 2.0;
const DOTS_PER_UNIT: f32 = (ZOOM / UNITS_PER_PIXEL) as f32;

pub(in crate::report) fn png(picture: &impl Picture) -> io::Result<Vec<u8>> {
    let (width, height) = picture.size();
    let width = (ZOOM * width) as u32;
    let height = (ZOOM * height) as u32;
    let size = width as usize * height as usize;
    let dots = vec![0; size];
    let cover = vec![0; size];
    let mut canvas = Canvas {
        width,
        height,
        dots,
        palette: Palette::new(),
        cover,
        touched: Vec::new(),
    };
    picture
        .paint(&(&mut canvas).into_drawing_area())
        .map_err(io::Error::other)?;

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(canvas.palette.bytes());
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&canvas.dots)?;
    writer.finish()?;
    Ok(bytes)
}

struct Canvas {
    width: u32,
    height: u32,
    /// Each dot's colour in the palette, row by row.
    dots: Vec<u8>,
    palette: Palette,
    /// How much of each dot the stroke in hand covers, out of 255; zero between strokes.
    cover: Vec<u8>,
    /// The dots that the stroke in hand covers at all.
    touched: Vec<usize>,
}

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

/// Below this length in dots, a segment is mostly the corners that it shares with its neighbours.
const SHORT: f32 = 12.0;

fn in_dots((x, y): BackendCoord) -> (f32, f32) {
    (x as f32 * DOTS_PER_UNIT, y as f32 * DOTS_PER_UNIT)
}

/// Visits the dots of a canvas that lie within `radius` of the segment from `a` to `b`, with the
/// share of each that does.
fn near_segment(
    (width, height): (u32, u32),
    [a, b]: [(f32, f32); 2],
    radius: f32,
    mut visit: impl FnMut(usize, f32),
) {
    let dx = b.0 - a.0;
    let dy = b.1 - a.1;
    let reach = radius + 0.5;
    let length = (dx * dx + dy * dy).sqrt().max(1e-3);
    let (cos, sin) = if (dx, dy) == (0.0, 0.0) {
        (1.0, 0.0)
    } else {
        (dx / length, dy / length)
    };
    // A row meets the line at a.0 + slope y, and is within reach for `half` either side of that.
    let (slope, half) = if dy == 0.0 {
        (0.0, f32::MAX)
    } else {
        (dx / dy, reach / sin.abs())
    };
    let left = a.0.min(b.0) - reach;
    let right = a.0.max(b.0) + reach;
    let centred = |from: f32, to: f32, end: u32| (from + 0.5) as u32..((to + 0.5) as u32).min(end);
    for row in centred(a.1.min(b.1) - reach, a.1.max(b.1) + reach, height) {
        let y = row as f32 + 0.5 - a.1;
        let middle = a.0 + slope * y;
        for column in centred(left.max(middle - half), right.min(middle + half), width) {
            let x = column as f32 + 0.5 - a.0;
            let along = x * cos + y * sin;
            let across = y * cos - x * sin;
            let distance = match along {
                ..0.0 => (across * across + along * along).sqrt(),
                _ if along > length => (across * across + (along - length).powi(2)).sqrt(),
                _ => across.abs(),
            };
            visit(
                row as usize * width as usize + column as usize,
                (reach - distance).min(1.0),
            );
        }
    }
}

impl Canvas {
    #[inline(always)]
    fn blend(&mut self, (x, y): BackendCoord, ink: Ink, cover: f32) {
        if cover > 0.02 && (x as u32) < self.width && (y as u32) < self.height {
            let dot = &mut self.dots[y as usize * self.width as usize + x as usize];
            self.palette.blend(dot, ink, cover.min(1.0));
        }
    }

    /// Draws a line with round ends and corners. A curve's short segments blend each dot once.
    fn stroke(&mut self, path: &[BackendCoord], width: u32, colour: BackendColor) -> Drawn {
        let size = (self.width, self.height);
        let radius = width as f32 * DOTS_PER_UNIT / 2.0;
        let Self {
            dots,
            palette,
            cover,
            touched,
            ..
        } = self;
        let ink = palette.ink(colour);
        for pair in path.windows(2) {
            let [a, b] = [pair[0], pair[1]].map(in_dots);
            if (b.0 - a.0).abs().max((b.1 - a.1).abs()) > SHORT {
                near_segment(size, [a, b], radius, |i, share| {
                    palette.blend(&mut dots[i], ink, share)
                });
            } else {
                near_segment(size, [a, b], radius, |i, share| {
                    if cover[i] == 0 {
                        touched.push(i);
                    }
                    cover[i] = cover[i].max((255.0 * share) as u8);
                });
            }
        }
        for i in touched.drain(..) {
            palette.blend(
                &mut dots[i],
                ink,
                f32::from(std::mem::take(&mut cover[i])) / 255.0,
            );
        }
        Ok(())
    }
}

impl DrawingBackend for &mut Canvas {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (
            (self.width as f32 / DOTS_PER_UNIT) as u32,
            (self.height as f32 / DOTS_PER_UNIT) as u32,
        )
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, at: BackendCoord, colour: BackendColor) -> Drawn {
        self.stroke(&[at, at], 1, colour)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.stroke(&Vec::from_iter(path), style.stroke_width(), style.color())
    }

    /// Draws a disc, whatever `_fill` says.
    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        _fill: bool,
    ) -> Drawn {
        self.stroke(&[centre, centre], 2 * radius, style.color())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        let corners: Vec<(f32, f32)> = corners.into_iter().map(in_dots).collect();
        let bounds = |pick: fn(&(f32, f32)) -> f32| {
            let whole = || corners.iter().map(|corner| pick(corner) as i32);
            (whole().min().unwrap_or(0), whole().max().unwrap_or(0) + 2)
        };
        let (left, right) = bounds(|c| c.0);
        let (top, bottom) = bounds(|c| c.1);
        let mut shape = Rasterizer::new((right - left) as usize, (bottom - top) as usize);
        let local = |&(x, y): &(f32, f32)| point(x - left as f32, y - top as f32);
        for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            shape.draw_line(local(from), local(to));
        }
        let ink = self.palette.ink(style.color());
        let mut x = left;
        let mut y = top;
        shape.for_each_pixel(|_, cover| {
            self.blend((x, y), ink, cover);
            (x, y) = if x + 1 == right {
                (left, y + 1)
            } else {
                (x + 1, y)
            };
        });
        Ok(())
    }

    /// Sets text where plotters' SVG backend has a browser set it.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let em = style.size() / font::SIZE_PER_EM * f64::from(DOTS_PER_UNIT);
        let mut pen = match style.anchor().h_pos {
            HPos::Left => 0.0,
            HPos::Center => -0.5 * font::width(text, em),
            HPos::Right => -font::width(text, em),
        } as f32;
        let baseline = match style.anchor().v_pos {
            VPos::Top => 0.76 * em,
            VPos::Center => 0.27 * em,
            VPos::Bottom => -0.27 * em,
        }
        .round() as f32;
        let font = font::sized(em);
        let (left, top) = in_dots(at);
        let ink = self.palette.ink(style.color());
        let turn = style.transform();
        for mut glyph in text.chars().map(|c| font.scaled_glyph(c)) {
            glyph.position = point(pen, baseline);
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else {
                continue;
            };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, cover| {
                let (x, y) = turn.transform(corner.x as i32 + x as i32, corner.y as i32 + y as i32);
                self.blend((left as i32 + x, top as i32 + y), ink, cover);
            });
        }
        Ok(())
    }
}
