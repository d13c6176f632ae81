//! Pictures as anti-aliased PNG.
//!
//! Plotters' bitmap backend leaves wide lines and polygons jagged, and sets letters on whole
//! pixels. [`Smooth`] works out how much of each pixel a shape covers, and has it blend that.

use std::io;

use ab_glyph::{ScaleFont, point};
use ab_glyph_rasterizer::Rasterizer;
use plotters::prelude::{BitMapBackend, IntoDrawingArea};
use plotters_backend::text_anchor::{HPos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingBackend, DrawingErrorKind,
};

use super::{Picture, UNITS_PER_PIXEL, font};

/// Dots to a pixel each way: 290 to the inch across a page.
const ZOOM: f64 = 2.0;
const DOTS_PER_UNIT: f32 = (ZOOM / UNITS_PER_PIXEL) as f32;

pub(in crate::report) fn png(picture: &impl Picture) -> io::Result<Vec<u8>> {
    let (width, height) = picture.size();
    let (width, height) = ((ZOOM * width) as u32, (ZOOM * height) as u32);
    let dots = width as usize * height as usize;
    let mut rgb = vec![255; 3 * dots];
    let bitmap = BitMapBackend::with_buffer(&mut rgb, (width, height));
    let area = Smooth { bitmap, cover: vec![0; dots], touched: Vec::new() }.into_drawing_area();
    picture.paint(&area).map_err(io::Error::other)?;
    drop(area);

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.set_filter(png::Filter::Up);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&rgb)?;
    writer.finish()?;
    Ok(bytes)
}

struct Smooth<'a> {
    bitmap: BitMapBackend<'a>,
    /// How much of each dot the stroke in hand covers, out of 255; zero between strokes.
    cover: Vec<u8>,
    /// The dots that it covers at all.
    touched: Vec<BackendCoord>,
}

type Drawn<'a> = Result<(), DrawingErrorKind<<BitMapBackend<'a> as DrawingBackend>::ErrorType>>;

fn in_dots((x, y): BackendCoord) -> (f32, f32) {
    (x as f32 * DOTS_PER_UNIT, y as f32 * DOTS_PER_UNIT)
}

impl<'a> Smooth<'a> {
    fn blend(&mut self, dot: BackendCoord, colour: BackendColor, cover: f32) -> Drawn<'a> {
        let alpha = colour.alpha * f64::from(cover.min(1.0));
        self.bitmap.draw_pixel(dot, BackendColor { alpha, ..colour })
    }

    /// Covers all within `radius` of the segment from `a` to `b`.
    fn cover_segment(&mut self, a: (f32, f32), b: (f32, f32), radius: f32) {
        let (width, height) = self.bitmap.get_size();
        let (dx, dy, reach) = (b.0 - a.0, b.1 - a.1, radius + 0.5);
        let inverse_square = 1.0 / (dx * dx + dy * dy).max(1e-6);
        // The dots whose centres lie within reach of an interval.
        let near = |p: f32, q: f32, end: u32| {
            (p.min(q) - reach + 0.5) as u32..((p.max(q) + reach + 0.5) as u32).min(end)
        };
        for row in near(a.1, b.1, height) {
            let y = row as f32 + 0.5 - a.1;
            let x_at = |y: f32| a.0 + dx * (y / dy).clamp(0.0, 1.0);
            let (p, q) = if dy == 0.0 { (a.0, b.0) } else { (x_at(y - reach), x_at(y + reach)) };
            for column in near(p, q, width) {
                let x = column as f32 + 0.5 - a.0;
                let along = ((x * dx + y * dy) * inverse_square).clamp(0.0, 1.0);
                let (off_x, off_y) = (x - along * dx, y - along * dy);
                let cover = (255.0 * (reach - (off_x * off_x + off_y * off_y).sqrt())) as u8;
                let known = &mut self.cover[row as usize * width as usize + column as usize];
                if *known == 0 && cover > 0 {
                    self.touched.push((column as i32, row as i32));
                }
                *known = cover.max(*known);
            }
        }
    }

    /// Draws a line with round ends and corners, blending each dot once.
    fn stroke(&mut self, path: &[BackendCoord], width: u32, colour: BackendColor) -> Drawn<'a> {
        let radius = width as f32 * DOTS_PER_UNIT / 2.0;
        for pair in path.windows(2) {
            self.cover_segment(in_dots(pair[0]), in_dots(pair[1]), radius);
        }
        let row_length = self.bitmap.get_size().0 as usize;
        while let Some((x, y)) = self.touched.pop() {
            let cover = std::mem::take(&mut self.cover[y as usize * row_length + x as usize]);
            self.blend((x, y), colour, f32::from(cover) / 255.0)?;
        }
        Ok(())
    }
}

impl<'a> DrawingBackend for Smooth<'a> {
    type ErrorType = <BitMapBackend<'a> as DrawingBackend>::ErrorType;

    fn get_size(&self) -> (u32, u32) {
        let (width, height) = self.bitmap.get_size();
        ((width as f32 / DOTS_PER_UNIT) as u32, (height as f32 / DOTS_PER_UNIT) as u32)
    }

    fn ensure_prepared(&mut self) -> Drawn<'a> {
        self.bitmap.ensure_prepared()
    }

    fn present(&mut self) -> Drawn<'a> {
        self.bitmap.present()
    }

    fn draw_pixel(&mut self, at: BackendCoord, colour: BackendColor) -> Drawn<'a> {
        self.stroke(&[at, at], 1, colour)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn<'a> {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn<'a> {
        self.stroke(&Vec::from_iter(path), style.stroke_width(), style.color())
    }

    /// Always filled.
    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        _fill: bool,
    ) -> Drawn<'a> {
        self.stroke(&[centre, centre], 2 * radius, style.color())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn<'a> {
        let corners: Vec<(f32, f32)> = corners.into_iter().map(in_dots).collect();
        let bounds = |pick: fn(&(f32, f32)) -> f32| {
            let whole = || corners.iter().map(|corner| pick(corner) as i32);
            (whole().min().unwrap_or(0), whole().max().unwrap_or(0) + 2)
        };
        let ((left, right), (top, bottom)) = (bounds(|c| c.0), bounds(|c| c.1));
        let mut shape = Rasterizer::new((right - left) as usize, (bottom - top) as usize);
        let local = |&(x, y): &(f32, f32)| point(x - left as f32, y - top as f32);
        for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            shape.draw_line(local(from), local(to));
        }
        let (colour, mut drawn) = (style.color(), Ok(()));
        shape.for_each_pixel_2d(|x, y, cover| {
            if cover > 0.02 && drawn.is_ok() {
                drawn = self.blend((left + x as i32, top + y as i32), colour, cover);
            }
        });
        drawn
    }

    /// Sets text where plotters' SVG backend has a browser set it.
    fn draw_text<S: BackendTextStyle>(
        &mut self,
        text: &str,
        style: &S,
        at: BackendCoord,
    ) -> Drawn<'a> {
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
        let (font, (left, top)) = (font::sized(em), in_dots(at));
        let (colour, turn, mut drawn) = (style.color(), style.transform(), Ok(()));
        for mut glyph in text.chars().map(|c| font.scaled_glyph(c)) {
            glyph.position = point(pen, baseline);
            pen += font.h_advance(glyph.id);
            let Some(outline) = font.outline_glyph(glyph) else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, cover| {
                let (x, y) = turn.transform(corner.x as i32 + x as i32, corner.y as i32 + y as i32);
                if cover > 0.02 && drawn.is_ok() {
                    drawn = self.blend((left as i32 + x, top as i32 + y), colour, cover);
                }
            });
        }
        drawn
    }
}
