//! Units as UDUNITS spells them, and as people do: `m s-1`, `cm/day`, `km.h^-1`, `knots`.
//!
//! The parser is our own because the crates for this are bindings to C, or under the GPL.

/// The powers of length, of time, and of anything else (mass, angle, temperature).
type Powers = [i32; 3];

const LENGTH: Powers = [1, 0, 0];
const TIME: Powers = [0, 1, 0];
const SPEED: Powers = [1, -1, 0];
const OTHER: Powers = [0, 0, 1];
const PRESSURE: Powers = [-1, -2, 1];

pub(super) const DAY: f64 = 86_400.0;
/// The tropical year, as UDUNITS has it.
pub(super) const YEAR: f64 = 31_556_925.974_7;

/// The symbols, the names, and the size in SI.
const UNITS: &[(&[&str], &[&str], f64, Powers)] = &[
    (&["m"], &["meter", "metre"], 1.0, LENGTH),
    (&[], &["micron"], 1e-6, LENGTH),
    (&["Å"], &["angstrom"], 1e-10, LENGTH),
    (&["in"], &["inch", "inche"], 0.0254, LENGTH),
    (&["ft"], &["foot", "feet"], 0.3048, LENGTH),
    (&["yd"], &["yard"], 0.9144, LENGTH),
    (&["mi"], &["mile"], 1609.344, LENGTH),
    (&["nmi", "nmile"], &["nautical_mile"], 1852.0, LENGTH),
    (&[], &["fathom"], 1.8288, LENGTH),
    (&["au"], &["astronomical_unit"], 1.495_978_707e11, LENGTH),
    (&["pc"], &["parsec"], 3.085_677_581_491_367e16, LENGTH),
    (&["s", "sec", "secs"], &["second"], 1.0, TIME),
    (&["min", "mins"], &["minute"], 60.0, TIME),
    (&["h", "hr", "hrs"], &["hour"], 3600.0, TIME),
    (&["d"], &["day"], DAY, TIME),
    (&[], &["week"], 7.0 * DAY, TIME),
    (&[], &["month"], YEAR / 12.0, TIME),
    (&["yr"], &["year"], YEAR, TIME),
    (&[], &["common_year"], 365.0 * DAY, TIME),
    (&["kt", "kts", "kn"], &["knot"], 1852.0 / 3600.0, SPEED),
    (&["mph"], &[], 0.44704, SPEED),
    (&["kph", "kmph"], &[], 1.0 / 3.6, SPEED),
    (&["mps"], &[], 1.0, SPEED),
    (&["Hz"], &["hertz"], 1.0, [0, -1, 0]),
    (&["Pa", "pa"], &["pascal"], 1.0, PRESSURE),
    (&["bar", "mb", "atm"], &["bar"], 1.0, PRESSURE),
    (&["g"], &["gram"], 1.0, OTHER),
    (&["K"], &["kelvin"], 1.0, OTHER),
    (&["deg", "°"], &[], 1.0, OTHER),
];

const PREFIXES: &[(&str, &str, f64)] = &[
    ("f", "femto", 1e-15),
    ("p", "pico", 1e-12),
    ("n", "nano", 1e-9),
    ("u", "micro", 1e-6),
    ("m", "milli", 1e-3),
    ("c", "centi", 1e-2),
    ("d", "deci", 1e-1),
    ("da", "deca", 1e1),
    ("h", "hecto", 1e2),
    ("k", "kilo", 1e3),
    ("M", "mega", 1e6),
    ("G", "giga", 1e9),
];
/// The symbols that take a prefix.
const METRIC: [&str; 11] = ["m", "s", "sec", "secs", "pc", "yr", "Hz", "Pa", "pa", "bar", "g"];

/// What a unit should measure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dimension {
    Length,
    Time,
    Speed,
}

impl Dimension {
    fn powers(self) -> Powers {
        [LENGTH, TIME, SPEED][self as usize]
    }

    pub(crate) fn noun(self) -> &'static str {
        ["distance", "time", "speed"][self as usize]
    }
}

/// A unit of length and a unit of time, in SI. All of a flow is converted to one such pair.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct System {
    pub length: f64,
    pub time: f64,
}

impl System {
    /// What takes a value in `unit` to this system.
    pub(crate) fn factor(self, unit: Unit) -> f64 {
        let factor = match unit.powers {
            LENGTH => unit.size / self.length,
            TIME => unit.size / self.time,
            _ => unit.size * self.time / self.length,
        };
        if (factor - 1.0).abs() < 1e-12 { 1.0 } else { factor }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    /// In SI.
    pub size: f64,
    powers: Powers,
    /// The last units of length and of time that it names.
    length: Option<f64>,
    time: Option<f64>,
}

impl Unit {
    fn new(size: f64, powers: Powers) -> Self {
        let length = (powers == LENGTH).then_some(size);
        Unit { size, powers, length, time: (powers == TIME).then_some(size) }
    }

    /// That of a speed: centimetres and days for `cm/day`, and SI for one like `knots`.
    pub(crate) fn system(self) -> System {
        System { length: self.length.unwrap_or(1.0), time: self.time.unwrap_or(1.0) }
    }

    fn times(self, other: Unit, power: i32) -> Option<Unit> {
        let powers = [0, 1, 2].map(|base| self.powers[base] + power * other.powers[base]);
        let scaled = |size: f64, _| if power < 0 { size / other.size } else { size * other.size };
        let size = (0..power.abs()).fold(self.size, scaled);
        let is_sane =
            size.is_normal() && size > 0.0 && powers.iter().all(|power| power.abs() < 100);
        is_sane.then_some(Unit {
            size,
            powers,
            length: other.length.or(self.length),
            time: other.time.or(self.time),
        })
    }
}

fn unit_named(word: &str) -> Option<Unit> {
    let find = |is_it: &dyn Fn(&[&str], &[&str]) -> bool, factor: f64| {
        let &(.., size, powers) =
            UNITS.iter().find(|(symbols, names, ..)| is_it(symbols, names))?;
        Some(Unit::new(factor * size, powers))
    };
    let by_symbol = |symbol: &str, factor| find(&|symbols, _| symbols.contains(&symbol), factor);
    let by_name = |name: &str, factor| {
        let singular = name.strip_suffix('s').unwrap_or(name);
        find(&|_, names| names.contains(&singular), factor)
    };
    let prefixed = |&(symbol, name, factor): &(&str, &str, f64)| {
        let short = word.strip_prefix(symbol).filter(|rest| METRIC.contains(rest));
        let long = word
            .strip_prefix(name)
            .or(word.strip_prefix(symbol).filter(|rest| rest.starts_with("second")));
        short.and_then(|rest| by_symbol(rest, factor)).or_else(|| by_name(long?, factor))
    };
    let angle = word.starts_with("degree").then(|| Unit::new(1.0, OTHER));
    by_symbol(word, 1.0)
        .or_else(|| by_name(word, 1.0))
        .or_else(|| PREFIXES.iter().find_map(prefixed))
        .or(angle)
}

/// The text that is left to parse.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    fn skip(&mut self, prefix: &str) -> bool {
        self.0.strip_prefix(prefix).map(|rest| self.0 = rest).is_some()
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let taken;
        (taken, self.0) =
            self.0.split_at(self.0.find(|sign| !belongs(sign)).unwrap_or(self.0.len()));
        taken
    }

    /// Up to a closing bracket, or the end.
    fn product(&mut self) -> Option<Unit> {
        let mut product = Unit::new(1.0, [0; 3]);
        loop {
            self.take(|sign| " .*·×".contains(sign));
            if self.0.is_empty() || self.0.starts_with(')') {
                return Some(product);
            }
            let divides = self.skip("/") || self.skip("per ") || self.skip("PER ");
            self.take(char::is_whitespace);
            let factor = self.factor()?;
            product = product.times(factor, self.power()? * if divides { -1 } else { 1 })?;
        }
    }

    fn factor(&mut self) -> Option<Unit> {
        if self.skip("(") {
            return self.product().filter(|_| self.skip(")"));
        }
        if self.0.starts_with(|sign: char| sign.is_ascii_digit()) {
            // The longest number, so that the `e` of `1e-3` is not taken for a word.
            let number = |end: usize| Some((end, self.0.get(..end)?.parse::<f64>().ok()?));
            let (end, size) = (1..=self.0.len()).rev().find_map(number)?;
            self.0 = &self.0[end..];
            return Some(Unit::new(size, [0; 3]));
        }
        let word = self.take(|sign| sign.is_alphabetic() || "_°".contains(sign));
        // `Mm` is not `mm`, but `MM` and `Km` are only careless.
        unit_named(word).or_else(|| unit_named(&word.to_lowercase()))
    }

    fn power(&mut self) -> Option<i32> {
        let is_marked = self.skip("^") || self.skip("**");
        let is_bracketed = is_marked && self.skip("(");
        let digits = self.take(|sign| sign.is_ascii_digit() || "+-".contains(sign));
        if is_bracketed && !self.skip(")") {
            return None;
        }
        if digits.is_empty() && !is_marked {
            Some(1)
        } else {
            digits.parse::<i8>().ok().map(i32::from)
        }
    }
}

fn parse(text: &str) -> Option<Unit> {
    let plain =
        text.replace(['µ', 'μ'], "u").replace(['⁻', '−'], "-").replace('¹', "1").replace('²', "2");
    let plain = plain.replace(['{', '}', '$', '[', ']'], "").replace("_per_", " per ");
    let mut rest = Rest(Some(plain.trim()).filter(|text| text.len() < 100)?);
    rest.product().filter(|_| rest.0.is_empty())
}

/// People write `ms-1` for `m s-1`. To UDUNITS that is one over a millisecond, which no speed is.
fn run_together(text: &str) -> Option<Unit> {
    let split = |(at, _)| parse(&format!("{} {}", &text[..at], &text[at..]));
    // `mms-1` is `mm s-1`, and not `m ms-1`.
    text.char_indices().take(12).filter_map(split).filter(|unit| unit.powers == SPEED).last()
}

/// What the `units` of a quantity say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StatedUnit {
    Nothing,
    /// Something like `1`, `h` or `U_b`: a scale of the flow's own, or a unit that we do not know.
    Unknown,
    Known(Unit),
    WrongDimension,
}

impl StatedUnit {
    pub(crate) fn of(text: &str, dimension: Dimension) -> StatedUnit {
        let text = text.trim();
        if text.is_empty() {
            return StatedUnit::Nothing;
        }
        let unit = parse(text);
        let fitting = unit.filter(|unit| unit.powers == dimension.powers());
        let fitting =
            fitting.or_else(|| run_together(text).filter(|_| dimension == Dimension::Speed));
        // Single letters are as likely a channel's height or a pipe's diameter as an hour or a day.
        let is_own_scale = text.split('/').all(|part| part.chars().count() == 1)
            && !(text.contains('/') && dimension == Dimension::Length && text.contains(['m', 's']));
        match (fitting, unit) {
            (Some(unit), _) => StatedUnit::Known(unit),
            (_, Some(unit)) if unit.powers != [0; 3] && !is_own_scale => StatedUnit::WrongDimension,
            _ => StatedUnit::Unknown,
        }
    }

    pub(crate) fn unit(self) -> Option<Unit> {
        if let StatedUnit::Known(unit) = self { Some(unit) } else { None }
    }
}
