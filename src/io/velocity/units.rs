//! The few units that files commonly declare, so that kilometres are not taken for metres.

fn length(unit: &str) -> Option<f64> {
    match unit
        .strip_suffix('s')
        .filter(|stem| stem.len() > 2)
        .unwrap_or(unit)
        .replace("metre", "meter")
        .as_str()
    {
        "m" | "meter" => Some(1.0),
        "km" | "kilometer" => Some(1e3),
        "cm" | "centimeter" => Some(1e-2),
        "mm" | "millimeter" => Some(1e-3),
        _ => None,
    }
}

fn duration(unit: &str) -> Option<f64> {
    match unit.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(unit) {
        "nanosecond" | "ns" => Some(1e-9),
        "microsecond" | "us" => Some(1e-6),
        "millisecond" | "ms" => Some(1e-3),
        "s" | "sec" | "second" => Some(1.0),
        "min" | "minute" => Some(60.0),
        "h" | "hr" | "hour" => Some(3600.0),
        "d" | "day" => Some(86400.0),
        _ => None,
    }
}

fn words(units: &str) -> Vec<String> {
    units
        .to_lowercase()
        .split(|sign: char| !sign.is_alphabetic())
        .filter(|word| !["", "per"].contains(word))
        .map(str::to_owned)
        .collect()
}

/// The factor that takes a coordinate or a time in `units` to the length or time in `velocity`'s
/// units, such as `m s-1` or `cm/day`. It is one unless both are known.
pub(super) fn factor(units: &str, velocity: &str) -> f64 {
    let own = words(units);
    let velocity = words(velocity);
    let ([own, ..], [per_length, per_time]) = (&own[..], &velocity[..]) else { return 1.0 };
    let pair = length(own).zip(length(per_length)).or(duration(own).zip(duration(per_time)));
    pair.map_or(1.0, |(own, wanted)| own / wanted)
}

/// Whether a coordinate is an angle or a pressure, and so no distance.
pub(super) fn is_no_length(units: &str) -> bool {
    words(units).first().is_some_and(|word| {
        word.starts_with("degree")
            || ["pa", "hpa", "mbar", "millibar", "millibars"].contains(&word.as_str())
    })
}
