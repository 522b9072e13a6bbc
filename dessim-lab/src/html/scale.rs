//! An axis: where a value lies on it, and its round ticks.

#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
    step: f64,
}

impl Scale {
    /// Just covers the finite `values`, with about `ticks` steps.
    pub fn over(values: impl IntoIterator<Item = f64>, ticks: u8) -> Self {
        // The clamp keeps the length of the axis finite.
        let values = values.into_iter().filter(|v| v.is_finite()).map(|v| v.clamp(-1e307, 1e307));
        let ends = values.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = match ends.unwrap_or_default() {
            (low, high) if high - low > (1e-12 * high.abs()).max(1e-300) => (low, high),
            (_, only) if only.abs() < 1e-280 => (0.0, 1.0),
            (_, only) => (only - only.abs() / 10.0, only + only.abs() / 10.0),
        };
        let rough = (high - low) / f64::from(ticks);
        let unit = 10_f64.powf(rough.log10().floor());
        let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * unit * 1.3 >= rough);
        Self { low, high, step: unit * factor.unwrap_or(10.0) }
    }

    /// Widened to end on ticks.
    pub fn rounded(self) -> Self {
        let Self { low, high, step } = self;
        let (low, high) = ((low / step + 1e-9).floor(), (high / step - 1e-9).ceil());
        Self { low: low * step, high: high * step, step }
    }

    /// The same axis, with no tick between two whole numbers.
    pub fn with_whole_ticks(self) -> Self {
        Self { step: self.step.max(1.0), ..self }
    }

    /// From 0 to 100.
    pub fn percent(self, value: f64) -> f64 {
        (100.0 * ((value - self.low) / (self.high - self.low))).clamp(0.0, 100.0)
    }

    /// Each tick's place in percent, and its label.
    pub fn ticks(self) -> impl Iterator<Item = (f64, String)> {
        let Self { low, high, step } = self;
        let place = (step.log10() + 1e-9).floor() as i32;
        let size = low.abs().max(high.abs()).log10().floor() as i32;
        let label = move |value: f64| match value {
            0.0 => "0".into(),
            _ if size < 6 && size > -5 => format!("{value:.*}", (-place).max(0) as usize),
            _ => format!("{:.*}e{size}", (size - place).max(0) as usize, value / 10_f64.powi(size)),
        };
        let ticks = (low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64;
        ticks.map(move |k| k as f64 * step).map(move |value| (self.percent(value), label(value)))
    }
}

#[test]
fn ticks_are_round_and_few() {
    let labels = |ends: [f64; 2]| {
        let ticks = Scale::over(ends, 4).rounded().ticks();
        ticks.map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(labels([0.0, 0.3]), "0 0.1 0.2 0.3");
    assert_eq!(labels([-3.2, 4.1]), "-4 -2 0 2 4 6");
    assert_eq!(labels([0.0, 2e7]), "0 0.5e7 1.0e7 1.5e7 2.0e7");
    assert_eq!(labels([10.0, 10.0]), "9.0 9.5 10.0 10.5 11.0");
    assert_eq!(labels([f64::NAN, 0.0]), "0 0.2 0.4 0.6 0.8 1.0");
    assert_eq!(labels([f64::MIN, f64::MAX]).split(' ').count(), 5);
}
