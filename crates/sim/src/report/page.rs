//! A page of tables and charts that belongs to no study.

use super::{Chart, RenderError, Table, html, svg::Context};

/// All text is shown as it is, whoever wrote it.
#[derive(Debug)]
pub struct Page {
    pub title: &'static str,
    pub paragraphs: Vec<String>,
    /// Set off from the paragraphs.
    pub notes: Vec<String>,
    pub tables: Vec<Table>,
    /// Stands under the title of each chart.
    pub caption: String,
    pub charts: Vec<Chart>,
}

impl Page {
    /// One file, which loads nothing and runs nothing.
    pub fn html(&self) -> Result<String, RenderError> {
        let context = Context {
            caption: self.caption.clone(),
            subject: "",
        };
        let mut page = html::head(self.title);
        page.extend(self.paragraphs.iter().map(|text| html::element("p", text)));
        page.extend(self.notes.iter().map(|text| html::element("aside", text)));
        page.extend(self.tables.iter().map(html::table));
        Ok(page + &html::charts(&self.charts, &context)? + "</html>\n")
    }
}
