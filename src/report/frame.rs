//! What every page has: its heading, its style, its data, and what it rests on.

use minijinja::{Environment, Value, context};
use serde::Serialize;

use crate::error::{Error, Result};

/// `template` extends `frame.html`, which reads `manifest`, `parameters` and `config` from `values`.
pub(super) fn fill(
    template: &str,
    values: Value,
    data: &impl Serialize,
    scripts: &[&str],
) -> Result<String> {
    let failed = |cause: String| Error::Failed(format!("cannot make the page: {cause}"));
    // With no `<` in it, no name in the data can end its script.
    let json = serde_json::to_string(data)
        .map_err(|error| failed(error.to_string()))?
        .replace('<', "\\u003c");
    // The crate's first script is plotly.js. Its second is MathJax, which no chart here needs.
    let plotly = plotly::Plot::offline_js_sources();
    let values = context! {
        data => json,
        plotly => plotly.split_inclusive("</script>").next().unwrap_or_default(),
        style => include_str!("page/style.css"),
        scripts => [&[include_str!("page/page.js"), include_str!("page/plots.js")], scripts].concat().concat(),
        ..values
    };
    let mut pages = Environment::new();
    // A name's ending turns on escaping.
    pages
        .add_template("frame.html", include_str!("page/frame.html"))
        .and_then(|()| pages.render_named_str("page.html", template, values))
        .map_err(|error| failed(error.to_string()))
}
