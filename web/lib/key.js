// The API key and its form.

import { byId } from "./dom.js";

const STORED_AS = "runlength-api-key";
const form = byId("key-form", HTMLFormElement);
const input = byId("key", HTMLInputElement);
const toggle = byId("key-toggle", HTMLButtonElement);
const error = byId("key-error", HTMLElement);
let key = "";

export const apiKey = () => key;

/** @param {boolean} isOpen */
function setOpen(isOpen) {
  form.hidden = !isOpen;
  toggle.ariaExpanded = String(isOpen);
  (isOpen ? input : toggle).focus();
}

/** @param {string} message */
function setError(message) {
  error.textContent = message;
  input.ariaInvalid = message ? "true" : null;
}

export function askForKey() {
  setError(key ? "The service did not accept this key." : "This service needs an API key.");
  setOpen(true);
}

/** @param {(storage: Storage) => void} use */
function withStorage(use) {
  try {
    use(sessionStorage);
  } catch {
    // Where storage is blocked, the key lasts until the page is reloaded.
  }
}

/** @param {() => void} onChange */
export function setUpKey(onChange) {
  withStorage((storage) => (input.value = key = storage.getItem(STORED_AS) ?? ""));
  toggle.addEventListener("click", () => setOpen(form.hidden));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (/[^ -~]/.test(input.value.trim())) return setError("A key has only ASCII letters, digits and punctuation.");
    key = input.value.trim();
    withStorage((storage) => storage.setItem(STORED_AS, key));
    setError("");
    setOpen(false);
    onChange();
  });
}
