// The chart of a run: marks the current instant, keeps it in view, and takes clicks.
import { shiftInto } from "./elements.js";

/**
 * @param {HTMLElement} container It scrolls, and holds a `table.chart`, which may be replaced.
 * @param {(instant: number) => void} onPick
 */
export function createChart(container, onPick) {
  container.onclick = ({ target }) => {
    const cell = target instanceof Element ? target.closest("td, th") : null;
    if (!(cell instanceof HTMLTableCellElement)) return;
    const instant = cell.closest("table")?.rows[0].cells[cell.cellIndex].dataset.instant;
    if (instant) onPick(Number(instant));
  };

  /** @param {Element | null} cell */
  function scrollTo(cell) {
    const labels = container.querySelector("th")?.getBoundingClientRect();
    if (!cell || !labels) return;
    const [box, right] = [cell.getBoundingClientRect(), container.getBoundingClientRect().left + container.clientWidth];
    // The neighbours are shown too, as far as there is room.
    const margin = Math.max(0, Math.min(box.width, (right - labels.right - box.width) / 2));
    container.scrollLeft -= shiftInto(box.left - margin, box.right + margin, labels.right, right);
  }

  return {
    /** @param {number} instant */
    show(instant) {
      container.querySelectorAll(".now").forEach((cell) => cell.classList.remove("now"));
      const heading = container.querySelector(`[data-instant="${instant}"]`);
      if (!(heading instanceof HTMLTableCellElement)) return;
      container.querySelectorAll("tr").forEach((row) => row.cells[heading.cellIndex].classList.add("now"));
      scrollTo(heading);
    },
    /** Scrolls to the first cell that the explanation speaks of. */
    showMarked() {
      scrollTo(container.querySelector(".marked"));
    },
  };
}
