//! An estimate as text, with only the digits that its interval supports.

use dessim_core::__private::harness::text::digits;

use crate::Interval;

/// How to print numbers near `mean` that are known to within `half`. That gets two digits, or one
/// if it starts with 3 or more, and the others end at the same place: the digits beyond are noise.
pub(crate) fn rounding(mean: f64, half: f64) -> impl Fn(f64) -> String {
    let place = libm::log10(half / 3.0).floor() as i32;
    let size = libm::log10(half.max(mean.abs())).floor() as i32;
    move |value| match (place, if value.abs() < 0.5 * 10_f64.powi(place) { 0.0 } else { value }) {
        (-7..=0, value) => format!("{value:.*}", -place as usize),
        (1.., value) if size < 12 => {
            format!("{:.0}", (value / 10_f64.powi(place)).round() * 10_f64.powi(place))
        }
        (_, value) => format!("{:.*}e{size}", (size - place) as usize, value / 10_f64.powi(size)),
    }
}

/// The estimate, and what follows it: `± 0.06`, or the ends of an interval that is far from even.
pub(crate) fn rounded(Interval { mean, low, high }: Interval) -> (String, String) {
    let (low, high) = match (low, high) {
        (None, None) => return (digits(mean), String::new()),
        (Some(low), None) => return (digits(mean), format!("({} or more)", digits(low))),
        (None, Some(high)) => return (digits(mean), format!("({} or less)", digits(high))),
        (Some(low), Some(high)) => (low, high),
    };
    let (below, above) = (mean - low, high - mean);
    let (shorter, longer) = (below.min(above), below.max(above));
    if !longer.is_finite() {
        return (digits(mean), format!("± {}", digits(longer)));
    } else if longer <= 1e-11 * mean.abs() {
        // That something was never seen does not prove that it cannot happen.
        return (digits(mean), if mean == 0.0 { "" } else { "± 0" }.into());
    }
    let round = rounding(mean, longer);
    // A `±` must not reach below 0 or, for a share, above 1, where the interval does not.
    let is_impossible = longer > 1.2 * shorter
        && (low >= 0.0 && longer > mean || high <= 1.0 && mean + longer > 1.0 && mean > 0.9);
    if mean == 0.0 && low == 0.0 {
        ("0".into(), format!("(< {})", round(high)))
    } else if longer > 3.0 * shorter && longer > 0.05 * mean.abs() || is_impossible {
        let round = rounding(mean, (high - low) / 2.0);
        (round(mean), format!("({} to {})", round(low), round(high)))
    } else {
        (round(mean), format!("± {}", round(longer)))
    }
}

#[test]
fn digits_end_where_the_interval_does() {
    let cases = [
        (4.01234, 0.0612, "4.01 ± 0.06"),
        (0.190_476, 0.001_94, "0.1905 ± 0.0019"),
        (79_213.4, 127.0, "79210 ± 130"),
        (-0.0004, 0.05, "0.00 ± 0.05"),
        (1.234e-9, 2.1e-11, "1.234e-9 ± 0.021e-9"),
        (3.0, 0.0, "3 ± 0"),
        (0.0, 0.0, "0 "),
    ];
    let text = |mean, low, high| {
        let (mean, rest) = rounded(Interval { mean, low, high });
        format!("{mean} {rest}")
    };
    for (mean, half, expected) in cases {
        assert_eq!(text(mean, Some(mean - half), Some(mean + half)), expected);
    }
    assert_eq!(text(0.0, Some(0.0), Some(0.0123)), "0 (< 0.012)");
    assert_eq!(text(2.0, Some(1.8), Some(3.0)), "2.0 (1.8 to 3.0)");
    assert_eq!(text(2.0, Some(1.5), None), "2 (1.500 or more)");
}
