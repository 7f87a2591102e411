// Asking the user something, in the page's one dialog.

import { $, button, el, notify, soft } from "./common.js";
import { explain } from "./offers.js";

// `fields` maps labels to first values. `act` gets the values; the dialog stays open with whatever it throws.
// A `choice` is the label of a checkbox, whose state `act` gets last. `other` is one more button.
// Resolves to what `act` returned, or to null if the user backs out.
export function ask({ title, text, fields = {}, choice, other, confirm, act }) {
  const dialog = $("dialog");
  const inputs = Object.values(fields).map((value) =>
    el("input", { type: "text", value, autocomplete: "off", spellcheck: false, dir: "auto" }),
  );
  const labels = Object.keys(fields).map((name, index) => el("label", {}, name, inputs[index]));
  const checkbox = choice && el("input", { type: "checkbox", checked: true });
  const notice = el("p", { className: "notice", role: "alert", hidden: true });
  const buttons = [button("Cancel", () => dialog.close()), el("button", { className: "primary" }, confirm)];
  const heading = el("h2", { id: "dialog-title" }, title);
  const form = el(
    "form",
    {},
    heading,
    text && soft(text),
    ...labels,
    choice && el("label", { className: "choice" }, checkbox, choice),
    notice,
    el("p", { className: "row" }, other, ...buttons),
  );
  let outcome = null;
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      outcome = await act(...inputs.map((input) => input.value.trim()), checkbox?.checked);
      dialog.close();
    } catch (error) {
      notify(notice, explain(error));
    }
  };
  dialog.replaceChildren(form);
  dialog.showModal();
  inputs[0]?.select();
  return new Promise((resolve) => (dialog.onclose = () => resolve(outcome)));
}
