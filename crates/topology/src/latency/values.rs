//! Turns cells into microseconds, and those into a matrix.

use beware_types::LatencyMatrix;

use super::{
    cell::{Cell, split_unit},
    rows::Row,
    units::Unit,
};
use crate::error::{Problem, quoted};

/// Anything slower is a figure in the wrong unit, or a placeholder.
const MAX_RTT_MS: f64 = 60_000.0;
const MARKS: [char; 2] = [',', '.'];

/// The measurements that have been read so far.
pub(super) struct Values {
    separator: u8,
    /// Of the cells that have none of their own, if the file says.
    pub unit: Option<Unit>,
    /// From, to, and microseconds.
    samples: Vec<(usize, usize, u32)>,
    marks: [Mark; 2],
    first_line_without_unit: Option<usize>,
}

/// How a file uses one of the [`MARKS`].
#[derive(Default)]
struct Mark {
    /// The refusal of its first use, in case that stays in doubt.
    first_use: Option<Problem>,
    is_decimal: bool,
    uses: usize,
}

impl Values {
    pub fn new(separator: u8, unit: Option<Unit>) -> Self {
        Self {
            separator,
            unit,
            samples: Vec::new(),
            marks: Default::default(),
            first_line_without_unit: None,
        }
    }

    /// Reads a cell as what `from` measured to `to`. Within a site, it may hold anything.
    pub fn add(&mut self, from: usize, to: usize, row: &Row, index: usize) -> Result<(), Problem> {
        let text = row.cell(index);
        let (number, own_unit) = split_unit(text);
        let unit = own_unit.or(self.unit).unwrap_or(Unit::MILLISECONDS);
        if from == to {
            return Ok(());
        }
        let problem = |cause: &str| row.problem(index, format!("{} {cause}", quoted(text)));
        let Some(rtt_us) = rtt_us(text, unit).map_err(|cause| problem(&cause))? else {
            return Ok(());
        };
        self.samples.push((from, to, rtt_us));
        if own_unit.or(self.unit).is_none() {
            self.first_line_without_unit.get_or_insert(row.line);
        }
        for (mark, usage) in MARKS.into_iter().zip(&mut self.marks) {
            if number.contains(mark) {
                usage.is_decimal |= !may_be_grouped(number, mark, unit);
                usage.uses += usize::from(unit == Unit::MILLISECONDS);
                usage.first_use.get_or_insert_with(|| {
                    problem(
                        "may have a decimal mark or a thousands separator; \
                         write no thousands separators, and one kind of decimal mark",
                    )
                });
            }
        }
        Ok(())
    }

    /// The line of the first figure that is only assumed to be in milliseconds.
    pub fn first_line_without_unit(&self) -> Option<usize> {
        self.first_line_without_unit
    }

    /// Gives each site the number `new[old]`.
    pub fn renumber(&mut self, new: &[usize]) {
        for (from, to, _) in &mut self.samples {
            (*from, *to) = (new[*from], new[*to]);
        }
    }

    /// Takes the median of each link's samples. If no pair has both directions, one stands for both.
    pub fn finish(
        mut self,
        sites: usize,
        warnings: &mut Vec<Problem>,
    ) -> Result<LatencyMatrix, Problem> {
        self.check_decimal_marks(warnings)?;
        if self.first_line_without_unit.is_some() && self.samples.iter().all(|it| it.2 < 1000) {
            let message = "every round trip is under 1 ms; if these are seconds, write \"0.12 s\"";
            warnings.push(Problem::new(message));
        }
        self.samples.sort_unstable();
        let mut medians = vec![None; sites * sites];
        let mut most = 0;
        for link in self.samples.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ((from, to, low), (.., high)) = (link[(link.len() - 1) / 2], link[link.len() / 2]);
            medians[from * sites + to] = Some(low.midpoint(high));
            most = most.max(link.len());
        }
        if most > 1 {
            let message = format!("links have up to {most} samples, so each takes its median");
            warnings.push(Problem::new(message));
        }
        let given = |from, to| medians[from * sites + to];
        let is_one_way = (self.samples.iter()).all(|&(from, to, _)| given(to, from).is_none());
        if is_one_way && most > 0 {
            let message = "no pair of sites has both directions, so one stands for both";
            warnings.push(Problem::new(message));
        }
        Ok(LatencyMatrix::from_fn(sites, |from, to| {
            given(from, to).or(given(to, from).filter(|_| is_one_way))
        }))
    }

    /// Refuses a file in which a mark may group thousands, since a wrong guess is off by that much.
    fn check_decimal_marks(&self, warnings: &mut Vec<Problem>) -> Result<(), Problem> {
        let unusual = if self.separator == b';' { '.' } else { ',' };
        let is_mixed = self.marks.iter().all(|usage| usage.first_use.is_some());
        for (mark, usage) in MARKS.into_iter().zip(&self.marks) {
            if let Some(refusal) = &usage.first_use
                && !usage.is_decimal
                && (is_mixed || mark == unusual)
            {
                // No network has a second or more on every link.
                if usage.uses < self.samples.len() {
                    return Err(refusal.clone());
                }
                let message = format!("\"{mark}\" is in every figure, so it is taken as decimal");
                warnings.push(Problem::new(message));
            }
        }
        Ok(())
    }
}

fn rtt_us(text: &str, unit: Unit) -> Result<Option<u32>, String> {
    match Cell::of(text) {
        Cell::Blank | Cell::Missing | Cell::Number(0.0) => Ok(None),
        Cell::Text if is_grouped(text) => {
            Err("seems to have a thousands separator; write it like 1234.5".into())
        }
        Cell::Text => Err(format!(
            "is not a number; write {unit} like 1234.5, or NA if not measured"
        )),
        Cell::Number(..0.0) => Err("is negative; write NA if not measured".into()),
        // In this range a double is exact to far less than a microsecond.
        Cell::Number(number) if unit.micros(number) <= MAX_RTT_MS * 1e3 => {
            Ok(Some(unit.micros(number).round().max(1.0) as u32))
        }
        Cell::Number(_) => Err(format!(
            "is more than {MAX_RTT_MS} ms; write {unit}, or NA if not measured"
        )),
    }
}

/// Whether this is a number like `1,234.5` or `1 234`.
fn is_grouped(text: &str) -> bool {
    let is_mark = |c: char| ",.'’".contains(c) || c.is_whitespace();
    let runs: Vec<_> = split_unit(text).0.split(is_mark).collect();
    runs.get(1).is_some_and(|run| run.len() == 3)
        && runs.iter().all(|run| run.parse::<u32>().is_ok())
}

/// Whether `mark` could as well be grouping thousands, as in `1,234`.
fn may_be_grouped(number: &str, mark: char, unit: Unit) -> bool {
    number.split_once(mark).is_some_and(|(high, low)| {
        let thousands = high.parse().unwrap_or(0.0);
        low.len() == 3 && thousands >= 1.0 && unit.micros(thousands) <= MAX_RTT_MS
    })
}
