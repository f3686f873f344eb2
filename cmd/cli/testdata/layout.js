// Unfolds the report, and lists all that is clipped, overlaps, is too small to read or links to nothing.
(() => {
  const faults = [], all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const name = e => `<${e.localName}> ${e.textContent.trim().slice(0, 40)}`;
  all("details").forEach(d => d.open = true);
  for (const e of all("html, body *:not(svg *)")) {
    if (e.getBoundingClientRect().right > innerWidth || e.clientWidth > 0 && e.scrollWidth > e.clientWidth + 1) faults.push("overflows: " + name(e));
  }
  for (const figure of all("figure")) {
    const shown = all("svg", figure).filter(svg => svg.getBoundingClientRect().width > 0);
    if (shown.length != 1) {
      faults.push(`drawn ${shown.length} times: ${name(figure)}`);
      continue;
    }
    const frame = shown[0].getBoundingClientRect(), size = 13 * frame.width / shown[0].viewBox.baseVal.width;
    if (size < 11) faults.push(`text of ${size} pixels: ${name(figure)}`);
    for (const e of all("text, path", shown[0])) {
      const box = e.getBoundingClientRect();
      if (box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1 || box.bottom > frame.bottom + 1) faults.push(`clipped: ${name(e)} in ${name(figure)}`);
    }
    const texts = all("text", shown[0]).map(e => [e, e.getBoundingClientRect()]);
    texts.forEach(([e, a], i) => texts.slice(i + 1).forEach(([f, b]) => {
      if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4) faults.push(`overlap: ${name(e)} and ${name(f)}`);
    }));
  }
  for (const a of all("a")) {
    if (!document.getElementById(decodeURIComponent(a.hash.slice(1)))) faults.push("links to nothing: " + name(a));
  }
  return faults.concat(all("script, img, iframe, object").map(e => "is markup: " + name(e)));
})()
