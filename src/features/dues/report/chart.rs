//! Income by month, beside the year before.
//!
//! A phone shows the chart at about a third of its size, so everything is drawn large. The chart
//! has its own background, and so looks the same in light and dark themes.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::register_font;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figures::Year;
use crate::domain::money::Cents;
use crate::domain::order_note::USUAL_CURRENCY;
use crate::error::{Error, Result};

/// Atkinson Hyperlegible, by the Braille Institute, under the licence beside it.
const FONT: &[u8] = include_bytes!("font/AtkinsonHyperlegible-Regular.ttf");
const FONT_NAME: &str = "sans-serif";
const SIZE: (u32, u32) = (1080, 810);
const HEADER_HEIGHT: u32 = 170;
const MARGIN: i32 = 30;
const TEXT_SIZE: i32 = 40;
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

const INK: RGBColor = RGBColor(0x1f, 0x23, 0x28);
const GRID: RGBColor = RGBColor(0xd8, 0xdc, 0xe1);
/// The two years' colours also differ in lightness, for colour-blind readers.
const THIS_YEAR: RGBColor = RGBColor(0x12, 0x4a, 0x9c);
const YEAR_BEFORE: RGBColor = RGBColor(0xd9, 0x7b, 0x0a);

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
type Drawn = std::result::Result<(), Box<dyn std::error::Error>>;

/// The currency that the chart shows.
pub fn currency<'a>(year: &'a Year, year_before: &'a Year) -> &'a str {
    let all = [year.income.currencies(), year_before.income.currencies()].concat();
    all.first().copied().unwrap_or(USUAL_CURRENCY)
}

/// Returns the chart as a PNG file.
pub fn draw(year: &Year, year_before: &Year) -> Result<Vec<u8>> {
    register_font(FONT_NAME, FontStyle::Normal, FONT)
        .map_err(|_| Error::fault("the chart's font is damaged"))?;
    let (width, height) = SIZE;
    let mut pixels = vec![0; (width * height * 3) as usize];
    paint(&mut pixels, year, year_before).map_err(Error::fault)?;

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().map_err(Error::fault)?;
    writer.write_image_data(&pixels).and_then(|()| writer.finish()).map_err(Error::fault)?;
    Ok(file)
}

fn paint(pixels: &mut [u8], year: &Year, year_before: &Year) -> Drawn {
    let whole = BitMapBackend::with_buffer(pixels, SIZE).into_drawing_area();
    whole.fill(&WHITE)?;
    let (header, body) = whole.split_vertically(HEADER_HEIGHT);
    let currency = currency(year, year_before);
    let series = [(year_before, YEAR_BEFORE), (year, THIS_YEAR)];
    paint_header(&header, &series, currency)?;
    paint_bars(&body, &series, currency)?;
    Ok(whole.present()?)
}

fn style(size: i32) -> TextStyle<'static> {
    (FONT_NAME, size).into_font().color(&INK)
}

fn paint_header(area: &Area, series: &[(&Year, RGBColor); 2], currency: &str) -> Drawn {
    area.draw_text(&format!("Income by month, in {currency}"), &style(58), (MARGIN, MARGIN))?;
    for ((year, colour), left) in series.iter().zip([MARGIN, SIZE.0 as i32 / 2]) {
        let top = 108;
        area.draw(&Rectangle::new([(left, top), (left + 38, top + 38)], colour.filled()))?;
        let total = year.income.in_currency(currency).with_commas(currency);
        area.draw_text(&format!("{}: {total}", year.number), &style(46), (left + 52, top + 5))?;
    }
    Ok(())
}

fn paint_bars(area: &Area, series: &[(&Year, RGBColor); 2], currency: &str) -> Drawn {
    let months =
        |year: &Year| year.by_month.each_ref().map(|sum| sum.in_currency(currency).units());
    let amounts = series.iter().flat_map(|(year, _)| months(year));
    let lowest = amounts.clone().fold(0.0, f64::min);
    let highest = amounts.fold(10.0, f64::max);
    let label =
        |amount: &f64| Cents::from_units(*amount).with_commas(USUAL_CURRENCY).replace('$', "");
    let (widest, _) =
        area.estimate_text_size(&label(&(highest * 1.1).round()), &style(TEXT_SIZE))?;

    let mut chart = ChartBuilder::on(area)
        .margin(MARGIN)
        .x_label_area_size(TEXT_SIZE + 10)
        .y_label_area_size(widest + 20)
        .build_cartesian_2d(0.0..12.0, lowest * 1.05..highest * 1.05)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .x_labels(0)
        .y_labels(6)
        .max_light_lines(0)
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(TRANSPARENT)
        .y_label_style(style(TEXT_SIZE))
        .y_label_formatter(&label)
        .draw()?;

    for ((year, colour), (from, to)) in series.iter().zip([(0.1, 0.48), (0.52, 0.9)]) {
        let bar = |(month, amount): (u8, f64)| {
            let left = f64::from(month);
            Rectangle::new([(left + from, 0.0), (left + to, amount)], colour.filled())
        };
        chart.draw_series((0..).zip(months(year)).filter(|(_, amount)| *amount != 0.0).map(bar))?;
    }
    chart.draw_series([PathElement::new([(0.0, 0.0), (12.0, 0.0)], INK.stroke_width(2))])?;
    let centred = style(TEXT_SIZE - 2).pos(Pos::new(HPos::Center, VPos::Top));
    for (month, name) in (0_u8..).zip(MONTHS) {
        let (x, y) = chart.backend_coord(&(f64::from(month) + 0.5, lowest * 1.05));
        area.draw_text(name, &centred, (x, y - HEADER_HEIGHT as i32 + 12))?;
    }
    Ok(())
}
