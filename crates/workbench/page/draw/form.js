// Controls that follow the model without being made anew, so that the focus and half-typed text stay.

import { html } from "../dom.js";
import { labelled, textInput } from "../shell/popups.js";

export class Form {
  /** @type {(() => void)[]} */
  #updates = [];

  /** @param {() => void} update Runs now and after each change of the model. */
  follow(update) {
    this.#updates.push(update);
    update();
  }

  update() {
    for (const update of this.#updates) update();
  }

  /**
   * Enter, or leaving it, makes the edit. Refused text stays, marked, until Esc.
   * @param {{label: string, example: string, width?: string}} look
   * @param {() => string} read
   * @param {(value: string) => Promise<boolean>} write
   */
  text({ label, example, width }, read, write) {
    const input = textInput({ placeholder: example, "data-key": label });
    let dirty = false;
    const reset = () => {
      dirty = false;
      input.removeAttribute("aria-invalid");
      if (input.value !== read()) input.value = read();
    };
    input.addEventListener("input", () => (dirty = true));
    input.addEventListener("keydown", (event) => event.key === "Escape" && reset());
    input.addEventListener("change", async () => {
      const { value } = input;
      if (!dirty || !input.isConnected) return;
      const made = await write(value.trim());
      if (input.value !== value) return;
      if (made) reset();
      else input.setAttribute("aria-invalid", "true");
    });
    this.follow(() => dirty || reset());
    return labelled(label, input, width);
  }

  /**
   * @param {string} label
   * @param {Record<string, string>} options
   * @param {() => string} read
   * @param {(value: string) => Promise<boolean>} write
   */
  choice(label, options, read, write) {
    const list = html("select", { "data-key": label }, ...Object.entries(options).map(([value, text]) => html("option", { value }, text)));
    const reset = () => (list.value = read());
    list.addEventListener("change", () => write(list.value).then(reset));
    this.follow(reset);
    return labelled(label, list);
  }
}
