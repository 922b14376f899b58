"""Opening a report in the browser, saving its figures, and what must hold of every page at both widths."""

import csv
import re
import xml.etree.ElementTree as xml
from contextlib import contextmanager
from pathlib import Path

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}

LAYOUT_FAULTS = """() => {
  const faults = [];
  const all = (selector, within = document) =>
    [...within.querySelectorAll(selector)].filter((it) => it.checkVisibility());
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  for (const cell of all("td"))
    if (cell.textContent.length > 20 && cell.clientWidth < 90)
      faults.push(`a narrow cell: ${cell.textContent}`);
  for (const picture of all(".plot, #network")) {
    const frame = picture.getBoundingClientRect();
    for (const label of all("text", picture).filter((it) => it.textContent)) {
      const box = label.getBoundingClientRect();
      if (Math.max(box.width, box.height) < 11) faults.push(`a tiny label: ${label.textContent}`);
      const across = Math.max(frame.left - box.left, box.right - frame.right);
      const down = Math.max(frame.top - box.top, box.bottom - frame.bottom);
      if (Math.max(across, down) > 2) faults.push(`a label is cut: ${label.textContent}`);
    }
  }
  return faults;
}"""

FIGURES = """(plots) => plots.map((plot) => ({
  title: plot.figure.title,
  axis: plot.querySelector(".xtitle")?.textContent,
  widths: [...new Set([plot.figure.columns, ...plot.figure.rows].map((row) => row.length))],
  numbers: plot.figure.rows.flat().filter(Number.isFinite).length,
  buttons: [...plot.parentElement.querySelectorAll("button")].map((button) => button.textContent),
}))"""


def drawn(page):
    page.evaluate("figures.drawn()")
    return page


@contextmanager
def opened(browser, report, address=""):
    """The page on a laptop. It must log no error, and ask for nothing but itself."""
    page = browser.new_page(viewport=LAPTOP)
    errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    try:
        page.goto(report.as_uri() + address)
        yield drawn(page)
        drawn(page)
    finally:
        page.close()
    assert errors == []
    assert {url for url in requests if not url.startswith(("blob:", "data:"))} == {report.as_uri()}


def resize(page, size):
    page.set_viewport_size(size)
    fits = "(plot) => Math.abs(plot.firstChild?.querySelector('svg').clientWidth - plot.clientWidth) < 2"
    page.wait_for_function(f"() => [...document.querySelectorAll('.plot')].every({fits})")
    return drawn(page)


def check_whole_page(page):
    """Each figure has its own title, an axis and its numbers. No id is raw. It reads at both widths."""
    figures = drawn(page).locator(".plot").evaluate_all(FIGURES)
    assert len({it["title"] for it in figures}) == len(figures) > 0
    for it in figures:
        assert it["axis"] and it["numbers"] and len(it["widths"]) == 1, it
        assert it["buttons"] == ["Save as SVG", "Save as CSV"]
    labels = page.locator("h1, h2, h3, th, figcaption, option, .key, #captions, #scores, .xtitle")
    # A parameter's key has a dot, and is shown as the user must type it.
    words = re.sub(r"\S+\.\w\S*", "", " ".join(labels.locator("visible=true").all_text_contents()))
    words += " ".join(it for it in page.locator("#variable option").all_text_contents())
    assert re.findall(r"\w*[a-z]_[a-z]\w*|\b(?:[gG]dp|[jJ]gb|[cC]et1|undefined|null|NaN)\b", words) == []
    if page.evaluate("page.data.paths") == 1:
        assert not re.search("95% (interval|margin)", page.locator("main").inner_text())
    assert page.evaluate(LAYOUT_FAULTS) == []
    assert resize(page, PHONE).evaluate(LAYOUT_FAULTS) == []


def check_summary(page, folder):
    """Every number that the command printed is on the page, in its order."""
    printed, shown = (folder / "summary.txt").read_text(), page.locator("#summary").inner_text()
    number = re.compile(r"-?\d+(?:\.\d+)?%?")
    assert number.findall(shown) == number.findall(printed) != []


def save(page, where, kind):
    with page.expect_download() as download:
        page.locator(where).get_by_text(f"Save as {kind}").first.click()
    return download.value.suggested_filename, Path(download.value.path())


def saved_picture(page, where):
    """The file's name, its size and its words."""
    name, file = save(page, where, "SVG")
    root = xml.parse(file).getroot()
    return name, (root.get("width"), root.get("height")), " ".join("".join(root.itertext()).split())


def saved_numbers(page, where):
    """The rows of the CSV, each by the start of its headings."""
    _, file = save(page, where, "CSV")
    with file.open(encoding="utf-8-sig", newline="") as text:
        headings, *rows = csv.reader(text)
    return [dict(zip((it.split(" (")[0] for it in headings), row, strict=True)) for row in rows]


def traces(page, selector):
    return drawn(page).eval_on_selector(f"{selector} .plot", "(plot) => plot.data")
