// Asking the user something, in the page's one dialog.

import { $, button, el, notify, sentence, soft } from "./common.js";

// `fields` maps labels to first values. `act` gets the values; the dialog stays open with whatever it throws.
// Resolves to what `act` returned, or to null if the user backs out.
export function ask({ title, text, fields = {}, confirm, act }) {
  const dialog = $("dialog");
  const inputs = Object.values(fields).map((value) =>
    el("input", { type: "text", value, autocomplete: "off", spellcheck: false }),
  );
  const labels = Object.keys(fields).map((name, index) => el("label", {}, name, inputs[index]));
  const notice = el("p", { className: "notice", role: "alert", hidden: true });
  const buttons = [button("Cancel", () => dialog.close()), el("button", { className: "primary" }, confirm)];
  const heading = el("h2", { id: "dialog-title" }, title);
  const form = el(
    "form",
    {},
    heading,
    text && soft(text),
    ...labels,
    notice,
    el("p", { className: "row" }, ...buttons),
  );
  let outcome = null;
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      outcome = await act(...inputs.map((input) => input.value.trim()));
      dialog.close();
    } catch (error) {
      notify(notice, sentence(error.message));
    }
  };
  dialog.replaceChildren(form);
  dialog.showModal();
  inputs[0]?.select();
  return new Promise((resolve) => (dialog.onclose = () => resolve(outcome)));
}
