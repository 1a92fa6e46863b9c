//! The report's page. It loads nothing and runs nothing.

use super::{Chart, Finding, RenderError, Report, Table, legible, svg};

const STYLE: &str = include_str!("style.css");
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'";

pub(super) fn render(report: &Report) -> Result<String, RenderError> {
    let mut page = head("Beware experiments");
    page += &element(
        "p",
        &format!(
            "Network: {}. Seed: {}. Planner under test: {}. Latencies are those of the model on \
             the true links, from the leader's proposal to its decision. A figure after ± is half \
             the 95% confidence interval of the mean over draws. The paper is “Robust and \
             Automated Reconfiguration of Byzantine Wide-Area Replication” by Chotkan, Nasrulin, \
             Pouwelse and Decouchant; its figures are for WonderNetwork's cities.",
            report.source, report.seed, report.subject
        ),
    );
    page += "<nav>\n";
    for section in &report.experiments {
        page += &format!("<a href=\"#{0}\">{0}</a>\n", section.name);
    }
    page += "</nav>\n";
    for section in &report.experiments {
        page += &format!("<h2 id=\"{0}\">{0}</h2>\n", section.name);
        page += &element("p", section.summary);
        for note in &section.notes {
            page += &format!("<aside><b>Note.</b> {}</aside>\n", escaped(note));
        }
        for found in &section.findings {
            page += &finding(found, report)?;
        }
    }
    Ok(page + "</html>\n")
}

pub(super) fn head(title: &'static str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n\
         <h1>{title}</h1>\n"
    )
}

fn finding(finding: &Finding, report: &Report) -> Result<String, RenderError> {
    let mut html = element("h3", finding.title) + &element("p", &finding.method);
    if let Some(paper) = finding.paper {
        html += &format!("<aside><b>In the paper.</b> {}</aside>\n", escaped(paper));
    }
    html += &charts(&finding.charts, &report.context())?;
    html.extend(finding.tables.iter().map(table));
    Ok(html)
}

pub(super) fn charts(charts: &[Chart], context: &svg::Context) -> Result<String, RenderError> {
    let mut html = "<div class=\"charts\">\n".to_owned();
    for chart in charts {
        html += &svg::render(chart, context)?;
    }
    Ok(html + "</div>\n")
}

pub(super) fn table(table: &Table) -> String {
    let class = |column| match table.is_text(column) {
        true => " class=\"text\"",
        false => "",
    };
    let mut html = format!("<table>\n{}<tr>", element("caption", &table.title));
    for (index, name) in table.columns.iter().enumerate() {
        html += &format!("<th{}>{}</th>", class(index), escaped(name));
    }
    for row in &table.rows {
        html += "</tr>\n<tr>";
        for (index, cell) in row.iter().enumerate() {
            let text = escaped(&cell.to_string());
            html += &format!("<td{}>{text}</td>", class(index));
        }
    }
    html + "</tr>\n</table>\n"
}

pub(super) fn element(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>\n", escaped(text))
}

/// For the content of an element. No attribute holds a user's text.
fn escaped(text: &str) -> String {
    let text = legible(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}
