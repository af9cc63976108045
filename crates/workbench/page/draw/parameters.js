// Fields that set parameters and constants, as `-D` does: for play and checks, not in the file.

import { edit, model } from "../session.js";
import { complain } from "../shell/messages.js";

/** @import { Form } from "./form.js" */

/** @param {Form} form */
export function parameterFields(form) {
  return model.parameters.map(({ name }) => {
    const now = () => model.parameters.find((each) => each.name === name);
    /** @param {string} text */
    const write = async (text) => {
      const value = text === "" ? null : Number(text);
      if (value === null || Number.isSafeInteger(value)) return edit({ op: "define", name, value });
      complain(`${name} must be a whole number of up to 15 digits.`);
      return false;
    };
    const field = form.text({ label: name, example: "", width: "short" }, () => (now()?.fixed ? String(now()?.value) : ""), write);
    field.title = "Holds for play and checks, and is not written to the file. Leave it empty to take it back.";
    form.follow(() => field.querySelector("input")?.setAttribute("placeholder", now()?.open ? "any" : String(now()?.value)));
    return field;
  });
}
