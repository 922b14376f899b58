//! What every page has: its heading, its style, its data, and what it rests on.

use std::path::Path;

use minijinja::{Environment, Value, context};
use serde::Serialize;

use crate::error::{Error, Result};

/// One of the page's scripts, by its name.
macro_rules! script {
    ($name:literal) => {
        include_str!(concat!("page/", $name, ".js"))
    };
}
pub(super) use script;

/// What every page runs, before its own scripts.
const SHARED_SCRIPTS: [&str; 8] = [
    script!("page"),
    script!("words"),
    script!("choices"),
    script!("saving"),
    script!("figures"),
    script!("plots"),
    script!("bars"),
    script!("summary"),
];

/// A folder's own name, which starts the name of each file that the page saves.
pub(super) fn name_of(folder: &Path) -> String {
    let whole = folder.canonicalize().unwrap_or_default();
    whole.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// `template` extends `frame.html`, which reads `manifest`, `omissions`, `parameters` and `config` from `values`.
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
        style => concat!(
            include_str!("page/figures.css"),
            include_str!("page/player.css"),
            include_str!("page/style.css"),
        ),
        scripts => [&SHARED_SCRIPTS, scripts].concat().concat(),
        ..values
    };
    let mut pages = Environment::new();
    // A name's ending turns on escaping.
    pages
        .add_template("frame.html", include_str!("page/frame.html"))
        .and_then(|()| pages.render_named_str("page.html", template, values))
        .map_err(|error| failed(error.to_string()))
}
