// Measures a drawing as the browser has rendered it.

/**
 * What is cut, covered or crossed in a drawing, a sentence each. Runs in the page, so it stands alone.
 * @param {SVGSVGElement} svg
 */
export function flawsOf(svg) {
  // In units of the drawing: what antialiasing hides, and the distance of the points tried on an arc.
  const [SLACK, STRIDE] = [1, 3];
  const toNet = svg.getScreenCTM().inverse();
  const boxOf = (element) => {
    const { x, y, width, height } = element.getBBox();
    const corner = new DOMPoint(x, y).matrixTransform(toNet.multiply(element.getScreenCTM()));
    return { left: corner.x, top: corner.y, right: corner.x + width, bottom: corner.y + height };
  };
  const overlap = (a, b) => a.left + SLACK < b.right && b.left + SLACK < a.right && a.top + SLACK < b.bottom && b.top + SLACK < a.bottom;
  const within = (a, b) => a.left + SLACK >= b.left && a.right - SLACK <= b.right && a.top + SLACK >= b.top && a.bottom - SLACK <= b.bottom;
  const spot = ({ x, y }) => ({ left: x, right: x, top: y, bottom: y });

  const shapes = [...svg.querySelectorAll(".shape")].map((shape) => {
    const box = boxOf(shape);
    const radius = Math.min(shape.rx.baseVal.value, (box.bottom - box.top) / 2);
    /** How far a point lies inside the rounded box; negative outside. */
    const depth = (x, y) => {
      const [dx, dy] = [Math.max(box.left + radius - x, x - box.right + radius, 0), Math.max(box.top + radius - y, y - box.bottom + radius, 0)];
      return radius - Math.hypot(dx, dy);
    };
    return { node: shape.parentElement, key: shape.parentElement.dataset.node, box, depth };
  });
  const shown = [...svg.querySelectorAll("text")].filter((text) => text.getBoundingClientRect().width > 0);
  const texts = shown.map((element) => ({ element, words: JSON.stringify(element.textContent), box: boxOf(element) }));
  const [paper, flaws] = [boxOf(svg.querySelector(".paper")), new Set()];

  texts.forEach(({ element, words, box }, at) => {
    const holder = element.closest(".token, .label, .transition")?.querySelector("rect");
    if (element.textContent.includes("…") || !within(box, holder ? boxOf(holder) : paper) || !within(box, paper)) flaws.add(`${words} is cut`);
    for (const other of texts.slice(0, at)) if (overlap(box, other.box)) flaws.add(`${words} covers ${other.words}`);
    for (const shape of shapes) {
      const belongs = element.closest(".tokens, .transition")?.closest(".node") === shape.node;
      // The point of the text that is nearest to the middle of the node.
      const x = Math.max(box.left, Math.min((shape.box.left + shape.box.right) / 2, box.right));
      const y = Math.max(box.top, Math.min((shape.box.top + shape.box.bottom) / 2, box.bottom));
      if (!belongs && shape.depth(x, y) > SLACK) flaws.add(`${words} lies on ${shape.key}`);
    }
  });
  shapes.forEach((shape, at) => {
    for (const other of shapes.slice(0, at)) if (overlap(shape.box, other.box)) flaws.add(`${shape.key} covers ${other.key}`);
    for (const chip of shape.node.querySelectorAll(".token rect")) {
      const [{ left, right, top, bottom }, radius] = [boxOf(chip), chip.rx.baseVal.value];
      const ends = [left + radius, right - radius].map((x) => shape.depth(x, (top + bottom) / 2));
      if (Math.min(...ends) < radius - SLACK) flaws.add(`a token overflows ${shape.key}`);
    }
  });
  for (const line of svg.querySelectorAll(".arc .line, .arc .leader")) {
    const [arc, extent] = [line.parentElement, boxOf(line)];
    const name = `the arc of ${arc.dataset.place} and ${arc.dataset.transition}`;
    if (!within(extent, paper)) flaws.add(`${name} is cut`);
    const nearShapes = shapes.filter(({ box }) => overlap(box, extent));
    // Its own label hides an arc, and is not crossed by it.
    const nearTexts = texts.filter(({ element, box }) => !arc.contains(element) && overlap(box, extent));
    for (let at = line.getTotalLength(); at > 0 && nearShapes.length + nearTexts.length > 0; at -= STRIDE) {
      const point = line.getPointAtLength(at);
      for (const { key, depth } of nearShapes) if (depth(point.x, point.y) > SLACK) flaws.add(`${name} crosses ${key}`);
      for (const { words, box } of nearTexts) if (overlap(spot(point), box)) flaws.add(`${name} crosses ${words}`);
    }
  }
  return [...flaws];
}
