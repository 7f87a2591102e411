// Taking a file away from the server.

import { api } from "./api.js";
import { button, saveFile } from "./common.js";
import { attempt } from "./offers.js";

/**
 * The values that are given, as the part of an address after the question mark.
 * @param {Record<string, unknown>} options
 */
export function queryOf(options) {
  const given = Object.entries(options).filter(([, value]) => (value ?? "") !== "");
  return new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
}

/**
 * Buttons that save a list as a table or as a playlist.
 * @param {string} name That of the file, without its suffix.
 * @param {(format: string) => [string, ApiOptions?]} requestFor
 * @param {HTMLElement} notice Where a failure is told.
 */
export function listDownloads(name, requestFor, notice) {
  /** @param {string} format */
  async function save(format) {
    const [path, options] = requestFor(format);
    saveFile(await api(path, { ...options, as: "blob" }), `${name}.${format}`);
  }
  return Object.entries({ csv: "Table (CSV)", m3u: "Playlist (M3U)" }).map(([format, label]) =>
    button(label, () => attempt(notice, () => save(format)), { className: "link" }),
  );
}
