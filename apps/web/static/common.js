// Text reaches the page only through text nodes, so a title can never become markup.

export const $ = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-") || name === "role") element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.filter(Boolean));
  return element;
}

export const button = (label, onclick, properties = {}) =>
  el("button", { type: "button", onclick, ...properties }, label);

export const soft = (text) => el("p", { className: "soft" }, text);

export function notify(element, text) {
  element.textContent = text || "";
  element.hidden = !text;
}

export function chooseFiles(opener, input, use) {
  opener.onclick = () => input.click();
  input.onchange = () => {
    const files = [...input.files];
    input.value = "";
    if (files.length) use(files);
  };
}

export const limits = {};

// GET without a file or a method; otherwise POST. `limit` names the entry of `limits` that applies.
export function api(path, { file, method, limit = "song", onProgress, as = "json" } = {}) {
  return new Promise((resolve, reject) => {
    const megabytes = limits[limit]?.megabytes;
    if (file && file.size > megabytes * 1e6) {
      reject(new Error(`${file.name} is larger than the limit of ${megabytes} MB; use the command line for it.`));
      return;
    }
    const request = new XMLHttpRequest();
    request.open(method ?? (file ? "POST" : "GET"), `/api/${path}`);
    request.responseType = as;
    request.upload.onprogress = (event) => onProgress?.(event.loaded / event.total);
    request.onerror = () => reject(new Error("The server did not answer. Check that melodysuite serve is still running."));
    request.onload = () => {
      if (request.status < 300) resolve(request.response);
      else reject(new Error(request.response?.error ?? `The server answered with error ${request.status}.`));
    };
    const form = file && new FormData();
    form?.append("file", file);
    request.send(form);
  });
}

export const clock = (seconds) =>
  `${Math.floor(Math.max(seconds, 0) / 60)}:${String(Math.floor(Math.max(seconds, 0) % 60)).padStart(2, "0")}`;

export const percent = (share) => (share > 0.99 ? ">99%" : share < 0.01 ? "<1%" : `${Math.round(share * 100)}%`);

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const sentence = (text) => text && text[0].toUpperCase() + text.slice(1).replace(/\.?$/, ".");

const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
export const noteName = (midi) => NAMES[((midi % 12) + 12) % 12] + (Math.floor(midi / 12) - 1);
export const toMidi = (hz) => 69 + 12 * Math.log2(hz / 440);
