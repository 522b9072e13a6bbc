//! Draws the times, with a panel for each kind of delay.

use plotters::prelude::*;

/// The kind of delay, and for each size the time of each list that took part.
pub type Panel = (&'static str, Vec<(usize, [Option<f64>; 4])>);

const COLOURS: [RGBColor; 4] =
    [RGBColor(204, 121, 167), RGBColor(150, 150, 150), RGBColor(213, 94, 0), RGBColor(0, 114, 178)];

pub fn draw(
    file: &str,
    lists: [&str; 4],
    panels: &[Panel],
) -> Result<(), Box<dyn std::error::Error>> {
    let page = SVGBackend::new(file, (760, 600)).into_drawing_area();
    page.fill(&WHITE)?;
    for (area, (delay, rows)) in page.split_evenly((2, 2)).iter().zip(panels) {
        let mut chart = ChartBuilder::on(area)
            .caption(format!("{delay} delays"), ("sans-serif", 18))
            .margin(8)
            .margin_right(28)
            .x_label_area_size(40)
            .y_label_area_size(60)
            .build_cartesian_2d((10.0..1e6).log_scale(), (3.0..1e5).log_scale())?;
        let whole = |value: &f64| format!("{value:.0}");
        (chart.configure_mesh().max_light_lines(0).label_style(("sans-serif", 14)))
            .x_desc("pending notices")
            .y_desc("ns for one hold")
            .x_label_formatter(&whole)
            .y_label_formatter(&whole)
            .draw()?;
        for (list, colour) in COLOURS.into_iter().enumerate() {
            let style = colour.stroke_width(2);
            let points = rows.iter().filter_map(|(size, times)| Some((*size as f64, times[list]?)));
            (chart.draw_series(LineSeries::new(points, style))?.label(lists[list]))
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        (chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft))
            .label_font(("sans-serif", 14))
            .draw()?;
    }
    Ok(page.present()?)
}
