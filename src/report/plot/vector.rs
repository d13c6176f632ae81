//! Pictures as compact SVG.

use std::fmt::Write;
use std::io;

use plotters::prelude::{IntoDrawingArea, SVGBackend};

use super::{Picture, units};

/// Attributes that are set once at the root, in place of those that plotters sets on every element.
const INHERITED: &str = "font-family=\"DejaVu Sans,Helvetica,Arial,sans-serif\" \
                         stroke-linecap=\"round\" stroke-linejoin=\"round\"";

pub(in crate::report) fn svg(picture: &impl Picture) -> io::Result<String> {
    let (width, height) = picture.size();
    let size = (units(width) as u32, units(height) as u32);
    let mut drawn = String::new();
    let area = SVGBackend::with_string(&mut drawn, size).into_drawing_area();
    picture.paint(&area).map_err(io::Error::other)?;
    drop(area);

    let (across, down) = size;
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {across} {down}\" {INHERITED}>\n\
         <rect width=\"{across}\" height=\"{down}\" fill=\"#fff\"/>\n"
    );
    // Plotters writes a tag to a line, its own root first, and escapes < and " in text.
    let lines: Vec<&str> = drawn.lines().skip(1).collect();
    let style = |line| polyline(line).map(|(style, _)| style);
    for run in lines.chunk_by(|a, b| style(*a).is_some() && style(*a) == style(*b)) {
        match style(run[0]) {
            Some(style) => join(&mut svg, style, run),
            None => svg += &run[0].replace(" font-family=\"sans-serif\"", ""),
        }
        svg.push('\n');
    }
    Ok(svg.replace(" opacity=\"1\"", ""))
}

/// The style attributes and the points of a polyline's tag.
fn polyline(tag: &str) -> Option<(&str, &str)> {
    tag.strip_prefix("<polyline ")?
        .strip_suffix("\"/>")?
        .split_once(" points=\"")
}

/// Writes polylines of one style, such as a line's dashes, as one path of relative steps.
fn join(svg: &mut String, style: &str, polylines: &[&str]) {
    svg.extend(["<path ", style, " d=\""]);
    let mut last = (0, 0);
    for (_, points) in polylines.iter().filter_map(|tag| polyline(tag)) {
        for (index, (x, y)) in points.split(' ').filter_map(point).enumerate() {
            let lead = if index == 0 { 'm' } else { ' ' };
            // Writing to a string cannot fail.
            let _ = write!(svg, "{lead}{} {}", x - last.0, y - last.1);
            last = (x, y);
        }
    }
    *svg += "\"/>";
}

/// Parses the "x,y" of a polyline's point.
fn point(pair: &str) -> Option<(i32, i32)> {
    let (x, y) = pair.split_once(',')?;
    x.parse().ok().zip(y.parse().ok())
}
