//! The summary in words, for the terminal and the report.

use std::fmt;

use super::summary::Summary;
use crate::output;

const BAR_WIDTH: u64 = 40;

impl Summary {
    /// What was sent, in a line.
    pub fn settings(&self) -> String {
        let whole = &self.whole;
        let up_to = self.sweep.as_ref().map_or("", |_| "up to ");
        let mut line = format!("{up_to}{}, {}-byte values", whole.load_name(), whole.size);
        if whole.read_fraction > 0.0 {
            line += &format!(", {}% reads", (whole.read_fraction * 1e4).round() / 100.0);
        }
        if let Some(site) = &self.site {
            line += &format!(", from {site}");
        }
        line
    }

    /// What the table of figures does not tell.
    pub fn remarks(&self) -> Vec<String> {
        let whole = &self.whole;
        let mut remarks = vec![format!(
            "Measured for {:.1} s: {}. The longest time without a success was {:.1} ms.",
            whole.elapsed_s,
            self.settings(),
            whole.longest_gap_ms
        )];
        if whole.warmup_s > 0.0 {
            let (ok, failed) = (whole.warmup_ok, whole.warmup_failed);
            remarks.push(format!("Left out as warm-up: {ok} ok, {failed} failed."));
        }
        if whole.reads_absent > 0 {
            remarks.push(format!(
                "Reads that found no value: {}.",
                whole.reads_absent
            ));
        }
        if self.interrupted {
            remarks.push("The run was interrupted.".to_owned());
        }
        remarks
    }

    /// Every bin that is used has a bar, however small its share.
    fn histogram(&self) -> String {
        let (bins, ok) = (&self.whole.histogram, self.whole.all.ok);
        let tallest = bins.iter().map(|bin| bin.count).fold(1, u64::max);
        let mut so_far = 0;
        let rows = bins.iter().filter(|bin| bin.count > 0).map(|bin| {
            so_far += bin.count;
            vec![
                bin.up_to_ms.to_string(),
                bin.count.to_string(),
                format!("{:.2}%", (so_far * 10_000 / ok) as f64 / 100.0),
                "#".repeat((bin.count * BAR_WIDTH).div_ceil(tallest) as usize),
            ]
        });
        output::table(&["up to ms", "requests", "so far", ""], rows)
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = self.table();
        let header = Vec::from_iter(table.columns.iter().map(String::as_str));
        let rows = (table.rows.iter()).map(|row| row.iter().map(ToString::to_string).collect());
        writeln!(
            formatter,
            "{}:\n{}",
            table.title,
            output::table(&header, rows)
        )?;
        if self.sweep.is_none() && self.whole.all.ok > 0 {
            writeln!(formatter, "\n{}", self.histogram())?;
        }
        let mut remarks = self.remarks().into_iter();
        remarks.try_for_each(|remark| write!(formatter, "\n{}", output::printable(&remark)))
    }
}
