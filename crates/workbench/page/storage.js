// What the browser remembers. It may refuse to, and the page must work all the same.

/**
 * @param {string} key
 * @returns {any} Null if there is nothing.
 */
export function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(`ucscheck ${key}`) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {unknown} value Null forgets.
 */
export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(`ucscheck ${key}`);
    else localStorage.setItem(`ucscheck ${key}`, JSON.stringify(value));
  } catch {
    // Leaving the page asks first while there is text that only the page has.
  }
}
