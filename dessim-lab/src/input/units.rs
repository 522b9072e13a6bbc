//! Looks for a unit of time in the name of a column.

use super::cell;
use super::time::{DAY, HOUR};

/// Words for each unit, beyond the English ones that a cell may have. One that ends in `*` stands for
/// all that begin so.
const WORDS: [(f64, &str); 5] = [
    (0.001, "millis* milis* msec* мс миллисек*"),
    (
        1.0,
        "sek sekund* sekunt* sekunn* second* segund* seg secund* detik dtk saat saniye sn giây másodperc* с сек секунд* δευτ* ثانية ثواني שניות सेकंड 초",
    ),
    (
        60.0,
        "minut* minuut* minuten mn mnt menit minit dakika dk phút phut perc мин минут* хв хвилин* λεπτ* دقيقة دقائق دقیقه דקות मिनट 분",
    ),
    (
        HOUR,
        "std stunde* heure* hora horas ora ore uur uren jam godz* hod hodin* timmar timer tunti* tuntia óra giờ ч час часа часов часы год годин* ώρ* ساعة ساعات שעות घंटे",
    ),
    (DAY, "tag tage tagen jour jours día días dias giorni dagen hari dni дни дней сут*"),
];

/// Scripts with no spaces between words. The longer of two that overlap comes first.
const SIGNS: [(f64, &str); 4] = [
    (0.001, "毫秒 ミリ秒"),
    (1.0, "秒 วินาที"),
    (60.0, "分钟 分鐘 分間 นาที"),
    (HOUR, "小时 小時 ชั่วโมง"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stated {
    Nothing,
    /// A unit of so many seconds.
    Unit(f64),
    /// Something stands where a unit would, as in `Stay (xyz)`.
    Unknown,
}

fn unit(word: &str) -> Option<f64> {
    let is_it =
        |own: &str| own.strip_suffix('*').map_or(own == word, |stem| word.starts_with(stem));
    let listed = || WORDS.iter().find(|(_, words)| words.split(' ').any(is_it)).map(|one| one.0);
    let signed = || {
        let found =
            SIGNS.iter().find(|(_, signs)| signs.split(' ').any(|sign| word.contains(sign)));
        found.map(|one| one.0).or(word.ends_with('分').then_some(60.0))
    };
    cell::unit(word).or_else(listed).or_else(signed)
}

/// The words of a name in lower case. A capital after a small letter starts one, as in `StayMin`.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), ' ');
    for c in name.chars() {
        spaced.extend((c.is_uppercase() && last.is_lowercase()).then_some(' '));
        // Accents and the vowel signs of many scripts are no letters, but belong to their word.
        let parts =
            c.is_ascii() && !c.is_alphabetic() || c.is_whitespace() || "（）【】，".contains(c);
        spaced.push(if parts { ' ' } else { c });
        last = c;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

pub(super) fn stated(name: &str) -> Stated {
    let units = |text: &str| words(text).iter().filter_map(|word| unit(word)).collect::<Vec<_>>();
    let bracketed = name.rsplit_once(['(', '[', '（', '【']).map(|(_, inside)| inside);
    let mut found = bracketed.map_or_else(|| units(name), units);
    found.dedup();
    match found[..] {
        // "Saat" is a second in Malay, and an hour in Turkish.
        _ if words(name).iter().any(|word| word == "saat") => Stated::Unknown,
        [size] => Stated::Unit(size),
        [] if bracketed.is_none() => Stated::Nothing,
        _ => Stated::Unknown,
    }
}

#[test]
fn no_other_unit_is_taken_for_seconds() {
    let minutes =
        ["Lama (menit)", "StayMin", "Dauer in Minuten", "Время, мин", "服务时间（分钟）", "所要分"];
    minutes.iter().for_each(|name| assert_eq!(stated(name), Stated::Unit(60.0), "{name}"));
    let seconds = ["took [s]", "Lama (detik)", "durée en secondes", "เวลา (วินาที)"];
    seconds.iter().for_each(|name| assert_eq!(stated(name), Stated::Unit(1.0), "{name}"));
    let unknown = ["Amser (munud)", "took (')", "Süre saat"];
    unknown.iter().for_each(|name| assert_eq!(stated(name), Stated::Unknown, "{name}"));
    ["took", "service_time", "admin"]
        .iter()
        .for_each(|name| assert_eq!(stated(name), Stated::Nothing));
}
