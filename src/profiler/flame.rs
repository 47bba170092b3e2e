//! A profile as a flame graph: one SVG file, with no script.

use std::fmt::Write;

use super::Profiler;
use crate::history::calls::routine_name;
use crate::source::markup;

const WIDTH: f64 = 1200.0;
const ROW: usize = 20;
const CHARACTER_WIDTH: f64 = 7.3;
const HEADING_ROWS: usize = 2;

pub(crate) fn flame_graph(profiler: &Profiler) -> String {
    let (nodes, totals) = (&profiler.nodes, profiler.totals());
    let scale = WIDTH / totals[0].max(1) as f64;
    // A node comes after its parent, so one pass places them all: (depth, left edge, where its next child goes).
    let mut places = vec![(0, 0, 0); nodes.len()];
    for (number, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent {
            let (depth, _, left) = places[parent];
            (places[number], places[parent].2) = ((depth + 1, left, left), left + totals[number]);
        }
    }
    let visible = || (0..nodes.len()).filter(|&number| totals[number] as f64 * scale >= 0.2);
    let height = (visible().map(|number| places[number].0).max().unwrap_or(0) + 1 + HEADING_ROWS) * ROW;
    let title = markup(&format!("{}: {} steps", profiler.program.sources.main().name, totals[0]));
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" font-family=\"monospace\" font-size=\"12\">\n\
         <title>{title}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fffdf7\"/>\n<text x=\"4\" y=\"20\" font-size=\"15\">{title}</text>\n"
    );
    for number in visible() {
        let ((depth, left, _), name) = (places[number], routine_name(&profiler.program.ir, nodes[number].entry));
        let (x, y, width) = (left as f64 * scale, height - (depth + 1) * ROW, totals[number] as f64 * scale);
        let hue = 10 + (nodes[number].entry as u32).wrapping_mul(2_654_435_761) % 40;
        let label: String = name.chars().take(((width - 6.0) / CHARACTER_WIDTH) as usize).collect();
        let _ = writeln!(
            svg,
            "<g><title>{}: {} steps ({:.1}%)</title><rect x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"{}\" fill=\"hsl({hue},90%,68%)\" stroke=\"#fffdf7\"/>\
             <text x=\"{:.1}\" y=\"{}\">{}</text></g>",
            markup(&name),
            totals[number],
            100.0 * width / WIDTH,
            ROW - 1,
            x + 3.0,
            y + 14,
            markup(&label)
        );
    }
    svg + "</svg>\n"
}
