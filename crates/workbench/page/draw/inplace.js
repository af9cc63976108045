// A line of text that is edited on the drawing itself.

import { byId } from "../dom.js";
import { textInput } from "../shell/popups.js";
import { box } from "./canvas.js";

// In characters: room to see that more can be typed.
const LEAST_WIDTH = 10;

/**
 * Enter, or leaving the field, commits it; Esc does not. Text that is refused comes back to be mended.
 * @param {{x: number, y: number}} at The field's centre in the window.
 * @param {{label: string, value?: string, placeholder?: string}} field
 * @param {(text: string) => Promise<boolean>} commit
 * @param {() => void} [onClose]
 */
export function editInPlace(at, field, commit, onClose) {
  const stage = byId("stage");
  const input = textInput({ class: "in-place", "aria-label": field.label, value: field.value, placeholder: field.placeholder });
  const place = () => {
    input.style.width = `${Math.max(LEAST_WIDTH, (input.value || input.placeholder).length + 3)}ch`;
    const { left, top, width, height } = stage.getBoundingClientRect();
    /** @type {(centre: number, size: number, room: number) => string} */
    const within = (centre, size, room) => `${Math.max(0, Math.min(centre - size / 2, room - size))}px`;
    input.style.left = within(at.x - left, input.offsetWidth, width);
    input.style.top = within(at.y - top, input.offsetHeight, height);
  };
  let open = true;
  /** @param {"enter" | "leave" | "escape"} how */
  const close = async (how) => {
    if (!open) return;
    open = false;
    if (how !== "leave") box.focus();
    input.remove();
    onClose?.();
    if (how === "escape" || input.value === field.value) return;
    if (!(await commit(input.value.trim())) && how === "enter" && document.activeElement === box) {
      editInPlace(at, { ...field, value: input.value }, commit);
    }
  };
  input.addEventListener("input", place);
  // Going to another window is no reason to close.
  input.addEventListener("blur", () => document.activeElement === input || close("leave"));
  input.addEventListener("keydown", (event) => {
    if (event.isComposing || (event.key !== "Enter" && event.key !== "Escape")) return;
    event.preventDefault();
    event.stopPropagation();
    close(event.key === "Enter" ? "enter" : "escape");
  });
  stage.append(input);
  place();
  input.focus();
  input.select();
}
