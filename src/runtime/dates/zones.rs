//! Finds a time zone by its name. Its rules are in the system's files.

use std::io;

use jiff::fmt::temporal::DateTimeParser;
use jiff::tz::{TimeZone, TimeZoneDatabase};

use crate::runtime::format::quoted;
use crate::runtime::io::Access;
use crate::runtime::io::files::{cannot, with_descriptors};
use crate::runtime::{Runtime, Trap};

/// The files that a host grants, if a confined script is to know of zones.
const ZONE_FOLDER: &str = "/usr/share/zoneinfo";
const LOCAL_ZONE_FILE: &str = "/etc/localtime";

pub fn find(runtime: &mut Runtime, name: &str) -> Result<TimeZone, Trap> {
    let unknown = |_| {
        let examples = "\"UTC\", \"local\", \"Europe/Paris\" or \"+05:30\"";
        Trap::Error(format!("this system knows no zone {}: try {examples}", quoted(name)))
    };
    match name {
        _ if name.eq_ignore_ascii_case("UTC") => Ok(TimeZone::UTC),
        _ if name.starts_with(['+', '-']) => DateTimeParser::new()
            .parse_time_zone_with(&TimeZoneDatabase::none(), name)
            .map_err(unknown),
        _ if runtime.console.grants.is_some() => {
            with_descriptors(runtime, |access| granted(access, name))
                .map_err(cannot("read the zone", name))
        }
        "local" => Ok(TimeZone::system()),
        _ => TimeZone::get(name).map_err(unknown),
    }
}

/// `jiff` would go to the disk and the environment by itself, so here we hand it the one file.
fn granted(access: Access, name: &str) -> io::Result<TimeZone> {
    let path = match name {
        "local" => LOCAL_ZONE_FILE.to_owned(),
        _ => format!("{ZONE_FOLDER}/{name}"),
    };
    TimeZone::tzif(name, &std::fs::read(access.readable(&path)?)?).map_err(io::Error::other)
}
