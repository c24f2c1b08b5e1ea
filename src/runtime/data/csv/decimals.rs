//! The decimal marks of a file whose separator is a semicolon.
//!
//! Such a file may write one and a half as `1,5` or as `1.5`. Where commas are the decimal mark,
//! `1.234` is over a thousand. So a number of that look is only trusted if the rest of the file
//! bears it out.

use crate::runtime::format::quoted;

/// Where a cell is: the offset of its row, and its column.
pub type Place = (usize, usize);

#[derive(Default)]
pub struct Decimals {
    point: Evidence,
    comma: Evidence,
    /// The latest number, with a point for its comma.
    spelling: String,
}

#[derive(Default)]
struct Evidence {
    /// Some number has this mark where it cannot part thousands.
    is_decimal: bool,
    /// The first number in which it could.
    first_doubt: Option<(Place, String)>,
}

impl Decimals {
    /// A number with a decimal point. Any other text stays as it is.
    #[inline]
    pub fn with_point<'a>(&'a mut self, cell: &'a str, place: Place) -> &'a str {
        let Some((whole, fraction)) = cell.trim().split_once(['.', ',']) else { return cell };
        let has_comma = cell.contains(',');
        let evidence = if has_comma { &mut self.comma } else { &mut self.point };
        if could_be_thousands(whole, fraction) {
            evidence.first_doubt.get_or_insert_with(|| (place, quoted(cell)));
        } else {
            evidence.is_decimal = true;
        }
        if !has_comma {
            return cell;
        }
        self.spelling.clear();
        self.spelling.extend([whole, ".", fraction]);
        &self.spelling
    }

    /// A number that can be read in two ways, once the whole file has been seen.
    pub fn ambiguity(self) -> Option<(Place, String)> {
        let Self { point, comma, .. } = self;
        let doubtful_point = point.first_doubt.filter(|_| comma.is_decimal || !point.is_decimal);
        let doubtful_comma = comma.first_doubt.filter(|_| point.is_decimal);
        let (place, cell) = doubtful_point.or(doubtful_comma)?;
        let cause = format!(
            "{cell} is ambiguous, since its mark may part decimals or thousands; \
             write decimals with a comma, and thousands with no mark"
        );
        Some((place, cause))
    }
}

fn could_be_thousands(whole: &str, fraction: &str) -> bool {
    let digits = whole.trim_start_matches(['+', '-']);
    (1..=3).contains(&digits.len())
        && !digits.starts_with('0')
        && fraction.len() == 3
        && fraction.bytes().all(|byte| byte.is_ascii_digit())
}
